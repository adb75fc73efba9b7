"""`--scheduler`: lends a Dask cluster's workers to one command."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from importlib import import_module

from callsim.cli.console import complain
from callsim.model.checks import InputError

_PATIENCE = 10  # seconds to wait for the scheduler
_LOGGERS = ("distributed", "distributed.client", "tornado.application")


@contextmanager
def executor_for(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError(
            '--scheduler needs Dask; install callsim with its extra, as in pip install ".[dask]"'
        ) from None
    with _without_dask_logs():
        try:
            client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler: cannot reach {address} ({error}); check the address, and that the scheduler is running"
            ) from None
        with client:
            if not client.nthreads():
                complain(f"warning: the cluster at {address} has no workers yet; waiting for one")
            try:
                yield client.get_executor(pure=False)
            except Exception as error:
                # Dask reports a lost scheduler in several ways, depending on what it was doing.
                if client.status == "running" and not isinstance(error, CancelledError | distributed.KilledWorker):
                    raise
                raise InputError(
                    f"--scheduler: the cluster at {address} stopped before the work was done; "
                    "look at its logs, or run without --scheduler"
                ) from None


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Its client logs pages of tracebacks for a failure that the command reports in one line."""
    levels = {logger: logger.level for logger in map(logging.getLogger, _LOGGERS)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
