"""Lists of holidays, as people keep them."""

from datetime import date, timedelta

import pytest

import callsim as cs
from callsim.files.readers.holidays import read_holidays

EVE, CHRISTMAS = date(2026, 12, 24), date(2026, 12, 25)


def listed(holidays):
    year = (date(2026, 1, 1) + timedelta(days) for days in range(365))
    return {day: (holidays.name_of(day), holidays.closed.get(day)) for day in year if holidays.name_of(day)}


@pytest.mark.parametrize(
    "text",
    [
        "date,name,closed\n2026-12-24,Eve,no\n2026-12-25,Day,yes",
        "Holiday,Day,Date,Open\nEve,Thursday,24 Dec 2026,Y\nDay,Friday,25 Dec 2026,N",
        "Fecha;Festivo;Cerrado\n24/12/2026;Eve;no\n25/12/2026;Day;sí",
        "Type,Name,Observed,Status\nBank,Eve,2026-12-24,Open\nBank,Day,2026-12-25,Closed",
        "# Exported 2026-01-05\ndate,name,closed\n2026-12-24,Eve,no\n2026-12-25,Day,yes",
        "2026-12-24,Eve,open\n2026-12-25,Day,closed",
        "Eve,2026-12-24,open\nDay,2026-12-25,closed",
    ],
)
def test_dates_names_and_closures_are_found(write, text):
    assert listed(read_holidays(write(text))) == {EVE: ("Eve", False), CHRISTMAS: ("Day", True)}


@pytest.mark.parametrize(
    "text",
    [
        "2026-12-24\n2026-12-25",
        "date\n----\n2026-12-24\n2026-12-25\n----",
        "start,end\n2026-12-24,2026-12-25",
        "# Exported 2026-01-05\ndate\n2026-12-24\n2026-12-25",
        "date,is_holiday\n2026-12-23,0\n2026-12-24,1\n2026-12-25,1",
        "Start date,End date\n2026-12-24,2026-12-24\n2026-12-25,",
    ],
)
def test_bare_dates_and_spans(write, text):
    assert list(listed(read_holidays(write(text)))) == [EVE, CHRISTMAS]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("date,closed\n2026-12-25,yes\n2026-12-25,no", "row 3.*both open and closed"),
        ("date,closed\n2026-12-25,perhaps", "neither yes nor no"),
        ("start,end\n2026-12-25,2026-12-24", "must end on or after its start"),
    ],
)
def test_contradictions_are_refused(write, text, problem):
    with pytest.raises(cs.InputError, match=problem):
        read_holidays(write(text))


@pytest.mark.parametrize(("title", "cell"), [("colsed", "yes"), ("Observed", "2026-12-28")])
def test_a_column_that_could_matter_is_not_dropped_in_silence(write, title, cell):
    with pytest.warns(cs.InputWarning, match=f'"{title}" is not read'):
        assert list(listed(read_holidays(write(f"date,{title}\n2026-12-25,{cell}")))) == [CHRISTMAS]


def test_a_region_has_its_countrys_holidays_and_its_own():
    scotland, england, second_of_january = read_holidays("GB-SCT"), read_holidays("gb-eng"), date(2026, 1, 2)
    assert scotland.name_of(CHRISTMAS) and england.name_of(CHRISTMAS)
    assert scotland.name_of(second_of_january) and not england.name_of(second_of_january)
