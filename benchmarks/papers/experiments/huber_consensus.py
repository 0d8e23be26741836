"""Robust estimation by 12 nodes with one measurement each (Nedić, Olshevsky and Shi, 10.5.1)."""

from functools import partial
from typing import Any

import numpy as np

from chorda import composite as co
from chorda.decentralized import Network, Node, solve_consensus
from experiments._networks import add_trace, random_links, trace
from experiments._report import Report

NODES, STEPS, THRESHOLD = 12, 10_000, 2.0


def huber(row: Any, side: float) -> co.Smooth:
    def value(x: Any) -> float:
        size = abs(row @ x - side)
        return float(size**2 / 2 if size <= THRESHOLD else THRESHOLD * (size - THRESHOLD / 2))

    def gradient(x: Any) -> Any:
        return max(-THRESHOLD, min(row @ x - side, THRESHOLD)) * row

    return co.smooth_function(value, gradient, lipschitz=1)


def some_links(chance: float, count: int, step: int) -> Any:
    return np.random.default_rng(step).random(count) < chance


def gradient_push(rows: Any, sides: Any, network: Network, optimum: Any, first_step: float) -> Any:
    """The baseline of Nedić and Olshevsky: push-sum with steps that fall as 1/√k."""
    links = np.array(network.links)
    sums, mass, distances = np.zeros_like(rows), np.ones(NODES), [1.0]
    for step in range(STEPS):
        up = links[network.is_up(step)] if network.is_up else links
        matrix = np.eye(NODES)
        matrix[up[:, 1], up[:, 0]] = 1
        matrix = matrix if network.directed else np.maximum(matrix, matrix.T)
        matrix /= matrix.sum(axis=0)
        sums, mass = matrix @ sums, matrix @ mass
        x = sums / mass[:, None]
        slopes = np.clip((rows * x).sum(axis=1) - sides, -THRESHOLD, THRESHOLD)
        sums -= first_step / np.sqrt(step + 1) * slopes[:, None] * rows
        distances.append(float(np.linalg.norm(x.ravel() - optimum) / np.linalg.norm(optimum)))
    return np.array(distances)


def run(report: Report) -> None:
    random = np.random.default_rng(1)
    rows = random.normal(size=(NODES, 3))
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    # Noise that the rows cannot explain leaves the optimum where it was put, in the quadratic zone.
    noise = random.normal(size=NODES)
    noise -= rows @ np.linalg.lstsq(rows, noise, rcond=None)[0]
    point = random.normal(size=3)
    point *= 300 / np.linalg.norm(point)
    sides = rows @ point + noise / max(1, np.abs(noise).max())
    nodes = [
        Node(huber(row, side), start=np.zeros(3)) for row, side in zip(rows, sides, strict=True)
    ]
    optimum = np.tile(point, NODES)

    edges, arcs = random_links(random, NODES, 23, False), random_links(random, NODES, 24, True)
    cases = {
        "fixed undirected": (Network(edges), ["admm", "extra", "aug-dgm", "diging"]),
        "fixed directed": (Network(arcs, True), ["push-diging"]),
        "varying undirected": (
            Network(edges, is_up=partial(some_links, 0.4, len(edges))),
            ["aug-dgm", "diging", "push-diging"],
        ),
        "varying directed": (
            Network(arcs, True, is_up=partial(some_links, 0.8, len(arcs))),
            ["push-diging"],
        ),
    }
    for case, (network, methods) in cases.items():
        for method in methods:
            follow = partial(trace, solve_consensus, nodes, network, optimum, method=method)
            distances, result = follow(max_iterations=STEPS)
            add_trace(report, case, method, distances, result.step)
        tried = {step: gradient_push(rows, sides, network, optimum, step) for step in (2, 3, 5, 10)}
        best = min(tried, key=lambda step: tried[step][-1])
        add_trace(report, case, "gradient-push, tuned", tried[best], best)
