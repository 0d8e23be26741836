"""Times one build of the program against another, such as a wheel's against the native one."""

import argparse
import json
import statistics
import subprocess
import time
from typing import NamedTuple

REPEATS = 3


class Times(NamedTuple):
    process: float
    solve: float


def time_solve(program: str, problem: str, threads: int) -> Times:
    words = [program, "solve", problem, "--json", "--quiet", "--threads", str(threads)]
    started = time.perf_counter()
    reply = subprocess.run(words, check=True, stdout=subprocess.PIPE).stdout
    return Times(time.perf_counter() - started, json.loads(reply)["seconds"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference")
    parser.add_argument("other")
    parser.add_argument("problems", nargs="+")
    parser.add_argument("--threads", type=int, default=1)
    given = parser.parse_args()
    pairs = [
        [
            min(time_solve(program, problem, given.threads) for _ in range(REPEATS))
            for program in (given.reference, given.other)
        ]
        for problem in given.problems
    ]
    for k, name in enumerate(Times._fields):
        mean = statistics.geometric_mean(other[k] / reference[k] for reference, other in pairs)
        total = sum(other[k] for _, other in pairs) / sum(reference[k] for reference, _ in pairs)
        print(f"{name} time, other over reference: geometric mean {mean:.2f}, total {total:.2f}")


if __name__ == "__main__":
    main()
