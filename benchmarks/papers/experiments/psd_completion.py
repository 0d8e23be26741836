"""Relative objective on Ding and Udell's (9.11), of order 1000 and rank 10."""

import numpy as np
from scipy import sparse

from chorda import composite as co
from experiments._report import Report


def run(report: Report) -> None:
    random = np.random.default_rng(1)
    factor, noise = random.normal(size=(1000, 10)), random.normal(size=(1000, 1000))
    matrix = factor @ factor.T + (noise + noise.T) / 10
    seen = sparse.csc_array(np.triu(matrix) * (random.random(matrix.shape) < 0.8))
    *_, result = co.complete(seen, np.sum(factor**2), positive_semidefinite=True, max_iterations=12)
    start = result.history[0, 2]
    print(f"relative objective {result.objective / start:.2e} in {result.iterations} steps")
    report.curve(
        "relative objective",
        "iteration",
        "frank-wolfe",
        result.history[1:, 0],
        result.history[1:, 2] / start,
    )
