#!/usr/bin/env python3
"""Solve three CVXPY models with exponential cones and badly scaled data at 1e-8, beside Clarabel.

Each model is also solved in its natural units, which gives the optimum that both are judged by.
The times are the solvers' own.
"""

import argparse
import warnings
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np

import chorda

TOLERANCE = 1e-8

# A model of a size, with units up to `spread` from one. The number is what they add to its optimum.
Model = Callable[[int, float], tuple[Any, float]]


def in_units(rows: int, columns: int, spread: float) -> tuple[Any, float]:
    """Return random points as columns, and the sum of the logarithms of their rows' units."""
    random = np.random.default_rng(rows)
    units = spread ** random.uniform(-1, 1, rows)
    return units[:, None] * random.standard_normal((rows, columns)), float(np.log(units).sum())


def design(size: int, spread: float) -> tuple[Any, float]:
    """D-optimal design of experiments."""
    tests, logarithms = in_units(size, 10 * size, spread)
    share = cp.Variable(10 * size, nonneg=True)
    volume = cp.log_det(tests @ cp.diag(share) @ tests.T)
    return cp.Problem(cp.Maximize(volume), [cp.sum(share) == 1]), 2 * logarithms


def ellipsoid(size: int, spread: float) -> tuple[Any, float]:
    """The ellipsoid of least volume around points and their mirror images."""
    points, logarithms = in_units(size, 10 * size, spread)
    shape = cp.Variable((size, size), symmetric=True)
    inside = cp.sum(cp.multiply(points, shape @ points), axis=0) <= 1
    return cp.Problem(cp.Maximize(cp.log_det(shape)), [inside]), -2 * logarithms


def geometric(size: int, spread: float) -> tuple[Any, float]:
    """A geometric program in its convex form, where a change of unit is a shift."""
    random = np.random.default_rng(size)
    count = 4 * size
    shift = np.log(spread) * random.uniform(-1, 1, count)
    x = cp.Variable(count)

    def posynomial(terms: int) -> Any:
        powers = random.integers(-2, 3, (terms, count)) * (
            random.random((terms, count)) < 3 / count
        )
        return cp.log_sum_exp(powers @ x - powers @ shift + np.log(random.random(terms) / terms))

    limits = [posynomial(8) <= 0 for _ in range(2 * count)] + [cp.abs(x - shift) <= 5]
    return cp.Problem(cp.Minimize(posynomial(count)), limits), 0.0


MODELS: dict[str, Model] = {"design": design, "ellipsoid": ellipsoid, "geometric": geometric}


def judged(model: Model, size: int, spread: float, **options: Any) -> tuple[bool, float]:
    """Return whether a solver gets the model right, and its seconds."""
    natural, _ = model(size, 1)
    optimum = natural.solve(solver=cp.CLARABEL)
    problem, added = model(size, spread)
    try:
        value = problem.solve(**options)
    except cp.SolverError:
        return False, float("nan")
    allowed = 20 * TOLERANCE * (1 + abs(optimum) + abs(added))
    is_right = problem.status == cp.OPTIMAL and abs(value - added - optimum) <= allowed
    return is_right, problem.solver_stats.solve_time


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=20)
    parser.add_argument("--spread", type=float, default=1e3)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    solvers = {
        "Chorda": {"solver": chorda.CHORDA(tol=TOLERANCE, threads=1)},
        "Clarabel": {"solver": cp.CLARABEL, "max_threads": 1},
    }
    for name, model in MODELS.items():
        for solver, options in solvers.items():
            is_right, seconds = judged(model, arguments.size, arguments.spread, **options)
            print(f"{name:10} {solver:9} {'right' if is_right else 'not right':10} {seconds:.3f} s")


if __name__ == "__main__":
    main()
