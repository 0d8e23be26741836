"""The table and the plots of one experiment."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from chorda.composite import Result


def history_of(result: Result) -> dict[str, Any]:
    names = "iteration", "seconds", "objective", "violation"
    return {name: result.history[1:, column] for column, name in enumerate(names)}


class Report:
    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._panels: dict[tuple[str, str], list[tuple[str, Any, Any]]] = {}

    def row(self, label: str, **figures: object) -> None:
        cells = (f"{k} {v:.3g}" if isinstance(v, float) else f"{k} {v}" for k, v in figures.items())
        print(f"{label:<42}", "  ".join(cells), flush=True)

    def curve(self, title: str, axis: str, label: str, x: Any, y: Any) -> None:
        self._panels.setdefault((title, axis), []).append((label, x, y))

    def add_run(self, case: str, label: str, result: Result, optimum: float, axis: str) -> None:
        """Tabulate and plot the objective's relative error and the violation."""
        history = history_of(result)
        errors = np.abs(history["objective"] - optimum) / abs(optimum)
        self.curve(f"{case}: objective error", axis, label, history[axis], errors)
        self.curve(f"{case}: violation", axis, label, history[axis], history["violation"])
        self.row(
            f"{case}, {label}",
            error=abs(result.objective / optimum - 1),
            violation=result.violation,
            iterations=result.iterations,
            seconds=result.seconds,
        )

    def save(self, path: Path) -> None:
        if not self._panels:
            return
        rows = (len(self._panels) + 1) // 2
        figure = Figure(figsize=(11, 3.6 * rows), layout="constrained")
        for place, ((title, axis), curves) in enumerate(self._panels.items(), 1):
            panel = figure.add_subplot(rows, 2, place, title=title, xlabel=axis)
            for label, x, y in curves:
                panel.loglog(x, np.maximum(y, 1e-12), label=label)
            panel.legend(fontsize="small")
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path)
        print(f"plot: {path}")
