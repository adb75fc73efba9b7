"""Columns are judged by their cells, a few bad cells are passed over, and no guess is silent."""

import numpy as np
import openpyxl
import pytest

import callsim as cs
from callsim.files import Reading, fit, read_forecast, read_log, read_shifts, read_staffing
from callsim.files.layouts.kinds import kind_of
from callsim.files.readers.teams import read_teams
from callsim.files.tables.table import read_table

MORNING = cs.Arrivals([1] * 3, 3600, start=9 * 3600)


def three_days(**cells):
    """10, 20 and 30 calls of 200 s on each day. `cells` replace those of the middle row."""
    rows = [
        {"date": f"2026-03-{day}", "start": f"{hour}:00", "calls": 10 * (hour - 8), "aht": 200}
        for day in (16, 17, 18)
        for hour in (9, 10, 11)
    ]
    rows[4] |= cells
    return "\n".join(["date,start,calls,aht", *(",".join(map(str, row.values())) for row in rows)])


@pytest.mark.parametrize(
    "cells", [{"calls": "n/a"}, {"calls": ""}, {"calls": -5}, {"start": "tbc"}, {"date": "2026-13-45"}, {"aht": "?"}]
)
def test_one_bad_cell_is_passed_over_and_counted(write, cells):
    with pytest.warns(cs.InputWarning) as told:
        forecast = read_forecast(write(three_days(**cells)))
    assert ": 1, the first in row 6" in str(told[0].message)
    assert (forecast.calls.tolist(), forecast.aht.tolist()) == ([10, 20, 30], [200] * 3)


def test_many_bad_cells_or_one_that_no_other_day_covers_are_refused(write):
    with pytest.raises(cs.InputError, match='row 3, column "calls": "x" is not a number'):
        read_forecast(write(three_days().replace(",20,", ",x,")))
    path = write("start,calls\n9:00,1\n10:00,2\n11:00,x\n12:00,4\n13:00,5\n14:00,6")
    with pytest.warns(cs.InputWarning, match="set aside: 1"):
        with pytest.raises(cs.InputError, match=r"row 4.*missing='interpolate'"):
            read_forecast(path)
        assert read_forecast(path, Reading(missing="interpolate")).calls.tolist() == [1, 2, 3, 4, 5, 6]


def test_a_summary_under_the_table_is_set_aside(write):
    forecast = read_forecast(write(three_days() + "\n\nBusiest,11:00,30,\nService level,,81%,\nDays,3,,"))
    assert (forecast.history.shape, forecast.account.set_aside["a summary under the table"].tolist()) == (
        (3, 3),
        [12, 13, 14],
    )


@pytest.mark.parametrize("heading", ["AHT\nstart,Mon,Tue", "AHT,Mon,Tue"])
def test_a_grid_of_handle_times_under_the_calls_is_not_added_to_them(write, heading):
    path = write(f"start,Mon,Tue\n9:00,1,3\n9:30,2,6\n\n{heading}\n9:00,400,400\n9:30,400,400")
    with pytest.warns(cs.InputWarning, match='a table of "AHT"'):
        assert read_forecast(path, Reading(repeats="sum")).calls.tolist() == [2, 4]


@pytest.mark.parametrize(
    "text",
    [
        "start,calls\n11:00,1\n12:00,2\n1:00,3\n2:00,4",
        "start,calls\n1:00,3\n2:00,4\n11:00,1\n12:00,2",
        "day,11:00,12:00,1:00,2:00\nMon,1,2,3,4",
    ],
)
def test_an_afternoon_with_no_pm_is_not_put_in_the_night(write, text):
    with pytest.warns(cs.InputWarning, match="no AM or PM"):
        forecast = read_forecast(write(text), Reading(missing="zero"))
    assert (forecast.start, forecast.calls.tolist()) == (11 * 3600, [1, 2, 3, 4])


@pytest.mark.parametrize(
    "text",
    [
        "start,,calls\n11:30,AM,1\n12:00,PM,2\n12:30,PM,3\n1:00,PM,4",
        "hour,minute,calls\n11,30,1\n12,0,2\n12,30,3\n13,0,4",
        "Year,Month,Day,Slot,Calls\n2026,3,16,11:30,1\n2026,3,16,Noon,2\n2026,3,16,12:30,3\n2026,3,16,13:00,4",
        "Interval,Direction,Calls\n11:30,Inbound,1\n11:30,Outbound,9\n12:00,Inbound,2\n12:30,Inbound,3\n13:00,Inbound,4",
        "Contact,Time,Offered\nAnn,@ 11:30,1\nAnn,@ 12:00,2\nAnn,@ 12:30,3\nAnn,@ 13:00,4".replace("@", "1899-12-30"),
    ],
)
def test_times_in_parts_and_rows_that_are_not_calls(write, text):
    forecast = read_forecast(write(text))
    assert (forecast.start, forecast.calls.tolist()) == (11.5 * 3600, [1, 2, 3, 4])


def test_a_queue_of_chats_stays_when_it_is_asked_for(write):
    rows = [f"{hour}:00,{queue},{calls}" for hour in (9, 10) for queue, calls in (("Sales,voice", 5), ("Web,chat", 2))]
    path = write("\n".join(["start,queue,media type,calls", *rows]))
    assert [read_forecast(path, Reading(queues=queue)).calls[0] for queue in ("Web", "all")] == [2, 7]
    with pytest.warns(cs.InputWarning, match="only the telephone calls"):
        assert read_forecast(path).calls[0] == 5


def test_intervals_with_a_wait_are_not_taken_for_single_calls(write):
    with pytest.raises(cs.InputError, match=r"columns=\{'calls': 'Eingaenge'\}"):
        fit(write("id,time,Eingaenge,wait\n1,9:00,40,12\n2,9:30,50,15\n3,10:00,45,9"))


def test_a_calls_number_or_a_callers_is_no_count(write):
    for title, cells in (("Call No", (1, 2, 3)), ("Contact Number", (5550102030, 5550100000, 5550109999))):
        rows = [f"{cell},9:{minute},4,100" for cell, minute in zip(cells, (11, 13, 29), strict=True)]
        assert fit(write("\n".join([f"{title},time,wait,talk", *rows]))).profiles["any"].calls.tolist() == [3]


def test_calls_that_did_not_come_in_through_a_queue_are_left_out(write):
    rows = ["9:01,Inbound,NO,100", "9:02,Outbound,NO,100", "9:03,Internal,NO,100", "9:04,Inbound,YES,100"]
    log = read_log(write("\n".join(["arrival,direction,Non-ACD,talk", *rows])))
    assert (log.rows.tolist(), log.account.notes[0]) == ([2], "rows that are outbound or internal are left out: 2")


def test_calls_of_hours_are_refused(write):
    with pytest.raises(cs.InputError, match=r"a typical call of 8\.0 hours"):
        read_log(write("arrival,end\n06:00,14:00\n08:00,16:00"))


def test_a_log_of_whole_hours_fills_no_half_hours(write):
    path = write("\n".join(["hour,wait,talk", *(f"{hour},5,100" for hour in (9, 10, 9, 9, 10, 9))]))
    assert (fit(path).period, fit(path).profiles["any"].calls.tolist()) == (3600, [4, 2])
    with pytest.raises(cs.InputError, match="only to 1h"):
        fit(path, interval=1800)


def test_periods_are_never_taken_in_order_in_silence(write):
    with pytest.raises(cs.InputError, match='"teatime" is not a time of day'):
        read_shifts(write("start,a,b\n10:00,1,1\nteatime,0,1\n09:00,1,0"), MORNING)
    with pytest.warns(cs.InputWarning, match="taken in order"):
        read_shifts(write("period,a,b\nfirst,1,0\nsecond,1,1\nthird,0,1"), MORNING)
    with pytest.warns(cs.InputWarning, match="taken in order"):
        assert read_staffing(write("period,agents\n1,4\n2,5\n3,6"), MORNING).tolist() == [4, 5, 6]
    with pytest.warns(cs.InputWarning, match="times of day"):
        assert read_shifts(write("period,a\n11,0\n10,1\n9,1"), MORNING).cover.T.tolist() == [[1, 1, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "start,end,break,break length\n09:00,12:00,10:00,60",
        "name,hours,breaks\na,9:00 AM - noon,10:00-11:00",
        "start 1,end 1,start 2,end 2\n09:00,10:00,11:00,12:00",
        "od,az,lunch start,lunch end,lunch duration\n09:00,12:00,10:00,11:00,1h",
    ],
)
def test_forms_of_a_shift_with_a_break(write, text):
    assert read_shifts(write(text), MORNING).cover.T.tolist() == [[1, 0, 1]]


def test_a_column_for_each_weekday_gives_a_tour_and_an_unused_limit_warns(write):
    path = write("start,end,Mon,Tue,Wed,Thu,Fri,max nurses\n00:00,12:00,1,0,x,,1.0,3")
    with pytest.warns(cs.InputWarning, match="columns={'max': 'max nurses'}"):
        shifts = read_shifts(path, cs.Arrivals([1] * 14, 12 * 3600))
    assert np.flatnonzero(shifts.cover).tolist() == [0, 4, 8]


@pytest.mark.parametrize(
    ("names", "page"),
    [
        ("Noční směna", "cp1250"),
        ("Délelőtt", "cp1250"),
        ("Gündüz vardiyas\u0131 akşam", "cp1254"),
        ("Rytinė pamaina šeštadienį", "cp1257"),
    ],
)
def test_a_code_page_that_is_not_western_warns(write, names, page):
    with pytest.warns(cs.InputWarning, match="encoding="):
        read_shifts(write(f"name,start,end\n{names},09:00,12:00", encoding=page), MORNING)


@pytest.mark.parametrize(
    "names", ["Frühschicht groß", "José Müller à Zoë", "Mañana 1º \u2013 12 €", "Søndag på Ærø", "Manhã"]
)
def test_western_names_need_no_warning(write, names):
    assert read_shifts(write(f"name,start,end\n{names},09:00,12:00", encoding="cp1252"), MORNING).names == (names,)


def test_an_answer_time_is_a_wait_only_in_bare_numbers(write):
    for answer in ("09:00:12", "12"):
        assert read_log(write(f"arrival,answer time,talk\n09:00:00,{answer},100")).wait.tolist() == [12]


def test_a_call_with_no_time_of_answer_was_not_answered(write):
    assert read_log(write("arrival,answer\n09:00:01,09:00:09\n09:10:00,")).served.tolist() == [True, False]


def test_times_in_bare_figures_may_be_sorted_by_time(write):
    rows = [f"2026-{month}-{day},{clock},5" for clock in (0, 30, 100) for month in range(1, 8) for day in range(1, 29)]
    assert read_forecast(write("\n".join(["date,interval,calls", *rows]))).calls.tolist() == [5] * 3


def test_a_team_file_may_have_units_a_currency_and_a_total(write):
    teams = read_teams(write("team,skills,cost\n,,(each)\nFront,A,$1.25\nOverall,A,$2\nTotal,,$3.25"), ["A"])
    assert [(group.name, group.cost) for group in teams.groups] == [("Front", 1.25), ("Overall", 2)]


@pytest.mark.parametrize(
    "text",
    [
        "start,hours\n09:00,2\n09:00,3",
        "name,start,duration\na,09:00,2:00\nb,09:00,3:00",
        "start,shift length (min)\n09:00,120\n09:00,180",
        "Entrada;Carga Horária\n09:00:00;02:00:00\n09:00:00;03:00:00",
        "Entrada;Salida\n09:00;11:00\n09:00;12:00",
    ],
)
def test_a_shift_may_have_a_length_and_is_no_call(write, text):
    assert read_shifts(write(text), MORNING).cover.T.tolist() == [[1, 1, 0], [1, 1, 1]]
    assert kind_of(read_table(write(text), ("start", "arrival", "length"))) == "shifts"


def test_titles_that_a_shifts_length_shares_keep_their_other_meanings(write):
    assert read_forecast(write("Hours,calls\n09:00,1\n10:00,2")).calls.tolist() == [1, 2]
    calls = write("start,duration\n09:01,3:05\n09:07,4:10\n09:08,2:30")
    assert kind_of(read_table(calls, ("start",))) == "log"


@pytest.mark.parametrize(("title", "length"), [("interval_length_minutes", 15), ("Interval duration (s)", 900)])
def test_a_lone_interval_has_its_stated_length(write, title, length):
    assert read_forecast(write(f"start,calls,{title}\n09:00,5,{length}")).period == 900


SWITCHBOARD = """Tipo;Início;Tempo de Toque;Duração;Duração (min);Atendida
Chamada recebida;2026-03-16 09:01:07;12;0:03:00;3,0;Atendida
Chamada efetuada;2026-03-16 09:04:11;5;0:09:00;9,0;Atendida
Chamada Não Atendida;2026-03-16 09:08:45;40;;;Não atendida
Chamada recebida;2026-03-16 09:15:02;8;0:01:30;1,5;Atendida"""


def test_a_switchboards_log_says_in_words_what_became_of_a_call(write):
    log = read_log(write(SWITCHBOARD))
    assert (log.served.tolist(), log.wait.tolist()) == ([True, False, True], [12, 40, 8])
    assert log.service[log.served].tolist() == [180, 90]
    with pytest.raises(cs.InputError, match='more than one column that could be "duration"'):
        read_log(write(SWITCHBOARD.replace("1,5", "2,5")))


def test_legs_of_one_call_are_pointed_out(write):
    leg = "\nChamada reencaminhada;2026-03-16 09:15:03;7;0:01:30;1,5;Atendida"
    with pytest.warns(cs.InputWarning, match="rows 5 and 6; if those are legs of one call"):
        read_log(write(SWITCHBOARD + leg))


def test_a_label_that_tells_most_repeats_apart_is_named(write):
    rows = [f"{hour}:00,{10 * k},{line}" for k, line in enumerate("abb", start=1) for hour in range(9, 15)]
    path = write("\n".join(["start,calls,Brand", *rows]))
    with pytest.raises(cs.InputError, match=r"most repeats differ in column \"Brand\".*repeats='sum'"):
        read_forecast(path)
    assert read_forecast(path, Reading(repeats="sum")).calls.tolist() == [60] * 6


def test_a_sheet_of_totals_or_settings_is_not_taken_for_the_table(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Total Calls", 30, "Handled"], ["Peak", 20, "Well"]):
        book.active.append(row)
    sheet = book.create_sheet("Data")
    for row in (["Time", "Offered"], ["09:00", 10], ["09:30", 20]):
        sheet.append(row)
    book.save(path := tmp_path / "book.xlsx")
    assert read_forecast(path).calls.tolist() == [10, 20]
    sheet = book.create_sheet("Settings", 0)
    for row in (["Start", "Calls", "AHT", "Date"], ["09:00", 1], ["", "", "", "", "remark"]):
        sheet.append(row)
    book.save(path)
    with pytest.raises(cs.InputError, match="sheet='Data'"):
        read_forecast(path)


def test_a_team_with_no_cost_among_wages_is_pointed_out(write):
    with pytest.warns(cs.InputWarning, match="row 3 has no cost, so it is 1, beside another team's 22"):
        read_teams(write("team,skills,cost\na,x,22\nb,x,"), ["x"])


def test_an_average_is_no_time_of_day_and_rows_of_counts_are_no_calls(write):
    rows = ["0:04,24,23,2:36,09:00", "0:07,31,31,2:36,09:30", "0:12,18,16,2:36,10:00"]
    path = write("\n".join(["Pickup avg,Incoming,Answered,Avg handle time,When", *rows]))
    assert kind_of(read_table(path, ("calls",))) == "forecast"
    forecast = read_forecast(path)
    assert (forecast.start, forecast.calls.tolist()) == (9 * 3600, [24, 31, 18])
