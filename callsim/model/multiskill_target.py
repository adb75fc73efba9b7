"""What a plan for a multi-skill centre has to deliver."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

from callsim.model import checks
from callsim.model.channels import USUAL_SHARE, Deadline
from callsim.model.checks import Frozen, InputError
from callsim.model.multiskill import MultiSkillCenter
from callsim.model.options import option
from callsim.model.target import Abandons, Target


@dataclass(frozen=True, eq=False)
class MultiSkillTarget(Frozen):
    """`types` is one `Target` that every type must meet by itself, or one for each type by name.

    `level` in each period, `overall` for the day and `on_days` hold for all calls together, each judged by its own
    type's `within`. So `Target(0, within=60)` sets a type's limit and asks nothing of it alone. A `max_occupancy`
    in any of the targets holds for all agents together.

    Work with a deadline has a share to be done by it over the whole horizon: the `overall`, or else the `level`, of the
    target that names it or of one for a centre with nothing else. Otherwise that share is 95%.
    """

    types: Target | Mapping[str, Target]
    _: KW_ONLY
    level: float | Sequence[float] | None = None
    overall: float | None = None
    on_days: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.types, Mapping) and self.types:
            self._settle(types=dict(self.types))
        for target in self._listed:
            checks.instance("a type's target", target, Target, "Target(0.8, within=20)")
        if len({target.abandons for target in self._listed}) > 1:
            raise InputError("every type's target must count abandoned calls in the same way")
        together = self.together
        self._settle(level=None if self.level is None else together.level, overall=together.overall)

    @property
    def _listed(self) -> list[Target]:
        return list(self.types.values()) if isinstance(self.types, Mapping) and self.types else [self.types]  # type: ignore[list-item]

    def _values(self) -> tuple[object, ...]:
        types = frozenset(self.types.items()) if isinstance(self.types, Mapping) else self.types
        return types, self.level, self.overall, self.on_days

    @property
    def abandons(self) -> Abandons:
        return self._listed[0].abandons

    @property
    def together(self) -> Target:
        """What is asked of all calls and agents together. Its `within` means nothing."""
        cap = min((target.max_occupancy for target in self._listed if target.max_occupancy), default=None)
        level = 0 if self.level is None else self.level
        return Target(level, overall=self.overall, abandons=self.abandons, max_occupancy=cap, on_days=self.on_days)

    def of_types(self, center: MultiSkillCenter) -> list[Target]:
        if center.deferred.all() and any(target.on_days for target in self._listed):
            raise InputError(f"work with a deadline carries over between days, so it takes no {option('on_days')}")
        usual = {kind.name: Target(overall=USUAL_SHARE) for kind in center.types if kind.deadline}
        given: Target | Mapping[str, Target] = self.types
        if isinstance(self.types, Mapping):
            given = usual | dict(self.types)
        elif usual and not center.deferred.all():
            given = dict.fromkeys(center.type_names, self.types) | usual
        return [
            self._by_deadline(aim, kind.deadline, center.periods) if kind.deadline else aim
            for aim, kind in zip(center.by_type("the target", given), center.types, strict=True)
        ]

    def _by_deadline(self, target: Target, deadline: Deadline, periods: int) -> Target:
        if target.strictest_wait:
            raise InputError("work with a deadline is judged by that deadline, so it takes no limit on the mean wait")
        share = target.overall or max(target.levels(periods))
        kept: dict[str, Any] = {"abandons": self.abandons, "max_occupancy": target.max_occupancy}
        return Target(within=deadline.seconds, overall=share, **kept)


AnyTarget: TypeAlias = Target | Mapping[str, Target] | MultiSkillTarget


def as_multiskill_target(target: AnyTarget) -> MultiSkillTarget:
    return target if isinstance(target, MultiSkillTarget) else MultiSkillTarget(target)
