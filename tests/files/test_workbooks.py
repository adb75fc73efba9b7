"""What a workbook's cells mean, in each format."""

import pytest
from support.workbooks import FORMATS, NOT_AVAILABLE, Days, write_workbook

import callsim as cs
from callsim.files import Reading, read_forecast, read_shifts

MORNING = cs.Arrivals([1] * 3, 3600, start=9 * 3600)


@pytest.fixture(params=FORMATS)
def path(request, tmp_path):
    return tmp_path / f"book.{request.param}"


def test_a_merged_bar_covers_all_its_periods(path):
    rows = [["shift", "09:00", "10:00", "11:00"], ["early", "x", None, None], ["late", None, 1, None]]
    shifts = read_shifts(write_workbook(path, rows, [(1, 1, 1, 2), (2, 2, 2, 3)]), MORNING)
    assert shifts.cover.T.tolist() == [[1, 1, 0], [0, 1, 1]]


def test_a_merged_heading_is_no_header_and_a_merged_limit_holds_for_each_row(path):
    rows = [["Start", None, None], ["start", "end", "max"], ["09:00", "11:00", 4], ["10:00", "12:00", None]]
    with pytest.warns(cs.InputWarning, match="merged cells count in each of their rows, as 4 in row 3"):
        shifts = read_shifts(write_workbook(path, rows, [(0, 0, 0, 2), (2, 3, 2, 2)]), MORNING)
    assert shifts.max_counts.tolist() == [4, 4]


def test_an_error_cell_is_no_empty_cell(path):
    rows = [["start", "end", "max"], ["09:00", "11:00", 4], ["10:00", "12:00", NOT_AVAILABLE]]
    with pytest.raises(cs.InputError, match='row 3, column "max": "#N/A"'):
        read_shifts(write_workbook(path, rows), MORNING)


def test_an_error_for_the_handle_time_of_no_calls_does_no_harm(path):
    rows = [["start", "calls", "aht"], ["09:00", 0, NOT_AVAILABLE], ["10:00", 5, 200]]
    assert read_forecast(write_workbook(path, rows)).aht.tolist() == [0, 200]


@pytest.mark.parametrize("from_1904", [False, True])
def test_totals_keep_their_days_and_times_of_day_do_not(path, from_1904):
    days = [0.5, 1, 1.25, 70.5]
    rows = [[Days(1 + hour / 24), count * 432, Days(count)] for hour, count in enumerate(days)]
    forecast = read_forecast(write_workbook(path, [["start", "calls", "total handle time"], *rows], (), from_1904))
    assert (forecast.start, forecast.period, forecast.aht.tolist()) == (0, 3600, [200] * 4)


@pytest.mark.parametrize("suffix", FORMATS[:3])
def test_bare_serial_dates_follow_the_date_system(tmp_path, suffix):
    rows = [["date", "start", "calls"], *([44635 + day, f"{hour}:00", 1 + day] for day in (0, 1) for hour in (9, 10))]
    path = write_workbook(tmp_path / f"book.{suffix}", rows, from_1904=True)
    assert read_forecast(path, Reading(skip_dates="2026-03-16")).history.tolist() == [[2, 2]]
