"""Global minimization of polynomials, by the moment and sum-of-squares relaxation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from chorda._arrays import Floats
from chorda._core import polynomial as _native
from chorda._minimizers import candidates, is_same, polished
from chorda._problem import Problem
from chorda._settings import named_settings
from chorda._solution import Solution
from chorda._solver import solve
from chorda._terms import Monomial, Terms, read_terms, value_at

__all__ = ["Minimum", "Multiplier", "Squares", "minimize"]

DEFAULT_TOLERANCE = 1e-8  # a minimizer has only half the digits of the bound
# The moments' errors add up in the bound, so a minimizer may miss it by this many tolerances.
MARGIN = 1000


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
    core, chosen, cliques, monomials, rows = _native.relax(cost, *groups, len(names), order, sparse)
    bases = [list(map(tuple, basis)) for basis in rows]
    named: dict[str, Any] = {"tolerance": DEFAULT_TOLERANCE, **named_settings(settings)}
    solution = solve(Problem(core), **named)

    matrices = len(cliques) + len(inequalities)
    squares: list[Squares] = []
    multipliers: list[Multiplier] = []
    points: list[Floats] = []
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
        moments = {(): 1.0} | dict(zip(map(tuple, monomials), solution.x.tolist(), strict=True))
        allowed = MARGIN * named["tolerance"]
        for start in candidates(moments, cliques, bases, len(names)):
            tried = (polished(start, cost, *groups), start)
            good = [x for x in tried if _reaches(x, bound, allowed, cost, *groups)]
            if good and not any(is_same(good[0], point) for point in points):
                points.append(good[0])
    minimizers = np.array(sorted(points, key=tuple)).reshape(len(points), len(names))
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


def _reaches(
    x: Floats,
    bound: float,
    allowed: float,
    cost: Terms,
    inequalities: list[Terms],
    equalities: list[Terms],
) -> bool:
    def margin(terms: Terms) -> float:
        return allowed * value_at(
            [(monomial, abs(c)) for monomial, c in terms], np.maximum(np.abs(x), 1)
        )

    return (
        bool(np.isfinite(x).all())
        and abs(value_at(cost, x) - bound) <= allowed * (1 + abs(bound))
        and all(value_at(terms, x) >= -margin(terms) for terms in inequalities)
        and all(abs(value_at(terms, x)) <= margin(terms) for terms in equalities)
    )
