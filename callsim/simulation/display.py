"""Conveniences on results. They are drawn in `report/`, a higher layer, which is loaded only when one is used."""

from importlib import import_module
from typing import Any


class Displayable:
    def plot(self) -> Any:
        """A Matplotlib figure of demand, staffing and service level, and a plan's shifts."""
        return import_module("callsim.report.notebook").plot(self)

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each period."""
        return import_module("callsim.report.notebook").to_frame(self)

    def _repr_html_(self) -> Any:
        return import_module("callsim.report.notebook").to_html(self)
