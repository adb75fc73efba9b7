"""The search for a multi-skill plan with many shifts.

A tangent takes agents of different groups for perfect substitutes, so a step on one reading's cuts overshoots.
This search keeps the cuts of recent readings too, and charges for each step away from the latest: a proximal
bundle method (Kiwiel 1990). Verification and repair are those of a single queue.
"""

from dataclasses import replace

import numpy as np

from callsim.model.checks import Floats, Ints
from callsim.staffing.annealing import Annealer
from callsim.staffing.cuts import DEPTH, Cut, Region, flat_cut, log_odds_cut, sum_cuts, tangent_cut
from callsim.staffing.oracle import Reading
from callsim.staffing.problem import Problem
from callsim.staffing.search import Search

_PILOT_STEPS = 12
_MAX_STEPS = 30
_MEMORY = 12  # readings whose cuts are kept
_INERTIA = 0.003  # while the search is free; it grows with each step that has to reach the target
_FAR = 5  # agents of slack beyond which an old cut is left out


class BundleSearch(Search):
    def _approach(self, counts: Ints) -> Ints:
        problem = self._problem(self.required)
        for step in range(_PILOT_STEPS):
            problem.shortfalls(counts)
            before, counts = counts, self._step(problem, counts, problem.required, _INERTIA, 0.8**step)
            if np.array_equal(before, counts):
                break
        return counts

    def _improve(self, problem: Problem, counts: Ints, steps: int = 4, tolerance: Floats | float = 0) -> Ints:
        best, free_steps = None, (steps + 1) // 2
        for step in range(_MAX_STEPS):
            if not problem.shortfalls(counts, tolerance).any() and self.roster.cheaper(counts, best):
                best = counts
            if best is not None and step >= free_steps:
                break
            pressure = max(step - free_steps + 1, 0)
            room = 1 - problem.required
            aim = problem.required + np.minimum(0.002 * max(pressure - 2, 0) ** 2, room / 2)
            counts = self._step(problem, counts, aim, min(_INERTIA * 6**pressure, 0.9), 0)
            if best is not None and np.array_equal(counts, best):
                break
        return counts if best is None else best

    def _step(self, problem: Problem, counts: Ints, aim: Floats, inertia: float, reach: float) -> Ints:
        latest = self.oracle.read(self.roster.staffing(counts))
        earlier = [reading for reading in self._readings() if reading is not latest][-_MEMORY:]
        floor = latest.staffing - np.maximum(reach * np.sqrt(latest.staffing), 1).astype(np.int64)
        for readings in ([*earlier, latest], [latest]):  # old cuts may be wrong, and leave no way out
            sums = sum_cuts([reading for reading in readings if reading.parts], aim)
            region = Region(floor, self._cuts(readings, aim), sums)
            found = Annealer(self.roster, region).cheapest(counts, inertia, self.monitor.pulse)
            if found is not None:
                return found
        short = (latest.levels < aim) @ self.oracle.served_by
        return self._cover(latest.staffing + short * (1 + latest.staffing // 20))

    def _readings(self) -> list[Reading]:
        """The pilot's come first, moved by as much as its days differ from the search's."""
        own = self.oracle.readings
        shared = [(reading, known) for reading in own if (known := self.pilot.known(reading.staffing))]
        if self.oracle is self.pilot or not shared:
            return own
        luck = np.mean([known.levels - reading.levels for reading, known in shared], axis=0)
        moved = [replace(old, levels=np.clip(old.levels - luck, 0, 1), parts={}) for old in self.pilot.readings]
        return moved + own

    def _cuts(self, readings: list[Reading], aim: Floats) -> list[Cut]:
        latest, cuts = readings[-1], []
        staffings, levels = (np.array([getattr(r, name) for r in readings]) for name in ("staffing", "levels"))
        for index, required in enumerate(aim):
            for place, reading in list(enumerate(readings))[-1 if index in latest.parts else 0 :]:
                cut = log_odds_cut(reading, index, required)
                if cut is None and reading is latest and latest.levels[index] < required:
                    entries = self.oracle.served_by[index]
                    cut = flat_cut(latest.staffing, entries, 1 + entries @ latest.staffing // 5)
                if cut is None:
                    continue
                # Let in every staffing that met the constraint, but keep out the cut's own if it did not.
                heights = staffings @ cut.weights
                least = heights[levels[:, index] >= required].min(initial=cut.least)
                if levels[place, index] < required:
                    least = max(least, heights[place] + DEPTH)
                if reading is latest or heights[-1] < least + _FAR:
                    cuts.append(Cut(cut.weights, float(least)))
        return cuts

    def _find_bound(self, counts: Ints) -> None:
        """The linear relaxation under every reading's tangents, with the benefit of any doubt about the levels."""
        latest = self.oracle.read(self.roster.staffing(counts))
        required = self.required - 2 * self.oracle.evidence(latest.staffing).stderrs * self.settings.verify
        readings = self._readings()
        cuts = [
            cut
            for reading in readings
            for index in range(len(required))
            if reading.trusted(index) and (cut := tangent_cut(reading, index, required[index]))
        ]
        region = Region(self.roster.min_agents, cuts, sum_cuts(self.oracle.readings, required))
        relaxed = Annealer(self.roster, region).relaxed(counts)
        self.bound = 0.0 if relaxed is None else float(self.roster.shifts.costs @ relaxed)
