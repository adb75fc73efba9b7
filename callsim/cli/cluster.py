"""`--scheduler`: lends a Dask cluster's workers to one command."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib import import_module

from callsim.model.checks import InputError

_PATIENCE = 10  # seconds to wait for the scheduler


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
    try:
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: cannot reach {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False)
