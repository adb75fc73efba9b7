"""Row by row work on sparse matrices. An agent is felt for only a few periods, so slopes and cuts are mostly zeros."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from callsim.model.checks import Floats, Ints

Sparse: TypeAlias = "sparse.csr_array[Any, tuple[int, int]]"


def rows_of(matrix: Sparse) -> Ints:
    """The row of each stored value."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def with_values(matrix: Sparse, values: NDArray[Any]) -> Sparse:
    """The same pattern with other values, less those that are 0."""
    result = sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape, copy=True)
    result.eliminate_zeros()
    return result


def scaled(matrix: Sparse, by_row: NDArray[Any]) -> Sparse:
    return with_values(matrix, matrix.data * by_row[rows_of(matrix)])


def row_maxima(matrix: Sparse, values: NDArray[Any]) -> Floats:
    """The largest of each row's `values`, or 0 if none is positive."""
    largest = np.zeros(matrix.shape[0])
    np.maximum.at(largest, rows_of(matrix), values)
    return largest


def stacked(matrices: list[Sparse]) -> Sparse:
    return sparse.csr_array(sparse.vstack(matrices, format="csr"))
