"""A run is a plain frozen dataclass."""

import copy
import dataclasses
import pickle

import numpy as np
import pytest
from support import centers

import callsim as cs

CENTER, STAFFING = centers.six_periods(180), centers.SIX_PERIOD_STAFFING


def simulate(staffing=STAFFING):
    return cs.simulate(CENTER, staffing, days=50, rng=1)


@pytest.mark.parametrize("make", [simulate, lambda: cs.evaluate(CENTER, STAFFING)], ids=["simulated", "exact"])
@pytest.mark.parametrize("duplicate", [lambda run: pickle.loads(pickle.dumps(run)), copy.deepcopy, dataclasses.replace])
def test_a_run_is_copied_whole(make, duplicate):
    np.testing.assert_equal(dataclasses.asdict(duplicate(make()).total), dataclasses.asdict(make().total))
    np.testing.assert_equal(dataclasses.asdict(duplicate(make()).wait), dataclasses.asdict(make().wait))


def test_changing_a_staffing_afterwards_changes_no_figure():
    staffing = np.array(STAFFING)
    run = simulate(staffing)
    staffing += 5
    assert run.staffing.tolist() == STAFFING
    run.staffing[:] = 1
    np.testing.assert_array_equal(run.occupancy.high, simulate().occupancy.high)


def test_fields_are_listed_and_frozen_and_others_are_missing():
    run = simulate()
    assert {"wait", "total", "days"} <= set(dir(run)) and type(run.total.wait.mean) is float
    with pytest.raises(dataclasses.FrozenInstanceError):
        run.wait = None
    with pytest.raises(AttributeError, match="'Run' object has no attribute 'weight'"):
        _ = run.weight
