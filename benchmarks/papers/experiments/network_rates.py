"""Every decentralized method on 20 nodes with strongly convex costs, against the conic solver."""

from typing import Any

import numpy as np
from scipy.linalg import block_diag

import chorda
from chorda import composite as co
from chorda.decentralized import Network, Node, solve_allocation, solve_consensus
from experiments._networks import add_trace, random_links, trace
from experiments._report import Report

NODES, SIZE, BOUND = 20, 3, 0.5
CONSENSUS = {
    "fixed": ["admm", "extra", "aug-dgm", "diging", "push-diging"],
    "varying": ["aug-dgm", "diging"],
    "directed": ["push-diging"],
    "directed, varying": ["push-diging"],
}
ALLOCATION = {  # by the network, and by what the nodes have
    ("fixed", "free"): ["mirror-p-extra", "mirror-extra"],
    ("fixed", "boxes"): ["mirror-p-extra", "mirror-pg-extra"],
    ("fixed", "couplings"): ["mirror-p-extra"],
    ("directed", "boxes"): ["mirror-push-diging"],
    ("directed, varying", "boxes"): ["mirror-push-diging"],
    ("directed, varying", "couplings"): ["mirror-push-diging"],
}


def allocation(hessians: Any, slopes: Any, couplings: Any, kind: str) -> tuple[list[Node], Any]:
    """Return the nodes, whose supplies must add up to zero, and their centralized optimum."""
    box = None if kind == "free" else co.box(-BOUND, BOUND)
    nodes = [
        Node(co.quadratic(h, b), box, np.zeros(SIZE), a if kind == "couplings" else None)
        for h, b, a in zip(hessians, slopes, couplings, strict=True)
    ]
    budget = np.hstack(couplings) if kind == "couplings" else np.tile(np.eye(SIZE), NODES)
    limits = np.eye(0 if box is None else NODES * SIZE, NODES * SIZE)
    data = {
        "P": np.triu(block_diag(*hessians)),
        "c": slopes.ravel(),
        "A": np.r_[budget, limits, -limits],
        "b": np.r_[np.zeros(SIZE), np.full(2 * len(limits), BOUND)],
    }
    cones = {"z": SIZE, "l": 2 * len(limits)}
    return nodes, chorda.solve(data, cones, method="interior", tolerance=1e-13).x


def run(report: Report) -> None:
    random = np.random.default_rng(1)
    roots, couplings = random.normal(size=(2, NODES, SIZE, SIZE))
    hessians = roots.transpose(0, 2, 1) @ roots / SIZE + np.eye(SIZE)
    slopes = random.normal(size=(NODES, SIZE))
    edges, arcs = random_links(random, NODES, 40, False), random_links(random, NODES, 80, True)
    networks = {
        "fixed": Network(edges),
        "varying": Network(edges, activation=0.5),
        "directed": Network(arcs, True),
        "directed, varying": Network(arcs, True, 0.5),
    }

    nodes = [Node(co.quadratic(h, b)) for h, b in zip(hessians, slopes, strict=True)]
    optimum = np.tile(np.linalg.solve(hessians.sum(axis=0), -slopes.sum(axis=0)), NODES)
    for name, methods in CONSENSUS.items():
        for method in methods:
            errors, result = trace(solve_consensus, nodes, networks[name], optimum, method=method)
            add_trace(report, "consensus", f"{name}, {method}", errors, result.step)
    for (name, kind), methods in ALLOCATION.items():
        nodes, optimum = allocation(hessians, slopes, couplings, kind)
        for method in methods:
            errors, result = trace(solve_allocation, nodes, networks[name], optimum, method=method)
            add_trace(report, "allocation", f"{name}, {kind}, {method}", errors, result.step)
