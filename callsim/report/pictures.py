"""Matplotlib figures as the bytes of a file."""

import io
from typing import TYPE_CHECKING

from callsim.model.checks import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURES = ("png", "svg", "pdf")


def picture_kind(name: str) -> str:
    kind = name.rpartition(".")[2].lower()
    if "." not in name or kind not in PICTURES:
        raise InputError(f'"{name}" must end in one of {", ".join("." + ending for ending in PICTURES)}')
    return kind


def picture_bytes(figure: "Figure", kind: str) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format=kind, dpi=150)
    return picture.getvalue()
