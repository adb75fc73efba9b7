"""A table of the shifts that agents may work."""

import copy
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from callsim.model import checks
from callsim.model.arrivals import Arrivals
from callsim.model.checks import MAX_AGENTS, Floats, Frozen, InputError, Ints
from callsim.model.clock import format_duration
from callsim.model.shifts.breaks import Break, Placements, whole_periods
from callsim.model.shifts.families import Family, fitting_family

MAX_SHIFTS = 20_000  # in a file, or of one menu that is listed in full
MAX_CHOICES = 200_000  # over all groups and days


@dataclass(frozen=True, eq=False)
class Headcount(Frozen):
    """Limits on the people who work one kind of shift: on each day, and over all teams. The share is of all people."""

    least: int = 0
    most: int | None = None
    most_share: float | None = None

    def __post_init__(self) -> None:
        checks.integer("the least people", self.least, most=MAX_AGENTS)
        if self.most is not None:
            checks.integer("the most people", self.most, least=self.least)
        if self.most_share is not None:
            checks.number("the largest share of people", self.most_share, most=1)


@dataclass(frozen=True, eq=False, init=False)
class Shifts(Frozen):
    """`cover[period, shift]` is 1 where the shift takes calls, and one agent on it costs `costs[shift]`.

    `costs` default to the periods covered. `min_counts` and `max_counts` limit the agents on a shift; each
    is one number or one for each shift, with None for no limit. `kinds` name the rule or the row that each shift came
    from, and `limits` maps a kind to its `Headcount`. `paid` are each shift's paid seconds, where they are known.
    """

    cover: Ints  # made on first use, as a month's would take hundreds of megabytes
    costs: Floats
    names: tuple[str, ...]
    min_counts: Ints
    max_counts: Floats  # infinite where there is no limit
    kinds: tuple[str, ...]
    paid: Floats | None
    limits: tuple[tuple[str, Headcount], ...]

    def __init__(
        self,
        cover: ArrayLike | sparse.csc_array,
        costs: ArrayLike | None = None,
        *,
        names: Sequence[str] | None = None,
        min_counts: int | Sequence[int | None] | Ints | None = None,
        max_counts: int | Sequence[float | None] | Floats | None = None,
        kinds: str | Sequence[str] | None = None,
        paid: ArrayLike | None = None,
        limits: Mapping[str, Headcount] | None = None,
    ) -> None:
        table = cover if isinstance(cover, sparse.csc_array) else _from_dense(cover)
        shifts = table.shape[1]
        check_number_of(shifts, MAX_CHOICES)
        costs = np.maximum(table.sum(axis=0), 1) if costs is None else costs
        names = [f"shift {shift}" for shift in range(shifts)] if names is None else names
        prices, least, most, labels = (
            list(enumerate(checks.each(name, values, shifts, "shifts (columns of cover)")))
            for name, values in (
                ("costs", costs), ("min_counts", min_counts), ("max_counts", max_counts), ("names", names)
            )
        )  # fmt: skip
        self._settle(
            _table=table,
            costs=np.array([checks.number(f"costs[{k}]", cost, above=0, most=1e15) for k, cost in prices]),
            names=tuple(str(label) for _, label in labels),
            min_counts=np.array([_limit(f"min_counts[{k}]", count, 0) for k, count in least], dtype=np.int64),
            max_counts=np.array([_limit(f"max_counts[{k}]", count, np.inf) for k, count in most], dtype=float),
        )
        self._settle(
            kinds=self.names if kinds is None else tuple(map(str, checks.each("kinds", kinds, shifts, "shifts"))),
            paid=None if paid is None else checks.array("paid", checks.each("paid", paid, shifts, "shifts")),
            limits=tuple(dict(limits or {}).items()),
        )
        for kind, limit in self.limits:
            checks.instance(f'the limit on "{kind}"', limit, Headcount, "Headcount(most=10)")
            if kind not in self.kinds:
                raise InputError(f'there is a limit on "{kind}", but no shift of that kind')
        name, uses = Counter(self.names).most_common(1)[0]
        if uses > 1:
            raise InputError(f'{uses} shifts are named "{name}"; give each its own name')
        if (self.min_counts > self.max_counts).any():
            name = self.names[int(np.argmax(self.min_counts > self.max_counts))]
            raise InputError(f'shift "{name}" has a minimum count above its maximum')

    @classmethod
    def from_rule(
        cls,
        arrivals: Arrivals,
        length: float,
        *,
        every: float | None = None,
        break_length: float = 0,
        break_after: tuple[float, float] | None = None,
        hourly_cost: float = 1,
        days: int | str | None = None,
        days_off_together: bool = True,
    ) -> Self:
        """Every shift of `length` seconds, break included, that fits the opening hours.

        Shifts start `every` so many seconds from opening, by default in each period. An unpaid break begins
        in any period from `break_after[0]` to `break_after[1]` into the shift, by default in the middle.
        Where the centre never closes, shifts run on from the end of the day or week into its start.

        In a week, `days` makes each shift a tour with the same hours on several days: named ones such as
        "Mon-Fri", or any so many, with the days off together unless `days_off_together` is false.
        """
        checks.instance("arrivals", arrivals, Arrivals, "center.arrivals")
        if break_after is not None and not break_length:
            raise InputError("a break window needs a break length")
        breaks = [Break(break_length, break_after)] if checks.number("the break's length", break_length) else []
        placements = Placements.of(
            breaks, whole_periods("the shift's length", length, arrivals.period), 0, arrivals.period
        )
        step = 1 if every is None else whole_periods("the time between shift starts", every, arrivals.period)
        pay = length - break_length, checks.number("hourly_cost", hourly_cost, above=0)
        family = fitting_family(format_duration(length), arrivals, placements, step, (days, days_off_together), *pay)
        if family is None:
            raise too_long(length, days)
        check_number_of(family.count)
        return cls.of_family(family, family.all())

    @classmethod
    def of_family(cls, family: Family, shifts: Ints) -> Self:
        return cls(
            family.cover(shifts), family.cost, names=family.names_of(shifts), kinds=family.kind, paid=family.paid
        )

    @classmethod
    def joined(cls, parts: Sequence["Shifts"], limits: Mapping[str, Headcount] | None = None) -> Self:
        """A name that two kinds share gets the kind after it."""
        names, kinds = ([entry for part in parts for entry in getattr(part, field)] for field in ("names", "kinds"))
        uses, paid = Counter(names), [part.paid for part in parts if part.paid is not None]
        return cls(
            sparse.csc_array(sparse.hstack([part.sparse_cover for part in parts], format="csc")),
            np.concatenate([part.costs for part in parts]),
            names=[f"{name} ({kind})" if uses[name] > 1 else name for name, kind in zip(names, kinds, strict=True)],
            min_counts=np.concatenate([part.min_counts for part in parts]),
            max_counts=np.concatenate([part.max_counts for part in parts]),
            kinds=kinds,
            paid=np.concatenate(paid) if len(paid) == len(parts) else None,
            limits={kind: limit for part in parts for kind, limit in part.limits} | dict(limits or {}),
        )

    @property
    def sparse_cover(self) -> sparse.csc_array:
        table: sparse.csc_array = vars(self)["_table"]
        return table

    def with_costs(self, costs: Floats) -> Self:
        priced = copy.copy(self)
        priced._settle(costs=checks.array("costs", costs, most=1e15))
        return priced

    def periods_of(self, shift: int) -> Ints:
        table = self.sparse_cover
        return table.indices[table.indptr[shift] : table.indptr[shift + 1]].astype(np.int64)

    def _values(self) -> tuple[object, ...]:
        table, arrays = self.sparse_cover, (self.costs, self.min_counts, self.max_counts, self.paid)
        worked = table.shape, table.indptr.astype(np.int64).tobytes(), table.indices.astype(np.int64).tobytes()
        return (
            worked,
            self.names,
            self.kinds,
            self.limits,
            *(None if part is None else part.tobytes() for part in arrays),
        )

    def __getattr__(self, name: str) -> Ints:
        if name != "cover":
            raise AttributeError(f"'Shifts' object has no attribute {name!r}")
        self._settle(cover=self.sparse_cover.toarray(order="C"))
        return self.cover

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"Shifts({len(self)} shifts over {self.sparse_cover.shape[0]} periods)"


def _from_dense(cover: ArrayLike) -> sparse.csc_array:
    table = checks.array("cover", cover, ndim=2, most=1)
    if (table % 1).any():
        raise InputError(f"cover{np.argwhere(table % 1)[0].tolist()} must be 0 or 1")
    check_number_of(table.shape[1])
    return sparse.csc_array(table, dtype=np.int64)


def _limit(name: str, count: float | None, default: float) -> float:
    return default if count is None or count == default else checks.integer(name, count, most=100 * MAX_AGENTS)


def too_long(length: float, days: int | str | None) -> InputError:
    on = "" if days is None else f" on {days} days" if isinstance(days, int) else f" on {days}"
    return InputError(f"a shift of {length / 3600:g} h{on} is longer than the opening hours")


def check_number_of(shifts: float, most: int = MAX_SHIFTS) -> None:
    if shifts > most:
        raise InputError(f"there are {shifts:,.0f} shifts; the limit is {most:,}")
