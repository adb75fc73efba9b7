"""A history that comes as several exports is the one that a single file would give."""

import numpy as np
import pytest
from support.histories import made_up, with_queues

import callsim as cs


@pytest.fixture
def rows():
    return with_queues(a=made_up(25, 300, hours=(9, 12)), b=made_up(25, 100, hours=(9, 12))).splitlines()


def exports(folder, titles, *parts):
    for name, part in zip(("week 9", "week 10", "week 11"), parts, strict=False):
        (folder / f"{name}.csv").write_text("\n".join([titles, *part]))
    return folder / "week*.csv"


def test_rows_that_overlap_count_once_wherever_the_exports_are_cut(rows, write, tmp_path):
    titles, rows = rows[0], sorted(rows[1:])
    whole = cs.Project(write("\n".join([titles, *rows])), by_queue=True).forecast()
    pattern = exports(tmp_path, titles, rows[:131], rows[100:205], rows[170:])
    turned = [";".join(line.split(",")[::-1]) for line in (tmp_path / "week 10.csv").read_text().splitlines()]
    (tmp_path / "week 10.csv").write_text("\n".join(turned), "utf-16")
    for files in (pattern, sorted(tmp_path.glob("week*"), reverse=True)):
        joined = cs.Project(files, by_queue=True).forecast()
        for name in "ab":
            np.testing.assert_allclose(joined.queues[name].calls, whole.queues[name].calls)
            np.testing.assert_allclose(joined.queues[name].aht, whole.queues[name].aht)
    assert len(cs.Project(pattern, queue="all").inspect().account.set_aside["also in a newer file"]) == 31 + 35


def test_the_export_that_reaches_later_corrects_the_other(tmp_path):
    first, second = ["2026-03-02 09:00,10", "2026-03-02 09:30,4"], ["2026-03-02 09:30,20", "2026-03-02 10:00,30"]
    with pytest.warns(cs.InputWarning, match="different calls count as in the newer: 1"):
        periods = cs.Project(exports(tmp_path, "start,calls", first, second)).inspect().record["periods"]
    assert [period["calls"] for period in periods] == [10, 20, 30]


def test_calls_in_two_logs_count_once_and_twins_in_one_count_twice(tmp_path):
    calls = [f"2026-03-02 09:{minute:02d}:07,{minute},answered,{100 + minute}" for minute in sorted([*range(30), 20])]
    pattern = exports(tmp_path, "arrival,wait,outcome,handle time", calls[:25], calls[10:])
    assert cs.Project(pattern).fit().profiles["Mon"].calls.tolist() == [31]


def test_a_fault_names_its_own_file_and_row(tmp_path):
    days = [[f"2026-03-0{day} 09:{minute}0,10" for minute in (0, 3)] for day in (2, 3)]
    pattern = exports(tmp_path, "start,calls", days[0], [*days[1], "2026-03-03 09:30,12"])
    with pytest.raises(cs.InputError, match=r'week 10.csv, row 4, column "start": 09:30 repeats'):
        cs.Project([tmp_path / "week 9.csv", tmp_path / "week 10.csv"]).inspect()
    (tmp_path / "week 10.csv").write_text("\n".join(["start,offered", *days[1]]))
    with pytest.raises(cs.InputError, match="do not have the same columns"):
        cs.Project(pattern).inspect()
    with pytest.raises(cs.InputError, match="no file matches"):
        cs.Project(tmp_path / "month*.csv").inspect()


def test_an_export_whose_times_are_written_another_way_is_named_and_not_dropped(tmp_path):
    first, second = ["2026-03-02 09:00,10", "2026-03-02 09:30,4", "2026-03-02 10:00,4"], ["46090.375,20"]
    with pytest.raises(cs.InputError, match=r"times in week 10\.csv are not written like"):
        cs.Project(exports(tmp_path, "start,calls", first, second)).inspect()
