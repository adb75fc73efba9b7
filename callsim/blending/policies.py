"""The rules that say when an idle agent starts background work."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, TypeAlias, get_args

from callsim.blending.model import Model, check_model
from callsim.blending.sequences import as_fraction, balanced_sequence, check_phase, first_position
from callsim.model import checks
from callsim.model.checks import Frozen, InputError

SequenceKind: TypeAlias = Literal["balanced", "bernoulli"]
Family: TypeAlias = Literal["trunk", "flow-rate"]
SEQUENCES: tuple[SequenceKind, ...] = get_args(SequenceKind)
FAMILIES: tuple[Family, ...] = get_args(Family)


class _Mixture(Frozen):
    """Reads a sequence of zeros and ones, of which the share `theta` are ones."""

    theta: float
    sequence: SequenceKind
    phase: float
    fraction: Fraction

    def _mix(self, theta: float | Fraction, sequence: SequenceKind, phase: float) -> None:
        fraction, sequence = as_fraction(theta), checks.choice("sequence", sequence, SEQUENCES)
        self._settle(fraction=fraction, theta=float(theta), sequence=sequence, phase=check_phase(phase))

    @property
    def pattern(self) -> tuple[int, ...] | None:
        """The symbols that repeat, or None if they are tossed."""
        return balanced_sequence(self.fraction, phase=self.phase) if self.sequence == "balanced" else None

    def _cycle(self) -> tuple[int, int, int] | None:
        """The ones, the period and the first position of a balanced sequence."""
        if self.sequence == "bernoulli":
            return None
        return *self.fraction.as_integer_ratio(), first_position(self.fraction, self.phase)


@dataclass(frozen=True, init=False)
class Trunk(_Mixture):
    """Keep some agents idle for calls, and give tasks to the rest.

    Each arrival and completion reads one symbol: 1 keeps `reserve[0]` agents, and 0 keeps `reserve[1]`.
    A single number is plain trunk reservation, and needs no `theta`.
    """

    reserve: tuple[int, int]
    theta: float
    sequence: SequenceKind
    phase: float
    fraction: Fraction = field(init=False, repr=False)

    def __init__(
        self,
        reserve: int | tuple[int, int],
        theta: float | Fraction | None = None,
        sequence: SequenceKind = "balanced",
        phase: float = 0,
    ) -> None:
        low, high = (checks.integer("reserve", level) for level in checks.each("reserve", reserve, 2, "levels"))
        if low > high:
            raise InputError(f"reserve must have the smaller level first, as in ({high}, {low})")
        if theta is None and low < high:
            raise InputError(f"give theta, the share of decisions that keep {low} agents in reserve and not {high}")
        self._settle(reserve=(low, high))
        self._mix(1 if theta is None else theta, sequence, phase)

    @property
    def family(self) -> Family:
        return "trunk"


@dataclass(frozen=True, init=False)
class FlowRate(_Mixture):
    """At each arrival and completion, every idle agent reads a symbol of its own, and starts a task on a 1."""

    theta: float
    sequence: SequenceKind
    phase: float
    fraction: Fraction = field(init=False, repr=False)

    def __init__(self, theta: float | Fraction, sequence: SequenceKind = "balanced", phase: float = 0) -> None:
        self._mix(theta, sequence, phase)

    @property
    def family(self) -> Family:
        return "flow-rate"


Policy: TypeAlias = Trunk | FlowRate


def check_policy(model: Model, policy: object) -> Policy:
    agents = check_model(model).agents
    if not isinstance(policy, Trunk):
        return checks.instance("policy", policy, FlowRate, "Trunk((1, 2), theta=0.5) or FlowRate(theta=0.5)")
    if policy.reserve[1] > agents:
        raise InputError(f"a reserve of {policy.reserve[1]:,} is more than the {agents:,} agents")
    return policy


def with_theta(policy: Policy, theta: float | Fraction) -> Policy:
    if isinstance(policy, Trunk):
        return Trunk(policy.reserve, theta, policy.sequence, policy.phase)
    return FlowRate(theta, policy.sequence, policy.phase)
