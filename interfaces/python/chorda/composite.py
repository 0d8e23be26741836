"""Primal-dual, block-coordinate, stochastic and Frank-Wolfe methods for composite problems.

The pieces take the arguments of chorda/functions.hpp. An array is stored by columns.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from chorda._arrays import Floats, Matrix, columns, floats
from chorda._core import Error
from chorda._core import composite as _native
from chorda._options import Options, Report
from chorda._pieces import (
    Function,
    Operator,
    Set,
    Shape,
    Smooth,
    as_operator,
    as_set,
    box,
    convex_set,
    convolution,
    flat,
    huber_loss,
    kullback_leibler,
    least_squares,
    logistic_loss,
    plus_quadratic,
    prox_function,
    quadratic,
    shape_of,
    shifted,
    slab,
    smooth_function,
    smooth_sum,
    squared_distance,
    weighted,
)

__all__ = [
    "Function",
    "Operator",
    "Report",
    "Result",
    "Set",
    "Smooth",
    "as_operator",
    "bounded_trace_psd",
    "box",
    "complete",
    "complex_psd_cone",
    "conjugate",
    "convex_set",
    "convolution",
    "dual_cone",
    "exponential_cone",
    "find_zero",
    "group_norm",
    "hinge",
    "huber",
    "huber_loss",
    "identity",
    "image_gradient",
    "kullback_leibler",
    "l1_ball",
    "l1_norm",
    "l2_ball",
    "l2_norm",
    "least_squares",
    "logistic_loss",
    "max_norm",
    "minimize",
    "minimize_blocks",
    "minimize_over",
    "nuclear_ball",
    "nuclear_norm",
    "plus_quadratic",
    "power_cone",
    "prox_function",
    "psd_cone",
    "quadratic",
    "second_order_cone",
    "separable_sum",
    "shifted",
    "simplex",
    "slab",
    "smooth_function",
    "smooth_sum",
    "squared_distance",
    "weighted",
]

identity: Callable[..., Operator] = _native.identity
image_gradient: Callable[..., Operator] = _native.image_gradient
l1_norm: Callable[..., Function] = _native.l1_norm
l2_norm: Callable[..., Function] = _native.l2_norm
max_norm: Callable[..., Function] = _native.max_norm
huber: Callable[..., Function] = _native.huber
hinge: Callable[..., Function] = _native.hinge
nuclear_norm: Callable[..., Function] = _native.nuclear_norm
group_norm: Callable[..., Function] = _native.group_norm
conjugate: Callable[..., Function] = _native.conjugate
separable_sum: Callable[..., Function] = _native.separable_sum
l1_ball: Callable[..., Set] = _native.l1_ball
l2_ball: Callable[..., Set] = _native.l2_ball
simplex: Callable[..., Set] = _native.simplex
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
    start_x: Any = ()
    start_y: Any = ()
    mu: float = 0


def _options(given: dict[str, Any], shape: Shape = None) -> _Options:
    options = {name: flat(given.get(name, ()), name) for name in ("start_x", "start_y")}
    if shape and (callback := given.get("callback")):
        given = given | {
            "callback": lambda now: callback(now._replace(x=now.x.reshape(shape, order="F")))
        }
    return _Options.of(given | options)


def _result(figures: tuple[Any, ...], shape: Shape) -> Result:
    result = Result(*figures)
    return replace(result, x=result.x.reshape(shape, order="F")) if shape else result


def _size_of(size: int, shape: Shape, start: Any) -> int:
    return math.prod(shape) if shape else size if size >= 0 else np.size(start) or -1


def _stack(terms: Sequence[Any], size: int) -> tuple[Function, Operator]:
    """Make one h and one operator of several pairs."""
    sizes = [size, *(m.shape[1] if m else h.size for h, m in terms)]
    if max(sizes) < 0:
        raise Error("no piece of the problem has a size, so `size` must be given")
    maps = [m or identity(max(sizes)) for _, m in terms]
    return separable_sum([h for h, _ in terms], [m.shape[0] for m in maps]), _native.stacked(maps)


def minimize(
    f: Smooth = None,
    g: Function = None,
    h: Function = None,
    operator: Matrix = None,
    *,
    l_conjugate: Smooth = None,
    size: int = -1,
    shape: Shape = None,
    **options: Any,
) -> Result:
    """Minimize f(x) + g(x) + h(operator @ x).

    f may be a list of smooth terms. h may be a list of pairs (function, operator), or of functions
    of x itself. x has the `shape` that is given, or that a piece or `start_x` has.
    """
    f = smooth_sum(f) if isinstance(f, list | tuple) else f
    is_list = isinstance(h, list | tuple)
    given = (
        [term if isinstance(term, tuple | list) else (term, None) for term in h]
        if is_list
        else [(h, operator)]
    )
    if is_list and (
        operator is not None
        or any(len(t) != 2 or not isinstance(t[0], _native.Function) for t in given)
    ):
        raise Error(
            "a list for h takes pairs (function with a prox, operator), and no other operator"
        )
    terms = [(function, as_operator(matrix)) for function, matrix in given]
    start = options.get("start_x", ())
    shape = shape or shape_of(f, g, start, *(m or function for function, m in terms))
    size = _size_of(size, shape, start)
    if len(terms) > 1:
        terms = [_stack(terms, max(size, *(getattr(piece, "size", -1) for piece in (f, g))))]
    h, operator = terms[0] if terms else (None, None)
    pieces = SimpleNamespace(f=f, g=g, h=h, operator=operator, l_conjugate=l_conjugate, size=size)
    return _result(_native.solve_split(pieces, _options(options, shape)), shape)


def minimize_blocks(
    a: Matrix, b: Any, functions: Sequence[Function], sizes: Sequence[int] = (1,), **options: Any
) -> Result:
    """Minimize a sum of functions of consecutive blocks of x, subject to a @ x = b."""
    problem = as_operator(a), floats(b, "b"), functions, sizes
    return Result(*_native.solve_blocks(*problem, _options(options)))


def minimize_over(
    f: Smooth, region: Set, *, size: int = -1, shape: Shape = None, **options: Any
) -> Result:
    """Minimize f over a bounded set, through the set's linear oracle."""
    f = smooth_sum(f) if isinstance(f, list | tuple) else f
    start = options.get("start_x", ())
    shape = shape or shape_of(f, region, start)
    if bare := getattr(region, "bare_oracle", None):
        # Only the start is ever projected. One that is given must be in the set.
        oracle, radius = bare
        first = (lambda x: x) if np.size(start) else (lambda x: oracle(x + 1))
        region = convex_set(first, oracle, radius=radius, shape=region.variable_shape)
    figures = _native.solve_oracle(
        f, as_set(region, "the region"), _size_of(size, shape, start), _options(options, shape)
    )
    return _result(figures, shape)


def find_zero(
    resolvent: Callable[[Floats], Any],
    h: Matrix,
    s_inverse: Matrix,
    m: Matrix = None,
    c: Callable[[Floats], Any] | None = None,
    **options: Any,
) -> Result:
    """Solve 0 in Az + Mz + Cz by AFBA, where `resolvent` is the inverse of H + A."""

    def checked(function: Callable[[Floats], Any]) -> Callable[[Floats], Floats]:
        return lambda z: floats(function(z), "the result of a map")

    operators = map(as_operator, (h, s_inverse, m))
    return Result(
        *_native.solve_inclusion(
            checked(resolvent), *operators, c and checked(c), _options(options)
        )
    )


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
    return (
        left.reshape(values.size, height).T,
        values,
        right.reshape(values.size, width).T,
        Result(*result),
    )
