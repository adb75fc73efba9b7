"""A target as one table of constraints. Each is a ratio of mean tallies, with a bound and a direction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from scipy import sparse

from callsim._core.tally import CALL_TALLIES, Tally
from callsim.model.checks import Bools, Floats, Ints
from callsim.model.forecast_arrivals import Basis
from callsim.model.multiskill import MultiSkillCenter
from callsim.model.multiskill_target import MultiSkillTarget
from callsim.model.target import Target
from callsim.model.tours import calendar_days
from callsim.simulation.daily import EVERYONE, DailyTargets
from callsim.simulation.estimate import Estimate
from callsim.simulation.gradients.gradient import Gradient
from callsim.simulation.job import Job
from callsim.simulation.measures import ANSWERED, formulas
from callsim.simulation.moments import Linear, Summary
from callsim.simulation.variance.decomposition import Reduction
from callsim.simulation.variance.peaks import peak_ratios
from callsim.simulation.views import build_run
from callsim.staffing.deadlines.workload import most_left_over
from callsim.staffing.evaluators import margins
from callsim.staffing.evaluators.evaluator import Evidence, day_moves
from callsim.staffing.evaluators.oracle import Parts, Tangent, day_parts
from callsim.staffing.matrices import Sparse, rows_of, scaled, with_values

DAYS_MET = "days_met"  # the service level of a column in which each day is one call
LEFT_OVER = "left_over"  # of work with a deadline, at the last closing
# A mean wait w counts as the share 1 / (1 + w / scale), whose log-odds are -log w: nearly straight in the agents.
_WAIT_SHARE = 0.8  # at its limit, so that the search's rules for a usual service level suit it
_NAMES = {
    "service_level": "service level",
    "abandonment": "cap on abandonment",
    "occupancy": "cap on occupancy",
    "wait": "limit on the wait",
    LEFT_OVER: "limit on work left over",
    DAYS_MET: "share of days met",
}


@dataclass(frozen=True)
class Constraint:
    measure: str  # one of the `formulas`, or DAYS_MET
    at_most: bool  # or else at least
    bound: float
    row: int  # a call type, or EVERYONE
    time: int  # as `Columns` numbers them

    @property
    def required(self) -> float:
        """The search sees every constraint as a share that must be high enough, so a cap is turned round."""
        if self.measure == "wait":
            return _WAIT_SHARE
        return 1 - self.bound if self.at_most else self.bound


def spans_of(center: MultiSkillCenter, target: MultiSkillTarget) -> tuple[int, ...]:
    return tuple(aim.span(center.arrivals.period) for aim in target.of_types(center))


class Constraints:
    """The rows of the table for a job's centre. A *term* is one period of one constraint."""

    def __init__(self, job: Job, target: MultiSkillTarget) -> None:
        center, columns = job.engine.general, job.columns
        self._job, self._center = job, center
        calls = np.vstack([center.mean_calls, center.arrivals.calls])
        calls[:-1, 0] += center.backlogs
        self.table = [
            constraint
            for row, aim in [*enumerate(target.of_types(center)), (EVERYONE, target.together)]
            for constraint in self._asked(row, aim)
            if constraint.required > 0 and calls[row, slice(*columns.extents[constraint.time])].any()
        ]
        self._asked_for = np.array([constraint.required for constraint in self.table])
        self.margins: Floats = np.zeros(len(self))
        self.rows, self.times = (
            np.array([getattr(c, name) for c in self.table], dtype=int) for name in ("row", "time")
        )
        self.columns: Ints = columns.at(self.times, self.rows)
        self._measures = np.array([constraint.measure for constraint in self.table])
        self.of_days = np.flatnonzero(self._measures == DAYS_MET)
        self.daily = DailyTargets.of(center, target, self.rows[self.of_days].tolist()) if len(self.of_days) else None
        self.columns[self.of_days] = columns.count + np.arange(len(self.of_days))
        # [constraint, numerator or denominator, each tally and then the time on duty]
        self._weights = np.array([self._share(c) for c in self.table]).reshape(-1, 2, job.engine.tally_count + 1)
        self._of_calls, self._of_waits = self._weights[:, 1, -1] == 0, self._measures == "wait"
        self._column_peaks = np.append(peak_ratios(center, columns), np.ones(len(self.of_days)))
        self._peaks = np.where(self._of_calls, self._column_peaks[self.columns], 1)

        firsts, ends = columns.extents[self.times].T
        self._term_starts = np.r_[0, np.cumsum(ends - firsts)]
        self._owner = np.repeat(np.arange(len(self)), ends - firsts)  # by term
        terms = np.arange(len(self._owner))
        self._period = terms + (firsts - self._term_starts[:-1])[self._owner]
        self._add_terms = sparse.csr_array((np.ones(len(terms)), (self._owner, terms)), shape=(len(self), len(terms)))
        types = np.vstack([np.eye(len(center.types)), center.together])[self.rows[self._owner]]
        term, kind = np.nonzero(types)
        self._term_cells = _ones(term, self._period[term] * types.shape[1] + kind, (len(terms), calls[:-1].size))
        self.deferred = np.append(center.deferred, center.deferred.all())[self.rows]
        groups = types @ center.skill_table * (center.is_open[self._period] | ~self.deferred[self._owner])[:, None]
        term, group = np.nonzero(groups)
        entries = group * center.periods + self._period[term]
        self._term_entries = _ones(term, entries, (len(terms), len(center.groups) * center.periods))
        self.served_by: Sparse = self._add_terms @ self._term_entries

    def __len__(self) -> int:
        return len(self.table)

    @property
    def required(self) -> Floats:
        return np.asarray(self._asked_for + self.margins)

    def allow_for(self, basis: Basis, plain: Evidence) -> None:
        """Set the margins to suit how much the days of that evidence differ. It must have no variance reduction."""
        variances = plain.stderrs**2 * plain.days
        if basis.source != "history":  # whose days are counted in whole horizons
            days = calendar_days(self._center.types[0].arrivals).max() + 1
            variances *= np.where(self.times == self._job.columns.horizon, days, 1)
        for alike in (self._measures == measure for measure in set(self._measures)):
            asked = self._asked_for[alike]
            shares = margins.day_shares(plain.levels[alike], variances[alike], asked)
            self.margins[alike] = margins.raised(asked, shares, basis.independent_days) - asked
        asked = self._asked_for[self.of_days]
        self.margins[self.of_days] = margins.raised_share_of_days(asked, basis.independent_days) - asked

    def _asked(self, row: int, target: Target) -> Iterator[Constraint]:
        columns, span = self._job.columns, target.span(self._center.arrivals.period)
        judged = columns.times(span).tolist()
        for time, level in zip(judged, target.levels(columns.periods)[::span], strict=True):
            yield Constraint("service_level", False, level, row, time)
        yield Constraint("service_level", False, target.overall or 0, row, columns.horizon)
        yield Constraint(DAYS_MET, False, target.on_days or 0, row, columns.horizon)
        if row != EVERYONE and self._center.deferred[row] and target.overall:
            yield Constraint(LEFT_OVER, True, most_left_over(self._center, row), row, columns.horizon)
        for time in [columns.horizon] if target.level is None else judged:
            yield Constraint("abandonment", True, target.max_abandonment or 1, row, time)
        by_period = target.level is not None or target.overall is None
        for time in () if target.max_wait is None else judged if by_period else [columns.horizon]:
            yield Constraint("wait", True, target.max_wait or 0, row, time)
        if target.overall_wait is not None:
            yield Constraint("wait", True, target.overall_wait, row, columns.horizon)
        for time in range(columns.periods) if row == EVERYONE else ():
            yield Constraint("occupancy", True, target.max_occupancy or 1, row, time)

    def _share(self, constraint: Constraint) -> list[Floats]:
        measure = "service_level" if constraint.measure == DAYS_MET else constraint.measure
        formula, kept = formulas(self._job.abandons)[measure], slice(self._job.engine.tally_count)
        assert formula.below is not None
        above, below = np.append(formula.above[kept], 0), np.append(formula.below[kept], formula.per_duty)
        if measure == "wait":
            scale = constraint.bound * _WAIT_SHARE / (1 - _WAIT_SHARE)
            return [below, below + above / scale]
        return [below - above if constraint.at_most else above, below]

    def _fractions(self, staffing: Ints, summary: Summary, columns: Ints, constraints: Ints) -> Floats:
        """The numerators and the denominators of those constraints in those columns."""
        means = np.column_stack(
            [summary.mean[columns], np.append(self._job.on_duty(staffing), 0 * self.of_days)[columns]]
        )
        return np.asarray(np.einsum("cpt,ct->pc", self._weights[constraints], means))

    def evidence(self, staffing: Ints, summary: Summary, reduction: Reduction | None = None) -> Evidence:
        above, below = self._fractions(staffing, summary, self.columns, np.arange(len(self)))
        part = summary.of(self.columns)
        calls = part.mean[:, Tally.OFFERED]
        below = np.where(below > 1e-12 * np.abs(calls), below, np.nan)
        moves = self._weights[:, 0, :-1] - (above / below)[:, None] * self._weights[:, 1, :-1]
        figure = Linear(above / below, moves / below[:, None], most=1)
        shares, chances = part.estimate(figure)[:], np.where(self._of_calls, calls, 1)
        return Evidence(
            staffing,
            summary.days,
            # No calls seen means none missed. No agents means no idle time, and for any calls an endless wait.
            levels=np.where(np.isnan(shares.mean), self._of_calls & ~(self._of_waits & (calls > 0)), shares.mean),
            stderrs=np.nan_to_num(shares.stderr),
            freedom=shares.freedom,
            observations=1 / day_moves(part, figure, chances, self._peaks)[0],
            summary=summary,
            run=cache(
                partial(
                    build_run,
                    replace(self._job, staffings=(staffing,)),
                    summary.of(slice(self._job.columns.count)),
                    reduction,
                )
            ),
        )

    def tangent(self, evidence: Evidence, gradient: Gradient, of_days: Sequence[tuple[Floats, Parts]] = ()) -> Tangent:
        """Shares of days have slopes of their own, which come with their parts."""
        assert evidence.summary is not None
        columns = self._job.columns.at(self._period, self.rows[self._owner])
        above, below = self._fractions(evidence.staffing, evidence.summary, columns, self._owner)
        more = self._more(gradient)
        summed, total = self._add_terms @ more, self._add_terms @ below
        rows = rows_of(summed)
        after = np.maximum(total[rows] + summed.data.imag, total[rows] / 2)
        gains = summed.data.real - evidence.levels[rows] * summed.data.imag
        parts = {}
        for index in np.flatnonzero((self.times == self._job.columns.horizon) & (total > 0) & ~self.deferred).tolist():
            terms, in_row = slice(*self._term_starts[index : index + 2]), rows == index
            parts[index] = day_parts(
                above[terms], below[terms], more[terms].real, more[terms].imag, self.required[index]
            )
            gains[in_row], after[in_row] = (
                summed.data[in_row].real - self.required[index] * summed.data[in_row].imag,
                total[index],
            )
        slopes = np.divide(gains, after, out=np.zeros(len(gains)), where=total[rows] > 0)
        matrix = with_values(summed, slopes)
        for index, (own_slopes, parts[index]) in zip(self.of_days.tolist(), of_days, strict=True):
            only = np.arange(len(self)) == index
            matrix = scaled(matrix, ~only) + sparse.csr_array(only[:, None]) @ sparse.csr_array(own_slopes[None])
        return Tangent(evidence.staffing, evidence.levels, matrix, parts, np.flatnonzero(self.deferred).tolist())

    def _more(self, gradient: Gradient) -> Sparse:
        """[term, entry]: what one more agent adds to the numerator and, as the imaginary part, to the denominator.

        That keeps both in one pattern. Its effect on busy time is small beside its time on duty, and is left out.
        """
        weights, pairs = self._weights[:, 0] + 1j * self._weights[:, 1], gradient.pairs
        more = scaled(self._term_entries, weights[self._owner, -1] * self._center.arrivals.period)
        shape = self._term_cells.shape[1], self._term_entries.shape[1]
        weights[self._measures == LEFT_OVER, :CALL_TALLIES] = ANSWERED[:CALL_TALLIES]  # each item started is one fewer
        kinds, kind_of = np.unique(weights[:, :CALL_TALLIES], axis=0, return_inverse=True)
        for kind, queue in enumerate(kinds):
            changes, cells = gradient.tallies @ queue, scaled(self._term_cells, kind_of.ravel()[self._owner] == kind)
            more = more + cells @ sparse.csr_array((changes, (pairs.cells, pairs.entries)), shape=shape)
        return more

    def period_levels(self, summary: Summary) -> tuple[Estimate[Floats], Floats, Bools]:
        """Each type's level in each period and its `day_moves`, flat; and which [type, period] are constraints."""
        times, rows = np.meshgrid(np.arange(self._center.periods), np.arange(len(self._center.types)))
        columns = self._job.columns.at(times, rows)
        part = summary.of(columns.ravel())
        level = formulas(self._job.abandons)["service_level"].linear(part.mean)
        moves = day_moves(part, level, part.mean[:, Tally.OFFERED], self._column_peaks[columns.ravel()])
        return part.estimate(level)[:], moves, np.isin(columns, self.columns[self._measures == "service_level"])

    def describe(self, chosen: Bools) -> str:
        phrases, center, columns = [], self._center, self._job.columns
        for measure, name in _NAMES.items():
            for row in dict.fromkeys(self.rows[chosen & (self._measures == measure)].tolist()):
                alike = chosen & (self._measures == measure) & (self.rows == row)
                whose = f' of "{center.type_names[row]}"' if columns.types and row != EVERYONE else ""
                periods = np.unique(self._period[(alike & (self.times != columns.horizon))[self._owner]])
                if len(periods):
                    phrases.append(f"the {name}{whose} in {center.arrivals.name_periods(periods)}")
                if (self.times[alike] == columns.horizon).any():
                    plain = measure == DAYS_MET or self.deferred[alike].any()
                    what = "share done by the deadline" if plain and measure == "service_level" else name
                    phrases.append(f"the {what}{whose}" if plain else f"the whole day's {name}{whose}")
        return " and ".join(phrases)


def _ones(rows: Ints, columns: Ints, shape: tuple[int, int]) -> Sparse:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
