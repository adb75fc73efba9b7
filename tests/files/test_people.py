"""Files of people, of wishes, and of rosters that planners have edited."""

import datetime
import math

import pytest
from support.staff import HOUR, daily_center

import callsim as cs
from callsim.rostering import Person, Staff
from callsim.rostering.people import available_spans

CENTER = daily_center(30, weeks=1, hours=(8, 20), period=HOUR)
WEEK = ",".join(f"2026-03-{day}" for day in range(16, 23))


def march(*days):
    return tuple(datetime.date(2026, 3, day) for day in days)


def test_people_as_a_spreadsheet_saves_them(write):
    text = (
        "Staff list\n\nEmployee;Team;Min. hours;Max hours (per week);Hourly rate;Availability;Days off;Max shifts\n"
        'Núñez, Ana;Sales;20;37,5;€ 18,50;Mon-Fri 9am-3pm;"16.03.2026 - 18.03.2026; Sun";late=2\n'
        "Bo;;;37:30;;any;-;\n"
    )
    ana, bo = cs.files.read_people(write(text, encoding="utf-16"))
    assert (ana.name, ana.team, ana.min_hours, ana.max_hours, ana.hourly_cost) == (
        "Núñez, Ana",
        "Sales",
        20,
        37.5,
        18.5,
    )
    assert (ana.off, ana.max_shifts) == ((*march(16, 17, 18), "Sun"), {"late": 2})
    assert (bo.team, bo.min_hours, bo.max_hours, bo.hourly_cost, bo.available, bo.off) == (
        None,
        0,
        37.5,
        None,
        None,
        (),
    )


def test_names_alone_are_enough(write):
    people = cs.files.read_people(write("name\nAda Byron\nMay\nBo van Dam\n007\n"))
    assert [person.name for person in people] == ["Ada Byron", "May", "Bo van Dam", "007"]


@pytest.mark.parametrize(
    "cell", ["2026-03-16 2026-03-17", "2026-03-16, 2026-03-17", "2026-03-16..2026-03-17", "March 16, 2026; 17 Mar 2026"]
)
def test_lists_of_dates(write, cell):
    assert cs.files.read_people(write(f'name,off\nAda,"{cell}"\n'))[0].off == march(16, 17)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("Mon-Tue 09:00-15:00; Sat", [(9, 15), (33, 39), (120, 144)]),
        ("Mon 08:00-10:00, 14:00-16:00, Wed 22:00-06:00", [(8, 10), (14, 16), (70, 78)]),
        ("Mon and Tue", [(0, 48)]),
    ],
)
def test_availability(text, hours):
    assert [(start / HOUR, end / HOUR) for start, end in available_spans(text) if 0 <= start < 168 * HOUR] == hours


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,max-hours\nAda,40\nada,30\n", 'row 3, column "name": "ada" appears twice'),
        ("name,min-hours,max-hours\nAda,40,30\n", 'row 2: "Ada": min-hours, 40, is above max-hours, 30'),
        ("name,max-hors\nAda,40\n", 'did you mean "max-hours"'),
        ("name,max-hours\nAda,#REF!\n", 'row 2, column "max-hours": "#REF!" is not a number'),
        ("name,available\nAda,mornings\n", 'column "available": "mornings" is not an availability'),
        ("name,off\nAda,03/04/2026\n", "could be 2026-04-03 or 2026-03-04"),
        ("name,off\nAda,2026-03-20..2026-03-16\n", "must end on or after its start"),
        ("name,off\nAda,2026-02-30\n", '"2026-02-30" is not a date'),
        ("team,max-hours\nSales,40\n", 'no column "name"'),
    ],
)
def test_bad_people_files_name_the_cause(write, text, message):
    with pytest.raises(cs.InputError, match=message):
        cs.files.read_people(write(text))


def test_a_column_that_is_not_read_is_pointed_out(write):
    with pytest.warns(cs.InputWarning, match='"contract" is not read'):
        cs.files.read_people(write("name,contract\nAda,20h\n"))


def test_wishes(write):
    text = 'name,day,wish,shift,weight\nAda,2026-03-16,off,,30\nAda,"Sat,Sun",on,late,fixed\nBo,,off,4h,\n'
    found = [(own.name, own.days, own.on, own.shift, own.weight) for own in cs.files.read_wishes(write(text))]
    assert found == [
        ("Ada", march(16), False, None, 30),
        ("Ada", ("Sat", "Sun"), True, "late", math.inf),
        ("Bo", ("Mon-Sun",), False, "4h", None),
    ]
    with pytest.raises(cs.InputError, match='"maybe" is neither'):
        cs.files.read_wishes(write("name,wish\nAda,maybe\n"))


def test_a_grid_gives_hours_breaks_and_pay(write):
    cells = '"08:00-17:00 (breaks 10:00-11:00, 13:00-14:00; 1h paid) [early]","22:00-02:00, 03:00-06:00",,,,,'
    path = write(f"name,{WEEK}\nAda,{cells}\nBo,9:00 AM - 12:00 PM,,,,,,20:00-02:00\n")
    day, night, *_ = cs.files.read_roster(path).duties["Ada"]
    assert (day.paid / HOUR, day.kinds, night.paid / HOUR, night.end / HOUR) == (8, ("early",), 7, 30)
    agents = cs.files.read_staffing(path, CENTER.arrivals)
    assert agents[:18].tolist() == [1, 1, 0, 0, 0, 0, 0, 0, 1, 2, 1, 2, 1, 0, 1, 1, 1, 0]
    assert agents[46:55].tolist() == [1, 1, 1, 1, 0, 1, 1, 1, 0]
    with pytest.raises(cs.InputError, match="a break lies outside the shift"):
        cs.files.read_roster(write(f"name,{WEEK}\nAda,08:00-12:00 (break 13:00-13:30),,,,,,\n"))


def test_the_last_roster_counts_across_the_join_and_leave_lowers_the_least_hours(write):
    last = cs.files.read_roster(write("name,2026-03-14,2026-03-15\nAda,12:00-20:00,14:00-22:00\n"))
    rows = "Ada,08:00-16:00,08:00-16:00,,08:00-16:00,08:00-16:00,,\nBo,,,,,,08:00-16:00,\n"
    grid = cs.files.read_roster(write(f"name,{WEEK}\n{rows}"))

    def broken(last=None, **own):
        staff = Staff(
            [Person("ada", min_hours=40, **own), Person("Bo")], rest=11 * HOUR, max_days_in_a_row=3, last=last
        )
        return [breach.rule for breach in staff.breaches(grid, CENTER)]

    assert broken(off=march(18)) == ["min-hours"]
    assert broken(leave=march(18)) == []
    assert broken(last, leave=march(18)) == ["rest", "max-days-in-a-row"]
    with pytest.raises(cs.InputError, match="does not lead up to Mon 2026-03-16"):
        broken(grid)


def test_a_kind_that_goes_by_its_name_is_counted_where_the_grid_marks_it(write):
    staff = Staff([Person("Ada")], max_shifts={"Early": 1})
    marked = write(f"name,{WEEK}\nAda,08:00-12:00 [early],08:00-12:00 [early],08:00-12:00,,,,\n")
    assert list(map(str, staff.breaches(cs.files.read_roster(marked), CENTER))) == [
        'Ada, max-shifts: works 2 of "Early", over 1'
    ]
    with pytest.warns(cs.InputWarning, match='no shift of the roster counts as "Early"'):
        staff.breaches(cs.files.read_roster(write(f"name,{WEEK}\nAda,08:00-12:00,,,,,,\n")), CENTER)


def test_a_name_that_is_also_a_word_for_a_total_stays(write):
    assert [own.name for own in cs.files.read_people(write("name,max-hours\nSuma,20\nTotal,20\n"))] == ["Suma"]
    assert list(cs.files.read_roster(write("name,Mon,Tue\nSuma,08:00-12:00,08:00-12:00\nTotal,4,4\n")).duties) == [
        "Suma"
    ]


def test_a_grid_of_weekdays_stands_for_each_week_of_the_dates(write):
    path = write("name,Mon,Tue,Wed,Thu,Fri,Sat,Sun\nAda,,08:00-12:00,,,,,\n")
    agents = cs.files.read_staffing(path, daily_center(30, period=4 * HOUR).arrivals)
    assert agents.nonzero()[0].tolist() == [6 + 2, 8 * 6 + 2]
