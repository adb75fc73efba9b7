import numpy as np


def assert_matches(estimate, truth, *, stderr_below, errors=4, rounding=0.0):
    """Within so many standard errors of the truth, with those small enough for a fault to show."""
    assert np.all(estimate.stderr < stderr_below), estimate
    assert np.all(np.abs(estimate.mean - np.asarray(truth)) <= errors * estimate.stderr + rounding), (
        estimate,
        truth,
    )
