"""The traffic equilibrium of the pair-IG paper, whose ten agents each take their sample's mean."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np

from chorda.composite import box
from chorda.incremental import Problem, solve
from experiments._report import Report, history_of

COSTS = np.diag([0.92, 5.92, 10.92, 10.92, 15.92])
COSTS[[0, 1, 3, 4], [3, 4, 0, 1]] = 5, 5, 2, 1
ROUTES = np.array([[1, 1, 1, 0, 0], [0, 0, 0, 1, 1]])
MATRIX = np.block([[COSTS, -ROUTES.T], [ROUTES, np.zeros((2, 2))]])
MEAN = np.array([1000, 950, 3000, 1000, 1300, -210, -120])


def agent_map(offset: Any, x: Any) -> Any:
    return MATRIX @ x + offset


def run(report: Report) -> None:
    noise = np.random.default_rng(1).normal(size=(10, 100, 7)) * ([300] * 5 + [10] * 2)
    offsets = (MEAN + noise).mean(axis=1)
    maps = [partial(agent_map, offset) for offset in offsets]
    problem = Problem(7, c=np.r_[10 * COSTS.sum(axis=0), 0, 0], maps=maps, domain=box(0, np.inf))
    used = np.arange(7) != 2  # the third arc is too dear
    answer = np.zeros(7)
    answer[used] = np.linalg.solve(MATRIX[used][:, used], -offsets.mean(axis=0)[used])
    runs = [{"step": g, "regularization": e} for g, e in product((0.1, 1.0), repeat=2)]
    for options in [*runs, {}]:
        result = solve(problem, method="pair-ig", max_iterations=3000, **options)
        label = ", ".join(f"{key} {value}" for key, value in options.items()) or "default"
        for field in ("objective", "violation"):
            history = history_of(result)
            report.curve(field, "epoch", label, history["iteration"], history[field])
        distance = float(np.linalg.norm(result.x - answer) / np.linalg.norm(answer))
        report.row(label, distance=distance, violation=result.violation)
