"""The cheapest call-centre shifts that really meet a service target, checked by simulation."""

import lazy_loader as _lazy_loader

__version__ = "0.1.0"

# The names are in __init__.pyi. Each is loaded on first use, so a quick formula does not wait for SciPy.
__getattr__, __dir__, _names = _lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in ("blending", "files", "overflow", "rostering", "thresholds")]
