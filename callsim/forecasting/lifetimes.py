"""Fits distributions to handle times, and to patience, which is seen only in part; and means to small groups."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

from callsim.model.checks import Floats, InputError
from callsim.model.distributions import Deterministic, Distribution, Empirical, Exponential, Gamma, Lognormal, Weibull

_BINS = 200
_FEW = 30  # observations, below which a shape cannot be told
_MISFIT = 0.02  # a gap between fitted and observed shares that is worth giving up a formula for

# From a mean and a shape that is 1 for a spread like the exponential's.
_FAMILIES: list[Callable[[float, float], Distribution]] = [
    Gamma,
    Weibull,
    lambda mean, shape: Lognormal(mean, mean / shape),
]


@dataclass(frozen=True)
class Candidate:
    law: Distribution
    bic: float  # Schwarz's criterion; lower is better
    gap: float  # the largest between its distribution function and the data's, by Kaplan and Meier


@dataclass(frozen=True, eq=False)
class _Binned:
    """Ends by bin, so that rounded times do no harm and a million cost no more than a thousand."""

    edges: Floats
    ends: Floats  # in each bin
    cut_at: Floats  # the mean of each group of censored times
    cuts: Floats  # their number
    survival: Floats  # observed, at each edge

    def log_likelihood(self, law: Distribution) -> float:
        beyond = survival(law, self.edges)
        chances = np.concatenate([-np.diff(beyond), survival(law, self.cut_at)]) / max(beyond[0], 1e-300)
        return float(np.concatenate([self.ends, self.cuts]) @ np.log(np.maximum(chances, 1e-300)))

    def candidate(self, law: Distribution, parameters: int) -> Candidate:
        beyond = survival(law, self.edges[:-1])
        gap = float(np.nanmax(np.abs(beyond / beyond[0] - self.survival)))
        return Candidate(law, parameters * math.log(self.ends.sum()) - 2 * self.log_likelihood(law), gap)


def survival(law: Distribution, times: Floats) -> Floats:
    """The share of draws above each time."""
    _, scale, shape, _ = law._law()
    with np.errstate(divide="ignore", over="ignore"):
        if isinstance(law, Lognormal):
            return np.asarray(special.ndtr(-np.log(times / scale) / shape))
        if isinstance(law, Gamma):
            return np.asarray(special.gammaincc(shape, times / scale))
        return np.asarray(np.exp(-((times / scale) ** shape)))


def compare_laws(ended: Floats, censored: Floats | None = None, after: float = 0) -> list[Candidate]:
    """Each family at its greatest likelihood, best first.

    `censored` times are known only to be exceeded. All the times are known to exceed `after`.
    """
    censored = np.zeros(0) if censored is None else censored
    data = _binned(ended, censored, after)
    mean = max(float((ended - after).sum() + (censored - after).sum()) / len(ended), 1e-3)
    candidates = [data.candidate(Exponential(mean), 1)]
    if len(ended) >= _FEW and len(data.ends) > 3:
        candidates += [data.candidate(_likeliest(family, data, mean), 2) for family in _FAMILIES]
    return sorted(candidates, key=lambda candidate: candidate.bic)


def fit_service(times: Floats) -> tuple[Distribution, list[Candidate]]:
    """The best formula, or the times themselves where none fits. It keeps their mean, which sets the load."""
    mean = float(times.mean())
    if times.std() <= 0.01 * mean and len(times) >= _FEW:
        return Deterministic(mean), []
    candidates = compare_laws(times)
    if len(times) >= 5 * _BINS and candidates[0].gap > max(_MISFIT, 1.63 / math.sqrt(len(times))):
        return Empirical([part.mean() for part in np.array_split(np.sort(times), _BINS)]).with_mean(mean), candidates
    return candidates[0].law.with_mean(mean), candidates


def fit_patience(left: Floats, answered: Floats) -> tuple[Distribution | None, float, list[Candidate]]:
    """The patience and the share who balk, from the waits of the callers who left and of those answered."""
    # Where waits are whole seconds, those under half a second show as 0, and some of them are not balks.
    after = 0.5 if not (left % 1).any() and not (answered % 1).any() else 0.0
    at_once, left, answered = int((left == 0).sum()), left[left > 0], answered[answered > 0]
    balk = at_once / max(at_once + len(left) + len(answered), 1)
    if not len(left):
        return None, balk, []
    candidates = compare_laws(left, answered, after)
    stay = float(survival(candidates[0].law, np.array(after)))
    return candidates[0].law, max(1 - (1 - balk) / stay, 0), candidates


def shrunk_means(sums: Floats, counts: Floats, cv: float) -> Floats:
    """Means by group, drawn towards the overall mean as far as their differences could be chance.

    The variance between groups is DerSimonian and Laird's (1986), and is 0 unless it is significant at 1%.
    """
    overall, seen = sums.sum() / counts.sum(), counts > 0
    means, noise = np.where(seen, sums / np.maximum(counts, 1e-300), overall), (cv * overall) ** 2
    spread, freedom = float((counts * (means - overall) ** 2).sum()), int(seen.sum()) - 1
    if freedom < 1 or spread <= noise * special.chdtri(freedom, 0.01) + 1e-9 * overall**2:
        return np.full(sums.shape, overall)
    between = (spread - freedom * noise) / (counts.sum() - (counts**2).sum() / counts.sum())
    shrunk = overall + (means - overall) * counts * between / (counts * between + noise + 1e-300)
    return np.asarray(shrunk * sums.sum() / (shrunk * counts).sum())


def _binned(ended: Floats, censored: Floats, after: float) -> _Binned:
    ended, censored, distinct = np.sort(ended), np.sort(censored), np.unique(ended)
    tops = np.unique(np.searchsorted(distinct, ended[np.arange(1, _BINS) * len(ended) // _BINS]))
    tops = tops[tops < len(distinct) - 1]
    # An edge lies halfway to the next time that the log could hold. A last one keeps the tail in sight.
    half_step = float(np.diff(distinct).min(initial=1)) / 2
    edges = np.concatenate([[after], distinct[tops] + half_step, [distinct[-1] + half_step, np.inf]])
    ends = np.diff(np.searchsorted(ended, edges)).astype(float)
    groups = [part for part in np.array_split(censored, _BINS) if len(part)]

    at_risk = len(ended) - np.searchsorted(ended, distinct) + len(censored) - np.searchsorted(censored, distinct)
    hazards = np.diff(np.searchsorted(ended, np.r_[distinct, np.inf])) / at_risk
    curve = np.cumprod(np.r_[1, 1 - hazards], dtype=np.float64)
    observed = curve[np.searchsorted(distinct, edges[:-1])]
    observed[-1] = np.nan  # where too few remain for the curve to mean anything
    cut_at, cuts = np.array([part.mean() for part in groups]), np.array([len(part) for part in groups], dtype=float)
    return _Binned(edges, ends, cut_at, cuts, observed)


def _likeliest(family: Callable[[float, float], Distribution], data: _Binned, mean: float) -> Distribution:
    def cost(logs: Floats) -> float:
        try:
            return -data.log_likelihood(family(*np.exp(logs.clip(-30, 30)))) / float(data.ends.sum())
        except InputError:  # beyond what can be simulated
            return 1e300

    start = np.array([math.log(mean), 0])
    options = {"initial_simplex": start + np.array([[0, 0], [0.3, 0], [0, 0.3]]), "xatol": 1e-4, "fatol": 1e-9}
    best = scipy.optimize.minimize(cost, start, method="Nelder-Mead", options=options)  # type: ignore[call-overload]
    return family(*np.exp(best.x))
