"""Error of SFDR on a portfolio, with exact and sampled gradients."""

import numpy as np

from chorda import composite as co
from experiments._report import Report


def run(report: Report) -> None:
    returns = np.random.default_rng(1).normal(np.linspace(0, 1, 20), 1, size=(20_000, 20))
    risk = co.least_squares(returns, np.full(len(returns), 0.7), ridge=0.5)
    pieces = risk, co.simplex(), co.slab(returns.mean(axis=0), 0.7, np.inf)
    for method, batch in (("sfdr", 0), ("sfdr", 1), ("sfdr-strong", 10), ("sfdr-power", 10)):
        result = co.minimize(*pieces, method=method, batch=batch, max_iterations=1000)
        print(f"{method}, batch {batch}: error {result.error:.1e} in {result.iterations} steps")
        report.curve(
            "error", "iteration", f"{method}, batch {batch}", *result.history[1:, [0, 4]].T
        )
