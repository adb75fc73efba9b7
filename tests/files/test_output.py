import os

import pytest

from callsim import InputError
from callsim.report.output import csv_bytes, write_files


def test_a_failed_write_leaves_the_old_files_and_no_others(tmp_path, monkeypatch):
    write_files(tmp_path, {"a": b"old", "b": b"old"})
    outcomes = iter([None, OSError(28, "No space left on device")])

    def fill_up(descriptor):
        if error := next(outcomes):
            raise error

    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(InputError, match="No space left"):
        write_files(tmp_path, {"a": b"new", "b": b"new"})
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a": b"old", "b": b"old"}


def test_names_never_become_formulas():
    assert csv_bytes(["name", "count"], [{"name": "=1+1", "count": -2}]).split() == [
        b"name,count",
        b"'=1+1,-2",
    ]
