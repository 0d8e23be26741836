#!/usr/bin/env python3
"""Solve three semidefinite relaxations from machine learning through CVXPY, with only a tolerance.

The times are the solver's own.
"""

import argparse
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse

import chorda


def clustering() -> Any:
    """Peng and Wei's relaxation of k-means, on 200 points in four overlapping clouds."""
    random = np.random.default_rng(1)
    count, clusters = 200, 4
    centres = 2 * random.standard_normal((clusters, 5))
    points = centres[np.arange(count) % clusters] + random.standard_normal((count, 5))
    distances = ((points[:, None] - points[None]) ** 2).sum(axis=2)
    together = cp.Variable((count, count), PSD=True)
    limits = [together >= 0, cp.sum(together, axis=1) == 1, cp.trace(together) == clusters]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(distances, together))), limits)


def localization() -> Any:
    """Biswas and Ye's relaxation for 300 sensors and 20 anchors, with 5% noise and an l1 loss."""
    random = np.random.default_rng(2)
    count, anchors, reach = 300, 20, 0.12
    places = random.random((count + anchors, 2))
    # A node's place is its row of `nodes` times [I; X].
    nodes = np.block(
        [[np.zeros((count, 2)), np.eye(count)], [places[count:], np.zeros((anchors, count))]]
    )
    distances = np.linalg.norm(places[:count, None] - places[None], axis=2)
    first, second = np.nonzero(np.triu(distances < reach, 1))
    measured = distances[first, second] * (1 + 0.05 * random.standard_normal(len(first)))
    differences = scipy.sparse.csr_array(nodes[first] - nodes[second])
    squares = scipy.sparse.vstack(
        [scipy.sparse.kron(differences[[k]], differences[[k]]) for k in range(len(first))]
    )
    gram = cp.Variable((count + 2, count + 2), PSD=True)
    loss = cp.norm1(squares @ cp.vec(gram, order="F") - measured**2)
    return cp.Problem(cp.Minimize(loss), [gram[:2, :2] == np.eye(2)])


def phase_retrieval() -> Any:
    """PhaseLift for a complex signal of length 48, from six times as many intensities."""
    random = np.random.default_rng(3)
    order = 48
    probes = random.standard_normal((6 * order + 1, order, 2)) @ np.array([1, 1j])
    signal, probes = probes[0], probes[1:]
    lifted = cp.Variable((order, order), hermitian=True)
    seen = cp.real(cp.sum(cp.multiply(probes @ lifted, probes.conj()), axis=1))
    limits = [lifted >> 0, seen == np.abs(probes @ signal) ** 2]
    return cp.Problem(cp.Minimize(cp.real(cp.trace(lifted))), limits)


MODELS: dict[str, Callable[[], Any]] = {
    "k-means": clustering,
    "localization": localization,
    "phase retrieval": phase_retrieval,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tol", type=float, default=1e-8)
    parser.add_argument("--cap", type=float, default=30)
    parser.add_argument("--method", default="auto")
    arguments = parser.parse_args()
    solver = chorda.CHORDA(
        tol=arguments.tol, threads=1, time_limit=arguments.cap, method=arguments.method
    )
    for name, model in MODELS.items():
        problem = model()
        problem.solve(solver=solver)
        seconds = problem.solver_stats.solve_time
        print(f"{name:16} {problem.status:20} {problem.value:.9g} {seconds:.2f} s")


if __name__ == "__main__":
    main()
