"""Builds a centre from its history."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from callsim.files.readers import log as logs
from callsim.files.readers import volumes
from callsim.files.readers.fit import ANY_DAY, Fit, Profile
from callsim.files.readers.forecast import chosen_weekdays, read_history
from callsim.files.readers.log import CallLog
from callsim.files.readers.log_counts import count_agents, count_calls, time_grain
from callsim.files.tables.reading import Reading, ReadingRecord
from callsim.files.tables.sheets import Source
from callsim.files.tables.table import Table, read_table
from callsim.files.tables.text import FilePath
from callsim.files.tables.times import LAST_WEEKDAY, format_day
from callsim.files.tables.toml import is_toml
from callsim.forecasting.busyness import fit_busyness
from callsim.forecasting.history import CALLS, TIMED, WORK, History, handle_times
from callsim.forecasting.lifetimes import fit_patience, fit_service, shrunk_means
from callsim.model import checks
from callsim.model.checks import Ints
from callsim.model.clock import DAY, WEEKDAYS
from callsim.model.distributions import Exponential
from callsim.model.options import option, reading_option
from callsim.project.history import aht_of_all
from callsim.project.inputs import history_reading, input_files, source
from callsim.project.saving.fit_file import fit_bytes
from callsim.project.settings import Settings
from callsim.report.output import check_destination, csv_bytes, write_files


def fit(
    source: Source,
    reading: Reading | None = None,
    *,
    interval: float | None = None,
    hours: tuple[int, int] | None = None,
    weekdays: str | None = None,
    aht: float | None = None,
) -> Fit:
    """Fit a centre to calls by interval, or to a log with a row for each call.

    Both give each weekday's arrivals and the busyness. A log also gives handle times, patience, balking and
    the agents at work; its periods are half hours unless `interval` says otherwise. `hours` and `weekdays`
    are as in `read_forecast`, and `aht` replaces the mean handle time.
    """
    return fit_table(read_table(source, (*volumes.ROLES, *logs.ROLES), reading), interval, hours, weekdays, aht)


def fit_project(settings: Settings, out: FilePath | None) -> Fit:
    paths, files = fit_files(out) if out is not None else [], input_files(settings)
    for path in paths:
        check_destination(path.parent, [path.name], files)
    chosen = {"interval": settings.interval, "hours": settings.hours, "weekdays": settings.weekdays}
    result = fit(source(settings), history_reading(settings), aht=aht_of_all(settings), **chosen)  # type: ignore[arg-type]
    if paths:
        aside = sorted((row, reason) for reason, rows in result.account.set_aside.items() for row in rows.tolist())
        listed = csv_bytes(["row", "reason"], ({"row": row, "reason": reason} for row, reason in aside))
        write_files(paths[0].parent, {paths[0].name: fit_bytes(result), paths[1].name: listed}, files)
    return result


def fit_files(out: FilePath) -> list[Path]:
    """That of the centre, and that of the rows set aside. `out` is the first, or their folder."""
    saved = Path(out) if is_toml(out) else Path(out, "center.toml")
    return [saved, saved.with_name(f"{saved.stem}-set-aside.csv")]


def fit_table(
    table: Table, interval: float | None, hours: tuple[int, int] | None, weekdays: str | None, aht: float | None
) -> Fit:
    if logs.is_log(table):
        log = logs.log_from(table)
        period = max(1800, time_grain(log)) if interval is None else interval
        result = _fit_log(*count_calls(log, period, hours, chosen_weekdays(weekdays), table.reading))
    else:
        history = read_history(table, interval, hours, weekdays, by_weekday=None, with_aht=aht is None)
        result = _fit_counts(history, table.account)
    if aht is None:
        return result
    service = (result.service or Exponential(1)).with_mean(checks.number("aht", aht, above=0))
    return replace(
        result, service=service, profiles={day: replace(part, aht=None) for day, part in result.profiles.items()}
    )


def _by_weekday(history: History) -> dict[str, Ints]:
    if history.days.min() <= 0:
        return {ANY_DAY: np.arange(len(history.days))}
    return {WEEKDAYS[day]: np.flatnonzero(history.weekdays == day) for day in np.unique(history.weekdays)}


def _fit_counts(history: History, account: ReadingRecord) -> Fit:
    groups = _by_weekday(history)
    means = {name: history.values[:, days].mean(axis=1) for name, days in groups.items()}
    profiles = {name: Profile(len(groups[name]), mean[CALLS], handle_times(mean)) for name, mean in means.items()}
    if len(history.days) <= len(groups):
        account.note(
            f"no weekday occurs twice, so the history shows no busyness; give {option('busyness_cv')} when you plan"
        )
    _point_out_odd_days(history, groups, account)
    timed, work = history.values[[TIMED, WORK]].sum(axis=(1, 2))
    busyness = fit_busyness(history.calls, None if ANY_DAY in groups else history.weekdays)
    service = Exponential(work / timed) if work else None
    return Fit(history.start % DAY, history.period, profiles, *busyness, service, account=account)


def _point_out_odd_days(history: History, groups: dict[str, Ints], account: ReadingRecord) -> None:
    """Holidays and outages would pass for busyness. Only the user knows which they are."""
    totals, usual = history.calls.sum(axis=1), np.zeros(len(history.days))
    for days in groups.values():
        usual[days] = np.median(totals[days])
    ratios = np.log(np.maximum(totals, 1) / np.maximum(usual, 1))
    odd = np.abs(ratios) > max(6 * 1.4826 * np.median(np.abs(ratios)), np.log(1.5)) + 3 / np.sqrt(usual + 1)
    if odd.any() and len(totals) >= 2 * len(groups) + 3 and history.days.min() > LAST_WEEKDAY:
        dates = ", ".join(map(format_day, history.days[odd][:8])) + (" and more" if odd.sum() > 8 else "")
        account.warn(
            f"the volume on {dates} is far from that weekday's usual; "
            f"leave out a holiday with {reading_option('skip_dates')}"
        )


def _fit_log(log: CallLog, history: History) -> Fit:
    result = _fit_counts(history, log.account)
    if result.service is not None:
        result = _with_service(result, log, history)
    left, answered = (log.wait[calls & ~np.isnan(log.wait)] for calls in (~log.served, log.served))
    if np.isnan(log.wait).all():
        log.account.warn(
            "the log has no waits, so it shows neither patience nor how many agents were taking calls; "
            f"if a column holds them, name it with {reading_option('columns', {'wait': 'TITLE'})}"
        )
    elif len(left) < (~log.served).sum():
        log.account.warn(
            f"{(~log.served).sum() - len(left):,} abandoned calls have no wait, and tell nothing of patience"
        )
    if log.served.all():
        log.account.note("no call was abandoned, so callers are taken to wait for ever")
    patience, balk, candidates = fit_patience(left, answered)
    return replace(result, patience=patience, balk=balk, candidates={**result.candidates, "patience": candidates})


def _with_service(result: Fit, log: CallLog, history: History) -> Fit:
    timed = ~np.isnan(log.service)
    times, slots = log.service[timed], ((log.arrival[timed] - history.start) % DAY // history.period).astype(int)
    counts, sums = history.values[[TIMED, WORK]].sum(axis=1)
    within = times - (sums / counts.clip(min=1))[slots]
    aht = shrunk_means(sums, counts, float(within.std() / times.mean())).clip(min=1e-3)
    service, candidates = fit_service(times * (times.mean() / aht[slots]) if np.ptp(aht) else times)

    seen, taking = count_agents(log, history)
    profiles = {}
    for name, days in _by_weekday(history).items():
        profile, looks = result.profiles[name], (~np.isnan(taking[days])).sum(axis=0)
        # Where others waited, a period with no wait had agents to spare, and not all of them need have been seen.
        unqueued = seen[days].max(axis=0) if looks.any() else seen[days].mean(axis=0)
        agents = np.where(looks > 0, np.nansum(taking[days], axis=0) / looks.clip(min=1), unqueued)
        if ((looks == 0) & (agents > seen[days].mean(axis=0) + 1)).any():
            log.account.note("in periods in which nobody waited, the agents taking calls are the most seen on any day")
        profiles[name] = replace(
            profile,
            aht=aht if np.ptp(aht) else None,
            agents=np.maximum(agents, 1) * (profile.calls > 0),
            agents_seen=seen[days].mean(axis=0),
        )
    return replace(
        result, profiles=profiles, service=service.with_mean(times.mean()), candidates={"service": candidates}
    )
