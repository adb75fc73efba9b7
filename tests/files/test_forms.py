"""One forecast, in the many forms that it may come in."""

import datetime
import io
import os
import signal
import threading
import zipfile
from types import SimpleNamespace

import openpyxl
import pandas as pd
import pytest

from callsim import InputError, InputWarning
from callsim.files import Reading, read_forecast
from callsim.files.tables import bulk, names, sheets, text, workbooks

CALLS = [420, 980, 1240, 1105, 0, 760, 640, 310]
AHT = [185, 200, 215, 230, 0, 245, 190, 205]


def meaning(forecast):
    return (
        forecast.start / 3600,
        forecast.period,
        forecast.calls.tolist(),
        forecast.aht is not None and forecast.aht.tolist(),
    )


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_every_sample_means_the_clean_one(inputs):
    paths = sorted((inputs / "same-forecast").iterdir())
    assert len(paths) == 9
    assert {path.name: meaning(read_forecast(path)) for path in paths} == {
        path.name: (11, 1800, CALLS, AHT) for path in paths
    }


def test_a_grid_of_days(inputs):
    forecast = read_forecast(inputs / "grid-of-days.csv")
    assert (meaning(forecast), forecast.history.shape) == ((11, 1800, CALLS, False), (3, 8))


@pytest.mark.parametrize(
    ("name", "message", "reading", "calls"),
    [
        ("two-queues", "Sales, Billing.*queues='Sales'", Reading(queues="sales"), CALLS),
        ("two-queues", "queues='all'", Reading(queues="all"), [1.2 * calls for calls in CALLS]),
        ("repeated-intervals", "row 10.*repeats='sum'", Reading(repeats="sum"), [1.2 * calls for calls in CALLS]),
        ("repeated-intervals", "repeats='days'", Reading(repeats="days"), [0.6 * calls for calls in CALLS]),
        ("repeated-intervals", "mean", Reading(repeats="mean"), [0.6 * calls for calls in CALLS]),
        ("repeated-intervals", "last", Reading(repeats="last"), [0.2 * calls for calls in CALLS]),
        ("missing-interval", "13:00.*missing='zero'", Reading(missing="zero"), CALLS),
        ("missing-interval", "interpolate", Reading(missing="interpolate"), [*CALLS[:4], 932.5, *CALLS[5:]]),
    ],
)
def test_a_choice_is_asked_for_and_then_followed(inputs, name, message, reading, calls):
    path = inputs / f"needs-a-choice/{name}.csv"
    with pytest.raises(InputError, match=message):
        read_forecast(path)
    assert read_forecast(path, reading).calls == pytest.approx(calls)


def test_daily_totals_need_a_profile(inputs):
    path = inputs / "needs-a-choice/daily-totals-only.csv"
    with pytest.raises(InputError, match=r"only daily totals.*profile="):
        read_forecast(path)
    forecast = read_forecast(path, profile=inputs / "same-forecast/clean.csv")
    assert forecast.history.sum(axis=1) == pytest.approx([5455, 5102, 4870])
    assert (forecast.history[0], forecast.aht) == (pytest.approx(CALLS), pytest.approx(AHT))


@pytest.mark.parametrize(
    "form",
    [
        "Uhrzeit;Anrufe;Durchschn. Bearbeitungszeit (Min.)\n11:30 Uhr;980;3,5\n12:00 Uhr;1.240;4",
        "Datum;Zeit;Angebotene Anrufe;Gesprächszeit;Nachbearbeitungszeit\n"
        "1.2.26;11.30;980;180;30\n1.2.26;12.00;1.240;200;40",
        "Tranche horaire;Nombre d'appels reçus;DMT\n11h30 - 12h00;980;3:30\n12h;1\u202f240;4:00",
        "INTERVALO|LLAMADAS OFRECIDAS|TIEMPO MEDIO DE OPERACIÓN\n11:30 a. m.|980|0:03:30\n12:00 p. m.|1240|0:04:00",
        "Hora de início,Chamadas recebidas,Tempo médio de atendimento\n1130,980,3m30s\n1200,1240,4 min",
        "Time,Offered,AHT\n11:30-12:00PM,980,210\n12:00-12:30PM,1240,240",
        "Interval End,Offered,AHT\n12:00,980,210\n12:30,1240,240",
        "Interval,Time,Calls,AHT\n30,11:30,980,210\n30,12:00,1240,240",
        "start,calls,aht\n0.479166667,9.8e2,210\n0.5,1240.0,240",
        "timestamp,calls,aht\n46097.479166667,980,210\n46097.5,1240,240",
        "timestamp,calls,aht\n1773660600,980,210\n1773662400,1240,240",
        'start,calls,aht\n"Mon, Mar 16, 2026 11:30 AM EDT",980,210\n16 mars 2026 12:00,1240,240',
        "start,calls,aht\n,(n),(min)\n11:30,980,3.5\n12:00,1240,4\n,2220,\nExported by WFM",
        'sep=;\nstart;calls;aht\n="11:30";980;210\nstart;calls;aht\n12:00;1240;240\nSumme;2220;',
        "start calls aht\n11:30  980 210\n12:00 1240 240",
        "Date,Time,Calls,Handled,Holds,Total Talk,Total ACW (ms)\n"
        "2026-03-16,11:30,980,10,7,2000,100000\n,12:00,1240,10,7,2400,0",
        "Queue,Start,Calls,AHT\nA,11:30,980,210\nTotal,11:30,980,210\na ,12:00,1240,240",
        "Czas,Calls,AHT\n11:30,980,210\n12:00,1240,240",
    ],
)
def test_forms_of_text(write, form):
    assert meaning(read_forecast(write(form))) == (11.5, 1800, [980, 1240], [210, 240])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850"])
def test_encodings(write, encoding):
    path = write("Início\tFila\tLigações\r9:00\tCobrança\t5\r9:30\tCobrança\t6\r", encoding=encoding)
    assert read_forecast(path, Reading(queues="Cobrança")).calls.tolist() == [5, 6]


@pytest.mark.parametrize(
    ("form", "message", "reading"),
    [
        ("start,calls,aht\n11:30,980,3.5\n12:00,1240,4", "aht_unit='min'", Reading(aht_unit="min")),
        ("start,calls,aht\n11:30,980,3:30:00\n12:00,1240,4:00:00", "aht_unit='mm:ss'", Reading(aht_unit="mm:ss")),
        ("start,calls,aht\n11:30,980,210000\n12:00,1240,240000", "aht_unit='ms'", Reading(aht_unit="ms")),
        ("start,calls,aht\n11:30,980,210\n12:00,1.240,240", "decimal=','", Reading(decimal=",")),
        ("11:30,980,210\n12:00,1240,240", "columns={'calls'", Reading(columns={"calls": "2", "aht": 3})),
        (
            "start,Forecast calls,Actual calls,aht\n11:30,980,1,210\n12:00,1240,1,240",
            "columns={'calls': 'Forecast calls'}",
            Reading(columns={"calls": "forecast calls"}),
        ),
    ],
)
def test_what_could_be_misread_stops_until_it_is_settled(write, form, message, reading):
    with pytest.raises(InputError, match=message):
        read_forecast(write(form))
    assert meaning(read_forecast(write(form), reading)) == (11.5, 1800, [980, 1240], [210, 240])


@pytest.mark.parametrize("title", ["% Abandoned", "Service Level", "ACD Calls", "Avg Speed of Answer", "Calls Handled"])
def test_lookalikes_are_neither_calls_nor_times(title):
    assert not names.known(title, ["calls", "abandoned", "aht", "talk", "total-handle", "start"])


def test_the_order_of_dates_is_asked_for_only_where_it_matters(write):
    path = write("date,start,calls\n02/03/2026,9:00,1\n02/03/2026,9:30,2")
    assert read_forecast(path).calls.tolist() == [1, 2]
    with pytest.raises(InputError, match=r"2026-03-02 or 2026-02-03; pass Reading\(dates='dmy'\) or .*'mdy'"):
        read_forecast(path, week=True)
    assert read_forecast(path, Reading(dates="mdy"), week=True).calls.nonzero()[0].tolist() == [48 + 18, 48 + 19]


def test_a_guess_that_changes_the_result_warns(write):
    with pytest.warns(InputWarning, match="leaves out those abandoned"):
        read_forecast(write("start,answered\n9:00,1\n9:30,2"))


def test_days_across_and_days_down(write):
    across = read_forecast(write("Day,09:00,09:30,Total\nMon,1,2,3\nTue,3,6,9\nAverage,2,4,6"))
    down = read_forecast(write(",Lundi,Mardi,Total\n09:00,1,3,4\n09:30,2,6,8"))
    assert across.history.tolist() == down.history.tolist() == [[1, 2], [3, 6]]


def test_every_row_is_accounted_for(inputs):
    account = read_forecast(inputs / "same-forecast/title-ranges-total.csv", hours=(12 * 3600, 15 * 3600)).account
    assert {reason: rows.tolist() for reason, rows in account.set_aside.items()} == {
        "above the header": [1, 2, 3], "outside the opening hours": [5, 6], "blank": [13], "a total": [14],
    }  # fmt: skip
    assert (account.rows_used, account.units) == (6, {"aht": "seconds"})


def test_workbooks_keep_their_types_and_sheets_are_chosen(tmp_path):
    night = [
        ["Start", "Calls", "AHT"],
        [datetime.datetime(2026, 3, 16, 23, 30), 1.125, datetime.timedelta(seconds=210)],
        [datetime.datetime(2026, 3, 17), 980, datetime.timedelta(seconds=240)],
    ]
    shifts = [["name", "start", "end"], ["a", "09:00", "17:00"]]
    assert meaning(read_forecast(workbook(tmp_path / "a.xlsx", Shifts=shifts, Night=night))) == (
        23.5,
        1800,
        [1.125, 980],
        [210, 240],
    )
    path = workbook(tmp_path / "b.xlsx", Night=night, Day=[["start", "calls"], ["9:00", 1], ["9:30", 2]])
    with pytest.raises(InputError, match=r"Night, Day.*sheet='Night'"):
        read_forecast(path)
    assert read_forecast(path, Reading(sheet="day")).calls.tolist() == [1, 2]
    night[2][1] = "many"
    with pytest.raises(InputError, match='row 5, column "Calls"'):
        read_forecast(workbook(tmp_path / "c.xlsx", Night=[[], [], *night]))


def test_dataframes():
    times = pd.date_range("2026-03-16 11:00", periods=8, freq="30min", tz="America/New_York")
    frame = pd.DataFrame(
        {"Offered": CALLS, "AHT": pd.to_timedelta([aht or None for aht in AHT], unit="s")}, index=times
    )
    assert (
        meaning(read_forecast(frame))
        == meaning(read_forecast(frame.reset_index(names="start")))
        == (11, 1800, CALLS, AHT)
    )


def test_limits_are_refused_at_once(tmp_path, write, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(text.MAX_BYTES + 1)
    with pytest.raises(InputError, match="500 MB"):
        read_forecast(tmp_path / "huge.csv")
    with pytest.raises(InputError, match="5,000,000 rows"):
        read_forecast(write("\n" * (sheets.MAX_ROWS + 1)))
    with pytest.raises(InputError, match="5,400 periods, and the limit is 4,200"):
        read_forecast(write("start,calls\n9:00,1\n9:30,2\n10:00,3"), interval=1)
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "start", 1
    book.save(tmp_path / "stray.xlsx")
    with pytest.raises(InputError, match="delete stray cells"):
        read_forecast(tmp_path / "stray.xlsx")
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more"):
        read_forecast(tmp_path / "stray.xlsx")


def test_damaged_files_are_refused(tmp_path, write, inputs):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:
        members.writestr("a.txt", "a")
    for data in (archive.getvalue(), (inputs / "same-forecast/second-sheet.xlsx").read_bytes()[:3000]):
        (tmp_path / "a.xlsx").write_bytes(data)
        with pytest.raises(InputError, match="not a workbook that can be read"):
            read_forecast(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=r"row 3.*quotation mark"):
        read_forecast(write('start,calls,note\n9:00,1,\n9:30,2,"oops\n10:00,3,'))


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_does_not_wait_for_the_workbook_parser(inputs, monkeypatch):
    released, finished = threading.Event(), threading.Event()

    def deaf_parser(file):
        """Like compiled code, it acts on no signal until it has finished."""
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            released.wait(10)
        finally:
            finished.set()
            signal.pthread_sigmask(signal.SIG_SETMASK, before)

    monkeypatch.setattr("python_calamine.CalamineWorkbook", SimpleNamespace(from_filelike=deaf_parser))
    with pytest.raises(KeyboardInterrupt):
        read_forecast(inputs / "same-forecast/second-sheet.xlsx")
    assert not finished.is_set()
    released.set()


def test_work_in_pieces_joins_up(write, monkeypatch):
    monkeypatch.setattr(text, "_PIECE", 1)
    monkeypatch.setattr(bulk, "_BLOCK", 3)
    rows = [f"2026-03-{day} {hour}:00,{day + hour}" for day in (16, 17) for hour in (9, 10)]
    forecast = read_forecast(write("\r\n".join(["start,calls", *rows])))
    assert (forecast.history.tolist(), forecast.account.rows) == ([[25, 26], [26, 27]], 4)


def test_a_grid_whose_dates_lost_their_format(write):
    forecast = read_forecast(write("Interval,46097,46098\n09:00,1,3\n09:30,2,6\n10:00,4,5"), weekdays="Tue")
    assert forecast.history.tolist() == [[3, 6, 5]]


@pytest.mark.parametrize(
    "name", ["\u041f\u0440\u043e\u0434\u0430\u0436\u0438".encode("cp1251"), "\u00e9\u00e9\u00e9".encode() + b"\xeb"]
)
def test_a_doubtful_encoding_warns(tmp_path, name):
    (tmp_path / "a.csv").write_bytes(b"start,calls,note\n9:00,1," + name + b"\n9:30,2,")
    with pytest.warns(InputWarning, match="encoding="):
        assert read_forecast(tmp_path / "a.csv").calls.tolist() == [1, 2]


@pytest.mark.parametrize("choice", ["separator", "encoding"])
def test_a_choice_that_is_not_text_is_refused(choice):
    with pytest.raises(InputError, match=choice):
        Reading(**{choice: 9})
