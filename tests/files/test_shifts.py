import math

import pytest

import callsim as cs
from callsim.files import read_shifts, read_staffing
from callsim.files.readers.shift_rules import parse_shift_rules

MORNING = cs.Arrivals([1] * 6, 1800, start=9 * 3600)


def columns(shifts):
    return ["".join(map(str, column)) for column in shifts.cover.T]


def test_breaks_costs_and_limits(write):
    text = "name,start,end,breaks,cost,max\na,08:00,11:30,09:30-10:00 10:30 - 11:00,70.5,\nb,11:00,19:00,,60,3"
    shifts = read_shifts(write(text), MORNING)
    assert columns(shifts) == ["101010", "000011"]
    assert (shifts.names, shifts.costs.tolist(), shifts.max_counts.tolist()) == (
        ("a", "b"),
        [70.5, 60],
        [math.inf, 3],
    )


def test_a_period_worked_in_part_does_not_count_and_is_reported(write):
    with pytest.warns(cs.InputWarning, match="interval="):
        shifts = read_shifts(write("start,end,breaks\n09:00,12:00,10:00-10:15"), MORNING)
    assert (columns(shifts), shifts.costs.tolist()) == (["110111"], [2.75])


def test_a_night_shift_covers_both_ends_of_the_day(write):
    shifts = read_shifts(write("start,end,breaks\n18:00,12:00,00:00-06:00"), cs.Arrivals([1] * 4, 6 * 3600))
    assert columns(shifts) == ["0101"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,09:00,12:00,13:00-13:30,5", 'column "breaks"'),
        ("a,09:00,12:00,,0", 'column "cost"'),
        ("a,09:00,,,5", 'column "end"'),
    ],
)
def test_faults_are_placed(write, row, message):
    with pytest.raises(cs.InputError, match=f"row 2, {message}"):
        read_shifts(write(f"name,start,end,breaks,cost\n{row}"), MORNING)


def test_rules_in_words():
    shifts = parse_shift_rules("2h every 1h, break 30min after 30min-1h, 20/h; 3h", MORNING)
    assert columns(shifts) == ["101100", "110100", "001011", "001101", "111111"]
    assert shifts.costs.tolist() == [30, 30, 30, 30, 3]


def test_staffing_is_matched_by_start(write):
    arrivals = cs.Arrivals([1, 1], 1800, start=9 * 3600)
    assert read_staffing(write("start,agents\n09:30,7\n09:00,4"), arrivals).tolist() == [4, 7]
    with pytest.raises(cs.InputError, match="no agents for 09:30"):
        read_staffing(write("start,agents\n09:00,4"), arrivals)


@pytest.mark.parametrize(
    "text",
    [
        "start,early,late\n10:00,1,1\n09:00,1,0\n11:00,,x\ncost,5,7",
        "period,early,late\n1,1,0\n2,1,0\n3,1,1\n4,1,1\n5,0,1\n6,0,1\nCost,5,7",
        "shift,09:00,10:00,11:00,cost\nearly,1,1,0,5\nlate,0,1,1,7",
    ],
)
def test_a_matrix(write, text):
    shifts = read_shifts(write(text), MORNING)
    assert (columns(shifts), shifts.names, shifts.costs.tolist()) == (["111100", "001111"], ("early", "late"), [5, 7])


def test_a_bare_matrix_and_its_faults(write):
    assert columns(read_shifts(write("1,0\n1,0\n1,1\n1,1\n0,1\n0,1"), MORNING)) == ["111100", "001111"]
    with pytest.raises(cs.InputError, match="2 periods, but the forecast has 6"):
        read_shifts(write("a,b\n1,0\n0,1"), MORNING)
    with pytest.raises(cs.InputError, match='row 3, column "b": "2" is not 0 or 1'):
        read_shifts(write("start,a,b\n09:00,1,0\n10:00,1,2\n11:00,0,1"), MORNING)


def test_shifts_in_another_language_with_breaks_in_columns(write):
    text = "Schicht;Beginn;Ende;Pause Beginn;Pause Ende;Kosten\n"
    text += "Früh;9:00;11:30;10:00;10:30;1.070,50 €\nSpät;11:00;12:00;;;60 €"
    shifts = read_shifts(write(text, encoding="cp1252"), MORNING)
    assert (columns(shifts), shifts.names, shifts.costs.tolist()) == (
        ["110110", "000011"],
        ("Früh", "Spät"),
        [1070.5, 60],
    )


@pytest.mark.parametrize(
    "text",
    [
        "start,day,late\n09:00,1,0\n10:00,1,1\n11:00,0,1\ncost,5,7",
        "day,late,start\n1,0,09:00\n1,1,10:00\n0,1,11:00\n5,7,cost",
        "start,day,late,Notes\n09:00,1E+00,0,ok\n10:00,\uff11,1,\n11:00,0.0,1,ask Ann\ncost,5,7,",
    ],
)
def test_a_matrix_is_read_whatever_its_titles_order_and_figures(write, text):
    shifts = read_shifts(write(text), MORNING)
    assert (columns(shifts), shifts.names, shifts.costs.tolist()) == (["111100", "001111"], ("day", "late"), [5, 7])


def test_a_doubtful_cost_in_a_matrix_is_placed_once(write):
    with pytest.raises(cs.InputError, match=r'^table.csv, row 5, column "b": "1.700" could be'):
        read_shifts(write("start;a;b\n09:00;1;0\n10:00;1;1\n11:00;0;1\ncost;5;1.700"), MORNING)


def test_a_matrix_with_no_shifts_is_refused(write):
    with pytest.raises(cs.InputError, match='no column "start"'):
        read_shifts(write("early\n1\n1\n2"), MORNING)


def test_limits_may_part_their_thousands(write):
    assert read_shifts(write('start,end,max\n09:00,12:00,"1,500"'), MORNING).max_counts.tolist() == [1500]


def test_a_break_with_one_time_does_not_run_to_midnight(write):
    with pytest.raises(cs.InputError, match=r'row 2, column "lunch end".*both its times'):
        read_shifts(write("start,end,lunch start,lunch end\n18:00,06:00,21:00,"), cs.Arrivals([1] * 8, 3 * 3600))


@pytest.mark.parametrize(
    ("rule", "days"),
    [
        ("12h on Sat, 2/h", "Sat"),
        ("12h, Sat, Sun, every 12h", "Sat-Sun"),
        ("12h every 12h on 0000011", "Sat-Sun"),
        ("12h on s\u00e1b-dom", "Sat-Sun"),
    ],
)
def test_a_rule_takes_days_in_every_form(rule, days):
    assert parse_shift_rules(rule, cs.Arrivals([1] * 14, 12 * 3600)).names[0] == f"{days} 00:00-12:00"


def test_a_stray_word_in_a_rule_is_not_taken_for_a_day():
    with pytest.raises(cs.InputError, match="is not a rule such as"):
        parse_shift_rules("2 hours", MORNING)
