"""Time and memory to read a call log, as it grows."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from callsim.files import read_log


def write_log(path, rows):
    rng = np.random.default_rng(1)
    seconds = np.sort(rng.integers(0, rows // 3000, rows) * 86_400 + rng.integers(8 * 3600, 20 * 3600, rows))
    answered = rng.random(rows) < 0.9
    columns = {
        "call id": np.arange(rows),
        "arrival": np.datetime64("2025-01-06") + seconds.astype("timedelta64[s]"),
        "queue": rng.choice(["Sales", "Billing"], rows),
        "wait": rng.exponential(20, rows).astype(int),
        "outcome": np.where(answered, "Answered", "Abandoned"),
        "talk time": rng.gamma(2, 120, rows).astype(int) * answered,
        "agent": rng.integers(100, 200, rows),
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


@pytest.mark.parametrize("rows", [250_000, 1_000_000])
def test_time(race, tmp_path, rows):
    path = write_log(tmp_path / "log.csv", rows)
    log = race("a row of a log", f"read_log, {rows:,} rows", lambda: read_log(path), units=rows, rounds=1)
    assert len(log) == rows


@pytest.mark.parametrize("rows", [250_000, 1_000_000])
def test_memory(tmp_path, rows):
    """Of the whole fit, in a process of its own."""
    code = (
        "import sys, time, callsim.files; callsim.files.fit(sys.argv[1]); "
        "print(f'{time.process_time():.1f} s of CPU,', *(row for row in open('/proc/self/status') if 'VmHWM' in row))"
    )
    path = write_log(tmp_path / "log.csv", rows)
    done = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True, check=True)
    print(f"\nfit, {rows:,} rows, {path.stat().st_size / 1e6:.0f} MB: {done.stdout}")
