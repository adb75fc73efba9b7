"""Forecasts a year ahead, and after made-up shocks. Set CALLSIM_DATA to the folder of the data, and run with -s."""

import datetime
import gzip
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from support.shocks import against_untouched

import callsim as cs
from callsim.forecasting.calendar import Holidays
from callsim.forecasting.forecaster import Forecaster
from callsim.model.clock import DAY
from callsim.project.history import read_center_history
from callsim.project.settings import Settings

DATA = Path(os.environ.get("CALLSIM_DATA", Path(__file__).parents[2] / "shared" / "data"))
RETAILER = DATA.parent / "inputs" / "retailer"
AHEAD = 364


def rivals(days, calls, coming):
    from statsforecast.models import MSTL, AutoETS, AutoTheta

    def design(dates):
        years = (dates - days[-1]) / 365.25
        waves = [wave(2 * np.pi * turns * years) for turns in range(1, 7) for wave in (np.sin, np.cos)]
        stamps = np.array([f"{datetime.date.fromordinal(day):%m-%d}" for day in dates])
        return np.column_stack(
            [np.eye(7)[dates % 7], years, *waves, *(stamps == day for day in ("12-25", "12-26", "01-01"))]
        )

    return {
        "weekday means of the year before": np.tile(calls[-AHEAD:].reshape(-1, 7).mean(axis=0), AHEAD // 7),
        "regression": design(coming) @ np.linalg.lstsq(design(days), calls)[0],
        "MSTL": MSTL([7, 365]).forecast(calls, h=AHEAD)["mean"],
        "AutoETS": AutoETS(season_length=7).forecast(calls, h=AHEAD)["mean"],
        "AutoTheta": AutoTheta(season_length=7).forecast(calls, h=AHEAD)["mean"],
    }


@pytest.mark.skipif(not (DATA / "ambulance-daily.csv").exists(), reason="the data is not here")
def test_a_year_ahead_beside_statsforecast():
    history = read_center_history(Settings(DATA / "ambulance-daily.csv"), by_weekday=None, totals=True).finest
    errors, covered = {}, []
    for first in (datetime.date(year, month, 1).toordinal() for year in (2017, 2018) for month in (1, 4, 7, 10)):
        before, coming = history.only(history.days < first), history.only(history.days >= first).only(slice(AHEAD))
        forecast, actual = Forecaster(before, DAY, Holidays()).forecast(coming.days), coming.calls[:, 0]
        covered.append((forecast.low[:, 0] <= actual) & (actual <= forecast.high[:, 0]))
        for name, calls in {
            "callsim": forecast.calls[:, 0],
            **rivals(before.days, before.calls[:, 0], coming.days),
        }.items():
            errors.setdefault(name, []).append(np.abs(calls - actual).sum() / actual.sum())
    by_quarter = np.reshape(covered, (-1, 4, AHEAD // 4)).mean(axis=(0, 2)).round(3)
    print(f"\nbands cover {np.mean(covered):.1%}, and {by_quarter} by quarter ahead")
    print({name: f"{np.mean(each):.2%}" for name, each in errors.items()})
    assert np.mean(errors["callsim"]) <= 0.035 and 0.9 <= np.mean(covered) <= 0.99


@pytest.mark.skipif(not RETAILER.exists(), reason="the made-up retailer is not here")
@pytest.mark.filterwarnings("ignore::callsim.InputWarning")
def test_the_retailers_november_from_september(tmp_path):
    shutil.copytree(RETAILER, tmp_path, dirs_exist_ok=True, copy_function=shutil.copyfile)
    tmp_path.chmod(0o755)
    (tmp_path / "reports.csv").write_bytes(gzip.decompress((RETAILER / "reports.csv.gz").read_bytes()))
    project = cs.Project.open(tmp_path / "callsim.toml")
    forecast = project.forecast(for_dates="2026-09-01..2026-11-29")
    actual = read_center_history(project, by_weekday=None, by_queue=True).finest.calls[-29:].sum()
    print(f"\nNovember is forecast {forecast.calls[-29:].sum() / actual - 1:+.1%} from its calls")
    assert forecast.calls[-29:].sum() == pytest.approx(actual, rel=0.08)


def test_plans_after_many_shocks(tmp_path):
    def write(text):
        (tmp_path / "history.csv").write_text(text)
        return tmp_path / "history.csv"

    kinds, costs, worst_hours = map(
        np.array, zip(*(against_untouched(seed, write) for seed in range(1100, 1200)), strict=True)
    )
    failed = (np.abs(costs - 1) > 0.15) | (worst_hours < 0.8)
    print(
        f"\ncosts {costs.min():.2f} to {costs.max():.2f}; {(np.abs(costs - 1) > 0.15).sum()} of {len(costs)} beyond 15%"
    )
    print(f"{(worst_hours < 0.8).sum()} with an hour under 80%, the worst at {worst_hours.min():.1%}: {kinds[failed]}")
    assert not failed.any()
