"""Measure restarts and updates on a max-cut relaxation in SDPA's format, such as maxG11.

Run it with .venv/bin/python once the Python package is built.
"""

import argparse
import statistics
import time
from typing import Any

import numpy as np
from scipy import sparse

import chorda


def with_new_weights(problem: chorda.Problem, change: float, seed: int) -> Any:
    """Move each edge's weight up or down by this share, keep the Laplacian's row sums, give b."""
    order, b = problem.cone["s"][0], problem.data["b"].copy()
    columns, rows = np.triu_indices(order)
    edges = np.flatnonzero((b != 0) & (rows != columns))
    shift = change * b[edges] * np.random.default_rng(seed).choice([-1, 1], edges.size)
    b[edges] += shift
    for ends in (rows[edges], columns[edges]):
        b[rows == columns] -= np.bincount(ends, shift, order) / np.sqrt(2)
    return sparse.csc_array(b[:, None])


def optimal(solution: chorda.Solution) -> chorda.Solution:
    """Let no figure come from a solve that failed."""
    if solution.status != "optimal":
        raise SystemExit(f"a solve ended as {solution.status}")
    return solution


def main() -> None:
    """Print a line for the restarts, one for each change, and the median ratio."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--tol", type=float, default=1e-4)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--change", type=float, default=0.01, help="of each weight (default 0.01)")
    parser.add_argument("--trials", type=int, default=3)
    options = parser.parse_args()
    settings = {"method": options.method, "tolerance": options.tol, "threads": options.threads}
    problem = chorda.read(options.file)
    if problem.cone.keys() != {"s"} or len(problem.cone["s"]) != 1:
        parser.error(f"{options.file} is not a problem with one PSD block")

    solver = chorda.Solver(problem, **settings)
    first = optimal(solver.solve())
    restarted = chorda.Solver(problem, **settings)
    restarted.warm_start(first)
    print(
        f"{first.method}: {first.iterations} steps cold, "
        f"{optimal(solver.solve()).iterations} solving again, "
        f"{optimal(restarted.solve()).iterations} in a new solver from the answer"
    )

    ratios = []
    for seed in range(options.trials):
        b = with_new_weights(problem, options.change, seed)
        solver = chorda.Solver(problem, **settings)
        solver.solve()
        started = time.perf_counter()
        solver.update(b=b)
        warm = optimal(solver.solve())
        middle = time.perf_counter()
        fresh = optimal(chorda.solve(problem.data | {"b": b}, problem.cone, **settings))
        warm_seconds, fresh_seconds = middle - started, time.perf_counter() - middle
        ratios.append(warm_seconds / fresh_seconds)
        print(
            f"update and solve {warm_seconds:.3f} s, {warm.iterations} steps, "
            f"{warm.setups - 1} new orderings, objective {warm.primal_objective:.6g}; "
            f"fresh {fresh_seconds:.3f} s, {fresh.iterations} steps, "
            f"objective {fresh.primal_objective:.6g}"
        )
    print(f"median ratio of the times: {statistics.median(ratios):.2f}")


if __name__ == "__main__":
    main()
