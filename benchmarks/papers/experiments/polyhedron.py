"""Projection on a polyhedron in two norms, as in Section 5 of the Huber penalty paper."""

from typing import Any

import numpy as np

from chorda.incremental import Problem, solve
from experiments._conic import conic_solution
from experiments._report import Report


def run(report: Report) -> None:
    random = np.random.default_rng(1)
    for rows in (100, 1000):
        matrix, inside = random.normal(size=(rows, 10)), random.normal(size=10)
        side = matrix @ inside + np.abs(random.normal(size=rows))
        centre = inside + random.normal(size=10)
        problem = Problem(10, c=-2 * centre, P=2 * np.eye(10), A=matrix, b=side)
        optimum = conic_solution(problem).primal_objective
        runs: dict[str, dict[str, Any]] = {
            "weight ln k": {"strong_convexity": 2.0, "penalty": 1.0},
            "weight m ln k": {"strong_convexity": 2.0, "penalty": float(rows)},
            "Section 5": {"decay": 0.99, "penalty": rows / 10},
            "full gradient": {"decay": 0.99, "penalty": rows / 10, "full_gradient": True},
            "default": {},
        }
        for label, options in runs.items():
            result = solve(problem, method="huber", max_iterations=500, tolerance=1e-9, **options)
            report.add_run(f"{rows} rows", label, result, optimum, "iteration")
        # With x - centre as the variable, the 1-norm is the problem's own. Its minimizer need not
        # be unique, so the objectives are compared.
        problem = Problem(10, l1_weight=1, A=matrix, b=side - matrix @ centre)
        optimum = conic_solution(problem).primal_objective
        runs = {
            f"step {step}/sqrt(k)": {"decay": 0.5, "step": step, "penalty": rows / 10}
            for step in (0.1, 0.01)
        }
        for label, options in (runs | {"default": {}}).items():
            result = solve(problem, method="huber", max_iterations=500, tolerance=1e-9, **options)
            report.add_run(f"{rows} rows, 1-norm", label, result, optimum, "iteration")
