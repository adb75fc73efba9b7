"""Reads planners' files, fits centres to them, and saves results."""

import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)  # the names are in __init__.pyi
