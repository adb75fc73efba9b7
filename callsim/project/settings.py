"""Every setting of a project, declared once. Its option, its help, its key and its argument all follow from here."""

import datetime
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from os import PathLike
from types import MappingProxyType
from typing import Any, Generic, Literal, Self, TypeAlias, TypeVar

from callsim.files.tables.reading import DateOrder, Missing, Reading, Repeats, Unit
from callsim.files.tables.sheets import Source
from callsim.files.tables.toml import suggest
from callsim.model.center import Center
from callsim.model.channels import Deadline
from callsim.model.checks import InputError
from callsim.model.distributions import Distribution
from callsim.model.multiskill import AnyCenter, MultiSkillCenter, as_multiskill
from callsim.model.multiskill_target import AnyTarget
from callsim.model.options import option
from callsim.model.shifts import Shifts
from callsim.model.shifts.rules import ShiftRule, Timetable
from callsim.model.target import Abandons
from callsim.project import kinds as k
from callsim.project.kinds import ByName, Kind, Level
from callsim.project.saving.saved_plan import SavedPlan
from callsim.rostering import Person, Staff, Wish
from callsim.rostering.duties import DutyGrid
from callsim.simulation.gradients.gradient import GradientMethod
from callsim.staffing.result import Findings
from callsim.staffing.search import Method

T = TypeVar("T")
Step: TypeAlias = Literal["plan", "simulate", "backtest", "forecast", "fit", "inspect"]
Spelling: TypeAlias = str | float | PathLike[str] | datetime.date | datetime.time | datetime.timedelta
Given: TypeAlias = Spelling | Sequence[Any] | Mapping[Any, Any] | None

_PLAN: tuple[Step, ...] = ("plan",)
_SIMULATE: tuple[Step, ...] = ("simulate",)
_PLANS: tuple[Step, ...] = ("plan", "backtest")
_ROSTERS: tuple[Step, ...] = ("plan", "simulate")
_CENTERS: tuple[Step, ...] = ("plan", "simulate", "backtest")
_FORECASTS: tuple[Step, ...] = (*_CENTERS, "forecast")
_ALL: tuple[Step, ...] = (*_FORECASTS, "fit", "inspect")

# The panels of the help. Settings of the first two need the history, while the next two can change a saved centre.
CALLS, READING, CALLERS, CHANNELS = "The calls", "Reading the file", "The centre", "Chat and e-mail"
TARGET, SHIFTS, PEOPLE, SEARCH, RUN = "The target", "The shifts", "The people", "The search", "This run"


@dataclass(eq=False)
class Setting(Generic[T]):
    """A field that keeps what it is given, as that is what is saved, and reads as the value that this means."""

    kind: Kind[Any]
    panel: str
    steps: tuple[Step, ...]  # that take it
    help: str  # empty if only Python has it
    aliases: tuple[str, ...] = ()  # further flags
    opposite: str = ""  # a flag's, if not "no-" and its own
    name: str = field(init=False)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name, SETTINGS[name] = name, self

    def __get__(self, settings: "Settings | None", owner: type) -> T | None:
        return None if settings is None else vars(settings)["_values"].get(self.name)

    def __set__(self, settings: "Settings", value: T | Given) -> None:
        if value is not None and not (isinstance(value, list | tuple | dict) and not value):
            vars(settings).setdefault("_given", {})[self.name] = _copied(value)


SETTINGS: dict[str, Setting[Any]] = {}


@dataclass(frozen=True, eq=False)
class Origin:
    """The saved plan that a project was opened from, and the `changes` to its settings since."""

    plan: SavedPlan
    changes: Mapping[str, Any] = field(default_factory=dict)


class SettingError(InputError):
    """A value that its setting cannot take."""

    name = problem = ""

    @classmethod
    def of(cls, name: str, cause: InputError) -> Self:
        error = cls(f"{option(name).removesuffix('=...')}: {cause}")
        error.name, error.problem = name, str(cause)
        return error


# fmt: off
@dataclass(frozen=True, eq=False, repr=False)
class Settings:
    """What `Project` holds. A setting that is not given is None."""

    file: Setting[Sequence[Source | AnyCenter]] = Setting(
        k.several(k.table(Center, MultiSkillCenter)), CALLS, _ALL, "")
    _: KW_ONLY
    origin: Origin | None = None

    target: Setting[tuple[AnyTarget | None, ByName[Level] | None] | Any] = Setting(
        k.TARGET, TARGET, _PLANS, "In each period, 80% answered within 20 s.")
    overall_target: Setting[ByName[Level]] = Setting(
        k.LEVELS, TARGET, _PLANS, "The same over the whole day, alone or as well.")
    on_days: Setting[float] = Setting(
        k.SHARE, TARGET, _PLANS, "Meet the whole day's target on this share of days, such as 90%.")
    window: Setting[float] = Setting(k.DURATION, TARGET, _PLANS, "Hold the target in each such block, not each period.")
    within: Setting[ByName[float]] = Setting(
        k.by_name(k.WAIT), TARGET, _SIMULATE, "The wait that still counts as on time; the target's, or else 20s.")
    abandons: Setting[Abandons] = Setting(
        k.choice(Abandons), TARGET, _CENTERS, "How calls abandoned within the limit count; by default as a miss.")
    max_abandonment: Setting[float] = Setting(k.SHARE, TARGET, _PLANS, "Cap on the calls abandoned.")
    max_occupancy: Setting[float] = Setting(k.SHARE, TARGET, _PLANS, "Cap on agents' busy time, such as 85%.")
    max_wait: Setting[ByName[float]] = Setting(
        k.by_name(k.DURATION), TARGET, _PLANS,
        "Limit the mean wait in each period, or the day's if only it has a target.")
    overall_wait: Setting[ByName[float]] = Setting(
        k.by_name(k.DURATION), TARGET, _PLANS, "Limit the mean wait over the whole day.")

    for_dates: Setting[tuple[int, int] | str] = Setting(
        k.DATES, CALLS, _FORECASTS, 'Forecast these dates, or the "next" open day, from the rows before them.')
    holidays: Setting[Sequence[Source | datetime.date]] = Setting(
        k.HOLIDAYS, CALLS, _FORECASTS, "Such as US or GB-SCT, or a file of dates. May be repeated.")
    events: Setting[Sequence[Source]] = Setting(
        k.several(k.TABLE), CALLS, _FORECASTS,
        "A table of date,event, and perhaps queue, hours, and change or calls. May be repeated.")
    user_forecast: Setting[Source] = Setting(
        k.TABLE, CALLS, (*_ROSTERS, "forecast"), "Your own dated calls, which get the errors of FILE's history.")
    interval: Setting[float] = Setting(k.DURATION, CALLS, _ALL, "Length of a period; by default the file's.")
    hours: Setting[tuple[int, int]] = Setting(k.HOURS, CALLS, _ALL, "Opening hours, such as 07:00-21:00.")
    weekdays: Setting[str] = Setting(k.WEEKDAYS, CALLS, _ALL, "Keep only these, such as Mon-Fri.", ("weekday",))
    week: Setting[bool] = Setting(
        k.FLAG, CALLS, (*_CENTERS, "inspect"), "A whole week, each weekday with its own calls.")
    profile: Setting[Source] = Setting(
        k.TABLE, CALLS, (*_FORECASTS, "inspect"), "A day whose shape spreads daily totals.")
    past_forecasts: Setting[Source] = Setting(
        k.TABLE, CALLS, _ROSTERS, "Earlier forecasts like FILE, which give it its errors.")
    actuals: Setting[Source] = Setting(
        k.TABLE, CALLS, _ROSTERS, 'The calls of those days, if not in a column "actual".')

    teams: Setting[Source] = Setting(k.TABLE, CALLERS, _FORECASTS, "A table of team,skills, for FILE's queues.")
    aht: Setting[ByName[float | Sequence[float] | Distribution]] = Setting(
        k.LENGTHS, CALLERS, _ALL, "Mean handle time, such as 5min.")
    aht_cv: Setting[float] = Setting(
        k.NUMBER, CALLERS, _CENTERS, "Make handle times lognormal with this sd / mean; 0 for fixed.")
    patience: Setting[ByName[float | Distribution]] = Setting(
        k.PATIENCE, CALLERS, _CENTERS, "Mean wait before a caller hangs up.")
    balk: Setting[float] = Setting(k.SHARE, CALLERS, _CENTERS, "Callers who leave at once rather than wait.")
    lines: Setting[int] = Setting(k.COUNT, CALLERS, _CENTERS, "Most calls in service and in the queue.")
    absence: Setting[float] = Setting(
        k.SHARE, CALLERS, _CENTERS, "The chance that a scheduled person misses a whole shift.")
    busyness_cv: Setting[float] = Setting(
        k.VARIATION, CALLERS, _CENTERS, "How much volume varies between days. Replaces the whole fit to the file.")
    period_busyness_cv: Setting[float] = Setting(
        k.VARIATION, CALLERS, _CENTERS, "How much more it varies between periods.")
    always_open: Setting[bool] = Setting(
        k.FLAG, CALLERS, _CENTERS, "Carry the queue from the end into the start. By default, where calls never stop.",
        opposite="starts-empty")

    concurrency: Setting[ByName[int]] = Setting(
        k.by_name(k.COUNT), CHANNELS, _FORECASTS,
        "Chats that an agent holds; the aht 6min,8min is their length at each.")
    deadline: Setting[ByName[Deadline]] = Setting(
        k.DEADLINES, CHANNELS, _FORECASTS, 'Makes it work such as e-mail, due within 24h or "4 open hours".')
    backlog: Setting[ByName[int]] = Setting(
        k.by_name(k.COUNT), CHANNELS, _CENTERS, "Items of such work waiting at the start.")
    reserve: Setting[ByName[int]] = Setting(
        k.by_name(k.COUNT, "TEAM"), CHANNELS, _CENTERS, "Agents kept free for calls while it waits; or a plan chooses.")

    shifts: Setting[Any] = Setting(
        k.table(Shifts, ShiftRule, Timetable, Callable, list, tuple), SHIFTS, _PLANS,  # type: ignore[arg-type]
        "A table of name,start,end,breaks,cost, or a 0/1 matrix.")
    shifts_sheet: Setting[str] = Setting(k.NAME, SHIFTS, _PLANS, "Its sheet, in a workbook.")
    shifts_encoding: Setting[str] = Setting(k.NAME, SHIFTS, _PLANS, "Its encoding, such as cp1250.")
    shift_rule: Setting[Sequence[str | ShiftRule] | ShiftRule] = Setting(
        k.RULES, SHIFTS, _PLANS,
        'Such as "8.5h every 30min, paid break 15min after 1.5h-2.5h, break 30min after 3.5h-5h, 20/h". '
        "May be repeated.")
    tours: Setting[str] = Setting(
        k.DAYS, SHIFTS, _PLANS, 'Plan a week, with each shift worked on "5 days" in a row, "any 5 days" or "Mon-Fri".')
    min_agents: Setting[Any] = Setting(k.COUNTS, SHIFTS, _PLANS, "In every period with calls, in each team.")
    shrinkage: Setting[Any] = Setting(
        k.SHRINKAGE, SHIFTS, _CENTERS,
        'Scheduled agents who take no calls, such as 30%, Mon=35% or "12:00-14:00=40%". May be repeated.')
    max_people: Setting[int] = Setting(
        k.COUNT, SHIFTS, _PLANS, "On any day. If they are too few, find the best service.")
    budget: Setting[float] = Setting(k.COST, SHIFTS, _PLANS, "Likewise for the plan's cost.")
    seats: Setting[int] = Setting(k.COUNT, SHIFTS, _PLANS, "Most agents on the phones at once, over all teams.")

    people: Setting[Source | Staff | Sequence[Person]] = Setting(
        k.table(Staff, Person), PEOPLE, _ROSTERS,
        "A table of name, and perhaps team, min-hours, max-hours, hourly-cost, available and off.")
    rest: Setting[float] = Setting(k.REST, PEOPLE, _ROSTERS, "The least between two shifts, such as 11h.")
    max_days_in_a_row: Setting[int] = Setting(k.COUNT, PEOPLE, _ROSTERS, "The most days of work in a row.")
    min_days_in_a_row: Setting[int] = Setting(k.COUNT, PEOPLE, _ROSTERS, "The least days of work in a row.")
    min_days_off: Setting[int] = Setting(k.COUNT, PEOPLE, _ROSTERS, "The least days off together.")
    max_weekends: Setting[int] = Setting(k.COUNT, PEOPLE, _ROSTERS, "The most weekends with work, in the whole roster.")
    max_shifts: Setting[Mapping[str, int]] = Setting(
        k.MAX_SHIFTS, PEOPLE, _ROSTERS, "Such as late=4 or 4h=2. May be repeated.")
    late: Setting[int] = Setting(k.CLOCK, PEOPLE, _ROSTERS, "A shift that ends after this is late; 18:00.")
    wishes: Setting[Source | Sequence[Wish]] = Setting(
        k.table(Wish), PEOPLE, _ROSTERS, 'A table of name,day,wish,shift,weight; a weight may be "fixed".')
    last_roster: Setting[Source | DutyGrid] = Setting(
        k.table(DutyGrid), PEOPLE, _ROSTERS, "The grid before this one, for the rules across the join.")
    same_start: Setting[float] = Setting(k.COST, PEOPLE, _PLAN, "Worth paying to avoid a change of start.")
    fairness: Setting[float] = Setting(k.COST, PEOPLE, _PLAN, "Likewise for a late or weekend shift beyond a share.")
    people_sheet: Setting[str] = Setting(k.NAME, PEOPLE, _ROSTERS, "The people's sheet, in a workbook.")
    people_encoding: Setting[str] = Setting(
        k.NAME, PEOPLE, _ROSTERS, "Of the people, wishes and rosters, such as cp1250.")

    method: Setting[Method] = Setting(k.choice(Method), SEARCH, _PLANS, "How to search; by default the first.")
    gradient: Setting[GradientMethod] = Setting(
        k.choice(GradientMethod), SEARCH, _PLANS, "The estimator behind the cuts; by default coupled.")
    exact: Setting[bool] = Setting(k.FLAG, SEARCH, _CENTERS, "Use the Markov chain; for exponential times.")
    precision: Setting[float] = Setting(k.NUMBER, SEARCH, _PLANS, "Width of the bounds, such as 0.002.")
    time_limit: Setting[float] = Setting(k.DURATION, SEARCH, _PLANS, "Then report the best so far.")
    curve: Setting[bool] = Setting(
        k.FLAG, SEARCH, _PLAN, "Find the cost of other service levels; by default, with a limit on people or money.")

    reading: Setting[Reading] = Setting(k.READING, READING, _ALL, "")
    column: Setting[Mapping[str, str]] = Setting(
        k.pairs("ROLE=TITLE", "calls=Offered"), READING, _ALL, 'Such as calls="Inbound" or aht=4. May be repeated.')
    queue: Setting[Sequence[str]] = Setting(
        k.several(k.NAME), READING, _ALL, 'A queue to keep, or "all". May be repeated.')
    sheet: Setting[str] = Setting(k.NAME, READING, _ALL, "A workbook's sheet, by name or number.")
    missing: Setting[Missing] = Setting(k.choice(Missing), READING, _ALL, "What an interval with no row means.")
    repeats: Setting[Repeats] = Setting(k.choice(Repeats), READING, _ALL, "What to do with rows for the same interval.")
    skip_date: Setting[Sequence[datetime.date]] = Setting(
        k.several(k.DATE), READING, _ALL, "A day to leave out. May be repeated.")
    aht_unit: Setting[Unit] = Setting(k.choice(Unit), READING, _ALL, "The unit of the file's durations.")
    dates: Setting[DateOrder] = Setting(k.choice(DateOrder), READING, _ALL, "The order of day, month and year.")
    decimal: Setting[Literal[".", ","]] = Setting(k.DECIMAL, READING, _ALL, "The decimal mark.")
    separator: Setting[str] = Setting(k.NAME, READING, _ALL, 'One character, "tab" or "space".')
    encoding: Setting[str] = Setting(k.NAME, READING, _ALL, "Such as utf-8 or cp1252.")
    header_row: Setting[int] = Setting(k.COUNT, READING, _ALL, "The row of column names; 0 for none.")
    outcome: Setting[Mapping[str, str]] = Setting(
        k.pairs("WORD=MEANING",
        "VM=abandoned"), READING, _ALL, "In a call log, such as VM=abandoned; or answered, or ignore.")
    channel: Setting[str] = Setting(k.NAME, READING, _ALL, 'Such as chat, or "all". By default, calls.')
    timezone: Setting[str] = Setting(
        k.NAME, READING, _ALL, "Such as Europe/Paris. Stamps with an offset are moved to it.")

    agents: Setting[Any] = Setting(
        k.AGENTS, RUN, _SIMULATE,
        "One number, one for each period or team, a table or a roster. By default FILE's own.",
        ("staffing",))
    saved_plan: Setting[Any] = Setting(
        k.table(SavedPlan, Findings), RUN, ("simulate", "forecast"), "A plan.json, whose agents meet FILE's calls.")
    days: Setting[int] = Setting(k.COUNT, RUN, _SIMULATE, "How many days, or weeks, to simulate; by default 5,000.")
    last: Setting[int] = Setting(
        k.COUNT, RUN, ("backtest",), "How many of FILE's last open days to plan; by default 20.")
    lead: Setting[int] = Setting(
        k.COUNT, RUN, ("backtest",), "Plan each from rows at least so many open days before it.")
    now: Setting[int] = Setting(k.CLOCK, RUN, ("forecast",), "Update the rest of the day from its calls so far.")
    by_queue: Setting[bool] = Setting(k.FLAG, RUN, ("forecast",), "Forecast each of FILE's queues.")
    seed: Setting[int] = Setting(k.COUNT, RUN, _FORECASTS, "Repeats an earlier run exactly.")
    workers: Setting[int] = Setting(k.COUNT, RUN, _FORECASTS, "Threads; by default one for each core.")
    # fmt: on

    def __post_init__(self) -> None:
        given, values = vars(self).setdefault("_given", {}), vars(self).setdefault("_values", {})
        for name in sorted(given, key=lambda name: name == "aht"):  # which of its lengths go together depends on chats
            try:
                spelled = k.with_lengths_grouped(given[name], self._concurrencies()) if name == "aht" else given[name]
                values[name] = SETTINGS[name].kind.parse(spelled)
            except InputError as cause:
                raise SettingError.of(name, cause) from None

    @property
    def given(self) -> Mapping[str, Any]:
        """The settings that were given, as they were spelled."""
        return MappingProxyType(vars(self)["_given"])

    def replace(self, **changes: object) -> Self:
        """With those settings in place of its own. None takes one away.

        A value that only names some queues, teams or times, such as "Chat=4min", changes only theirs.
        """
        for name in changes.keys() - SETTINGS.keys():
            raise InputError(f'"{name}" is not a setting; {suggest(name, SETTINGS)}')
        changes = {name: value for name, value in changes.items() if value is None or value is not getattr(self, name)}
        if changes.get("people", self) is None and self.people is not None:  # their rules go with them
            changes = dict.fromkeys(self.among(PEOPLE)) | changes
        given: dict[str, Any] = dict(self.given)
        for name in (name for name, value in changes.items() if value is not None):
            for other in _REPLACES.get(name, ()):
                given.pop(other, None)
        overridden: dict[str, Any] = given | changes
        alone = type(self)(**overridden, origin=self.origin)
        changes = {name: alone.given.get(name) for name in changes}
        origin = None if "file" in changes else self.origin
        return type(self)(
            **_merged(given, changes, alone),
            origin=origin and Origin(origin.plan, _merged(origin.changes, changes, alone)),
        )

    def among(self, *panels: str) -> list[str]:
        """The names of the given settings of those kinds."""
        return [name for name in self.given if SETTINGS[name].panel in panels and name != "file"]

    def _concurrencies(self) -> dict[str | None, int]:
        saved = as_multiskill(self.origin.plan.center).types if self.origin else ()
        given = self.concurrency if isinstance(self.concurrency, Mapping) else {None: self.concurrency or 1}
        return {kind.name: kind.concurrency for kind in saved} | dict(given)


# What a new value makes meaningless: another way to say the same, or how to read the file that it replaces.
_REPLACES = {
    "shifts": ("shift_rule",),
    "shift_rule": ("shifts", "shifts_sheet", "shifts_encoding"),
    "for_dates": ("past_forecasts", "actuals"),
    "user_forecast": ("past_forecasts", "actuals"),
}


def displaced_by(changes: Collection[str]) -> set[str]:
    return {*changes, *(other for name in changes for other in _REPLACES.get(name, ()))}


def _merged(given: Mapping[str, Any], changes: Mapping[str, Any], parsed: Settings) -> dict[str, Any]:
    """The one rule by which options override a file or a plan. `parsed` has the values that the changes mean."""
    merged = {**given, **changes}
    for name, change in changes.items():
        if change is None or given.get(name) is None or not SETTINGS[name].kind.named:
            continue
        kept, value = k.entries(given[name]), getattr(parsed, name)
        whole, value = value if name == "target" else (None, value)
        if not isinstance(value, Mapping) or None in value:  # but levels alone keep the rest of a Target
            kept = list(filter(k.is_target, kept))
        if kept and whole is None:
            merged[name] = [*kept, *k.entries(change)]
    return merged


def _copied(value: Any) -> Any:
    """So that the caller's later changes to a list cannot reach a frozen project."""
    if isinstance(value, list | tuple | set | Iterator):
        return tuple(map(_copied, value))
    return dict(value) if type(value) is dict else value
