"""Methods that touch one block of constraints a step, on the pieces of `chorda.composite`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from chorda import composite
from chorda._arrays import Floats, Matrix, floats, integers
from chorda._core import solve_incremental
from chorda._options import Options
from chorda._pieces import Set, Smooth, as_operator, as_set
from chorda._ranks import native_ranks

__all__ = ["Problem", "Result", "solve"]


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
class Result(composite.Result):
    """With the option `agent_averages`, it has a row for each of this rank's blocks."""

    agent_averages: Floats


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
    composite_step: bool = False
    agent_averages: bool = False


def solve(problem: Problem, *, comm: Any = None, **options: Any) -> Result:
    """Solve with the options of chorda/incremental.hpp, by their names.

    With an mpi4py `comm`, every rank calls it with its own rows, and x goes round the ring.
    """
    with native_ranks(comm) as ranks:
        native = replace(
            problem,
            c=floats(problem.c, "c"),
            P=as_operator(problem.P),
            A=as_operator(problem.A),
            b=floats(problem.b, "b"),
            cones=[as_set(cone, "a cone") for cone in problem.cones],
            maps=[_returning_floats(function) for function in problem.maps],
            domain=as_set(problem.domain, "the domain"),
            block_starts=integers(problem.block_starts, "block_starts").tolist(),
            start=floats(problem.start, "start"),
        )
        figures, averages = solve_incremental(native, _Options.of(options, ranks))
    return Result(*(*figures, np.reshape(averages, (len(averages), problem.size))))


def _returning_floats(function: Callable[[Floats], Any]) -> Callable[[Floats], Floats]:
    return lambda x: floats(function(x), "the result of a map")
