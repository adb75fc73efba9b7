"""From a user's `rng` to the key of every stream."""

import secrets
from typing import TypeAlias

import numpy as np

from callsim.model.checks import InputError

Rng: TypeAlias = int | np.integer | np.random.SeedSequence | np.random.Generator | None
_BITS = 53  # a seed that JSON readers and spreadsheets keep exact


def root_seed(rng: Rng) -> int:
    """The integer that repeats the run when passed as `rng`. A Generator advances; a SeedSequence does not."""
    if rng is None:
        return secrets.randbits(32)
    if isinstance(rng, np.random.SeedSequence):
        return int(rng.generate_state(1, np.uint64)[0]) >> (64 - _BITS)
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(2**_BITS))
    if isinstance(rng, int | np.integer) and not isinstance(rng, bool) and rng >= 0:
        return int(rng)
    raise InputError(f"rng must be None, a whole number from 0 up, a SeedSequence or a Generator, not {rng!r}")


def stream_key(seed: int) -> dict[str, int]:
    low, high = np.random.SeedSequence(seed).generate_state(2, np.uint64).tolist()
    return {"low": low, "high": high}
