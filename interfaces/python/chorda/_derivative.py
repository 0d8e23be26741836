"""The derivative of a solution with respect to its data, with diffcp's calling convention."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from chorda._arrays import Floats, Matrix, columns, floats, right_side, sparse_matrix
from chorda._core import Error
from chorda._core import uses as _native
from chorda._solution import Solution
from chorda._solver import solve

DERIVATIVE_TOLERANCE: float = _native.derivative_tolerance


class NotDifferentiableWarning(UserWarning):
    """The solution is not unique, or not strictly complementary."""


class Derivative:
    """An optimum to about the last digit, in `x`, `y` and `s`, and the two linear maps there.

    With `is_sparse`, each vector over rows is a sparse column on the positions that A or b stores.
    """

    def __init__(self, solution: Solution, *, is_sparse: bool = False) -> None:
        self._core = _native.Derivative(solution._answer, is_sparse)
        self._size = solution._answer.problem().rows
        self._rows = self._core.rows() if is_sparse else None
        self.x, self.y, self.s = self._stated(*self._core.point())
        if warning := self._core.warning():
            warnings.warn(warning, NotDifferentiableWarning, stacklevel=3)

    def forward(self, dA: Any, db: Any, dc: Any, dP: Any = None) -> tuple[Floats, Any, Any]:
        """Return dx, dy and ds. None stands for zero."""
        a, p = (None if m is None else columns(m, name) for m, name in ((dA, "dA"), (dP, "dP")))
        return self._stated(*self._core.forward(a, p, self._stored(db, "db"), _or_empty(dc, "dc")))

    def adjoint(
        self, dx: Any, dy: Any = None, ds: Any = None, return_dP: bool = False
    ) -> tuple[Any, ...]:
        """Return dA, db and dc, and perhaps dP with both triangles."""
        a, b, c, p = self._core.adjoint(
            _or_empty(dx, "dx"), self._stored(dy, "dy"), self._stored(ds, "ds")
        )
        upper = sparse_matrix(p)
        whole = (sparse.csc_matrix(upper + sparse.triu(upper, 1).T),) if return_dP else ()
        return sparse.csc_matrix(sparse_matrix(a)), self._column(b), c, *whole

    def _stated(self, x: Floats, y: Floats, s: Floats) -> tuple[Floats, Any, Any]:
        return x, self._column(y), self._column(s)

    def _column(self, values: Floats) -> Any:
        if self._rows is None:
            return values
        return sparse.csc_array((values, self._rows, [0, values.size]), shape=(self._size, 1))

    def _stored(self, values: Any, name: str) -> Floats:
        if values is None or self._rows is None:
            return _or_empty(values, name)
        rows, numbers = right_side(values, self._size)
        if rows is None:
            if numbers.size != self._size:
                raise Error(f"{name} has {numbers.size} entries, not {self._size}")
            rows = np.flatnonzero(numbers)
            numbers = numbers[rows]
        if not np.isin(rows, self._rows).all():
            raise Error(f"{name} has an entry in a row that neither A nor b stores")
        return np.bincount(np.searchsorted(self._rows, rows), numbers, self._rows.size).astype(
            float
        )


def solve_and_derivative(
    A: Matrix,
    b: Any,
    c: Any,
    cone_dict: Mapping[str, Any],
    warm_start: tuple[Any, Any, Any] | None = None,
    mode: str | None = None,
    solve_method: str | None = None,
    P: Matrix | None = None,
    **settings: Any,
) -> tuple[Floats, Any, Any, Callable[..., Any], Callable[..., Any]]:
    """Return x, y, s, `derivative(dA, db, dc, dP)` and `adjoint(dx, dy, ds, return_dP)`.

    diffcp's `mode` and `solve_method` are ignored. If b is sparse, so are y, s and their changes.
    """
    del mode, solve_method
    data = {"A": A, "b": b, "c": c, "P": P} | dict(zip("xys", warm_start or (), strict=False))
    named: dict[str, Any] = {"tolerance": DERIVATIVE_TOLERANCE, **settings}
    maps = Derivative(solve(data, cone_dict, **named), is_sparse=sparse.issparse(b))
    return maps.x, maps.y, maps.s, maps.forward, maps.adjoint


def _or_empty(values: Any, name: str) -> Floats:
    return np.empty(0) if values is None else floats(values, name)
