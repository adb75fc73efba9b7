import math

import pytest

from callsim import InputError
from callsim.model.mmpp import MMPP


def test_a_cycle_spends_time_in_each_phase_in_proportion_to_its_length():
    process = MMPP([7, 0, 14], [[0, 1, 0], [0, 0, 1 / 2], [1 / 4, 0, 0]])
    assert process.stationary == pytest.approx([1 / 7, 2 / 7, 4 / 7])
    assert process.mean_rate == pytest.approx(9)
    assert MMPP(process.rates, process.generator) == process


@pytest.mark.parametrize(
    ("rates", "switching", "cause"),
    [
        ([1, -2], [[0, 1], [1, 0]], r"rates\[1\] must be at least 0"),
        ([0, 0], [[0, 1], [1, 0]], "all 0"),
        ([1, 2], [[0, 1, 1], [1, 0, 1]], "2 by 2"),
        ([1, 2], [[0, 1], [1]], "2 by 2"),
        ([1, 2], [[0, -1], [1, 0]], r"switching\[0, 1\] must be at least 0"),
        ([1, 2], [[0, math.nan], [1, 0]], "finite"),
        ([1, 2], [[-2, 1], [1, -1]], "diagonal"),
        ([1, 2], [[0.5, 0.5], [0.5, 0.5]], "diagonal"),
        ([1, 2], [[0, 1], [0, 0]], "every phase"),
        ([1] * 101, [], "limit"),
    ],
)
def test_malformed_processes_are_refused(rates, switching, cause):
    with pytest.raises(InputError, match=cause):
        MMPP(rates, switching)
