import math

import pytest

import callsim as cs
from callsim.files import read_shifts, read_staffing
from callsim.files.shift_rules import parse_shift_rules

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
    with pytest.warns(cs.InputWarning, match="--interval"):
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
