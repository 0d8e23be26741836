"""Proved bounds, and what rests on them: the rounding of a relaxation to signs."""

import math
import os
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from chorda._arrays import Floats, floats
from chorda._core import uses as _native
from chorda._models import Model, as_problem, is_cvxpy
from chorda._problem import Problem
from chorda._solution import Solution
from chorda._solver import Solver

PROOF_TOLERANCE = 1e-8  # of a solve that is made for a proof, whose bounds are about as tight


class Proof(NamedTuple):
    """Theorems about the data as given, with all rounding accounted for. None is no proof."""

    proved_lower_bound: float | None
    proved_upper_bound: float | None
    proved_infeasibility: Literal["primal", "dual"] | None
    note: str
    """Why a proof is missing, or what one assumes."""


class Rounding(NamedTuple):
    """Signs, the objective there, and a proved bound on that of any signs, or None."""

    signs: Floats
    objective: float
    bound: float | None

    @property
    def gap(self) -> float | None:
        return None if self.bound is None else abs(self.objective - self.bound)


def prove(
    model: Model,
    solution: Any = None,
    *,
    trace_bound: float = math.inf,
    variable_bound: float = math.inf,
    **settings: Any,
) -> Proof:
    """Prove bounds on the optimum, or infeasibility.

    `solution` is a `Solution`, a solution file, or any solver's mapping of `x`, `y` and `s`.
    Without one it takes a CVXPY model's last answer, or else solves. The model may also be a
    `Solution` alone. The two bounds are what you know of an optimum's traces and entries.
    """
    solver, point = _solver_and_point(model, solution, settings)
    lower, upper, side, note = _native.prove(
        solver._session, point, trace_bound, variable_bound, solver._log
    )
    return Proof(_or_none(lower), _or_none(upper), side or None, note)


def round_signs(model: Model, solution: Any = None, **settings: Any) -> Rounding:
    """Round a relaxation whose only constraints fix a matrix's diagonal. See `prove`."""
    solver, point = _solver_and_point(model, solution, settings)
    signs, objective, bound = _native.round(solver._session, point, solver._log)
    return Rounding(signs, objective, _or_none(bound))


def _or_none(value: float) -> float | None:
    return None if math.isnan(value) else value


def _solver_and_point(model: Model, solution: Any, settings: dict[str, Any]) -> tuple[Solver, Any]:
    if isinstance(model, Solution) and solution is None:
        model, solution = Problem(model._answer.problem()), model
    elif is_cvxpy(model) and solution is None:
        from chorda._cvxpy_model import CompiledModel

        compiled = CompiledModel(model)
        model, solution = compiled.problem, compiled.last_solution()
    solver = Solver(as_problem(model), **settings)
    if solution is None:
        solver._session.promise(PROOF_TOLERANCE)
        solution = solver.solve()
    if isinstance(solution, Solution):
        return solver, _native.point_of_answer(solution._answer)
    if isinstance(solution, Mapping):
        parts = (None if solution.get(k) is None else floats(solution[k], k) for k in "xys")
        return solver, _native.point_of_vectors(solver._session, *parts)
    return solver, _native.point_from_file(solver._session, os.fsencode(solution))
