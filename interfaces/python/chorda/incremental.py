"""Methods that touch one block of constraints a step, on the pieces of `chorda.composite`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from chorda._arrays import Floats, Matrix, floats, integers
from chorda._core import solve_incremental
from chorda._options import Options
from chorda.composite import Result, Set, Smooth, as_operator

__all__ = ["Problem", "solve"]


@dataclass(frozen=True)
class Problem:
    """min c'x + x'Px/2 + l1_weight |x|_1 + sum of terms, with b - Ax in K and constraints <= 0.

    The rows of A are `equalities`, then inequalities, then `cones`. With monotone `maps`, x must
    also solve the variational inequality of their sum over the `domain`.
    """

    size: int
    c: Any = ()
    P: Matrix = None
    l1_weight: float = 0.0
    terms: Sequence[Smooth] = ()
    A: Matrix = None
    b: Any = ()
    equalities: int = 0
    cones: Sequence[Set] = ()
    constraints: Sequence[Smooth] = ()
    maps: Sequence[Callable[[Floats], Any]] = ()
    domain: Set = None
    block_starts: Sequence[int] = ()
    start: Any = ()


@dataclass(frozen=True)
class _Options(Options):
    tolerance: float = 1e-3
    step: float | None = None
    decay: float | None = None
    regularization: float | None = None
    averaging: float = 0
    strong_convexity: float | None = None
    dual_bound: float | None = None
    penalty: float | None = None
    full_gradient: bool = False
    algorithm: int = 1
    entropy: bool = False
    accuracy: float | None = None
    radius: float | None = None
    gradient_bound: float | None = None
    failure_probability: float = 0.05


def solve(problem: Problem, **options: Any) -> Result:
    """Solve with the options of chorda/incremental.hpp, by their names."""
    native = replace(
        problem,
        c=floats(problem.c, "c"),
        P=as_operator(problem.P),
        A=as_operator(problem.A),
        b=floats(problem.b, "b"),
        maps=[_returning_floats(function) for function in problem.maps],
        block_starts=integers(problem.block_starts, "block_starts").tolist(),
        start=floats(problem.start, "start"),
    )
    return Result(*solve_incremental(native, _Options.of(options)))


def _returning_floats(function: Callable[[Floats], Any]) -> Callable[[Floats], Floats]:
    return lambda x: floats(function(x), "the result of a map")
