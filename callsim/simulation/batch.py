"""Bare means for many staffings: the lean path for an optimiser's inner loop."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from callsim._core.queue.batch import batch_sums
from callsim.model.checks import Floats, Ints
from callsim.model.target import Abandons
from callsim.simulation.engines.queue import QueueEngine
from callsim.simulation.measures import formulas
from callsim.simulation.parallel import Workers, batches, parallel_map


@dataclass(frozen=True, eq=False)
class Batch:
    """Means as plain arrays [staffing, period], or [period] for one staffing. Each is worked out when it is read."""

    _means: Floats
    _abandons: Abandons
    _totals: Floats | None = None  # control variates correct the day apart from its periods

    @property
    def offered(self) -> Floats:
        return self._value("offered")

    @property
    def on_time(self) -> Floats:
        return self._value("on_time")

    @property
    def answered(self) -> Floats:
        return self._value("answered")

    @property
    def abandoned(self) -> Floats:
        return self._value("abandoned")

    @property
    def blocked(self) -> Floats:
        return self._value("blocked")

    @property
    def service_level(self) -> Floats:
        return self._value("service_level")

    @property
    def wait(self) -> Floats:
        return self._value("wait")

    @property
    def total(self) -> "Batch":
        """The same for the whole day, with no axis for periods."""
        return Batch(self._means.sum(axis=-2) if self._totals is None else self._totals, self._abandons)

    def _value(self, name: str) -> Floats:
        formula, means = formulas(self._abandons)[name], self._means
        if means.ndim == 2:
            return formula.value(means)
        return formula.value(means.reshape(-1, means.shape[-1])).reshape(means.shape[:-1])[()]

    def __repr__(self) -> str:
        return f"Batch(service_level={np.array2string(np.asarray(self.service_level), precision=4, threshold=12)})"


def batch_means(engine: QueueEngine, staffings: Ints, within: float, days: int, workers: Workers) -> Floats:
    """[staffing, period, tally]"""
    size = max(engine.batch_size(staffings) // len(staffings), 1)
    if days <= size:
        return _sums(engine, staffings, within, range(days)) / days
    return np.asarray(
        sum(parallel_map(partial(_sums, engine, staffings, within), batches(range(days), size), workers)) / days
    )


def _sums(engine: QueueEngine, staffings: Ints, within: float, days: range) -> Floats:
    timeline = engine.timeline
    return timeline.tallies(engine.run(batch_sums, timeline.staffing(staffings), within, *engine.days_of(days)))
