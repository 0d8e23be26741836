"""DiSCO's Figures 11.2 and 11.3: the gap against rounds, and against mu after 40 rounds."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from experiments._fit import fit
from experiments._report import Report

SHIFTS = [1e-5 * 2**k for k in range(8)]
TRIED_SHIFTS = [0] + [1e-5 * 4**k for k in range(6)]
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


def write_samples(path: Path, points: Any, random: np.random.Generator) -> None:
    """Scale the rows to norm 1, and label them by a logistic model."""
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


def compare_rounds(report: Report, data: Path, nodes: int, least: float) -> None:
    """Each method runs with its best mu, for 100 rounds or until it proves a gap of 1e-7."""
    path, results = data.with_name("history.csv"), {}
    for label, (words, shifts) in CONTENDERS.items():
        runs = []
        for shift in shifts:
            options = ("--nodes", nodes) + (() if shift is None else ("--mu", shift))
            reply = fit(data, "--method", *words, *options, "--max-iters", 100, "--history", path)
            history = np.loadtxt(path, delimiter=",", skiprows=2, usecols=(0, 2), ndmin=2)
            rounds = reply["rounds"] if reply["status"] == "optimal" else np.inf
            runs.append((rounds, reply["objective"] - least, history))
        rounds, gap, history = min(runs, key=lambda run: run[:2])
        report.curve(
            f"{data.name}, {nodes} nodes", "rounds", label, history[:, 0], history[:, 1] - least
        )
        results[label] = rounds if rounds < np.inf else f"({gap:.0e})"
    report.row(f"{data.name}, {nodes} nodes: rounds (or gap)", **results)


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
            write_samples(data, points, random)
            least = fit(data, "--tol", 1e-12)["objective"]
            for nodes in (4, 16, 64):
                compare_rounds(report, data, nodes, least)
            compare_shifts(report, data, least)
