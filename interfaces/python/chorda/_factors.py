"""A low-rank factor of a PSD matrix in a CVXPY model."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from chorda._core import Error

# What CVXPY's default tolerance can leave of an eigenvalue that should be zero.
DEFAULT_THRESHOLD = 1e-4


def factor(item: Any, threshold: float = DEFAULT_THRESHOLD) -> NDArray[Any]:
    """Return R of least rank, with R @ R.conj().T about a solved variable's or expression's value.

    For a PSD constraint it is the dual matrix. The columns are orthogonal, the longest first.
    Eigenvalues below `threshold` times the largest are left out.
    """
    value = item.dual_value if hasattr(item, "dual_value") else getattr(item, "value", item)
    if value is None:
        raise Error("the matrix has no value; solve its problem first")
    matrix = np.atleast_2d(value.toarray() if hasattr(value, "toarray") else value)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise Error(f"the matrix has the shape {matrix.shape}, but it must be square")
    values, vectors = np.linalg.eigh((matrix + matrix.conj().T) / 2)
    least = threshold * np.abs(values).max()
    if values[0] < -least:
        raise Error(f"the matrix is not semidefinite: it has the eigenvalue {values[0]:.3g}")
    kept = np.flatnonzero(values > least)[::-1]
    return np.asarray(vectors[:, kept] * np.sqrt(values[kept]))
