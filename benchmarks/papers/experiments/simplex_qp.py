"""The quadratic program on the simplex, Example 1 of the mirror descent paper."""

from itertools import product

import numpy as np

from chorda.composite import simplex
from chorda.incremental import Problem, solve
from experiments._conic import conic_solution
from experiments._report import Report


def run(report: Report) -> None:
    random = np.random.default_rng(1)
    factor = random.uniform(0, 1, size=(3, 50))
    rows = random.uniform(-1, 1, size=(20, 50))
    problem = Problem(50, P=factor.T @ factor / 3, A=rows, b=np.zeros(20), domain=simplex())
    optimum = conic_solution(problem, simplex=True).primal_objective
    for algorithm, entropy in product((1, 3, 4), (False, True)):
        options = {"algorithm": algorithm, "entropy": entropy, "accuracy": 0.02}
        result = solve(problem, method="mirror-descent", tolerance=1e-9, **options)
        label = f"Algorithm {algorithm}, {'entropy' if entropy else 'Euclidean'}"
        report.add_run("simplex", label, result, optimum, "iteration")
