"""A plan as it is read back from its file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from callsim.files.readers.forecast import Forecast
from callsim.files.tables.reading import Reading
from callsim.files.tables.sheets import Source
from callsim.files.tables.text import FilePath
from callsim.model.center import Center
from callsim.model.checks import InputError, Ints
from callsim.model.multiskill import AnyCenter, MultiSkillCenter, as_multiskill, team_names
from callsim.model.multiskill_target import AnyTarget, MultiSkillTarget, as_multiskill_target
from callsim.model.target import Target
from callsim.rostering.duties import DutyGrid
from callsim.simulation.functions import simulate


@dataclass(frozen=True, eq=False)
class SavedPlan:
    """`shifts` are only those in use, and are None if there are none.

    For a multi-skill centre, `shifts` and `shift_counts` go by group, as they do in its plan.
    """

    cost: float
    verified: bool
    seed: int
    target: Target | MultiSkillTarget
    center: AnyCenter = field(repr=False)
    shifts: Any = field(repr=False)
    shift_counts: Any = field(repr=False)
    staffing: Ints = field(repr=False)  # on the phones
    scheduled: Ints | None = field(default=None, repr=False)  # before the shrinkage
    shrinkage: Any = field(default=0, repr=False)
    roster: DutyGrid | None = field(default=None, repr=False)
    settings: Mapping[str, Any] = field(default_factory=dict, repr=False)  # of its project
    left_out: Sequence[str] = field(default=(), repr=False)  # settings that the file could not hold
    center_as_asked: AnyCenter | None = field(default=None, repr=False)  # if the plan cut its periods or chose reserves
    path: Path = field(default=Path("plan.json"), repr=False)

    @property
    def name(self) -> str:
        return self.path.name

    def simulate(self, forecast: AnyCenter | Forecast | Source | None = None, **options: Any) -> Any:
        """What the plan delivers in its own centre, in another, or with a new forecast.

        The `options` are those of `callsim.simulate`; `within` and `abandons` default to the target's.
        """
        if not isinstance(forecast, Center | MultiSkillCenter):
            forecast = self.center if forecast is None else self.center_for(forecast)
        return simulate(forecast, self.staffing_for(forecast), **measured_as(self.target, forecast) | options)

    def staffing_for(self, center: AnyCenter, *, scheduled: bool = False) -> Ints:
        """Each group keeps its own agents, in whatever order another centre lists the groups."""
        teams, agents = team_names(self.center), self.scheduled if scheduled else None
        if bool(teams) != bool(team_names(center)):
            kinds = ("teams", "one queue") if teams else ("one queue", "teams")
            raise InputError(f"the plan is for a centre with {kinds[0]}, and this one has {kinds[1]}")
        agents = self.staffing if agents is None else agents
        return as_multiskill(center).check_staffing(dict(zip(teams, agents, strict=True))) if teams else agents

    def center_for(self, forecast: Forecast | Source, reading: Reading | None = None) -> AnyCenter:
        """The plan's centre with new calls, and with new handle times and busyness if the forecast has them."""
        from callsim.project.center import assemble, with_forecast  # which build on this module
        from callsim.project.settings import Settings

        if isinstance(forecast, Forecast):
            return with_forecast(self.center, forecast)
        return assemble(Settings([forecast], reading=reading), (), self.center).center


def measured_as(target: AnyTarget, center: AnyCenter) -> dict[str, Any]:
    """The `within` and `abandons` that judge a run as the target does."""
    targets = as_multiskill_target(target)
    limits = [aim.within for aim in targets.of_types(as_multiskill(center))]
    return {"within": limits if team_names(center) else limits[0], "abandons": targets.abandons}


def is_saved_plan(path: FilePath) -> bool:
    return Path(path).suffix.lower() == ".json"
