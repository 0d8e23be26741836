#!/usr/bin/env python3
"""Solve each problem that presolve shrinks with and without it, and print a table of the two.

A run without a claim counts as the cap. With --jobs, the two runs of one problem stay together.
"""

import argparse
import json
import re
import statistics
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CLAIMS = ("optimal", "primal_infeasible", "dual_infeasible")
REPEATED_BELOW_SECONDS = 0.3


@dataclass(frozen=True)
class Run:
    """One solve, timed as a process."""

    seconds: float
    status: str
    log: str


@dataclass(frozen=True)
class Size:
    """Variables, rows, and the order of the largest block."""

    variables: int
    rows: int
    order: int

    def __str__(self) -> str:
        return f"{self.variables:,} / {self.rows:,} / {self.order or '-'}"


def solve(problem: Path, level: str, options: argparse.Namespace) -> Run:
    """Return the fastest of three short runs, or a single long one."""
    command = [options.chorda, "solve", problem, "--json", "--threads", "1", "--presolve", level]
    command += ["--tol", options.tol, "--time-limit", str(options.cap)]
    runs: list[Run] = []
    while not runs or (len(runs) < 3 and runs[0].seconds < REPEATED_BELOW_SECONDS):
        began = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        runs.append(
            Run(time.perf_counter() - began, json.loads(done.stdout)["status"], done.stderr)
        )
    return min(runs, key=lambda run: run.seconds)


def size_left(lines: list[str]) -> Size | None:
    """Return the size that the last pass reports, if any does."""
    reports = [line for line in lines if "left: " in line or "found a ray" in line]
    if not reports:
        return None
    left = reports[-1].partition("left: ")[2]
    counts = (re.search(pattern, left) for pattern in (r"(\d+) var", r"(\d+) row", r"up to (\d+)"))
    return Size(*(int(count[1]) if count else 0 for count in counts))


def compare(problem: Path, options: argparse.Namespace) -> tuple[float, str] | None:
    """Return the gain and a row of the table, unless the problem keeps its size."""
    command = [options.chorda, "info", problem, "--json"]
    facts = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    if size_left(facts["presolve"]) is None:
        return None
    orders = [cone["largest"] for cone in facts["cones"] if "psd" in cone["kind"]]
    before = Size(facts["variables"], facts["rows"], max(orders, default=0))
    runs = [solve(problem, level, options) for level in ("off", "on")]
    after = size_left(runs[1].log.partition("starting again")[0].splitlines())
    if after is None or after == before:
        return None
    off, on = (run.seconds if run.status in CLAIMS else options.cap for run in runs)
    times = [f"{run.seconds:.2f}" if run.status in CLAIMS else "-" for run in runs]
    name = re.sub(r"\.(mat|cbf|dat-s)(\.gz)?$", "", problem.name)
    return off / on, f"| {name} | {before} | {after} | {times[0]} | {times[1]} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", type=Path, nargs="+")
    parser.add_argument("--chorda", type=Path, default=ROOT / "build" / "chorda")
    parser.add_argument("--tol", default="1e-6")
    parser.add_argument("--cap", type=float, default=20)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    print("| problem | before | after | off (s) | on (s) |\n|---|---|---|---|---|")
    gains = []
    with ThreadPoolExecutor(options.jobs) as pool:
        for found in pool.map(lambda problem: compare(problem, options), options.problems):
            if found is not None:
                gains.append(found[0])
                print(found[1], flush=True)
    if gains:
        print(f"\n{len(gains)} problems; mean gain {statistics.geometric_mean(gains):.1f}")


if __name__ == "__main__":
    main()
