"""Error by epoch on the first case of Table 6.3. An epoch is two iterations and one SVD."""

import numpy as np
from scipy import sparse

from chorda import composite as co
from experiments._report import Report


def run(report: Report) -> None:
    random = np.random.default_rng(1)
    low_rank = (random.normal(size=(500, 20)) @ random.normal(size=(20, 1000))).ravel()
    size = low_rank.size
    observed = low_rank + random.uniform(-500, 500, size) * (random.random(size) < 0.05)
    a = sparse.hstack([sparse.eye(size)] * 2)
    functions = [co.nuclear_norm(1000, 500), co.l1_norm(1000**-0.5)]
    result = co.minimize_blocks(a, observed, functions, [size], tolerance=1e-6, max_iterations=150)
    error = np.linalg.norm(result.x[:size] - low_rank) / np.linalg.norm(low_rank)
    print(f"{result.status} in {result.iterations} epochs; the low-rank part is off by {error:.1e}")
    report.curve("error", "iteration", "block-pda", *result.history[1:, [0, 4]].T)
