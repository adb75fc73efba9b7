"""What a plan for a multi-skill centre has to deliver."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

from callsim.model import checks
from callsim.model.checks import Frozen, InputError
from callsim.model.multiskill import MultiSkillCenter
from callsim.model.target import Abandons, Target


@dataclass(frozen=True, eq=False)
class MultiSkillTarget(Frozen):
    """`types` is one `Target` that every type must meet by itself, or one for each type by name.

    `level` in each period, `overall` for the day and `on_days` hold for all calls together, each judged by its own
    type's `within`. So `Target(0, within=60)` sets a type's limit and asks nothing of it alone. A `max_occupancy`
    in any of the targets holds for all agents together.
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
        return center.by_type("the target", self.types)


AnyTarget: TypeAlias = Target | Mapping[str, Target] | MultiSkillTarget


def as_multiskill_target(target: AnyTarget) -> MultiSkillTarget:
    return target if isinstance(target, MultiSkillTarget) else MultiSkillTarget(target)
