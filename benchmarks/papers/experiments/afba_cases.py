"""Error of the six cases on a random LP, with and without our restarts."""

import numpy as np

from chorda import composite as co
from experiments._report import Report


def run(report: Report) -> None:
    random = np.random.default_rng(1)
    a = random.normal(size=(30, 10))
    pieces = co.quadratic(None, -a.T @ random.random(30)), None, co.box(-np.inf, 1), a
    for method in ("snca", "spca", "sdca", "ppca", "pdca", "ppdca"):
        for preset in ("default", "paper"):
            result = co.minimize(
                *pieces, method=method, preset=preset, tolerance=1e-6, max_iterations=30_000
            )
            print(method, preset, result.status, result.iterations)
            report.curve("error", "iteration", f"{method}, {preset}", *result.history[1:, [0, 4]].T)
