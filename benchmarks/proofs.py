"""Measures how tight the proved bounds are, and what they add to the time of a solve at 1e-8."""

import argparse
import json
import math
import statistics
import subprocess
import time
from pathlib import Path
from typing import Any

TIGHT = 1e-6


def timed_solve(program: str, problem: str, *flags: str) -> tuple[float, dict[str, Any]]:
    words = [program, "solve", problem, "--json", "--quiet", "--threads", "1", *flags]
    started = time.perf_counter()
    reply = subprocess.run(words, check=False, stdout=subprocess.PIPE).stdout
    return time.perf_counter() - started, json.loads(reply)


def distance(result: dict[str, Any], side: str) -> float:
    bound, objective = result[f"proved_{side}_bound"], result["primal_objective"]
    return (
        math.inf if None in (bound, objective) else abs(bound - objective) / (abs(objective) or 1)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="+")
    parser.add_argument("--program", default="build/chorda")
    parser.add_argument("--time-limit", default="60")
    given = parser.parse_args()
    flags = ("--tol", "1e-8", "--time-limit", given.time_limit)
    rows = []
    for problem in given.problems:
        plain, _ = timed_solve(given.program, problem, *flags)
        proved, result = timed_solve(given.program, problem, *flags, "--prove")
        sides = [distance(result, side) for side in ("lower", "upper")]
        rows.append((plain, proved, sum(side <= TIGHT for side in sides)))
        print(
            f"{Path(problem).name:20} {result['status']:10} {sides[0]:8.1e} {sides[1]:8.1e} "
            f"{plain:7.2f} s {proved / plain:5.2f} {result['proof_note'] or ''}",
            flush=True,
        )
    plains, proveds, counts = zip(*rows, strict=True)
    ratios = [after / before for before, after, _ in rows]
    print(
        f"within {TIGHT:g}, of {len(rows)}: one bound on {len(rows) - counts.count(0)}, both on "
        f"{counts.count(2)}; time with the proof over time without: geometric mean "
        f"{statistics.geometric_mean(ratios):.2f}, total {sum(proveds) / sum(plains):.2f}, "
        f"largest {max(ratios):.2f}"
    )


if __name__ == "__main__":
    main()
