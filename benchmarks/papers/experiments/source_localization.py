"""Example 15 of the majorization paper: 100 random scenes of 10 anchors, with outliers."""

from typing import Any

import numpy as np

from chorda import majorization as mm
from experiments._report import Report


def _scene(seed: int, outliers: int) -> tuple[mm.Problem, Any]:
    random = np.random.default_rng(seed)
    anchors, source = random.uniform(-10, 10, size=(10, 2)), random.uniform(-5, 5, size=2)
    ranges = np.linalg.norm(anchors - source, axis=1)
    ranges[:outliers] += random.uniform(2, 6, size=outliers)
    return mm.localization(anchors, ranges), source


def run(report: Report) -> None:
    for outliers, gamma in ((2, 0.1), (2, 0.5), (2, 0.9), (4, 0.5)):
        scenes = [_scene(seed, outliers) for seed in range(100)]
        runs = [(mm.solve(problem, gamma=gamma), problem, source) for problem, source in scenes]
        missed = [(r, p.objective(x)) for r, p, x in runs if np.linalg.norm(r.x - x) > 1e-6]
        label = f"{outliers} outliers, gamma {gamma}"
        report.row(
            label,
            found=len(runs) - len(missed),
            lower_than_the_source=sum(result.objective < value for result, value in missed),
            median_moves=np.median([result.moves for result, _, _ in runs]),
            median_steps=np.median([result.iterations for result, _, _ in runs]),
        )
        history = runs[0][0].history
        report.curve("the bound on S, relative", "step", label, history[:, 0] + 1, history[:, 4])
