"""The performance profile of Dolan and Moré."""

from itertools import cycle
from pathlib import Path

from matplotlib.figure import Figure

from harness.model import Limits
from harness.report.scores import Scores, performance_ratios

LINE_STYLES = ("-", "--", "-.", ":")


def draw_profile(scores: Scores, limits: Limits, path: Path) -> None:
    """Plot the share of problems that each solver solves within a factor of the best time."""
    total = len({problem for runs in scores.values() for problem in runs})
    ratios = performance_ratios(scores)
    right_edge = 2 * max((ratio for own in ratios.values() for ratio in own), default=1.0)

    figure = Figure(figsize=(7.5, 4.5), layout="constrained")
    axes = figure.subplots()
    for (name, own), style in zip(ratios.items(), cycle(LINE_STYLES)):
        shares = [100 * solved / total for solved in range(len(own) + 1)]
        axes.step(
            [1.0, *own, right_edge],
            [*shares, shares[-1]],
            where="post",
            linestyle=style,
            linewidth=2,
            label=f"{name} ({len(own)} of {len(scores[name])})",
        )
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(
        xlim=(1, right_edge),
        ylim=(0, 102),
        xlabel="time, as a multiple of the fastest solver's",
        ylabel=f"solved, % of {total} problems",
        title=f"tolerance {limits.tol:g}, cap {limits.cap:g} s, threads {limits.threads}",
    )
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path, dpi=130)
