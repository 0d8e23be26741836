"""SCS with its two tolerances set, no limit on iterations, and its defaults otherwise."""

import scs

from harness.child.conic import ConicProblem
from harness.model import Answer, Status

STATUSES = {
    scs.SOLVED: Status.OPTIMAL,
    scs.SOLVED_INACCURATE: Status.INACCURATE,
    scs.INFEASIBLE: Status.PRIMAL_INFEASIBLE,
    scs.UNBOUNDED: Status.DUAL_INFEASIBLE,
    scs.INFEASIBLE_INACCURATE: Status.NEARLY_PRIMAL_INFEASIBLE,
    scs.UNBOUNDED_INACCURATE: Status.NEARLY_DUAL_INFEASIBLE,
}


def solve(problem: ConicProblem, tol: float, _threads: int) -> Answer:
    """Solve the problem. SCS takes its thread count from the environment alone."""
    solver = scs.SCS(
        problem.data, problem.cone, eps_abs=tol, eps_rel=tol, max_iters=10**9, verbose=False
    )
    info = solver.solve()["info"]
    return Answer(
        status=STATUSES.get(info["status_val"], Status.NO_CLAIM),
        objective=info["dobj" if problem.dualized else "pobj"],
        iterations=info["iter"],
        solver_seconds=(info["setup_time"] + info["solve_time"]) / 1000,
        detail=info["status"],
    )
