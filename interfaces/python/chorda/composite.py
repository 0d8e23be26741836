"""Primal-dual, block-coordinate, stochastic and Frank-Wolfe methods for composite problems.

The pieces take the arguments of chorda/functions.hpp. A matrix variable is stored by columns.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from chorda._arrays import Floats, Matrix, columns, floats
from chorda._core import Error
from chorda._core import composite as _native
from chorda._options import Options

Operator: TypeAlias = Any
Smooth: TypeAlias = Any
Function: TypeAlias = Any
Set: TypeAlias = Any

identity: Callable[..., Operator] = _native.identity
image_gradient: Callable[..., Operator] = _native.image_gradient
squared_distance: Callable[..., Smooth] = _native.squared_distance
l1_norm: Callable[..., Function] = _native.l1_norm
l2_norm: Callable[..., Function] = _native.l2_norm
max_norm: Callable[..., Function] = _native.max_norm
hinge: Callable[..., Function] = _native.hinge
nuclear_norm: Callable[..., Function] = _native.nuclear_norm
group_norm: Callable[..., Function] = _native.group_norm
conjugate: Callable[..., Function] = _native.conjugate
shifted: Callable[..., Function] = _native.shifted
plus_quadratic: Callable[..., Function] = _native.plus_quadratic
separable_sum: Callable[..., Function] = _native.separable_sum
box: Callable[..., Set] = _native.box
l1_ball: Callable[..., Set] = _native.l1_ball
l2_ball: Callable[..., Set] = _native.l2_ball
simplex: Callable[..., Set] = _native.simplex
slab: Callable[..., Set] = _native.slab
nuclear_ball: Callable[..., Set] = _native.nuclear_ball
bounded_trace_psd: Callable[..., Set] = _native.bounded_trace_psd
second_order_cone: Callable[..., Set] = _native.second_order_cone
psd_cone: Callable[..., Set] = _native.psd_cone
complex_psd_cone: Callable[..., Set] = _native.complex_psd_cone
exponential_cone: Callable[..., Set] = _native.exponential_cone
power_cone: Callable[..., Set] = _native.power_cone
dual_cone: Callable[..., Set] = _native.dual_cone


@dataclass(frozen=True)
class Result:
    """`history` has a row per report: iteration, seconds, objective, violation and error."""

    status: str
    method: str
    hint: str
    objective: float
    violation: float
    error: float
    iterations: int
    seconds: float
    x: Floats
    y: Floats
    history: Floats


@dataclass(frozen=True)
class _Options(Options):
    primal_step: float = 0
    dual_step: float = 0
    relaxation: float = 0
    theta: float = 0
    decay: float = 0
    inexactness: float = 0
    batch: int = 0
    independent_draws: bool = False
    start_x: Sequence[float] = ()
    start_y: Sequence[float] = ()


_options = _Options.of


def _callbacks(size: int, value: Any = None, **maps: Any) -> SimpleNamespace:
    def checked(name: str) -> Callable[..., Floats]:
        return lambda *arguments: floats(maps[name](*arguments), f"the result of {name}")

    wrapped = {name: checked(name) for name in maps}
    return SimpleNamespace(size=size, value=lambda x: float(value(x)), **wrapped)


def as_operator(matrix: Matrix) -> Operator:
    """Take an array, a sparse matrix, or anything with `shape`, `matvec` and `rmatvec`."""
    if matrix is None or isinstance(matrix, _native.Operator):
        return matrix
    if hasattr(matrix, "rmatvec"):
        products = _callbacks(matrix.shape[1], matvec=matrix.matvec, rmatvec=matrix.rmatvec)
        return _native.user_operator(products, matrix.shape[0])
    if sparse.issparse(matrix) or np.ndim(matrix) != 2:
        return _native.sparse_operator(columns(matrix, "the operator"))
    values = floats(np.ravel(matrix, order="F"), "the operator")
    return _native.dense_operator(*np.shape(matrix), values)


def quadratic(p: Matrix, c: Any) -> Smooth:
    """x'Px/2 + c'x. P may be None."""
    return _native.quadratic(as_operator(p), floats(c, "c"))


def least_squares(a: Matrix, b: Any, ridge: float = 0) -> Smooth:
    """The mean of (a_i'x - b_i)^2/2, plus ridge |x|^2/2."""
    return _native.least_squares(as_operator(a), floats(b, "b"), ridge)


def logistic_loss(a: Matrix, labels: Any, ridge: float = 0) -> Smooth:
    """The mean of log(1 + exp(-label_i a_i'x)), plus ridge |x|^2/2."""
    return _native.logistic_loss(as_operator(a), floats(labels, "labels"), ridge)


def smooth_function(
    value: Callable[[Floats], float],
    gradient: Callable[[Floats], Any],
    lipschitz: float,
    *,
    strong_convexity: float = 0,
    terms: int = 1,
    term_gradient: Callable[[Floats, int], Any] | None = None,
) -> Smooth:
    """Make a smooth function of your own. If it is a mean of terms, it can be sampled."""
    if terms != 1 and term_gradient is None:
        raise Error("a function with several terms needs term_gradient")
    calls = _callbacks(-1, value, gradient=gradient, term_gradient=term_gradient)
    return _native.user_smooth(calls, lipschitz, strong_convexity, terms)


def prox_function(
    value: Callable[[Floats], float],
    prox: Callable[[Floats, float], Any],
    *,
    strong_convexity: float = 0,
) -> Function:
    """Make a function of your own from its value and prox(x, step)."""
    return _native.user_function(_callbacks(-1, value, prox=prox), strong_convexity)


def minimize(
    f: Smooth = None,
    g: Function = None,
    h: Function = None,
    operator: Matrix = None,
    *,
    l_conjugate: Smooth = None,
    size: int = -1,
    **options: Any,
) -> Result:
    """Minimize f(x) + g(x) + h(operator @ x)."""
    pieces = SimpleNamespace(
        f=f, g=g, h=h, operator=as_operator(operator), l_conjugate=l_conjugate, size=size
    )
    return Result(*_native.solve_split(pieces, _options(options)))


def minimize_blocks(
    a: Matrix, b: Any, functions: Sequence[Function], sizes: Sequence[int] = (1,), **options: Any
) -> Result:
    """Minimize a sum of functions of consecutive blocks of x, subject to a @ x = b."""
    problem = as_operator(a), floats(b, "b"), functions, sizes
    return Result(*_native.solve_blocks(*problem, _options(options)))


def minimize_over(f: Smooth, region: Set, *, size: int = -1, **options: Any) -> Result:
    """Minimize f over a bounded set, through the set's linear oracle."""
    return Result(*_native.solve_oracle(f, region, size, _options(options)))


def complete(
    observed: Matrix,
    radius: float,
    *,
    rank: int = 0,
    positive_semidefinite: bool = False,
    **options: Any,
) -> tuple[Floats, Floats, Floats, Result]:
    """Fit the stored entries of a sparse matrix by u @ diag(s) @ v.T; return u, s, v, result."""
    problem = columns(observed, "observed"), radius, positive_semidefinite, rank
    result, left, values, right = _native.complete(*problem, _options(options))
    height, width = observed.shape
    return left.reshape(-1, height).T, values, right.reshape(-1, width).T, Result(*result)
