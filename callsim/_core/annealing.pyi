from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Ints: TypeAlias = NDArray[np.int64]

CHUNK: int

class Bands:
    def __init__(self, first: _Ints, end: _Ints, effects: _Floats) -> None: ...

class SumCuts:
    def __init__(
        self, bands: Bands, term_starts: _Ints, sum_of_term: _Ints, least: _Floats, penalty: float
    ) -> None: ...

class Annealing:
    best_price: float
    closing: bool
    def __init__(
        self,
        choices: Any,
        bands: Bands,
        rows: int,
        sums: SumCuts,
        alike: _Ints,
        anchor: _Ints,
        inertia: _Floats,
        base_penalty: float,
        reweigh_every: int,
    ) -> None: ...
    def run(
        self, counts: _Ints, scheduled: _Ints, slack: _Floats, sum_rows: _Floats, moves: int, temperature: float
    ) -> _Ints | None: ...
