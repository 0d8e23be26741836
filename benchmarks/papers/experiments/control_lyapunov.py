"""The two systems of the paper on control Lyapunov functions, and their closed loops."""

from typing import Any

import numpy as np

from chorda import lyapunov
from experiments._report import Report

PERIOD = 0.005
CORNERS = [(-1, 0), (1, 0), (0, -1), (0, 1)]
MIDDLES = [(-0.5, -0.5), (0.5, 0.5), (-0.5, 0.5), (0.5, -0.5)]


def _circles(x: Any, u: float) -> Any:
    return u * (x[1] ** 2 - x[0] ** 2), -2 * u * x[0] * x[1]


def _circles_bound(lower: Any, upper: Any) -> float:
    return 2 * float(np.hypot(*np.maximum(-lower, upper)))


def _two_inputs(x: Any, u: Any) -> Any:
    return x[1] * u[0], u[1]


def _closed_loop(problem: lyapunov.Problem, function: lyapunov.Function, x: Any) -> Any:
    """V at each sample, until the hole or until twice the time that the verdict allows."""
    values = [function(x)]
    most_samples = 2 * values[0] / function.verdict.decrease / PERIOD
    while np.hypot(*x) > problem.hole_radius and len(values) < most_samples:
        x = x + PERIOD * np.array(problem.dynamics(x, function.feedback(x)))
        values.append(function(x))
    return np.array(values), np.hypot(*x) <= problem.hole_radius


def _case(report: Report, name: str, problem: lyapunov.Problem, **options: Any) -> None:
    result = lyapunov.solve(problem, threads=1, **options)
    function, verdict = result.function, result.function.verdict
    slacks = {"e1": f"{result.decrease_slack:.4f}", "e2": f"{result.slope_slack:.4f}"}
    report.row(
        name, verified=verdict.verified, decrease=verdict.decrease, seconds=result.seconds, **slacks
    )
    if not verdict.verified:
        return
    states = np.random.default_rng(1).uniform(-1, 1, size=(200, 2))
    starts = [x for x in states if function(x) < verdict.outer_level][:20]
    loops = [_closed_loop(problem, function, x) for x in starts]
    rise = max(np.max(values - np.minimum.accumulate(values)) for values, _ in loops)
    report.row(f"  {len(loops)} closed loops", arrived=sum(end for _, end in loops), rise=rise)
    times = PERIOD * np.arange(1, len(loops[0][0]) + 1)
    report.curve("V along a closed loop", "time", name, times, loops[0][0])


def run(report: Report) -> None:
    circles = lyapunov.Problem(_circles, [-1, 1], _circles_bound)
    _case(report, "Artstein, from u = sign(x1)", circles, guess=lambda x: np.sign(x[0]))
    _case(report, "Artstein, no guess", circles)
    four, eight = (lyapunov.Problem(_two_inputs, u, 1) for u in (CORNERS, CORNERS + MIDDLES))
    _case(report, "four inputs", four)
    _case(report, "eight inputs", eight)
    longer = 40 * report.seconds
    _case(report, "four inputs, optimized", four, optimize=True, time_limit=longer)
    runaway = lyapunov.Problem(lambda x, u: (x[0], u), [-1, 1], 1)
    _case(report, "uncontrollable and unstable", runaway, time_limit=10 * report.seconds)
