"""How the calls of a period are spread within it."""

import numpy as np

from callsim.model.checks import Floats

_COARSE = 900  # seconds; an interval this long hides a ramp that its neighbours show
_PARTS = 3  # into which such an interval is cut


def fit_ramps(calls: Floats, interval: int, period: int) -> Floats:
    """Shares [period, step], from the `calls` of each of the file's intervals over all days.

    They are drawn towards a straight line as far as they could be chance (James and Stein 1961).
    """
    if period < interval:
        return np.ones((len(calls) * interval // period, 1))
    seen = calls.reshape(-1, period // interval)
    straight = _cut(seen.sum(axis=1), seen.shape[1])
    misfit = ((seen - straight) ** 2 / np.maximum(straight, 1e-9)).sum()
    freedom = (seen.shape[1] - 1) * seen.any(axis=1).sum()
    steps = seen + (straight - seen) * min(freedom / max(misfit, 1e-9), 1)
    if interval >= _COARSE:
        steps = _cut(steps.ravel(), _PARTS).reshape(len(seen), -1)
    steps[~steps.any(axis=1)] = 1
    return np.asarray((steps / steps.sum(axis=1, keepdims=True)).round(5))


def _cut(calls: Floats, parts: int) -> Floats:
    """[interval, part]. The rate changes as on the gentler side, and not at all at a peak or beside a jump."""
    rises = np.diff(calls)
    rises = np.pad(rises, 1, "reflect") if len(rises) > 1 else np.zeros(len(calls) + 1)
    before, after = rises[:-1], rises[1:]
    rise = np.where(before * after > 0, np.sign(after) * np.minimum(np.abs(before), np.abs(after)), 0)
    middles = (np.arange(parts) + 0.5) / parts - 0.5
    return np.asarray((calls[:, None] + np.clip(rise, -2 * calls, 2 * calls)[:, None] * middles) / parts)
