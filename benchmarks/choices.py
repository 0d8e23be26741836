#!/usr/bin/env python3
"""Compare `auto` with the best of its engines, on one thread.

The problems are sorted by name. The rules of `auto` are fitted on the first, the third and so on;
the others are held out. An engine is stopped once it is slower than the best so far.
"""

import argparse
import json
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENGINES = ("interior", "low-rank", "admm", "newton-cg")
CLAIMS = ("optimal", "primal_infeasible", "dual_infeasible")
GRACE_SECONDS = 0.1


@dataclass(frozen=True)
class Comparison:
    name: str
    auto: float
    best: float

    def is_within(self, factor: float) -> bool:
        return self.auto <= factor * self.best + GRACE_SECONDS


def solve(path: Path, method: str, cap: float, arguments: argparse.Namespace) -> tuple[float, str]:
    """Return the solver's own seconds, which are infinite without a claim, and its last engine."""
    options = ["--method", method, "--tol", str(arguments.tol), "--time-limit", str(cap)]
    command = [arguments.chorda, "solve", str(path), "--json", "--threads", "1", *options]
    result = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    if result["status"] not in CLAIMS:
        return float("inf"), "-"
    return result["seconds"], result["method"]


def compare(path: Path, arguments: argparse.Namespace) -> Comparison:
    auto, chosen = solve(path, "auto", arguments.cap, arguments)
    best, best_engine = float("inf"), "-"
    for engine in sorted(ENGINES, key=lambda name: name != chosen):
        seconds, _ = solve(path, engine, min(best, auto, arguments.cap), arguments)
        best, best_engine = min((best, best_engine), (seconds, engine))
    name = path.name.split(".dat")[0].split(".mat")[0]
    print(f"{name:34} {auto:7.2f} {chosen:10} {best:7.2f} {best_engine}", flush=True)
    return Comparison(name, auto, best)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--half", choices=("fitted", "held-out"), default="held-out")
    parser.add_argument("--tol", type=float, default=1e-6)
    parser.add_argument("--cap", type=float, default=30)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--chorda", default=str(ROOT / "build" / "chorda"))
    arguments = parser.parse_args()
    files = sorted(arguments.files, key=lambda path: path.name)
    half = files[0::2] if arguments.half == "fitted" else files[1::2]
    with ThreadPoolExecutor(arguments.jobs) as pool:
        found = list(pool.map(lambda path: compare(path, arguments), half))
    solved = [one for one in found if min(one.auto, one.best) < float("inf")]
    print(f"{len(solved)} of {len(found)} are solved by some engine")
    for factor in (1.5, 3):
        beyond = [one.name for one in solved if not one.is_within(factor)]
        print(f"beyond {factor} times the best plus {GRACE_SECONDS} s: {len(beyond)}", *beyond)


if __name__ == "__main__":
    main()
