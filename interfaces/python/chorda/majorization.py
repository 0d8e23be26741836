"""Majorization-minimization: stationary points of nonconvex problems, which need not be minima.

A term is a function with a majorizer. Terms and numbers combine by +, -, abs() and a number's *,
and `term(x)` is the value. The arguments are those of chorda/majorization.hpp.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from chorda._arrays import Floats, Matrix, floats, integers
from chorda._core import Error
from chorda._core import majorization as _native
from chorda._options import Options
from chorda.composite import Function, Smooth, as_operator

__all__ = [
    "Problem",
    "Result",
    "Term",
    "concave",
    "convex",
    "localization",
    "maximum",
    "polynomial",
    "proximal",
    "quadratic_term",
    "smooth",
    "solve",
    "total",
]

Term: TypeAlias = Any

smooth: Callable[[Smooth], Term] = _native.smooth
concave: Callable[[Smooth], Term] = _native.concave
convex: Callable[[Smooth], Term] = _native.convex
proximal: Callable[[float], Term] = _native.proximal


@dataclass(frozen=True)
class Problem:
    """min objective(x) + g(x), where g is a set or a function of `chorda.composite`."""

    objective: Term
    start: Any
    g: Function = None


@dataclass(frozen=True)
class Result:
    """The only status that claims anything is "stationary". `history` is as in `composite`."""

    status: str
    hint: str
    objective: float
    stationarity: float
    error: float
    iterations: int
    moves: int
    seconds: float
    x: Floats
    history: Floats


def polynomial(coefficients: Mapping[tuple[int, ...], float]) -> Term:
    """Each key lists a monomial's variables, from 0 and with repeats: x0^2 x3 is (0, 0, 3)."""
    pairs = [(value, integers(key, "a monomial").tolist()) for key, value in coefficients.items()]
    return _native.polynomial(pairs)


def quadratic_term(
    p: Matrix, c: Any = (), *, diagonal: Literal["least_trace", "eigenvalue"] = "least_trace"
) -> Term:
    """x'Px/2 + c'x, for any symmetric P, or None."""
    if diagonal not in ("least_trace", "eigenvalue"):
        raise Error(f"the diagonal is {diagonal!r}; it must be least_trace or eigenvalue")
    return _native.quadratic_term(as_operator(p), floats(c, "c"), diagonal == "least_trace")


def maximum(terms: Iterable[Term]) -> Term:
    """The greatest of the terms, at each x."""
    return _native.maximum(list(terms))


def total(terms: Iterable[Term]) -> Term:
    """The same as `sum`, whose time grows with the square of their number."""
    return _native.sum(list(terms))


def localization(anchors: Any, ranges: Any) -> Problem:
    """Find a source from its ranges to anchors, a row each. A few ranges may be far off."""
    if np.ndim(anchors) != 2:
        raise Error(f"the anchors have the shape {np.shape(anchors)}, but they take a row each")
    rows = [floats(row, "an anchor") for row in np.asarray(anchors)]
    return Problem(*_native.localization(rows, floats(ranges, "the ranges")))


@dataclass(frozen=True)
class _Options(Options):
    tolerance: float = 1e-10
    gamma: float = 0.5


def solve(problem: Problem, **options: Any) -> Result:
    """Descend from the start; inexactly if the objective holds a maximum or an absolute value."""
    native = replace(problem, start=floats(problem.start, "the start"))
    return Result(*_native.solve(native, _Options.of(options)))
