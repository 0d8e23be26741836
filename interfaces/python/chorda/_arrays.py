"""Turns whatever a caller passes into the plain arrays that the compiled module takes."""

import os
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from chorda._core import Error

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Columns: TypeAlias = tuple[int, Integers, Integers, Floats]
Path: TypeAlias = str | os.PathLike[str]
Matrix: TypeAlias = Any  # SciPy's sparse matrices have no types

CONE_KEYS = ("z", "l", "bl", "bu", "q", "s", "cs", "ep", "ed", "p")


def floats(values: Any, name: str) -> Floats:
    """Take a vector, a row or a column of real numbers."""
    array = _real(values.toarray() if sparse.issparse(values) else values, name)
    _require_vector(array.shape, name)
    return np.ascontiguousarray(array.ravel(), dtype=np.float64)


def integers(values: Any, name: str) -> Integers:
    """Take whole numbers, of any type."""
    array = _real(values, name).ravel()
    flawed = ~((np.abs(array) < 2.0**62) & (array == np.floor(array)))
    if flawed.any():
        raise Error(f"{name} holds {array[flawed][0]}, but it takes whole numbers")
    return np.ascontiguousarray(array, dtype=np.int64)


def columns(matrix: Matrix, name: str) -> Columns:
    """Take a sparse matrix in any format, or a dense one."""
    if not sparse.issparse(matrix):
        matrix = _real(matrix, name)
    if matrix.ndim != 2:
        raise Error(f"{name} has the shape {matrix.shape}, but it must be a matrix")
    packed = matrix.tocsc() if sparse.issparse(matrix) else sparse.csc_array(matrix.astype(float))
    starts, rows = (np.ascontiguousarray(a, np.int64) for a in (packed.indptr, packed.indices))
    return packed.shape[0], starts, rows, floats(packed.data, name)


def sparse_matrix(packed: Columns) -> Matrix:
    """Undo `columns`. SCS and Clarabel take this class."""
    rows, starts, indices, values = packed
    return sparse.csc_matrix((values, indices, starts), shape=(rows, len(starts) - 1))


def right_side(b: Any, rows: int) -> tuple[Integers | None, Floats]:
    """Take b, and leave it sparse if it is: a large PSD block has too many rows to store."""
    if not sparse.issparse(b):
        return None, floats(b, "b")
    _require_vector(b.shape, "b")
    if np.prod(b.shape) != rows:
        raise Error(f"b has the shape {b.shape}, but A has {rows} rows")
    entries = b.tocoo()
    return integers(np.sum(entries.coords, axis=0), "b"), floats(entries.data, "b")


def entry_arrays(entries: Any) -> tuple[Integers, Floats, Floats]:
    """Split rows of (matrix, block, row, column, value) into places, real and imaginary parts."""
    table = np.asarray(entries)
    if table.size and (table.ndim != 2 or table.shape[1] != 5):
        raise Error(f"entries has the shape {table.shape}, but it needs five columns")
    table = table.reshape(-1, 5)
    imaginary = np.zeros(table.shape)
    if np.iscomplexobj(table):
        table, imaginary = table.real, table.imag
    if imaginary[:, :4].any():
        raise Error("entries has a complex index; only the values may be complex")
    places = integers(table[:, :4], "entries")
    return places, floats(table[:, 4], "entries"), floats(imaginary[:, 4], "entries")


def cone_arrays(cone: Mapping[str, Any]) -> dict[str, Any]:
    """Fill in every key of SCS's dictionary of cones. `f` is the old name of `z`."""
    given = {key: value for key, value in cone.items() if value is not None and np.size(value)}
    for key in given.keys() - {*CONE_KEYS, "f", "bsize"}:
        raise Error(f"there is no cone {key!r}; the keys are {', '.join(CONE_KEYS)}")
    arrays: dict[str, Any] = {key: _count(given, key) for key in ("z", "l", "ep", "ed")}
    arrays["z"] += _count(given, "f")
    arrays |= {key: integers(given.get(key, ()), f"cone[{key!r}]") for key in ("q", "s", "cs")}
    arrays |= {key: floats(given.get(key, ()), f"cone[{key!r}]") for key in ("bl", "bu", "p")}
    return arrays


def _count(cone: Mapping[str, Any], key: str) -> int:
    counts = integers(cone.get(key, 0), f"cone[{key!r}]")
    if counts.size != 1:
        raise Error(f"cone[{key!r}] holds {counts.size} numbers, but it takes one")
    return int(counts[0])


def _real(values: Any, name: str) -> NDArray[Any]:
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise Error(f"{name} must hold real numbers, not {array.dtype}")
    return array


def _require_vector(shape: tuple[int, ...], name: str) -> None:
    if sum(extent != 1 for extent in shape) > 1:
        raise Error(f"{name} has the shape {shape}, but it must be a vector")
