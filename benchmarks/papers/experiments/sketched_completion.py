"""Relative objective of SSVRF on 2,000,000 entries of a matrix of order 50,000."""

import resource

import numpy as np
from scipy import sparse

from chorda import composite as co
from experiments._report import Report


def run(report: Report) -> None:
    random = np.random.default_rng(1)
    left, right = random.normal(size=(2, 50_000, 2))
    rows, columns = random.integers(50_000, size=(2, 2_000_000))
    seen = sparse.csc_array((np.sum(left[rows] * right[columns], axis=1), (rows, columns)))
    *_, result = co.complete(seen, 100_000, rank=5, method="ssvrf", max_iterations=10)
    start = result.history[0, 2]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"relative objective {result.objective / start:.2e}; this process peaked at {peak:.0f} MiB"
    )
    report.curve(
        "relative objective",
        "iteration",
        "ssvrf",
        result.history[1:, 0],
        result.history[1:, 2] / start,
    )
