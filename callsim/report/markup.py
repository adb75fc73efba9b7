"""What every page is made with: templates, and charts as inline SVG."""

import io
import re
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import jinja2

_WIDTH = 10  # inches


def svg(draw: Callable[[Any], None], height: float, name: str) -> str:
    """Matplotlib escapes the text in it. `name` keeps its ids apart from those of the page's other pictures."""
    import matplotlib.style
    from matplotlib.figure import Figure

    settings = {"svg.fonttype": "none", "svg.hashsalt": name, "font.size": 9.5}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        # The browser has its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        picture, text = Figure(figsize=(_WIDTH, height), layout="constrained"), io.StringIO()
        draw(picture.subplots())
        picture.savefig(text, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    body = text.getvalue()[text.getvalue().index("<svg") :]
    return re.sub(r'<g id="[^"]*"', "<g", re.sub(r' xmlns(:xlink)?="[^"]*"', "", body, count=2))


@cache
def template(name: str) -> jinja2.Template:
    loader = jinja2.PackageLoader("callsim.report")
    options: dict[str, Any] = {"undefined": jinja2.StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    return jinja2.Environment(loader=loader, autoescape=True, **options).get_template(name)
