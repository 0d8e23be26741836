"""Counts right, wrong and missing claims on planted problems in random units, beside Clarabel's.

PYTHONPATH=build/python:benchmarks .venv/bin/python -m units [--count N] [--method NAME]
"""

import argparse
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from units.problems import planted
from units.solvers import solve_chorda, solve_clarabel

TOLERANCES = (1e-4, 1e-8)


def outcomes(seed: int, options: argparse.Namespace) -> list[tuple[str, float, str, str]]:
    """Return the solver, the tolerance, the family and the outcome of each solve of one problem."""
    problem = planted(seed)
    solvers = {
        "chorda": partial(
            solve_chorda, method=options.method, max_iterations=options.max_iterations
        )
    }
    if not options.alone:
        solvers["clarabel"] = partial(solve_clarabel)
    found = []
    for name, solve in solvers.items():
        for tolerance in TOLERANCES:
            status, objective = solve(problem, tolerance)
            outcome = problem.judge(status, objective, tolerance)
            found.append((name, tolerance, problem.family, outcome))
            if name == "chorda" and (outcome == "wrong" or (outcome == "none" and options.verbose)):
                print(
                    f"{outcome}: seed {seed} at {tolerance:g},",
                    f"{problem.family} with {problem.changes}:",
                    f"{status} {objective:.9g}, planted {problem.status} {problem.objective:.9g}",
                    file=sys.stderr,
                )
    return found


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--count", type=int, default=20_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--max-iterations", type=int, default=5000)
    parser.add_argument("--alone", action="store_true", help="without Clarabel")
    parser.add_argument(
        "--verbose", action="store_true", help="also list the solves without a claim"
    )
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = [
            one
            for some in pool.map(partial(outcomes, options=options), seeds, chunksize=20)
            for one in some
        ]
    counts = Counter(results) + Counter(
        (name, tolerance, "all", outcome) for name, tolerance, _, outcome in results
    )
    columns = sorted({result[:2] for result in results}, key=lambda column: (-column[1], column[0]))
    print(
        "| right (wrong) | "
        + " | ".join(f"{name} at {tolerance:g}" for name, tolerance in columns)
        + " |"
    )
    print("|---" * (1 + len(columns)) + "|")
    for family in [*dict.fromkeys(result[2] for result in results), "all"]:
        cells = []
        for column in columns:
            right, wrong, none = (
                counts[*column, family, outcome] for outcome in ("right", "wrong", "none")
            )
            cells.append(f"{right / (right + wrong + none):.1%} ({wrong})")
        print(f"| {family} | " + " | ".join(cells) + " |")
    return int(any(counts["chorda", tolerance, "all", "wrong"] for tolerance in TOLERANCES))


if __name__ == "__main__":
    sys.exit(main())
