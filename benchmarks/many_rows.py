"""Times a program with very many rows against Clarabel, or solves one from a generator."""

import argparse
import resource
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

import chorda

CHUNK = 50_000


def chunks(rows: int, variables: int) -> Iterator[tuple[Any, Any]]:
    random = np.random.default_rng(0)
    for first in range(0, rows, CHUNK):
        count = min(CHUNK, rows - first)
        yield random.uniform(-1, 1, (count, variables)), random.uniform(1, 2, count)


def against_clarabel(rows: int, objective: dict[str, Any]) -> None:
    import clarabel

    parts = list(chunks(rows, objective["c"].size))
    a = sparse.csc_matrix(np.vstack([part for part, _ in parts]))
    b = np.concatenate([sides for _, sides in parts])
    started = time.perf_counter()
    ours = chorda.solve(objective | {"A": a, "b": b}, {"l": rows}, tolerance=1e-8)
    seconds = time.perf_counter() - started
    print(
        f"chorda {ours.status} by {ours.method}, {ours.primal_objective:.9f}, {seconds:.2f} s",
        flush=True,
    )
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    started = time.perf_counter()
    theirs = clarabel.DefaultSolver(
        objective["P"], objective["c"], a, b, [clarabel.NonnegativeConeT(rows)], settings
    ).solve()
    ratio = (time.perf_counter() - started) / seconds
    print(f"clarabel {theirs.status}, {theirs.obj_val:.9f}: {ratio:.1f} times as long")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--variables", type=int, default=20)
    parser.add_argument("--linear", action="store_true", help="in place of a projection")
    parser.add_argument("--stream", action="store_true")
    given = parser.parse_args()
    size = given.variables
    p = sparse.csc_matrix((size, size)) if given.linear else sparse.eye(size, format="csc")
    objective = {"c": np.random.default_rng(1).normal(size=size), "P": p}
    if not given.stream:
        against_clarabel(given.rows, objective)
        return
    started = time.perf_counter()
    found = chorda.solve_streamed(lambda: chunks(given.rows, size), objective, tolerance=1e-8)
    seconds = time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    worst = max((a @ found.x - b).max() for a, b in chunks(given.rows, size))
    print(
        f"{found.status}, {found.passes} passes, {seconds:.1f} s, {peak:.0f} MiB, "
        f"violation {worst:.0e}"
    )


if __name__ == "__main__":
    main()
