import numpy as np
import pytest

from callsim import InputError
from callsim.blending import Harmonic, stochastic_approximation


def noisy(slope, noise, seed=0):
    rng = np.random.default_rng(seed)
    return lambda x: slope(x) + noise * rng.standard_normal(np.shape(x))


@pytest.mark.parametrize(("height", "width"), [(1, 1), (1e-9, 1), (1e9, 1e-4), (1, 1e6)])
def test_no_scale_needs_tuning(height, width):
    gradient = noisy(lambda x: height * (x / width - 0.7), 0.05 * height)
    found = stochastic_approximation(gradient, 0, bounds=(0, width))
    assert found.converged and found.iterations < 500
    assert found.x.mean == pytest.approx(0.7 * width, abs=0.02 * width)
    assert 0 < found.x.high - found.x.mean <= 0.01 * width


def test_the_interval_covers_the_minimum():
    x = stochastic_approximation(noisy(lambda x: x - 0.3, 0.1), np.full(1000, 0.9), max_iterations=300).x
    assert np.mean((x.low <= 0.3) & (x.high >= 0.3)) == pytest.approx(0.95, abs=0.025)


def test_a_steep_start_is_forgotten():
    found = stochastic_approximation(noisy(lambda x: np.expm1(x - 1), 0.1), 20, bounds=(-5, 20), tolerance=0.05)
    assert found.converged and found.x.mean == pytest.approx(1, abs=0.1)


def test_several_coordinates_with_one_on_its_bound():
    gradient = noisy(lambda x: [100, 1, 1] * (x - [0.2, 3, 9]), 0.2)
    found = stochastic_approximation(gradient, [1, 1, 1], bounds=(0, [1, 5, 5]))
    assert found.converged and found.x.mean == pytest.approx([0.2, 3, 5], abs=0.08)
    assert np.all((found.path >= 0) & (found.path <= [1, 5, 5]))


def test_harmonic_steps_and_their_stopping_rule():
    def cost(x):
        return (x - 0.5) ** 2 / 2

    found = stochastic_approximation(lambda x: x - 0.5, 0.0, steps=Harmonic(), cost=cost)
    # The gap shrinks by 1 - 0.7 / k at step k. Only the first step changes the cost by 0.01 or more.
    assert found.path == pytest.approx(0.5 - 0.5 * np.cumprod([1, *(1 - 0.7 / np.arange(1, 5))]))
    assert found.converged and found.x.mean == found.path[-1]


def test_running_out_of_iterations_or_being_stopped_is_a_status():
    short = stochastic_approximation(noisy(lambda x: x - 0.5, 5), 0.1, max_iterations=50)
    stopped = stochastic_approximation(lambda x: -1, 0.1, callback=lambda x: x > 0.5)
    assert (short.converged, short.iterations, stopped.converged, stopped.iterations) == (False, 50, False, 2)


@pytest.mark.parametrize(
    ("gradient", "options", "words"),
    [
        (lambda x: np.nan, {}, "gradient must be a finite"),
        (lambda x: [1, 2], {}, "one for each coordinate"),
        (float, {"bounds": (0.6, 1)}, "within bounds"),
        (float, {"bounds": (0, np.inf)}, "bound must be a finite"),
        (float, {"tolerance": 0}, "above 0"),
        (0.5, {}, "gradient must be"),
    ],
)
def test_bad_arguments_are_refused(gradient, options, words):
    with pytest.raises(InputError, match=words):
        stochastic_approximation(gradient, 0.5, **options)
