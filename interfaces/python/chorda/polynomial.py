"""Global minimization of polynomials, by the moment and sum-of-squares relaxation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from chorda._arrays import Floats
from chorda._core import polynomial as _native
from chorda._problem import Problem
from chorda._settings import named_settings
from chorda._solution import Solution
from chorda._solver import solve
from chorda._terms import Monomial, read_terms

__all__ = ["Minimum", "Multiplier", "Squares", "minimize"]


class Squares(NamedTuple):
    """The sum of squares v' gram v, where v holds the monomials of the basis."""

    basis: list[Monomial]
    gram: Floats


class Multiplier(NamedTuple):
    """The polynomial with these coefficients on the monomials of the basis."""

    basis: list[Monomial]
    coefficients: Floats


@dataclass(frozen=True)
class Minimum:
    """A lower bound, its certificate, and the points that reach it.

    The objective less the bound is the sum of `squares`, of each inequality times its entry in
    `inequality_squares`, and of each equality times its entry in `equality_multipliers`.
    """

    bound: float
    """inf if no point is feasible, -inf if this order gives no bound, NaN without a claim."""
    minimizers: Floats
    """A row for each feasible point found whose value is the bound, within 1,000 tolerances."""
    variables: list[Any]
    order: int
    cliques: list[list[int]]
    squares: list[Squares]
    inequality_squares: list[Squares]
    equality_multipliers: list[Multiplier]
    solution: Solution


def minimize(
    objective: Any,
    inequalities: Sequence[Any] = (),
    equalities: Sequence[Any] = (),
    *,
    order: int | None = None,
    variables: Sequence[Any] | None = None,
    sparse: bool = True,
    **settings: Any,
) -> Minimum:
    """Minimize where each inequality is at least zero and each equality is zero.

    A polynomial is a SymPy expression, or a tuple of exponents (a row per term, a column per
    variable) and coefficients. `order` is by default the least that the degrees allow. The other
    keywords are the settings of `chorda.solve`.
    """
    (cost, *constraints), names = read_terms([objective, *inequalities, *equalities], variables)
    groups = constraints[: len(inequalities)], constraints[len(inequalities) :]
    relaxation = _native.Relaxation(cost, *groups, len(names), order, sparse)
    core, chosen, cliques, rows = relaxation.parts()
    bases = [list(map(tuple, basis)) for basis in rows]
    named: dict[str, Any] = {"tolerance": _native.default_tolerance, **named_settings(settings)}
    solution = solve(Problem(core), **named)

    matrices = len(cliques) + len(inequalities)
    squares: list[Squares] = []
    multipliers: list[Multiplier] = []
    points: list[list[float]] = []
    bound = {"primal_infeasible": math.inf, "dual_infeasible": -math.inf}.get(
        solution.status, math.nan
    )
    if solution.status == "optimal":
        bound = solution.dual_objective
        squares = [Squares(bases[k], solution.dual_matrix(k)) for k in range(matrices)]
        ends = np.cumsum(
            [sum(len(b) * (len(b) + 1) // 2 for b in bases[:matrices]), *map(len, bases[matrices:])]
        )
        multipliers = list(map(Multiplier, bases[matrices:], np.split(solution.y, ends)[1:]))
        points = relaxation.minimizers(solution.x.tolist(), bound, named["tolerance"])
    minimizers = np.array(points).reshape(len(points), len(names))
    return Minimum(
        bound,
        minimizers,
        names,
        chosen,
        cliques,
        squares[: len(cliques)],
        squares[len(cliques) :],
        multipliers,
        solution,
    )
