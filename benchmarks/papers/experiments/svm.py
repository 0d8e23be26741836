"""The soft-margin SVM of the aIR-IG and pair-IG papers, with their baselines, at equal time."""

from typing import Any

import numpy as np
from scipy import sparse

from chorda.composite import box
from chorda.incremental import Problem, solve
from experiments._conic import conic_solution
from experiments._report import Report


def soft_margin(samples: int, features: int, lower: Any) -> Problem:
    """The papers give no data law: these are normal samples, split by a plane with noise."""
    random = np.random.default_rng(1)
    points = random.normal(size=(samples, features))
    labels = np.sign(points @ random.normal(size=features) + 3 * random.normal(size=samples))
    return Problem(
        features + 1 + samples,
        c=np.r_[np.zeros(features + 1), np.full(samples, 0.1)],
        P=sparse.diags_array(np.r_[np.ones(features), np.zeros(1 + samples)]),
        A=-np.c_[labels[:, None] * points, labels, np.eye(samples)],
        b=-np.ones(samples),
        domain=box(lower, np.full(len(lower), 10.0)),
        block_starts=range(0, samples, samples // 20),
    )


def run(report: Report) -> None:
    runs = [("air-ig", "paper")] + [(name, "default") for name in ("air-ig", "pdig")]
    runs += [(name, "paper") for name in ("projected-ig", "prox-iag", "saga")]
    for samples, features in ((100, 50), (200, 100)):
        lower = np.r_[np.full(features + 1, -10), np.zeros(samples)]
        problem = soft_margin(samples, features, lower)
        optimum = conic_solution(problem, lower, 10).primal_objective
        for method, preset in runs:
            result = solve(problem, method=method, preset=preset, time_limit=report.seconds)
            label = f"{method} ({preset})"
            report.add_run(f"{samples} x {features}", label, result, optimum, "seconds")
