"""Finds the constraints that make a problem infeasible."""

from typing import Any, NamedTuple

from chorda._core import uses as _native
from chorda._models import Model, as_problem, is_cvxpy
from chorda._solver import Solver


class Constraint(NamedTuple):
    name: str
    row: int
    """Its first packed row in the conic form; or its variable, for an equation of the dual."""
    change: complex
    """In a cure: what to add to its right side. For a CVXPY inequality, how far to loosen it."""
    constraint: Any = None
    """Of a CVXPY model."""
    entry: tuple[int, ...] | None = None
    """Of that constraint, if it is elementwise."""


class Conflict(NamedTuple):
    """`constraints` are infeasible by themselves. `cure` is the least change that mends all."""

    status: str
    """`primal_infeasible`, `dual_infeasible`, `feasible`, or why that is not known."""
    constraints: list[Constraint]
    irreducible: bool
    cure: list[Constraint]
    total_change: float


def explain(model: Model, **settings: Any) -> Conflict:
    """Take a `Problem`, a file or a CVXPY model, and the settings of `solve`."""
    if not is_cvxpy(model):
        return _explain(as_problem(model), [], settings)
    from chorda._cvxpy_model import CompiledModel

    compiled = CompiledModel(model)
    places = compiled.places()
    # The other rows define atoms, or come from the variables' attributes.
    found = _explain(
        compiled.problem, [i for i in compiled.first_rows if i not in places], settings
    )
    if found.status != "primal_infeasible":
        return found
    numbers = {constraint.id: k for k, constraint in enumerate(model.constraints)}

    def restated(item: Constraint) -> Constraint:
        constraint, entry = places[item.row]
        change = item.change
        if change and item.row < compiled.equations and entry is not None:
            change = compiled.right_side_change(item.row, change)[constraint.id][entry].item()
        name = f"constraints[{numbers[constraint.id]}]" + (str(list(entry)) if entry else "")
        return Constraint(name, item.row, change, constraint, entry)

    return found._replace(
        constraints=list(map(restated, found.constraints)), cure=list(map(restated, found.cure))
    )


def _explain(problem: Any, fixed: list[int], settings: dict[str, Any]) -> Conflict:
    solver = Solver(problem, **settings)
    status, members, irreducible, cure, total = _native.explain(solver._session, fixed, solver._log)
    return Conflict(
        status,
        [Constraint(*item) for item in members],
        irreducible,
        [Constraint(*item) for item in cure],
        total,
    )
