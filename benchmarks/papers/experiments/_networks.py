"""Random networks, and the distance of a decentralized run from the optimum at each step."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from chorda.decentralized import Network, Node, Result
from experiments._report import Report


def random_links(random: Any, nodes: int, count: int, directed: bool) -> list[tuple[int, int]]:
    """A random tree, or a directed cycle, and then random links."""
    links = {(int(random.integers(i)), i) for i in range(1, nodes)}
    if directed:
        links = {(i, (i + 1) % nodes) for i in range(nodes)}
    while len(links) < count:
        start, end = map(int, random.choice(nodes, 2, replace=False))
        links.add((start, end) if directed or start < end else (end, start))
    return sorted(links)


def trace(
    solve: Callable[..., Result],
    nodes: Sequence[Node],
    network: Network,
    optimum: Any,
    **options: Any,
) -> tuple[Any, Result]:
    """Return |x - x*| / |x0 - x*| over all nodes, from the start on, and the result."""
    distances: list[float] = []

    def observe(_: int, x: Any) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            distances.append(float(np.linalg.norm(x - optimum)))

    result = solve(nodes, network, observe=observe, tolerance=1e-12, threads=1, **options)
    return np.array(distances) / distances[0], result


def add_trace(report: Report, case: str, label: str, distances: Any, step: float) -> None:
    """Tabulate the steps after which the distance stays below 1e-4 and 1e-8."""

    def steps_to(level: float) -> object:
        above = np.flatnonzero(~(distances <= level))
        return above[-1] + 1 if distances[-1] <= level else "-"

    shown = distances[1:][distances[1:] < 1e3]
    report.curve(case, "step", label, np.arange(1, len(shown) + 1), shown)
    figures = {"to_1e-4": steps_to(1e-4), "to_1e-8": steps_to(1e-8), "last": distances[-1]}
    report.row(f"{case}, {label}", step=float(step), **figures)
