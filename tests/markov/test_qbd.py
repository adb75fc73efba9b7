import numpy as np
import pytest
from scipy import sparse

from callsim.markov import qbd
from callsim.markov.chain import stationary


def random_level(rng, falls):
    down, local, up = rng.random((3, 4, 4)) * np.array([falls, 1, 1])[:, None, None]
    return qbd.Level(down, local - np.diag((down + local + up).sum(axis=1)), up)


def scalar_level(down, up):
    return qbd.Level(*np.array([down, -down - up, up], dtype=float).reshape(3, 1, 1))


def test_levels_that_differ_match_the_whole_chain():
    rng = np.random.default_rng(1)
    levels = [random_level(rng, falls) for falls in (0, 0.3, 5, 0.5, 2)]
    tall = levels + [levels[-1]] * 150
    moves = sparse.block_array(
        [[{-1: lv.down, 0: lv.local, 1: lv.up}.get(j - i) for j in range(len(tall))] for i, lv in enumerate(tall)]
    )
    chances = stationary(sparse.csr_array(moves - sparse.diags_array(moves.sum(axis=1)))).reshape(-1, 4)
    height, phases = qbd.long_run_means(levels, np.eye(4))
    assert height == pytest.approx(chances.sum(axis=1) @ np.arange(len(tall)), rel=1e-9)
    assert phases == pytest.approx(chances.sum(axis=0), rel=1e-9)


def test_it_stays_accurate_next_to_instability():
    load = 1 - 1e-8
    height, _ = qbd.long_run_means([scalar_level(0, load), scalar_level(1, load)], np.ones((1, 1)))
    assert height == pytest.approx(load / (1 - load), rel=1e-6)


def test_thousands_of_levels_of_upward_drift_do_not_overflow():
    levels = [scalar_level(0, 2), *[scalar_level(1, 2)] * 2000, scalar_level(4, 2)]
    assert qbd.long_run_means(levels, np.ones((1, 1)))[0] == pytest.approx(2000)  # the chances are symmetric about it


def test_first_passage_converges_quadratically(monkeypatch):
    level = random_level(np.random.default_rng(2), 1.3)
    monkeypatch.setattr(qbd, "_MOST_DOUBLINGS", 6)
    passage = qbd.first_passage(level)
    assert np.abs(level.down + level.local @ passage + level.up @ passage @ passage).max() < 1e-13
    assert passage.min() > 0 and passage.sum(axis=1) == pytest.approx(1)
