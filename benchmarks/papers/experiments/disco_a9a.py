"""Rounds to a gap of 1e-7 on a9a at 16 nodes, for five shuffles; DANE gets its best mu."""

import os
from bisect import bisect_left
from pathlib import Path

from experiments._fit import ROOT, fit
from experiments._report import Report

SHIFTS = 0, 7e-7, 1e-6, 2e-6, 5e-6, 1e-5, 1.4e-5, 2e-5, 2.8e-5, 4e-5, 8e-5


def tuned_dane(data: Path, *words: object) -> object:
    """A run is cut off once it cannot beat the best so far."""
    best = None
    for shift in reversed(SHIFTS):
        reply = fit(data, "--method", "dane", *words, "--mu", shift, "--max-iters", best or 150)
        best = reply["rounds"] if reply["status"] == "optimal" else best
    return best or ">150"


def rounds_to_reach(data: Path, target: float, *words: object, most: int = 40) -> int:
    """The fewest rounds, up to `most`, after which a run that is cut off returns that objective."""

    def reaches(limit: int) -> bool:
        return bool(fit(data, *words, "--max-iters", limit)["objective"] <= target)

    return bisect_left(range(most), True, key=reaches) if reaches(most - 1) else most


def unproved_rounds(data: Path, target: float, *words: object) -> dict[str, int]:
    dane = 40
    for shift in SHIFTS:
        dane = rounds_to_reach(data, target, "--method", "dane", "--mu", shift, *words, most=dane)
    return {"disco": rounds_to_reach(data, target, *words), "dane": dane}


def run(report: Report) -> None:
    shared = Path(os.environ.get("CHORDA_SHARED_DATA", ROOT.parent / "shared" / "data"))
    data = shared / "libsvm" / "a9a.gz"
    if not data.exists():
        print(f"skipped: {data} is absent; set CHORDA_SHARED_DATA to the public test problems")
        return
    target = fit(data, "--tol", 1e-10)["objective"] * (1 + 1e-7)
    for seed in range(1, 6):
        words = "--nodes", 16, "--seed", seed
        methods = "disco", "disco-adaptive", "disco-composite", "disco-simple", "lbfgs"
        rounds = {method: fit(data, "--method", method, *words)["rounds"] for method in methods}
        rounds["disco (paper)"] = fit(data, *words, "--preset", "paper")["rounds"]
        rounds["dane"] = tuned_dane(data, *words)
        rounds["dane (paper)"] = tuned_dane(data, *words, "--preset", "paper")
        report.row(f"seed {seed}, proved", **rounds)
        report.row(f"seed {seed}, reached", **unproved_rounds(data, target, *words))
