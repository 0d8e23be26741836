"""Clarabel with its tolerances set and its chordal decomposition on."""

from collections.abc import Iterator
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from harness.child.conic import ConicProblem
from harness.model import Answer, Status

STATUSES = {
    "Solved": Status.OPTIMAL,
    "AlmostSolved": Status.INACCURATE,
    "PrimalInfeasible": Status.PRIMAL_INFEASIBLE,
    "DualInfeasible": Status.DUAL_INFEASIBLE,
    "AlmostPrimalInfeasible": Status.NEARLY_PRIMAL_INFEASIBLE,
    "AlmostDualInfeasible": Status.NEARLY_DUAL_INFEASIBLE,
}
# (u, v, w) is in the dual exponential cone when (u - v, -u, w) is in the exponential cone.
FROM_DUAL_EXPONENTIAL = ((1.0, -1.0, 0.0), (-1.0, 0.0, 0.0), (0.0, 0.0, 1.0))


def solve(problem: ConicProblem, tol: float, threads: int) -> Answer:
    """Solve the problem."""
    if np.size(problem.cone.get("cs", [])):
        return Answer(Status.NO_CLAIM, detail="Clarabel has no complex PSD cone")
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_iter = 500
    settings.max_threads = threads
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tol
    settings.chordal_decomposition_complete_dual = False  # Chorda is not asked to, either

    data = problem.data
    pieces = list(_cones(problem.cone))
    rows = sparse.block_diag([row_map for _, row_map in pieces], format="csr")
    quadratic = data.get("P")
    if quadratic is None:
        quadratic = sparse.csc_matrix((len(data["c"]),) * 2)
    solution = clarabel.DefaultSolver(
        sparse.triu(quadratic, format="csc"),
        data["c"],
        sparse.csc_matrix(rows @ data["A"]).sorted_indices(),
        rows @ data["b"],
        [cone for cone, _ in pieces],
        settings,
    ).solve()
    return Answer(
        status=STATUSES.get(str(solution.status), Status.NO_CLAIM),
        objective=solution.obj_val_dual if problem.dualized else solution.obj_val,
        iterations=solution.iterations,
        solver_seconds=solution.solve_time,
        detail=str(solution.status),
    )


def _cones(cone: dict[str, Any]) -> Iterator[tuple[Any, Any]]:
    """Yield, for each of SCS's cones, Clarabel's cone and the matrix that maps the rows to it."""
    yield clarabel.ZeroConeT(cone.get("z", 0)), sparse.identity(cone.get("z", 0))
    yield clarabel.NonnegativeConeT(cone.get("l", 0)), sparse.identity(cone.get("l", 0))
    if np.size(cone.get("bl", [])):
        inequalities = _box_inequalities(cone["bl"], cone["bu"])
        yield clarabel.NonnegativeConeT(inequalities.shape[0]), inequalities
    for size in cone.get("q", []):
        yield clarabel.SecondOrderConeT(size), sparse.identity(size)
    for order in cone.get("s", []):
        yield clarabel.PSDTriangleConeT(order), _triangle_by_rows(order)
    for _ in range(cone.get("ep", 0)):
        yield clarabel.ExponentialConeT(), sparse.identity(3)
    for _ in range(cone.get("ed", 0)):
        yield clarabel.ExponentialConeT(), sparse.coo_matrix(np.array(FROM_DUAL_EXPONENTIAL))
    for power in cone.get("p", []):
        scales = [1.0, 1.0, 1.0] if power > 0 else [-1 / power, 1 / (1 + power), 1.0]
        yield clarabel.PowerConeT(abs(power)), sparse.diags(scales)


def _box_inequalities(lower: Any, upper: Any) -> Any:
    """Write t lower <= s <= t upper and t >= 0 as rows on (t, s), without the infinite bounds."""
    identity = sparse.identity(len(lower))
    first_column = np.concatenate([[1.0], np.negative(lower), upper])
    others = sparse.vstack([sparse.coo_matrix((1, len(lower))), identity, -identity])
    rows = sparse.hstack([sparse.coo_matrix(first_column[:, None]), others], format="csr")
    return rows[np.isfinite(first_column)]


def _triangle_by_rows(order: int) -> Any:
    """Permute a lower triangle packed by columns (SCS) into one packed by rows (Clarabel)."""
    row, column = np.tril_indices(order)
    source = column * order - column * (column + 1) // 2 + row
    return sparse.coo_matrix((np.ones(source.size), (np.arange(source.size), source)))
