"""Consensus and resource allocation among nodes that talk to their neighbours alone.

The costs are the pieces of `chorda.composite`. With an mpi4py `comm`, every rank makes the call
and runs its own nodes; the others may be None in its list.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from chorda import composite
from chorda._arrays import Floats, Matrix, floats, integers
from chorda._core import Error
from chorda._core import decentralized as _native
from chorda._options import Options
from chorda._ranks import native_ranks

__all__ = ["Network", "Node", "Result", "solve_allocation", "solve_consensus"]


@dataclass(frozen=True)
class Network:
    """`links` are pairs (from, to) of nodes, counted from 0.

    At each step a link is up with the chance `activation`, if its entry of `is_up(step)` is true.
    `is_up` must give the same answer whenever it is asked about a step. `hosts` has the rank of
    each node, by default in equal runs.
    """

    links: Any
    directed: bool = False
    activation: float = 1.0
    is_up: Callable[[int], Any] | None = None
    hosts: Sequence[int] = ()


@dataclass(frozen=True)
class Node:
    """The cost f + g: f is smooth, and g is a set or has a prox. Every part may be left out."""

    f: composite.Smooth = None
    g: composite.Function = None
    demand: Any = ()
    coupling: Matrix = None
    start: Any = ()
    step: float | None = None


@dataclass(frozen=True)
class Result(composite.Result):
    """`step` is the one that was given or derived."""

    step: float


@dataclass(frozen=True)
class _Options(Options):
    tolerance: float = 1e-6
    step: float | None = None
    weights: str = "lazy"
    observe: Callable[[int, Floats], object] | None = None


def solve_consensus(nodes: Sequence[Node], network: Network, **options: Any) -> Result:
    """Minimize the sum of the costs at one common x."""
    return _solve(_native.solve_consensus, nodes, network, options)


def solve_allocation(nodes: Sequence[Node], network: Network, **options: Any) -> Result:
    """Minimize the sum of the costs, each at its own x, so that the couplings meet the demands.

    The result's x has the nodes' variables one after another, and its y is the price.
    """
    return _solve(_native.solve_allocation, nodes, network, options)


def _solve(solve: Any, nodes: Sequence[Node], network: Network, options: dict[str, Any]) -> Result:
    def node_of(number: int) -> Node:
        if nodes[number] is None:
            raise Error(f"node {number} is None, but it runs on this rank")
        return _checked_node(nodes[number], number)

    with native_ranks(options.pop("comm", None)) as ranks:
        common, step = solve(
            len(nodes), node_of, _checked_network(network), _Options.of(options, ranks)
        )
    return Result(*(*common, step))


def _checked_node(node: Node, number: int) -> Node:
    return replace(
        node,
        demand=floats(node.demand, f"the demand of node {number}"),
        coupling=composite.as_operator(node.coupling),
        start=floats(node.start, f"the start of node {number}"),
    )


def _checked_network(network: Network) -> Network:
    pairs = list(network.links)
    for number, pair in enumerate(pairs):
        if np.shape(pair) != (2,):
            raise Error(f"link {number} is {pair}, but it must be a pair of nodes")
    given = network.is_up

    def is_up(step: int) -> Floats:
        flags = floats(given(step) if given else (), "the result of is_up")
        if len(flags) != len(pairs):
            raise Error(f"is_up({step}) has {len(flags)} entries, but there are {len(pairs)} links")
        return flags

    links = integers(pairs, "links")
    return Network(
        links,
        bool(network.directed),
        network.activation,
        is_up if given else None,
        integers(network.hosts, "hosts").tolist(),
    )
