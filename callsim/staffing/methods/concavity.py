"""Whether known values of a function could belong to a concave or a pseudoconcave one.

The source is Atlason (2004): section 3.4, and for pseudoconcavity definition 5.3 and section 6.2.
"""

from bisect import bisect_left
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from callsim.model import checks
from callsim.model.checks import Floats, InputError
from callsim.staffing.evaluators.evaluator import Evaluator
from callsim.staffing.evaluators.oracle import Tangent
from callsim.staffing.programs.solver import interruptibly, new_model, solve_linear

MAX_POINTS = 1000
_ROUNDING = 1e-7  # departures from concavity that are smaller are not counted
_ON_HULL = 1e-9  # a point is no further than this from a hull that holds it, as a share of the points' range
_NNLS_STEPS = 10  # for each row and column; SciPy's default can run out on the ties of a lattice
_ADDED = 4  # of each plane's worst constraints in a round; more make the programs larger, and fewer the rounds many


@dataclass(frozen=True, eq=False)
class Violation:
    """The value at `point` is off by `excess`.

    With gradients, it lies that far above the plane through `plane_at`. Without, it would have to fall that much,
    or rise if negative, in the least change that makes all the values concave.

    For pseudoconcavity with gradients, it lies that far above the value at `plane_at`, whose gradient promised no gain
    in its direction. Without, it lies in a dip, and would have to rise that much, which is given as negative.
    """

    index: int
    point: Floats
    excess: float
    plane_at: Floats | None = None
    subject: str = ""  # in a plan, which constraint's level it is


@dataclass(frozen=True, eq=False)
class Concavity:
    violations: tuple[Violation, ...]  # the largest first

    @property
    def concave(self) -> bool:
        """True only means that these points do not contradict it."""
        return not self.violations


@dataclass(frozen=True, eq=False)
class Pseudoconcavity:
    violations: tuple[Violation, ...]  # the largest first

    @property
    def pseudoconcave(self) -> bool:
        """True only means that these points do not contradict it."""
        return not self.violations


def check_concavity(
    points: ArrayLike, values: ArrayLike, gradients: ArrayLike | None = None, *, tolerance: float = _ROUNDING
) -> Concavity:
    """Check `values[k]` at `points[k]`: against the planes that `gradients[k]` give, or else by a linear program.

    Departures up to `tolerance` times the range of the values are ignored.
    """
    places, heights, slopes = _checked(points, values, gradients)
    scale = float(np.ptp(heights)) or 1.0
    least = checks.number("tolerance", tolerance, least=1e-9) * scale
    if slopes is None:
        changes = scale * _least_changes(places - places.mean(axis=0), (heights - heights.min()) / scale)
        found = [Violation(int(k), places[k], -float(changes[k])) for k in np.flatnonzero(np.abs(changes) > least)]
    else:
        excess = _above_planes(places, heights, slopes)
        found = [Violation(int(k), places[k], float(excess[v, k]), places[v]) for v, k in np.argwhere(excess > least)]
    return Concavity(_largest_first(found))


def check_pseudoconcavity(
    points: ArrayLike, values: ArrayLike, gradients: ArrayLike | None = None, *, tolerance: float = _ROUNDING
) -> Pseudoconcavity:
    """Check what the analytic-centre method assumes: from each point, all higher ones lie uphill of one gradient.

    An S-shaped curve passes this, and fails `check_concavity`. The gradients are those given, or else any that will
    do. Departures up to `tolerance` times the range of the values are ignored.
    """
    places, heights, slopes = _checked(points, values, gradients)
    least = checks.number("tolerance", tolerance, least=1e-9) * (float(np.ptp(heights)) or 1.0)
    if slopes is None:
        scaled = places / np.maximum(np.ptp(places, axis=0), 1e-300)
        depths = [_dip(scaled - place, heights - height, least) for place, height in zip(scaled, heights, strict=True)]
        found = [Violation(k, places[k], -depth) for k, depth in enumerate(depths) if depth]
    else:
        promised = np.array([(places - place) @ slope for place, slope in zip(places, slopes, strict=True)])
        excess = np.where(promised <= 0, heights - heights[:, None], 0)
        found = [Violation(int(k), places[k], float(excess[v, k]), places[v]) for v, k in np.argwhere(excess > least)]
    return Pseudoconcavity(_largest_first(found))


def check_tangents(tangents: list[Tangent], evaluator: Evaluator) -> Concavity:
    """For each constraint, the worst case among the staffings that a search visited."""
    if len(tangents) < 2:
        return Concavity(())
    places = np.array([tangent.staffing for tangent in tangents], dtype=float)
    levels = np.array([tangent.levels for tangent in tangents]).T
    # [constraint, plane, point], by inequality 3.8
    excess = np.stack(
        [levels - tangent.levels[:, None] - tangent.slopes @ (places - tangent.staffing).T for tangent in tangents],
        axis=1,
    )
    found = []
    for index in np.flatnonzero(excess.max(axis=(1, 2)) > _ROUNDING).tolist():
        plane, point = np.unravel_index(np.argmax(excess[index]), excess.shape[1:])
        subject = evaluator.describe(np.arange(len(levels)) == index)
        found.append(Violation(int(point), places[point], float(excess[index, plane, point]), places[plane], subject))
    return Concavity(_largest_first(found))


def _largest_first(found: list[Violation]) -> tuple[Violation, ...]:
    return tuple(sorted(found, key=lambda violation: -abs(violation.excess)))


def _dip(steps: Floats, gains: Floats, least: float) -> float:
    """The greatest gain, if above `least`, such that the points that gain so much surround the one at step 0.

    By Gordan's theorem, a pseudogradient exists just when that point is outside the convex hull of the higher ones.
    """
    order = np.argsort(-gains)[: np.count_nonzero(gains > least)]
    if not len(order) or not _surround(steps[order]):
        return 0
    last = bisect_left(range(len(order)), True, key=lambda last: _surround(steps[order[: last + 1]]))
    return float(gains[order[last]])


def _surround(steps: Floats) -> bool:
    """Whether some weights from 0 up, that add up to 1, make the steps cancel."""
    from scipy import optimize  # slow to load

    system = np.vstack([steps.T, np.ones(len(steps))])
    return bool(optimize.nnls(system, np.eye(len(system))[-1], maxiter=_NNLS_STEPS * sum(system.shape))[1] < _ON_HULL)


def _above_planes(places: Floats, heights: Floats, slopes: Floats) -> Floats:
    """[plane, point], by inequality 3.8."""
    rises = slopes @ places.T
    return np.asarray(heights - heights[:, None] - rises + np.diag(rises)[:, None])


def _least_changes(places: Floats, heights: Floats) -> Floats:
    """Problem 3.9. Of its k^2 constraints few bind, so each is added only once it is broken."""
    import mip  # its solver is large

    model = new_model()
    model.infeas_tol = 1e-9
    up, down = ([model.add_var(obj=1) for _ in heights] for _ in range(2))
    slopes = [[model.add_var(lb=-mip.INF) for _ in places.T] for _ in heights]
    distances = np.abs(places[:, None] - places).sum(axis=2) + np.diag(np.full(len(places), np.inf))
    added = np.eye(len(places), dtype=bool)
    wanted = (distances <= distances.min(axis=1, keepdims=True)) & ~added
    changes = np.zeros(len(places))
    while wanted.any():
        for plane, point in np.argwhere(wanted):
            rise = mip.LinExpr(slopes[plane], (places[point] - places[plane]).tolist())
            model.add_constr(
                up[plane] - down[plane] + rise - up[point] + down[point] >= heights[point] - heights[plane]
            )
        added |= wanted
        if interruptibly(partial(solve_linear, model)) != mip.OptimizationStatus.OPTIMAL:
            raise RuntimeError(f"the solver ended with the status {model.status.name}")
        changes = np.array([more.x - less.x for more, less in zip(up, down, strict=True)])
        excess = _above_planes(places, heights + changes, np.array([[slope.x for slope in row] for row in slopes]))
        excess[added] = 0
        wanted = (excess > 1e-9) & (excess >= np.sort(excess, axis=1)[:, -min(_ADDED, len(places)), None])
    return changes


def _checked(points: ArrayLike, values: ArrayLike, gradients: ArrayLike | None) -> tuple[Floats, Floats, Floats | None]:
    places, heights = _finite("points", points), _finite("values", values).ravel()
    checks.same_length("values", len(heights), len(places), "points")
    if len(places) > MAX_POINTS:
        raise InputError(f"there are {len(places):,} points; the limit is {MAX_POINTS:,}")
    slopes = None if gradients is None else _finite("gradients", gradients)
    if slopes is not None and slopes.shape != places.shape:
        raise InputError(f"gradients has the shape {slopes.shape}, but points has {places.shape}")
    return places, heights, slopes


def _finite(name: str, values: ArrayLike) -> Floats:
    """A table with a row for each point."""
    try:
        table = np.array(values, dtype=float)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.size == 0 or table.ndim not in (1, 2) or not np.isfinite(table).all():
        raise InputError(f"{name} must be a list or table of finite numbers")
    return table.reshape(len(table), -1)
