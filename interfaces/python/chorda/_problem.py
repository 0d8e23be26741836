"""A problem that has been checked and copied, from arrays, entries or a file."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from chorda import _core
from chorda._arrays import (
    Matrix,
    Path,
    columns,
    cone_arrays,
    entry_arrays,
    floats,
    integers,
    right_side,
    sparse_matrix,
)


@dataclass(frozen=True)
class Sparsity:
    """A PSD block's nonzeros, as a lower triangle, and the cliques that ADMM splits it into.

    Each clique comes before its parent in the clique tree. A block that is kept whole has one.
    """

    pattern: Matrix
    cliques: list[NDArray[np.int32]]


class Problem:
    """What `read`, `Problem.from_data` and `Problem.from_entries` return, and `Solver` takes.

    `data` and `cone` state it in SCS's form. The objective as its author stated it is
    `objective_sign * (SCS's objective + objective_constant)`.
    """

    def __init__(self, core: _core.Problem) -> None:
        self._core = core
        self.format = core.format
        self.objective_constant = core.constant
        self.objective_sign = core.sign
        self.dualized = core.dualized
        """Whether the author's primal is the dual of SCS's form, as in a SeDuMi file."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem, (self._core,)

    @classmethod
    def from_data(cls, data: Mapping[str, Any], cone: Mapping[str, Any]) -> "Problem":
        """Take SCS's dictionaries: `A`, `b`, `c`, perhaps `P` and `constant`, and the cones."""
        for key in "Abc":
            if data.get(key) is None:
                raise _core.Error(f"the data have no {key!r}")
        a = columns(data["A"], "A")
        p = None if data.get("P") is None else columns(data["P"], "P")
        b, c = right_side(data["b"], a[0]), floats(data["c"], "c")
        constant = float(data.get("constant", 0))
        return cls(_core.Problem.from_arrays(a, p, b, c, constant, cone_arrays(cone)))

    @classmethod
    def from_entries(cls, c: ArrayLike, block_sizes: ArrayLike, entries: ArrayLike) -> "Problem":
        """State min c'x subject to x[0] F_1 + ... + x[m-1] F_m - F_0 positive semidefinite.

        Each row of `entries` is (matrix, block, row, column, value), in one triangle, with all
        but the matrix counted from 0. A negative size stands for a diagonal block. A block with a
        complex value is Hermitian.
        """
        sizes = integers(block_sizes, "block_sizes")
        return cls(_core.Problem.from_entries(floats(c, "c"), sizes, *entry_arrays(entries)))

    @property
    def data(self) -> dict[str, Any]:
        """`A`, `b`, `c` and, for a quadratic objective, the upper triangle `P`."""
        return self._scs_form[0]

    @property
    def cone(self) -> dict[str, Any]:
        """The cones that it has, by SCS's keys."""
        return self._scs_form[1]

    @property
    def row_names(self) -> list[str]:
        """Of an MPS file, for its `y`. Any other problem has none."""
        return self._core.row_names

    @property
    def column_names(self) -> list[str]:
        """Of an MPS file, for its `x` and `s`."""
        return self._core.column_names

    def sparsity(self, block: int = 0) -> Sparsity:
        """Analyse a block as the solver sees it, after presolve."""
        order, rows, cols, starts, members = self._core.sparsity(block)
        pattern = sparse.coo_array((np.ones(rows.size, dtype=bool), (rows, cols)), (order, order))
        whole = [np.arange(order, dtype=np.int32)]
        return Sparsity(pattern, np.split(members, starts[1:-1]) if members.size else whole)

    @cached_property
    def _scs_form(self) -> tuple[dict[str, Any], dict[str, Any]]:
        a, p, b, c, cones = self._core.scs_form()
        data = {"A": sparse_matrix(a), "b": sparse_matrix(b).toarray().ravel(), "c": c}
        if p[3].size:
            data["P"] = sparse_matrix(p)
        cone: dict[str, Any] = {}
        for kind, size, order, exponent, lower, upper in cones:
            if kind == "box":
                cone |= {"bl": np.array(lower), "bu": np.array(upper)}
            elif size > 0:
                key, item = {
                    "zero": ("z", size),
                    "nonnegative": ("l", size),
                    "second_order": ("q", [size]),
                    "psd": ("s", [order]),
                    "complex_psd": ("cs", [order]),
                    "exponential": ("ep", 1),
                    "dual_exponential": ("ed", 1),
                    "power": ("p", [exponent]),
                    "dual_power": ("p", [-exponent]),
                }[kind]
                cone.setdefault(key, type(item)())
                cone[key] += item
        return data, cone


def read(path: Path, duplicates: Literal["error", "sum", "last"] = "error") -> Problem:
    """Read an SDPA, SeDuMi, CBF, MPS, QPS or MATPOWER file, gzipped or not.

    `duplicates` says what to do when the file gives one position twice.
    """
    core = _core.Problem.from_file(os.fsencode(path), duplicates)
    for warning in core.warnings:
        warnings.warn(f"{os.fspath(path)}: {warning}", stacklevel=2)
    return Problem(core)
