"""Tables 13.2 and 13.3 of the majorization paper: quadratics and a cubic on a box."""

from itertools import product
from typing import Any

import numpy as np

from chorda import composite
from chorda import majorization as mm
from experiments._report import Report

ENTRIES = np.array(
    [
        [-24, 2, -8, 0, -5, 0, -6],
        [2, -26, 0, -6, 1, -1, -3],
        [-8, 0, -22, -7, 0, 4, -1],
        [0, -6, -7, -18, 5, -1, 1],
        [-5, 1, 0, 5, -34, 0, -3],
        [0, -1, 4, -1, 0, -28, -7],
        [-6, -3, -1, 1, -3, -7, -32],
    ]
)
CUBIC = mm.polynomial({(0, 0, 1): 2, (1, 1, 1): 5, (0, 2, 2): 5, (2, 2, 2): 8})
LOWER, UPPER = np.array([-100, -78, -123]), np.array([1000, 802, 77])
OPTIMUM = -158_372_760


def _count_vertices(report: Report, name: str, q: Any) -> None:
    vertices = list(product((-1, 1), repeat=len(q)))
    terms = {
        "stationary": -mm.convex(composite.quadratic(-2 * q, np.zeros(len(q)))),
        "eigenvalue": mm.quadratic_term(2 * q, diagonal="eigenvalue"),
        "least_trace": mm.quadratic_term(2 * q),
    }
    counts = {}
    for label, term in terms.items():
        problems = (mm.Problem(term, x, composite.box(-1, 1)) for x in vertices)
        counts[label] = sum(mm.solve(p, max_iterations=0).status == "stationary" for p in problems)
    values = [x @ q @ x for x in vertices]
    report.row(f"Table 13.2, {name}", **counts, optimal=values.count(min(values)))


def _project_gradients(x: Any) -> tuple[float, int]:
    """The paper's baseline, with its step and its stopping rule."""
    value, steps = CUBIC(x), 0
    while True:
        a, b, c = x
        gradient = np.array(
            [4 * a * b + 5 * c * c, 2 * a * a + 15 * b * b, 10 * a * c + 24 * c * c]
        )
        x = np.clip(x - gradient / 7250, LOWER, UPPER)
        last, value, steps = value, CUBIC(x), steps + 1
        if last - value < 1e-7:
            return value, steps


def run(report: Report) -> None:
    _count_vertices(report, "Q1", ENTRIES[:5, :5])
    _count_vertices(report, "Q2", ENTRIES / 2)

    starts = np.random.default_rng(1).uniform(LOWER, UPPER, size=(100, 3))
    results = [mm.solve(mm.Problem(CUBIC, x, composite.box(LOWER, UPPER))) for x in starts]
    ends = {
        "majorization": [(result.objective, result.moves) for result in results],
        "gradient projection": [_project_gradients(x) for x in starts],
    }
    for name, pairs in ends.items():
        values, steps = np.transpose(pairs)
        figures = {"least": f"{values.min():.0f}", "optimal": np.sum(values < OPTIMUM + 0.5)}
        spread = f"{steps.min():.0f} to {steps.max():.0f}"
        report.row(f"Table 13.3, {name}", **figures, steps=spread, mean=steps.mean())
    for number, result in enumerate(results[:6]):
        step, _, objective = result.history.T[:3]
        report.curve("cubic: F - F*", "step", f"start {number}", step + 1, objective - OPTIMUM)
