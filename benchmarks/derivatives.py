"""Times a solve and one adjoint against diffcp, on max-cut over a torus. It needs diffcp."""

import argparse
import time
from collections.abc import Callable
from typing import Any

import diffcp
import numpy as np
from scipy import sparse

import chorda


def torus_cut(height: int, width: int, matrix_variable: bool) -> tuple[Any, ...]:
    order = height * width
    grid = np.arange(order).reshape(height, width)
    matrix = np.zeros((order, order))
    for axis in (0, 1):
        matrix[grid, np.roll(grid, 1, axis)] = np.random.default_rng(axis).normal(size=grid.shape)
    columns, rows = np.triu_indices(order)
    cost = np.sqrt(2) * (matrix + matrix.T)[rows, columns]
    diagonal = sparse.eye(cost.size, format="csc")[:, rows == columns]
    if not matrix_variable:
        return -diagonal, cost, np.ones(order), {"s": [order]}
    a = sparse.vstack([diagonal.T, -sparse.eye(cost.size)], format="csc")
    return a, np.r_[np.ones(order), np.zeros(cost.size)], cost, {"z": order, "s": [order]}


def timed(call: Callable[..., Any], data: tuple[Any, ...], **settings: Any) -> tuple[float, Any]:
    started = time.perf_counter()
    x, y, _, _, adjoint = call(*data, **settings)
    gradient = adjoint(np.random.default_rng(0).normal(size=x.size), 0 * y, 0 * y)
    return time.perf_counter() - started, gradient[2]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sides", type=int, nargs=2, default=(20, 25))
    parser.add_argument("--matrix-variable", action="store_true", help="the form that CVXPY makes")
    given = parser.parse_args()
    data = torus_cut(given.sides[0], given.sides[1], given.matrix_variable)
    ours, our_gradient = timed(chorda.solve_and_derivative, data)
    print(f"chorda {ours:.2f} s", flush=True)
    theirs, their_gradient = timed(diffcp.solve_and_derivative, data)
    difference = np.linalg.norm(our_gradient - their_gradient) / np.linalg.norm(our_gradient)
    print(f"diffcp {theirs:.2f} s, {theirs / ours:.0f} times; they differ by {difference:.1e}")


if __name__ == "__main__":
    main()
