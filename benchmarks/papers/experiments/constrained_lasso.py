"""The constrained lasso (17) and the basis pursuit denoising (Example 1) of the PDIG paper."""

from dataclasses import replace
from typing import Any

import numpy as np

from chorda.composite import box, least_squares, second_order_cone
from chorda.incremental import Problem, solve
from experiments._conic import conic_solution
from experiments._report import Report

SIZE = 40
RUNS: dict[str, dict[str, Any]] = {
    "pdig (paper)": {"method": "pdig", "preset": "paper"},
    "air-ig (paper)": {"method": "air-ig", "regularization": 10.0, "step": 0.1},
    "pdsg": {"method": "pdsg"},
    "pdig (default)": {"method": "pdig"},
    "air-ig (default)": {"method": "air-ig"},
}


def lasso(random: np.random.Generator, truth: Any) -> tuple[Problem, float]:
    """100 blocks for the paper's 1000. They are scaled, since its step ignores their norm."""
    matrices = random.normal(size=(100, SIZE + 5, SIZE)) / 13
    sides = matrices @ truth + 0.1 * random.normal(size=(100, SIZE + 5))
    order = np.eye(SIZE - 1, SIZE) - np.eye(SIZE - 1, SIZE, 1)
    rows = Problem(SIZE, l1_weight=0.1, A=order, b=np.zeros(SIZE - 1), domain=box(-10, 10))
    whole, side = matrices.reshape(-1, SIZE), sides.ravel()
    reference = conic_solution(
        replace(rows, P=whole.T @ whole, c=-whole.T @ side), -10, 10, tol=1e-10
    )
    root = np.sqrt(SIZE + 5)  # least_squares takes the mean
    terms = [least_squares(root * a, root * b) for a, b in zip(matrices, sides, strict=True)]
    problem = replace(rows, terms=terms, block_starts=range(SIZE - 1))
    return problem, reference.primal_objective + side @ side / 2


def denoising(random: np.random.Generator, truth: Any) -> tuple[Problem, float]:
    """min |x|_1 with a bound on the residual of each of 20 blocks."""
    matrix = random.normal(size=(120, SIZE)) / 6
    side = matrix @ truth + 0.1 * random.normal(size=120)
    matrix[::6], side[::6] = 0, 0.5
    cones = [second_order_cone(6)] * 20
    problem = Problem(SIZE, l1_weight=1, A=matrix, b=side, cones=cones, domain=box(-10, 10))
    return replace(problem, block_starts=range(0, 120, 6)), conic_solution(
        problem, -10, 10, cone_size=6
    ).primal_objective


def run(report: Report) -> None:
    random = np.random.default_rng(1)
    truth = np.sort(np.r_[random.uniform(-10, 0, 10), np.zeros(20), random.uniform(0, 10, 10)])
    for build, epochs in ((lasso, 1000), (denoising, 10000)):
        problem, optimum = build(random, truth)
        for label, options in RUNS.items():
            result = solve(problem, max_iterations=epochs, tolerance=1e-9, **options)
            report.add_run(build.__name__, label, result, optimum, "iteration")
