"""A simulator, or any other function, of the user's own, as the search sees it."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from callsim.model import checks
from callsim.model.checks import Bools, Floats, InputError, Ints
from callsim.staffing.choices import ShiftChoices
from callsim.staffing.evaluators.evaluator import Evidence
from callsim.staffing.evaluators.oracle import Oracle, Tangent
from callsim.staffing.programs.cuts import Region

_AMPLE_TIMES, _AMPLE_MORE = 3, 20  # a sensible guess is not wrong by more than this


class UsersFunction:
    effort, calendar_days = 1.0, 1

    def __init__(self, model: object, required: ArrayLike, guess: Ints, check_stop: Callable[[], None]) -> None:
        levels = getattr(model, "levels", model)
        if not callable(levels):
            raise InputError("model must be a function of the staffing, or have a method levels(staffing)")
        self._function, self._slopes = levels, getattr(model, "slopes", None)
        self._guess, self._check_stop = guess, check_stop
        count = len(self._levels(guess))
        self.required = checks.array("required", checks.each("required", required, count, "levels"), most=1 - 1e-9)
        self.margins = 0 * self.required
        # With one level for each period, each is taken to depend most on its own.
        self.served_by = sparse.csr_array(np.eye(count) if count == len(guess) else np.ones((count, len(guess))))

    def _levels(self, staffing: Ints) -> Floats:
        shares = np.nan_to_num(np.atleast_1d(np.asarray(self._function(staffing.copy()), dtype=float)), nan=1)
        return checks.array("the model's levels", shares, most=1 + 1e-9)

    def name_shifts(self, choices: ShiftChoices, counts: Ints) -> None:
        pass

    def allow_for_history(self, staffing: Ints, days: int) -> None:
        """A function has none."""

    def describe(self, chosen: Bools) -> str:
        return f"the levels {np.flatnonzero(chosen).tolist()}"

    def first_guess(self) -> Region:
        return Region(self._guess)

    def ample(self) -> tuple[Ints, list[str]]:
        return np.full_like(self._guess, min(_AMPLE_TIMES * self._guess.max() + _AMPLE_MORE, checks.MAX_AGENTS)), []

    def floors(self, oracle: Oracle, required: Floats) -> Ints:
        oracle.tangent(self._guess)  # cuts from a sensible staffing do the work of floors
        return 0 * self._guess

    def search(self, staffing: Ints, days: int) -> Evidence:
        levels = self._levels(staffing)
        return Evidence(staffing, days, levels, 0 * levels, levels + np.inf, levels + np.inf)

    def slopes(self, evidence: Evidence, days: int) -> Tangent:
        staffing, shape = evidence.staffing, self.served_by.shape
        if self._slopes is None:
            columns = []
            for step in np.eye(len(staffing), dtype=np.int64):
                self._check_stop()
                columns.append(self._levels(staffing + step) - evidence.levels)
            slopes = np.array(columns).T
        else:
            slopes = np.nan_to_num(np.asarray(self._slopes(staffing.copy()), dtype=float))
        if slopes.shape != shape:
            raise InputError(f"the model's slopes have the shape {slopes.shape}, not {shape}")
        return Tangent(staffing, evidence.levels, sparse.csr_array(slopes))

    def fresh(self, staffing: Ints, attempt: int, looks: Sequence[int]) -> Iterator[Evidence]:
        """A deterministic function has only the one answer."""
        return (self.search(staffing, days) for days in looks)
