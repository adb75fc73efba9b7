"""The `callsim` command: parses options, calls the library and prints. It imports nothing until Ctrl-C is caught."""

_INTERRUPTED = 130


def main(arguments: list[str] | None = None) -> None:
    try:
        from callsim.cli.application import run

        run(arguments)
    except BaseException as error:
        cause: BaseException | None = error
        while isinstance(
            cause, ImportError | RuntimeError
        ):  # compiled modules and classes wrap what stops their loading
            cause = cause.__cause__ or cause.__context__
        if isinstance(cause, KeyboardInterrupt):
            raise SystemExit(_INTERRUPTED) from None
        raise


def __getattr__(name: str) -> object:
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from callsim.cli.application import app_with
    from callsim.cli.commands import SUMMARIES

    return app_with(SUMMARIES)
