"""Whatever a file holds, a reader gives a result or an InputError."""

import copy
import json
import tomllib
import warnings
from contextlib import suppress
from importlib.resources import files as package_files
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

import callsim as cs
from callsim import files
from callsim.files import Reading

MORNING = cs.Arrivals([5] * 4, 1800, start=9 * 3600)
WEEK = cs.Arrivals([5] * 14, 12 * 3600)


def forecast(path, reading=None, week=False):
    found = files.read_forecast(path, reading, week=week)
    assert np.isfinite(found.calls).all() and found.calls.min() >= 0
    return found.arrivals(), found.service()


def fit(path, reading=None, week=False):
    return files.fit(path, reading).center(week=week)


def shifts(path, reading=None, week=False):
    return files.read_shifts(path, WEEK if week else MORNING, reading)


def staffing(path, reading=None, week=False):
    assert files.read_staffing(path, WEEK if week else MORNING, reading).min() >= 0


TABLES = [
    (forecast, "start,calls,aht\n09:00,30,180\n09:30,0,\n10:00,45,3:20"),
    (forecast, "date,end,queue,answered,abandoned,total talk,acw\n2026-03-16,9:30,A,3,1,500,9\n,10:00,A,4,0,700,8"),
    (forecast, "timestamp,interval length,calls,aht\n1773660600,30min,9,60\n1773662400,30min,8,70"),
    (forecast, "time,Mon,Tue\n09:00,1,3\n09:30,2,6\nTotal,3,9"),
    (fit, "day,09:00,09:30\n2026-03-16,1,2\n2026-03-17,3,6"),
    (fit, "id,arrival,wait,outcome,talk,agent\n1,2026-03-16 09:00:01,5,ok,90,a\n2,2026-03-16 09:40:00,9,lost,,"),
    (fit, "date,arrival,answer,end,abandoned\n16/03/26,9:00:01,9:00:09,9:03:00,no\n16/03/26,9:10:00,,9:10:30,yes"),
    (shifts, "name,start,end,breaks,cost,min,max,days\na,09:00,11:00,10:00-10:30,7,1,3,\nb,10:00,12:00,,6,,,"),
    (shifts, "start,end,lunch start,lunch end,hourly cost\n09:00,11:00,10:00,10:30,7\n00:00,12:00,,,6"),
    (shifts, "start,early,late\n09:00,1,0\n10:00,1,1\ncost,5,7"),
    (shifts, "shift,09:00,10:00,max\nearly,1,1,5\nlate,0,1,"),
    (staffing, "weekday,start,agents\nMon,09:00,4\nMon,10:00,6"),
]
# fmt: off
ODD_CELLS = [
    "", " ", "-", "0", "1", "-1", "0.5", "1.240", "1,5", "1e99", "1e-99", "9" * 13, "9" * 400, "nan", "inf", "\u00b2",
    "\u0663", "46097", "1130", '"', '=""', "\ufeff", "x", "Total", "00:00", "24:00", "25:61", "9:00:00." + "1" * 400,
    "09:00-09:00", "12:00 AM", "Mon", "Sun 23:30", "2026-03-16", "02/03/26", "9999-12-31 23:59", "5 days", "9 days",
    "start", "end", "date", "calls", "agents", "cost", "queue", "wait", "duration", "sep=", 'sep="',
]
ODD_VALUES = [
    0, -1, 1, 0.5, 1e-300, 1e300, 2**63, 10**400, np.nan, np.inf, True, "", "x", "\0", "5min", "07:30", "a.csv",
    [], [0], [[]], ["x"], [[1, 2]], [{}], {}, {"x": 1},
]
READINGS = [
    None, Reading(missing="zero", repeats="sum", queues="all"), Reading(missing="interpolate", repeats="days"),
    Reading(missing="skip-day", repeats="last", dates="ymd"), Reading(header_row=2, decimal=",", aht_unit="days"),
    Reading(header_row=0, columns={"start": 1, "calls": 2}), Reading(skip_dates="2026-03-16", aht_unit="s"),
]
# fmt: on


@pytest.fixture(scope="module")
def attempt(tmp_path_factory):
    folder = tmp_path_factory.mktemp("any")

    def read(reader, data, *options):
        (folder / "input").write_bytes(data)
        with suppress(cs.InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore", cs.InputWarning)
            reader(folder / "input", *options)

    return read


@pytest.fixture(scope="module")
def documents(tmp_path_factory):
    """A valid document for each reader, and how to write it."""
    path = tmp_path_factory.mktemp("plan") / "plan.json"
    center = cs.Center(cs.Arrivals([9], 900), cs.Exponential(60), cs.Exponential(90))
    cs.plan(center, cs.Target(0.8), evaluator="exact").save(path)
    plan = json.loads(path.read_text())
    plan = {key: plan[key] for key in ("format", "cost", "verified", "seed", "target", "center", "shifts")} | {
        "periods": [{"agents": 2}]
    }
    fitted = {"format": 1, "start": "09:00", "period": 900, "busyness_cv": 0.1, "balk": 0.1, "lines": 9}
    fitted |= {"service": {"distribution": "gamma", "mean": 9, "shape": 2}}
    fitted |= {"day": {"Mon": {"days": 2, "calls": [5, 6], "aht": [60, 70], "agents": [1, 2]}}}
    network, skills = (
        tomllib.loads((package_files("callsim") / f"examples/{name}.toml").read_text())
        for name in ("network", "multiskill")
    )
    return [
        (files.load_plan, plan, json.dumps),
        (lambda path: (files.load_fit(path).center(), files.load_fit(path).staffing()), fitted, tomli_w.dumps),
        (files.read_network, network, tomli_w.dumps),
        (files.read_multiskill, skills, tomli_w.dumps),
    ]


@st.composite
def mangled_tables(draw):
    reader, text = draw(st.sampled_from(TABLES))
    rows = [line.split(",") for line in text.splitlines()]
    for _ in range(draw(st.integers(1, 3))):
        row, column = draw(st.integers(0, len(rows) - 1)), draw(st.integers(0, 7)) % max(len(rows[0]), 1)
        cell = draw(st.sampled_from(ODD_CELLS) | st.text('019:.,-/ hm"\n\u00e9', max_size=5))
        match draw(st.sampled_from(["cell", "fill down", "drop column", "drop row", "repeat row"])):
            case "cell":
                rows[row][column : column + 1] = [cell]
            case "fill down":
                for cells in rows[1:]:
                    cells[column : column + 1] = [cell]
            case "drop column":
                rows = [cells[:column] + cells[column + 1 :] for cells in rows]
            case "drop row":
                rows = rows[:row] + rows[row + 1 :] or rows
            case "repeat row":
                rows.append(list(rows[row]))
    return reader, "\n".join(map(draw(st.sampled_from(",;\t")).join, rows)).encode()


@settings(max_examples=120)
@given(table=mangled_tables(), reading=st.sampled_from(READINGS), week=st.booleans())
def test_mangled_tables(attempt, table, reading, week):
    attempt(*table, reading, week)


@settings(max_examples=40)
@given(data=st.data())
def test_mangled_documents(attempt, documents, data):
    reader, document, dumps = data.draw(st.sampled_from(documents))
    parent = document = copy.deepcopy(document)
    while True:
        key = data.draw(st.sampled_from(list(parent) if isinstance(parent, dict) else range(len(parent))))
        if not (isinstance(parent[key], dict | list) and parent[key] and data.draw(st.integers(0, 3))):
            break
        parent = parent[key]
    parent[key] = data.draw(st.sampled_from(ODD_VALUES))
    attempt(reader, dumps(document).encode())


SAMPLES = [b"", *(path.read_bytes() for path in sorted(Path(__file__).parents[1].glob("inputs/same-forecast/*")))]
READERS = [forecast, fit, shifts, staffing, files.load_fit, files.load_plan, files.read_network, files.read_multiskill]


@settings(max_examples=40)
@given(
    reader=st.sampled_from(READERS),
    sample=st.sampled_from([b"\xd0\xcf\x11\xe0", b"\xff\xfe", *SAMPLES]),
    noise=st.binary(max_size=60),
    where=st.floats(0, 1),
)
def test_any_bytes_alone_or_written_over_a_file(attempt, reader, sample, noise, where):
    at = int(where * len(sample))
    attempt(reader, sample[:at] + noise + sample[at + len(noise) :])
