"""The cost of an epoch, and the time to 1e-2, with very many sparse rows in 100 variables."""

import timeit
from typing import Any

import numpy as np
from scipy import sparse, stats

from chorda.incremental import Problem, solve
from experiments._conic import conic_solution
from experiments._report import Report


def projection(rows: int) -> Problem:
    """Project a far point on rows of five entries that leave room around the origin."""
    random = np.random.default_rng(1)
    places = random.integers(100, size=5 * rows), np.arange(0, 5 * rows + 1, 5)
    matrix = sparse.csr_array((random.normal(size=5 * rows), *places), shape=(rows, 100))
    side = 1 + np.abs(random.normal(size=rows))
    return Problem(100, c=-random.normal(size=100), P=np.eye(100), A=matrix.tocsc(), b=side)


def measure(report: Report, rows: int) -> None:
    problem = projection(rows)
    matrix, x, y = sparse.csc_array(problem.A), np.ones(100), np.ones(rows)
    products = min(timeit.repeat(lambda: (matrix @ x, matrix.T @ y), number=1, repeat=5))
    limits: dict[str, Any] = {"time_limit": max(4.0, 8 * report.seconds), "threads": 1}
    for method in ("air-ig", "pdig", "huber"):
        result = solve(problem, method=method, tolerance=1e-2, **limits)
        # A stage costs its epochs and one verification, so the slope is the cost of an epoch.
        stages = np.diff(result.history[:, :2], axis=0)
        epoch = float(stats.theilslopes(stages[:, 1], stages[:, 0]).slope)
        report.row(
            f"{rows} rows, {method}",
            epoch_ms=1e3 * epoch,
            product_pairs=epoch / products,
            status=result.status,
            objective=result.objective,
            error=result.error,
            epochs=result.iterations,
            seconds=result.seconds,
        )
    admm = conic_solution(problem, method="admm", tol=1e-2, **limits)
    report.row(
        f"{rows} rows, admm",
        status=admm.status,
        objective=admm.primal_objective,
        seconds=admm.seconds,
    )


def run(report: Report) -> None:
    for rows in (100_000, 1_000_000):
        measure(report, rows)
