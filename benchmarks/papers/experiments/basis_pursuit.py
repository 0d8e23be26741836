"""Error by epoch on the first case of Luke and Malitsky's Table 6.1."""

import numpy as np

from chorda import composite as co
from experiments._report import Report


def run(report: Report) -> None:
    random = np.random.default_rng(1)
    a = random.normal(size=(1000, 4000))
    signal = np.zeros(4000)
    signal[random.choice(4000, 200, replace=False)] = random.uniform(-10, 10, 200)
    b, operator = a @ signal, co.as_operator(a)
    for size in (4000, 50, 1):
        for label, step in (("default", 0), ("paper's step", size / (2**11 * 4000))):
            if size == 4000 and step:
                continue
            result = co.minimize_blocks(
                operator,
                b,
                [co.l1_norm()],
                [size],
                dual_step=step,
                tolerance=2e-9,
                max_iterations=1000,
            )
            slope, x = -a.T @ result.y, result.x
            dual = np.where(x == 0, np.abs(slope) - 1, np.abs(slope - np.sign(x))).max()
            print(f"blocks of {size}, {label}: {result.iterations} epochs; residuals", end=" ")
            print(f"{np.abs(a @ x - b).max():.1e} and {dual:.1e} in the max norm")
            report.curve(
                "error", "iteration", f"blocks of {size}, {label}", *result.history[1:, [0, 4]].T
            )
