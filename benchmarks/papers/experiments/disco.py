"""DiSCO's Figures 11.2 and 11.3: the gap against rounds, and against mu after 40 rounds."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from experiments._first_order import accelerated_gradient, consensus_admm
from experiments._fit import fit
from experiments._report import Report

ROUNDS = 100
SHIFTS = [1e-5 * 2**k for k in range(8)]
TRIED_SHIFTS = [0] + [1e-5 * 4**k for k in range(6)]
PENALTIES = [1e-5 * 4**k for k in range(4)]
CONTENDERS = {
    "disco": (("disco",), [None]),
    "disco (paper)": (("disco", "--preset", "paper"), TRIED_SHIFTS),
    "dane": (("dane",), TRIED_SHIFTS),
    "lbfgs": (("lbfgs",), [None]),
}


def tall(random: np.random.Generator) -> Any:
    """Like Covtype: few features, of falling size."""
    return sparse.csr_array(random.normal(size=(6400, 30)) / np.arange(1, 31))


def texts(random: np.random.Generator, count: int, words: int) -> Any:
    """Like RCV1 and News20: 30 words a document, drawn by Zipf's law."""
    frequency = 1 / np.arange(10, words + 10)
    drawn = random.choice(words, 30 * count, p=frequency / frequency.sum())
    rows = np.repeat(np.arange(count), 30)
    return sparse.csr_array((np.ones(len(drawn)), (rows, drawn)), shape=(count, words))


def write_samples(path: Path, points: Any, random: np.random.Generator) -> Any:
    """Scale the rows to norm 1 and label them by a logistic model; return the baselines' rows."""
    points = sparse.diags_array(1 / np.sqrt((points * points).sum(axis=1))) @ points
    scores = points @ random.normal(size=points.shape[1])
    labels = np.sign(4 * scores + random.logistic(size=len(scores)))
    rows = points.tolil()
    with path.open("w") as file:
        for label, columns, values in zip(labels, rows.rows, rows.data, strict=True):
            print(
                label,
                *(f"{j + 1}:{v:.7g}" for j, v in zip(columns, values, strict=True)),
                file=file,
            )
    return sparse.csr_array(sparse.hstack([points, np.ones((len(labels), 1))]) * labels[:, None])


def all_runs(data: Path, rows: Any, nodes: int) -> dict[str, list[Any]]:
    """For each method and each of its settings, the pairs of a round and the objective."""
    path = data.with_name("history.csv")

    def history(words: tuple[str, ...], shift: float | None) -> Any:
        options = ("--nodes", nodes, "--history", path) + (() if shift is None else ("--mu", shift))
        fit(data, "--method", *words, *options, "--max-iters", ROUNDS)
        return np.loadtxt(path, delimiter=",", skiprows=2, usecols=(0, 2), ndmin=2)

    runs = {
        label: [history(words, shift) for shift in shifts]
        for label, (words, shifts) in CONTENDERS.items()
    }
    counts = np.arange(1, ROUNDS + 1)
    runs["admm"] = [np.c_[counts, consensus_admm(rows, nodes, rho, ROUNDS)] for rho in PENALTIES]
    runs["accelerated gradient"] = [np.c_[counts, accelerated_gradient(rows, ROUNDS)]]
    return runs


def compare_rounds(report: Report, data: Path, rows: Any, nodes: int, least: float) -> None:
    """The rounds of each method's best run to a relative gap of 1e-7, or else its last gap."""

    def outcome(history: Any) -> tuple[float, float]:
        gaps = history[:, 1] / least - 1
        return history[gaps <= 1e-7, 0].min(initial=np.inf), gaps.min()

    case, results = f"{data.name}, {nodes} nodes", {}
    for label, runs in all_runs(data, rows, nodes).items():
        best = min(runs, key=outcome)
        report.curve(case, "rounds", label, best[:, 0], best[:, 1] - least)
        rounds, gap = outcome(best)
        results[label] = int(rounds) if rounds < np.inf else f"({gap:.0e})"
    report.row(f"{case}: rounds (or gap)", **results)


def compare_shifts(report: Report, data: Path, least: float) -> None:
    for method in ("disco", "dane"):
        words = "--method", method, "--preset", "paper", "--nodes", 16, "--tol", 1e-12
        replies = [fit(data, *words, "--max-iters", 40, "--mu", shift) for shift in SHIFTS]
        gaps = [max(reply["objective"] - least, 1e-12) for reply in replies]
        report.curve(f"{data.name}: gap after 40 rounds", "mu", method, SHIFTS, gaps)
        report.row(f"{data.name}, {method}, by mu", gaps=" ".join(f"{gap:.0e}" for gap in gaps))


def run(report: Report) -> None:
    random = np.random.default_rng(1)
    shapes = {
        "tall": tall(random),
        "square": texts(random, 2000, 4000),
        "wide": texts(random, 1000, 20000),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, points in shapes.items():
            data = Path(folder, name)
            rows = write_samples(data, points, random)
            least = fit(data, "--tol", 1e-12)["objective"]
            for nodes in (4, 16, 64):
                compare_rounds(report, data, rows, nodes, least)
            compare_shifts(report, data, least)
