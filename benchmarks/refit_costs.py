#!/usr/bin/env python3
"""Refit the rates of src/base/cost_model.hpp to this machine, from runs on the given problems.

It prints how far the predictions are from the clock, before and after, and the rates that move.
With --hold-out it fits on every other problem in the order of their names, and reports on the rest.
A rate that the problems do not exercise stays as it is. Run it on an idle machine.
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

Array = NDArray[np.float64]

ROOT = Path(__file__).resolve().parents[1]
RATE = re.compile(r"(?<== )\d+(?:\.\d+)?e-\d+")
# What a change of one rate weighs against the same error in one run. It keeps alike terms apart.
PRIOR_WEIGHT = 0.5


def measure(program: Path, problems: list[Path]) -> tuple[list[str], Array]:
    """Return each run's kind, and its predicted terms over its measured seconds."""
    kinds, rows = [], []
    for problem in problems:
        done = subprocess.run([program, problem], stdout=subprocess.PIPE, text=True, check=False)
        if done.returncode != 0:
            sys.exit(2)
        for kind, seconds, *terms in map(str.split, done.stdout.splitlines()):
            kinds.append(kind)
            rows.append([max(float(term), 0.0) / float(seconds) for term in terms])
    return kinds, np.array(rows)


def fit(terms: Array) -> Array:
    """Return the factor for each rate that brings the logarithms of the rows' sums near zero."""

    def errors(logs: Array) -> Array:
        return np.concatenate([np.log(terms @ np.exp(logs)), PRIOR_WEIGHT * logs])

    factors: Array = np.exp(least_squares(errors, np.zeros(terms.shape[1])).x)
    return factors


def typical_error(ratios: Array) -> float:
    """Return the factor by which a prediction is off, as a root mean square of logarithms."""
    return float(np.exp(np.sqrt(np.mean(np.log(ratios) ** 2))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", type=Path, nargs="+")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="has benchmark_costs")
    parser.add_argument("--header", type=Path, default=ROOT / "src/base/cost_model.hpp")
    parser.add_argument("--write", action="store_true", help="put the new rates into the header")
    parser.add_argument("--hold-out", action="store_true", help="keep half out of the fit")
    arguments = parser.parse_args()

    text = arguments.header.read_text()
    program = arguments.build / "benchmark_costs"
    problems = sorted(arguments.problems, key=lambda path: path.name)
    kinds, terms = measure(program, problems[0::2] if arguments.hold_out else problems)
    if not kinds:
        parser.error("every problem is too large to be measured; give some smaller ones")
    if terms.shape[1] != len(RATE.findall(text)):
        parser.error(f"benchmark_costs was not built from {arguments.header}; build it again")
    factors = fit(terms)
    if arguments.hold_out:
        kinds, terms = measure(program, problems[1::2])

    print("prediction          runs   off by   after")
    for kind in dict.fromkeys(kinds):
        own = terms[np.array(kinds) == kind]
        before, after = typical_error(own.sum(axis=1)), typical_error(own @ factors)
        print(f"{kind:18} {len(own):5} {before:8.2f} {after:7.2f}")

    left = iter(factors)
    refitted = RATE.sub(lambda rate: f"{float(rate[0]) * next(left) * 1e9:.5g}e-9", text)
    for old, new in zip(text.splitlines(), refitted.splitlines(), strict=True):
        if old != new:
            print(new.partition(";")[0])
    if arguments.write:
        arguments.header.write_text(refitted)


if __name__ == "__main__":
    main()
