"""Two resources among 100 nodes with boxes (Nedić, Olshevsky and Shi, 10.5.2)."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

import chorda
from chorda import composite as co
from chorda.decentralized import Network, Node, solve_allocation
from experiments._networks import add_trace, random_links, trace
from experiments._report import Report

NODES = 100


def central_optimum(hessians: Any, slopes: Any, tops: Any) -> Any:
    eye = sparse.eye_array(2 * NODES)
    data = {
        "P": sparse.triu(sparse.block_diag(list(hessians))),
        "c": slopes.ravel(),
        "A": sparse.vstack([sparse.csr_array(np.tile(np.eye(2), NODES)), eye, -eye]),
        "b": np.r_[tops.sum(axis=0) / 2, tops.ravel(), np.zeros(2 * NODES)],
    }
    return chorda.solve(data, {"z": 2, "l": 4 * NODES}, method="interior", tolerance=1e-13).x


def metropolis_spectrum(links: list[tuple[int, int]]) -> Any:
    """The eigenvalues of (I - W)/2."""
    degrees = np.bincount(np.ravel(links))
    weights = np.zeros((NODES, NODES))
    for i, j in links:
        weights[i, j] = weights[j, i] = 1 / (1 + max(degrees[i], degrees[j]))
    return np.linalg.eigvalsh(np.diag(weights.sum(axis=0)) - weights) / 2


def run(report: Report) -> None:
    random = np.random.default_rng(1)
    roots, slopes = random.normal(size=(NODES, 2, 2)), random.normal(size=(NODES, 2))
    hessians, tops = roots.transpose(0, 2, 1) @ roots, random.uniform(1, 2, (NODES, 2))
    nodes = [
        Node(co.quadratic(hessian, slope), co.box([0, 0], top), top / 2)
        for hessian, slope, top in zip(hessians, slopes, tops, strict=True)
    ]
    optimum = central_optimum(hessians, slopes, tops)
    follow = partial(trace, solve_allocation, optimum=optimum, max_iterations=30_000)

    links = random_links(random, NODES, 198, False)
    spectrum, curvatures = metropolis_spectrum(links), np.linalg.eigvalsh(hessians)
    factors, largest = random.uniform(1, 1.5, NODES), curvatures.max()
    printed = {
        "mirror-p-extra": (0.01 / np.sqrt(curvatures.min() * largest * spectrum[1]), spectrum[-1]),
        "mirror-pg-extra": (0.5 / largest, 1),
    }
    for method, (step, ratio) in printed.items():
        distances, result = follow(nodes, Network(links), method=method, max_iterations=300_000)
        add_trace(report, "undirected", method, distances, result.step)
        for times in (1, 2, 3, 5):
            c = times * step
            own = [replace(n, step=f * c * ratio) for n, f in zip(nodes, factors, strict=True)]
            distances, _ = follow(own, Network(links), method=method, step=c, weights="metropolis")
            add_trace(report, "undirected", f"{method}, {times} x printed", distances, c)

    for count, activation in ((396, 1.0), (396, 0.5), (990, 0.5), (990, 0.2)):
        network = Network(random_links(random, NODES, count, True), True, activation)
        distances, result = follow(nodes, network, method="mirror-push-diging")
        add_trace(report, "directed", f"{count} arcs, {activation:.0%} up", distances, result.step)
