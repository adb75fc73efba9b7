"""An edit to a saved plan either takes effect or is pointed out."""

import json
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest

import callsim as cs

RELEASED = Path(__file__).parents[1] / "released" / "30a69be" / "plan.json"


@pytest.fixture
def record():
    return json.loads(RELEASED.read_text())


@pytest.fixture
def load(write, record):
    return lambda: cs.files.load_plan(write(json.dumps(record), "plan.json"))


@pytest.mark.parametrize(
    ("part", "key", "meant"),
    [
        (lambda record: record, "shrinkge", "shrinkage"),
        (lambda record: record["target"], "max_abandon", "max_abandonment"),
        (lambda record: record["shifts"][0], "cuont", "count"),
        (lambda record: record["periods"][3], "agnets", "agents"),
    ],
)
def test_a_misspelt_key_is_refused(record, load, part, key, meant):
    part(record)[key] = 1
    with pytest.raises(cs.InputError, match=f'{key}": it is not a known key; did you mean "{meant}"'):
        load()


def test_a_key_of_the_users_own_is_only_pointed_out(record, load):
    record["remarks"] = "for Monday"
    with pytest.warns(cs.InputWarning, match='"remarks": it is not a known key'):
        assert load().verified


def test_an_edited_count_is_refused_until_the_agents_match(record, load):
    shift = record["shifts"][0]
    shift["count"] += 5
    with pytest.raises(cs.InputError, match="the counts of the shifts give"):
        load()
    for first, end in shift["periods"]:
        for period in record["periods"][first:end]:
            period["agents"] = int((period["scheduled"] + 5) * (1 - record["shrinkage"]) + 1e-9)
    with pytest.warns(cs.InputWarning, match="no longer counts as verified"):
        assert load().shift_counts[0] == shift["count"]


@pytest.mark.parametrize("key", ["agents", "calls"])
def test_an_edited_period_is_no_longer_verified(record, load, key):
    assert load().verified
    record["periods"][2][key] += 1
    with pytest.warns(cs.InputWarning, match=key):
        saved = load()
    assert (saved.verified, saved.staffing[2]) == (False, record["periods"][2]["agents"])


def test_a_later_format_is_called_that(write):
    with pytest.raises(cs.InputError, match="is in format 2, but"):
        cs.files.load_plan(write('{"format": 2, "schedule": []}', "plan.json"))


def tables_in(value, place=()):
    """The place of every table, taking a list's first entry for all."""
    if isinstance(value, dict):
        yield place
        for key, inner in value.items():
            yield from tables_in(inner, (*place, key))
    elif isinstance(value, list) and value:
        yield from tables_in(value[0], (*place, 0))


def assert_no_table_takes_a_stray_key(text, write):
    places = [place for place in tables_in(json.loads(text)) if place[-1:] != ("served_by",)]  # its keys are names
    assert any(place[:1] == ("center",) and len(place) > 2 for place in places)
    for place in places:
        record = json.loads(text)
        reduce(getitem, place, record)["patiance"] = {}
        with pytest.raises((cs.InputError, cs.InputWarning), match="patiance"):
            cs.files.load_plan(write(json.dumps(record), "plan.json"))


def test_no_table_of_a_released_plan_takes_a_stray_key(write):
    assert_no_table_takes_a_stray_key(RELEASED.read_text(), write)


def test_no_table_of_a_plan_for_teams_and_dates_takes_a_stray_key(write, callsim_command, tmp_path):
    rng, days = np.random.default_rng(1), np.busday_offset("2026-03-02", np.arange(20))
    rows = [
        f"{day} {time},{queue},{rng.poisson(20)},180" for day in days for queue in "ab" for time in ("9:00", "9:30")
    ]
    files = write("\n".join(["start,queue,calls,aht", *rows])), "--teams", write("team,skills\nall,a;b", "teams.csv")
    quick = "--for", "2026-03-30", "--target", "80/20", "--precision", 0.05, "--seed", 1, "--workers", 1
    callsim_command("plan", *files, *quick, "--out", tmp_path / "out")
    cs.files.load_plan(tmp_path / "out" / "plan.json")
    assert_no_table_takes_a_stray_key((tmp_path / "out" / "plan.json").read_text(), write)
