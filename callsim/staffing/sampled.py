"""The sample-average problem's oracle (Atlason 2004, section 2.3)."""

from collections.abc import Callable

import numpy as np

from callsim._core.coupled import Change
from callsim.model.checks import MAX_AGENTS, Floats, Ints
from callsim.simulation.engine import Engine
from callsim.simulation.estimate import from_sums
from callsim.simulation.moments import Moments
from callsim.simulation.run import BUSY, OVERTIME, Run, build_run, counted_weights
from callsim.simulation.sample import gather, gather_differences
from callsim.staffing.constraints import WHOLE_DAY, Constraints, Kind
from callsim.staffing.cuts import INFLECTION
from callsim.staffing.oracle import Parts, Reading


class Simulator:
    """Simulates chosen days of one centre against one target. `pulse` is called often, and may raise."""

    def __init__(self, constraints: Constraints, seed: int, workers: int, pulse: Callable[[], None]) -> None:
        self.constraints, self.workers, self.pulse = constraints, workers, pulse
        self.engine = Engine(constraints.center, seed)

    def moments(self, staffing: Ints, days: range) -> Moments:
        return gather(self.engine, staffing, self.constraints.target.within, days, self.workers, self.pulse)

    def run(self, staffing: Ints, moments: Moments) -> Run:
        target, period = self.constraints.target, self.constraints.center.arrivals.period
        return build_run(moments.summary(), staffing, period, target.within, target.abandons, self.engine.seed)

    def changes(self, staffing: Ints, days: range) -> Floats:
        """Mean changes [Change, period, period given one more agent], without those that are only noise."""
        target = self.constraints.target
        sums = gather_differences(
            self.engine, "coupled", staffing, target.within, target.abandons, days, self.workers, self.pulse
        )
        on_time = from_sums(sums[Change.ON_TIME], sums[Change.ON_TIME_SQUARED], len(days))
        distant = np.abs(np.subtract.outer(*2 * [np.arange(len(staffing))])) > 1
        return np.where(distant & (np.abs(on_time.mean) < 2 * on_time.stderr), 0, sums / len(days))


class SampledOracle:
    """Levels on the first `days` days, and slopes on the first `slope_days`, as they need less precision."""

    def __init__(self, simulator: Simulator, days: int, slope_days: int) -> None:
        self.simulator, self.days, self.slope_days = simulator, days, slope_days
        self.constraints = simulator.constraints
        self.served_by = self.constraints.served_by
        self._runs: dict[bytes, Run] = {}
        self._readings: dict[bytes, Reading] = {}

    @property
    def readings(self) -> list[Reading]:
        return list(self._readings.values())

    def known_run(self, staffing: Ints) -> Run | None:
        return self._runs.get(staffing.tobytes())

    def run(self, staffing: Ints) -> Run:
        run = self.known_run(staffing) or self.simulator.run(
            staffing, self.simulator.moments(staffing, range(self.days))
        )
        self._runs[staffing.tobytes()] = run
        return run

    def levels(self, staffing: Ints) -> Floats:
        return self.constraints.levels(self.run(staffing))

    def read(self, staffing: Ints) -> Reading:
        if staffing.tobytes() not in self._readings:
            changes = self.simulator.changes(np.minimum(staffing, MAX_AGENTS), range(self.slope_days))
            self._readings[staffing.tobytes()] = self._reading(self.run(staffing), changes)
        return self._readings[staffing.tobytes()]

    def _reading(self, run: Run, changes: Floats) -> Reading:
        constraints, tallies = self.constraints, run._summary.mean[:-1]
        offered, period = run.offered.mean, constraints.center.arrivals.period
        duty = run.staffing * period + tallies @ OVERTIME
        none = np.zeros_like(changes[0])
        # For each kind: the numerator and denominator by period, and what one more agent adds to each.
        # That agent's effect on busy time is small beside its time on duty, and is left out.
        fractions = {
            Kind.SERVICE: (
                run.on_time.mean,
                tallies @ counted_weights(run.abandons),
                changes[Change.ON_TIME],
                -changes[Change.BRIEF] if run.abandons == "exclude-short" else none,
            ),
            Kind.STAYING: (offered - run.abandoned.mean, offered, -changes[Change.ABANDONED], none),
            Kind.IDLE: (duty - tallies @ BUSY, duty, *2 * [period * np.eye(len(duty))]),
        }
        levels, slopes, parts = constraints.levels(run), np.zeros((len(constraints), len(duty))), {}
        for index, (kind, home) in enumerate(zip(constraints.kinds, constraints.homes, strict=True)):
            above, below, more_above, more_below = fractions[Kind(kind)]
            if home != WHOLE_DAY and below[home] > 0:
                slopes[index] = (more_above[home] - levels[index] * more_below[home]) / np.maximum(
                    below[home] + more_below[home], below[home] / 2
                )
            elif home == WHOLE_DAY and below.sum() > 0:
                # Measured from the required share, the terms of different staffings are comparable.
                required = constraints.required[index]
                terms = (above - required * below) / below.sum() + required / len(below)
                parts[index] = Parts(
                    terms,
                    slopes=(more_above - required * more_below) / below.sum(),
                    concave=above >= INFLECTION * below,
                    ceilings=terms + (below - above) / below.sum(),
                )
                slopes[index] = parts[index].slopes.sum(axis=0)
        return Reading(run.staffing, levels, slopes, parts)
