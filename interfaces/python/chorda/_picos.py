"""Chorda as a PICOS solver."""

import math
from typing import Any

import cvxopt
import numpy as np
import picos.solvers
from numpy.typing import NDArray
from picos import constraints as kinds
from picos.expressions import CONTINUOUS_VARTYPES, AffineExpression
from picos.modeling import options as picos_options
from picos.modeling import solution as states
from picos.modeling.footprint import Specification
from scipy import sparse

from chorda._arrays import Floats, Matrix
from chorda._solution import Solution
from chorda._solver import solve

# The primal's, the dual's and the problem's.
STATUSES = {
    "optimal": (states.SS_OPTIMAL, states.SS_OPTIMAL, states.PS_FEASIBLE),
    "primal_infeasible": (states.SS_INFEASIBLE, states.SS_UNKNOWN, states.PS_INFEASIBLE),
    "dual_infeasible": (states.SS_UNKNOWN, states.SS_INFEASIBLE, states.PS_UNBOUNDED),
}
UNFINISHED = (states.SS_PREMATURE, states.SS_PREMATURE, states.PS_UNKNOWN)
CONE_ORDER = ("z", "l", "q", "s", "cs", "ep")
SUPPORTED = Specification(
    objectives=[AffineExpression],
    variables=CONTINUOUS_VARTYPES,
    constraints=[
        kinds.DummyConstraint,
        kinds.AffineConstraint,
        kinds.SOCConstraint,
        kinds.RSOCConstraint,
        kinds.LMIConstraint,
        kinds.ComplexLMIConstraint,
        kinds.ExpConeConstraint,
    ],
)


class Rows:
    """A constraint as a cone. Its slack is the real part of `turn` times its expressions."""

    def __init__(self, constraint: Any) -> None:
        self.constraint = constraint
        self.order = 0
        if isinstance(constraint, kinds.AffineConstraint):
            self.key = "z" if constraint.is_equality() else "l"
            self.parts = [constraint.le0 if self.key == "z" else constraint.ge0]
            self.turn = sparse.identity(len(self.parts[0]))
        elif isinstance(constraint, kinds.SOCConstraint):
            self.key, self.parts = "q", [constraint.ub, constraint.ne]
            self.turn = sparse.identity(1 + len(constraint.ne))
        elif isinstance(constraint, kinds.RSOCConstraint):
            self.key, self.parts = "q", [constraint.ub1, constraint.ub2, constraint.ne]
            rest = 2 * sparse.identity(len(constraint.ne))
            self.turn = sparse.block_diag([np.array([[1, 1], [1, -1]]), rest])
        elif isinstance(constraint, kinds.ExpConeConstraint):
            self.key, self.parts = "ep", [constraint.x, constraint.y, constraint.z]
            self.turn = sparse.csr_array(np.eye(3)[::-1])
        else:
            is_complex = isinstance(constraint, kinds.ComplexLMIConstraint)
            self.key, self.parts = "cs" if is_complex else "s", [constraint.psd]
            self.order = constraint.size[0]
            self.turn = packing(self.order, is_complex)
        self.size: int = self.turn.shape[0]

    def data(self, offsets: dict[Any, int]) -> tuple[Matrix, Floats]:
        """Return its rows of A and b."""
        forms = [e.scipy_sparse_matrix_form(offsets, dense_b=True) for e in self.parts]
        a = self.turn @ sparse.vstack([form[0] for form in forms])
        return -a.real, (self.turn @ np.concatenate([form[1] for form in forms])).real

    def dual(self, y: Floats) -> Any:
        """Return its multiplier, from its rows of y."""
        values: NDArray[Any] = self.turn.conj().T @ y
        shape = self.constraint.size
        return cvxopt.matrix(values.reshape(shape, order="F"))


def packing(order: int, is_complex: bool) -> Matrix:
    """Return the map from a matrix, by columns, to the packed rows of its Hermitian part."""
    j, i = np.triu_indices(order)
    below = i != j
    widths = 1 + (below & is_complex)
    rows = np.cumsum(widths) - widths
    weights = np.where(below, math.sqrt(0.5), 0.5)
    lower, upper = i + j * order, j + i * order
    entries = [(rows, lower, weights), (rows, upper, weights)]
    if is_complex:
        entries += [
            (rows[below] + 1, lower[below], -1j * weights[below]),
            (rows[below] + 1, upper[below], 1j * weights[below]),
        ]
    row, column, value = map(np.concatenate, zip(*entries, strict=True))
    return sparse.csr_array((value, (row, column)), shape=(widths.sum(), order * order))


class ChordaSolver(picos.solvers.Solver):  # type: ignore[misc]
    """PICOS rewrites every other convex constraint into those that are supported."""

    @classmethod
    def supports(cls, footprint: Any, explain: bool = False) -> Any:
        general = picos.solvers.Solver.supports(footprint, True)
        if general[0] and footprint not in SUPPORTED:
            general = (False, SUPPORTED.mismatch_reason(footprint))
        return general if explain else general[0]

    @classmethod
    def default_penalty(cls) -> float:
        return 1.0  # PICOS's figure for a stable free solver

    @classmethod
    def test_availability(cls) -> None:
        """It is imported already."""

    @classmethod
    def names(cls) -> tuple[str, str, str, None]:
        return "chorda", "Chorda", "Chorda", None

    @classmethod
    def is_free(cls) -> bool:
        return True

    def reset_problem(self) -> None:
        self.int: Any = None

    def _import_problem(self) -> None:
        variables = list(self.ext.variables.values())
        starts = np.cumsum([0, *(variable.dim for variable in variables)]).tolist()
        offsets = dict(zip(variables, starts, strict=False))
        given = [*self.ext.constraints.values(), *(v.bound_constraint for v in variables)]
        blocks = [Rows(c) for c in given if c and not isinstance(c, kinds.DummyConstraint)]
        blocks.sort(key=lambda block: CONE_ORDER.index(block.key))
        rows = [block.data(offsets) for block in blocks]
        direction, objective = self.ext.no
        sign = -1 if direction == "max" else 1
        cost, constant = objective.scipy_sparse_matrix_form(offsets, dense_b=True)
        data = {
            "A": sparse.vstack([sparse.csr_array((0, starts[-1])), *(a for a, _ in rows)]),
            "b": np.concatenate([np.empty(0), *(b for _, b in rows)]),
            "c": sign * cost,
            "constant": sign * constant[0],
        }
        cone: dict[str, Any] = {
            key: [b.order or b.size for b in blocks if b.key == key] for key in CONE_ORDER
        }
        cone |= {"z": sum(cone["z"]), "l": sum(cone["l"]), "ep": len(cone["ep"])}
        self.int = data, cone, offsets, blocks, sign

    def _update_problem(self) -> None:
        raise NotImplementedError  # which makes PICOS import the problem again

    def _solve(self) -> Any:
        data, cone, offsets, blocks, sign = self.int
        options = self.ext.options
        tolerances = (options.rel_ipm_opt_tol, options.rel_prim_fsb_tol, options.rel_dual_fsb_tol)
        settings = {
            "tolerance": min((value for value in tolerances if value), default=None),
            "max_iterations": options.max_iterations,
            "time_limit": options.timelimit,
            "verbose": self.verbosity() > 0,
        }
        with self._header(), self._stopwatch():
            solution = solve(data, cone, **settings | options.chorda_params)

        has_point = not solution.status.endswith("infeasible")
        primals = duals = None
        if has_point and options.primals is not False:
            primals = {v: solution.x[k : k + v.dim].tolist() for v, k in offsets.items()}
        if has_point and options.duals is not False:
            duals = self._duals(solution, blocks)
        value = sign * solution.primal_objective if has_point else None
        statuses = STATUSES.get(solution.status, UNFINISHED)
        return self._make_solution(value, primals, duals, *statuses, {"chorda_solution": solution})

    def _duals(self, solution: Solution, blocks: list[Rows]) -> dict[Any, Any]:
        parts = np.split(solution.y, np.cumsum([block.size for block in blocks]))
        found = {block.constraint: block.dual(y) for block, y in zip(blocks, parts, strict=False)}
        return {
            c: found[c] if c in found else cvxopt.spmatrix([], [], [], c.size)
            for c in self.ext.constraints.values()
        }


def register() -> None:
    """Add the solver, and its options, to PICOS's tables. Problems made before lack the options."""
    if "chorda" in picos.solvers.all_solvers():
        return
    picos.solvers._solvers["chorda"] = ChordaSolver
    picos_options.OPTION_OBJS += (
        picos_options.Option("chorda_params", dict, {}, "Chorda's own settings."),
        picos_options.Option(
            "penalty_chorda", float, ChordaSolver.default_penalty(), "Penalty for using Chorda."
        ),
    )
