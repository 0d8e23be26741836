#!/usr/bin/env python3
"""Write the max-cut SDP of a torus with random weights of +1 and -1, as a sparse SDPA file.

The problem has the form of SDPLIB's maxG11: F_0 is a quarter of the graph's Laplacian,
F_i = e_i e_i' and c = 1. Its order is ROWS x COLUMNS.
"""

import argparse
import random
from collections.abc import Iterator
from pathlib import Path

# On a shorter ring, a vertex's two neighbours would coincide.
SHORTEST_SIDE = 3


def torus_edges(rows: int, columns: int) -> Iterator[tuple[int, int]]:
    """Yield each edge once, lower vertex first; vertices count from 1, column by column."""
    order = rows * columns
    for vertex in range(order):
        below = vertex - vertex % rows + (vertex + 1) % rows
        beside = (vertex + rows) % order
        for other in (below, beside):
            yield (vertex + 1, other + 1) if vertex < other else (other + 1, vertex + 1)


def sdpa_lines(rows: int, columns: int, seed: int) -> Iterator[str]:
    """Yield the file, line by line."""
    order = rows * columns
    vertices = range(1, order + 1)
    yield f"{order}\n1\n{order}\n{' '.join('1' * order)}\n"

    draw = random.Random(seed).random  # the one method whose sequence Python keeps across versions
    degrees = [0] * (order + 1)
    for first, second in torus_edges(rows, columns):
        weight, entry = (1, "-0.25") if draw() < 0.5 else (-1, "0.25")
        degrees[first] += weight
        degrees[second] += weight
        yield f"0 1 {first} {second} {entry}\n"
    yield from (f"0 1 {v} {v} {degrees[v] / 4}\n" for v in vertices if degrees[v])
    yield from (f"{v} 1 {v} {v} 1\n" for v in vertices)


def main() -> None:
    """Write the file that the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", type=int, metavar="ROWS", help="at least 3")
    parser.add_argument("columns", type=int, metavar="COLUMNS", help="at least 3")
    parser.add_argument("out", type=Path, metavar="OUT", help="the file to write, as torus.dat-s")
    parser.add_argument("--seed", type=int, default=0, help="seed of the weights (default: 0)")
    options = parser.parse_args()
    if min(options.rows, options.columns) < SHORTEST_SIDE:
        parser.error(f"ROWS and COLUMNS must be at least {SHORTEST_SIDE}")
    try:
        with options.out.open("w", encoding="ascii") as file:
            file.writelines(sdpa_lines(options.rows, options.columns, options.seed))
    except OSError as error:
        parser.error(f"cannot write {options.out}: {error.strerror}")


if __name__ == "__main__":
    main()
