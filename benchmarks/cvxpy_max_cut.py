"""Time Chorda and SCS on the max-cut relaxation of a torus, written the usual way in CVXPY.

Run it with .venv/bin/python once the Python package is built. OMP_NUM_THREADS holds for both.
"""

import argparse
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

import chorda


def torus_model(height: int, width: int) -> Any:
    """State the relaxation with a matrix variable, for random weights of 1 and -1."""
    order = height * width
    grid = np.arange(order).reshape(height, width)
    ends = np.tile(grid.ravel(), 2), np.ravel([np.roll(grid, 1, axis) for axis in (0, 1)])
    weights = np.random.default_rng(0).choice([-1.0, 1.0], 2 * order)
    adjacency = sparse.coo_array((weights, ends), shape=(order, order))
    laplacian = sparse.csgraph.laplacian(adjacency + adjacency.T).tocsc()
    matrix = cp.Variable((order, order), PSD=True)
    gain = cp.sum(cp.multiply(laplacian, matrix)) / 4
    return cp.Problem(cp.Maximize(gain), [cp.diag(matrix) == 1])


def report(name: str, problem: Any) -> float:
    """Print and return the seconds in the solver, its set-up included."""
    statistics = problem.solver_stats
    seconds = float(statistics.setup_time + statistics.solve_time)
    print(
        f"{name}: {problem.status}, objective {problem.value:.6g}, "
        f"{statistics.num_iters} steps, {seconds:.3f} s"
    )
    return seconds


def main() -> None:
    """Print Chorda's log, a line for each solver, and the ratio."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--height", type=int, default=5)
    parser.add_argument("--width", type=int, default=100)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--tol", type=float, default=1e-4)
    parser.add_argument("--cap", type=float, default=60, help="seconds for each (default 60)")
    options = parser.parse_args()
    shared = {"eps_abs": options.tol, "eps_rel": options.tol, "time_limit_secs": options.cap}

    problem = torus_model(options.height, options.width)
    problem.solve(solver=chorda.CHORDA(method=options.method, verbose=True), **shared)
    ours = report("Chorda", problem)
    if problem.status != cp.OPTIMAL:
        raise SystemExit("Chorda did not finish")
    problem.solve(solver=cp.SCS, max_iters=10**9, **shared)
    ratio = report("SCS", problem) / ours
    bound = "" if problem.status == cp.OPTIMAL else "more than "
    print(f"SCS takes {bound}{ratio:.1f} times as long")


if __name__ == "__main__":
    main()
