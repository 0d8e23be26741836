"""The conic solver as the reference for an incremental problem."""

from typing import Any

import numpy as np
from scipy import sparse

import chorda
from chorda.incremental import Problem


def conic_solution(
    problem: Problem,
    lower: Any = -np.inf,
    upper: Any = np.inf,
    *,
    simplex: bool = False,
    cone_size: int = 0,
    **settings: Any,
) -> chorda.Solution:
    """Takes c, P, an l1 norm and rows. The domain and the second-order cones' size are restated."""
    size = problem.size
    extra = size if problem.l1_weight else 0
    eye = sparse.eye_array(size, size + extra, format="csr")
    lower, upper = (np.broadcast_to(bound, size) for bound in (lower, upper))
    parts = [(-eye[lower > -np.inf], -lower[lower > -np.inf])]
    parts.append((eye[upper < np.inf], upper[upper < np.inf]))
    if simplex:
        parts = [(np.ones((1, size)) @ eye, np.ones(1)), (-eye, np.zeros(size))]
    for sign in (1, -1) if extra else ():
        parts.append((sign * eye - sparse.eye_array(size, 2 * size, k=size), np.zeros(size)))
    parts.append((sparse.csr_array(problem.A) @ eye, problem.b))
    data = {
        "A": sparse.vstack([sparse.csr_array(rows) for rows, _ in parts]),
        "b": np.concatenate([side for _, side in parts]),
        "c": np.r_[problem.c if len(problem.c) else np.zeros(size), [problem.l1_weight] * extra],
    }
    if problem.P is not None:
        data["P"] = sparse.triu(eye.T @ sparse.csr_array(problem.P) @ eye)
    cones = [cone_size] * len(problem.cones)
    zero = int(simplex)
    cone = {"z": zero, "l": len(data["b"]) - zero - sum(cones), "q": cones}
    return chorda.solve(data, cone, **({"method": "interior"} | settings))
