"""Writes a fitted centre as the TOML file that `load_fit` reads."""

from pathlib import Path
from typing import Any

import numpy as np

from callsim.files.readers.center_file import KIND, SERIES
from callsim.files.readers.fit import Fit
from callsim.files.tables import toml
from callsim.files.tables.text import FilePath
from callsim.model import checks
from callsim.model.clock import format_clock
from callsim.model.distributions import Distribution
from callsim.report.output import write_files

_GUIDE = """\
Times are seconds unless they have a unit. Each [day] lists its periods from `start`: the mean calls, the mean
handle time if it varies, the agents taking calls, and the agents seen to answer. [service] is the shape of handle
times. `busyness_cv` is how much a whole day's volume varies, and `period_busyness_cv` how much more a period's does."""


def save_fit(result: Fit, path: FilePath) -> None:
    """Write a file that `load_fit`, `callsim plan` and `callsim simulate` take."""
    source = checks.instance("result", result, Fit, "fit(path)").account.path
    write_files(Path(path).parent, {Path(path).name: fit_bytes(result)}, [source] if source else [])


def fit_bytes(result: Fit) -> bytes:
    days = {
        name: {"days": profile.days, **{series: _rounded(getattr(profile, series)) for series in SERIES}}
        for name, profile in result.profiles.items()
    }
    values = {
        "kind": KIND,
        "start": format_clock(result.start),
        "period": f"{result.period // 60}min" if result.period % 60 == 0 else result.period,
        **{key: _rounded(getattr(result, key)) for key in ("busyness_cv", "period_busyness_cv", "balk")},
        "lines": result.lines,
        "service": _law(result.service),
        "patience": _law(result.patience),
        "day": days,
    }
    account = result.account
    origin = f"Fitted by callsim to {account.file}: {account.rows_used:,} of {account.rows:,} rows."
    aside = [f"Set aside: {len(rows):,}, {reason}." for reason, rows in account.set_aside.items()]
    return toml.toml_bytes(values, "\n".join([origin if account.rows else "", *aside, "", _GUIDE]).strip())


def _rounded(values: Any) -> Any:
    """Five figures are more than any history can tell."""
    return None if values is None else np.vectorize(lambda value: float(f"{value:.5g}"))(values).tolist()


def _law(law: Distribution | None) -> dict[str, Any] | None:
    table = {} if law is None else toml.distribution_table(law)
    return {key: value if key == "distribution" else _rounded(value) for key, value in table.items()} or None
