"""The cheapest call-centre shifts that really meet a service target, checked by simulation."""

__version__ = "0.1.0"


def __getattr__(name: str) -> object:
    """The names are in __init__.pyi, and each is loaded on first use, so a quick formula does not wait for SciPy.

    Even the loader waits until then, so that the command can catch a Ctrl-C from its start.
    """
    import lazy_loader

    load, _, names = lazy_loader.attach_stub(__name__, __file__)
    modules = ("blending", "files", "overflow", "rostering", "thresholds")
    globals().update(__getattr__=load, __dir__=names.copy, __all__=[name for name in names if name not in modules])
    return globals()[name] if name in globals() else load(name)


def __dir__() -> list[str]:
    return __getattr__("__dir__")()  # type: ignore[operator, no-any-return]
