"""`--scheduler`: lends a Dask cluster's workers to one command."""

import logging
import pkgutil
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

import callsim
from callsim.cli.console import complain
from callsim.model.checks import InputError

_PATIENCE = 10  # seconds to wait for the scheduler
_BETWEEN_LOOKS = 1.0  # seconds between looks at its workers
_VERSION = "callsim:__version__"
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
            watch = _Watch(client, address)
            try:
                with watch.running():
                    yield client.get_executor(pure=False)
            except Exception as error:
                if watch.refusal:
                    raise InputError(watch.refusal) from None
                # Dask reports a lost scheduler in several ways, depending on what it was doing.
                if client.status == "running" and not isinstance(error, CancelledError | distributed.KilledWorker):
                    raise
                raise InputError(
                    f"--scheduler: the cluster at {address} stopped before the work was done; "
                    "look at its logs, or run without --scheduler"
                ) from None


class _Watch:
    """Says when the cluster has no workers, and ends the work if one cannot do it. Workers may come and go."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._checked: set[str] = set()
        self._had_workers = True
        self.refusal = ""

    @contextmanager
    def running(self) -> Iterator[None]:
        self._look()
        if self.refusal:
            raise InputError(self.refusal)
        finished = threading.Event()
        threading.Thread(target=self._keep_looking, args=(finished,), daemon=True).start()
        try:
            yield
        finally:
            finished.set()

    def _keep_looking(self, finished: threading.Event) -> None:
        with suppress(Exception):  # the work itself will report a lost scheduler
            while not self.refusal and not finished.wait(_BETWEEN_LOOKS):
                self._look()
            if self.refusal:
                self._client.close()

    def _look(self) -> None:
        workers = set(self._client.nthreads())
        if self._had_workers and not workers:
            complain(
                f"warning: the cluster at {self._address} has no workers {'left' if self._checked else 'yet'}; "
                "waiting for one, or for Ctrl-C"
            )
        self._had_workers = bool(workers)
        if new := sorted(workers - self._checked):
            # The function is the standard library's, so that a worker needs no callsim to unpack it.
            found = self._client.run(pkgutil.resolve_name, _VERSION, workers=new, on_error="return")
            for worker, version in found.items():
                if version != callsim.__version__ and not isinstance(version, OSError):  # that worker has just left
                    has = f"has callsim {version}" if isinstance(version, str) else "cannot import callsim"
                    self.refusal = (
                        f"--scheduler: the worker at {worker} {has}; install callsim {callsim.__version__} on it"
                    )
            self._checked.update(new)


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
