"""The weighted analytic centre of a polyhedron, by Newton's method."""

import numpy as np

from callsim.model.checks import Floats

_MAX_STEPS = 100  # Newton's method takes about ten
_CONVERGED = 1e-8  # Newton's decrement, squared
_MOST_SHRINK = 0.99  # of any slack in one step, which keeps the point inside
_ARMIJO = 0.1  # of the predicted gain, which a step must achieve


def centre_of(rows: Floats, least: Floats, weights: Floats) -> Floats | None:
    """The x that maximises sum(weights * log(rows @ x - least)), or None if no x makes every term positive.

    The polyhedron must be bounded.
    """
    lengths = np.linalg.norm(rows, axis=1)
    rows, least = rows / lengths[:, None], least / lengths
    point = _inner_point(rows, least)
    if point is None:
        return None
    for _ in range(_MAX_STEPS):
        scaled = rows / (rows @ point - least)[:, None]
        ascent = weights @ scaled
        move = np.linalg.lstsq(scaled.T @ (scaled * weights[:, None]), ascent)[0]
        if ascent @ move < _CONVERGED:
            break
        change, length = scaled @ move, 1.0  # each slack's relative change
        enough = _ARMIJO * (ascent @ move)
        while (length * change).min() <= -_MOST_SHRINK or weights @ np.log1p(length * change) < length * enough:
            length /= 2
        point = point + length * move
    return point


def _inner_point(rows: Floats, least: Floats) -> Floats | None:
    """The centre of the largest ball that fits."""
    from scipy.optimize import linprog  # slow to import, and rarely needed

    radius_only = np.append(np.zeros(rows.shape[1]), -1)
    result = linprog(radius_only, np.column_stack([-rows, np.ones(len(rows))]), -least, bounds=(None, None))
    if result.x is None or not (rows @ result.x[:-1] - least).min() > 1e-9:
        return None
    return np.asarray(result.x[:-1])
