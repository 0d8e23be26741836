"""The decentralized methods against the conic solver, on hard cases, and on bad input."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import block_diag

import chorda
from chorda import composite as co
from chorda.decentralized import Network, Node, solve_allocation, solve_consensus

CONSENSUS = ["admm", "extra", "aug-dgm", "diging", "push-diging"]
BOUNDED = ["mirror-p-extra", "mirror-pg-extra", "mirror-push-diging"]
LINKS = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 0), (0, 3), (4, 1)]
NETWORK = Network(LINKS)
PAIR = Network([(0, 1)])
ONE = Node(co.squared_distance([1.0]))


def samples():
    random = np.random.default_rng(1)
    return random.normal(size=(6, 5, 3)), random.normal(size=(6, 5))


@pytest.mark.parametrize("weights", ["lazy", "metropolis", "laplacian"])
@pytest.mark.parametrize("method", CONSENSUS)
def test_shards_of_a_logistic_regression_agree_with_newtons_method(method, weights):
    rows, sides = samples()
    nodes = [Node(co.logistic_loss(a, np.sign(b), 0.01)) for a, b in zip(rows, sides, strict=True)]
    result = solve_consensus(nodes, NETWORK, method=method, weights=weights, tolerance=1e-11)
    signed, x = (rows * np.sign(sides)[..., None]).reshape(-1, 3), np.zeros(3)
    for _ in range(20):
        p = 1 / (1 + np.exp(signed @ x))
        hessian = signed.T * (p * (1 - p)) @ signed / 30 + 0.01 * np.eye(3)
        x -= np.linalg.solve(hessian, 0.01 * x - signed.T @ p / 30)
    assert (result.status, result.method) == ("optimal", method)
    assert result.x == approx(x, abs=1e-8)


def test_admm_takes_norms_and_sets():
    rows, sides = samples()
    nodes = [Node(co.least_squares(a, b)) for a, b in zip(rows, sides, strict=True)]
    nodes[1] = replace(nodes[1], g=co.l1_norm(0.4))
    nodes[4] = replace(nodes[4], g=co.box(-1, 0.05))
    result = solve_consensus(nodes, NETWORK, tolerance=1e-11)
    a, eye = rows.reshape(-1, 3), np.eye(3)
    data = {
        "P": block_diag(a.T @ a / 5, 0 * eye),
        "c": np.r_[-a.T @ sides.ravel() / 5, [0.4] * 3],
        "A": np.block([[eye, -eye], [-eye, -eye], [eye, 0 * eye], [-eye, 0 * eye]]),
        "b": np.repeat([0, 0, 0.05, 1], 3),
    }
    reference = chorda.solve(data, {"l": 12}, method="interior", tolerance=1e-11)
    assert (result.status, result.method) == ("optimal", "admm")
    assert result.x == approx(reference.x[:3], abs=1e-8)


@pytest.mark.parametrize("method", ["mirror-p-extra", "mirror-push-diging"])
def test_a_block_angular_program_agrees_with_the_conic_solver(method):
    random = np.random.default_rng(2)
    couplings = [random.normal(size=(2, size)) for size in (1, 3, 2, 4, 1, 2)]
    costs = [random.normal(size=a.shape[1]) for a in couplings]
    nodes = [
        Node(g=co.plus_quadratic(co.box(-0.5, 0.5), c, 1), coupling=a, demand=[0.1, -0.2])
        for a, c in zip(couplings, costs, strict=True)
    ]
    result = solve_allocation(nodes, NETWORK, method=method, tolerance=1e-11)
    eye = np.eye(13)
    data = {
        "P": eye,
        "c": np.concatenate(costs),
        "A": np.r_[np.hstack(couplings), eye, -eye],
        "b": np.r_[0.6, -1.2, [0.5] * 26],
    }
    reference = chorda.solve(data, {"z": 2, "l": 26}, method="interior", tolerance=1e-11)
    assert result.status == "optimal"
    assert result.x == approx(reference.x, abs=1e-8)
    assert result.y == approx(-reference.y[:2], abs=1e-8)


def merit_order(size=1.0, cost=1.0, demand=0.55):
    return [
        Node(co.quadratic(None, [cost * price]), co.box(0, size), [demand * size])
        for price in (3, 1, 6, 2, 5, 4)
    ]


@pytest.mark.parametrize("method", BOUNDED)
@pytest.mark.parametrize(("size", "cost"), [(1, 1), (1e-9, 1), (1, 1e-9), (1e6, 1e6)])
def test_linear_costs_follow_the_merit_order_in_any_units(method, size, cost):
    result = solve_allocation(merit_order(size, cost), NETWORK, method=method, tolerance=1e-10)
    assert result.status == "optimal"
    assert result.x / size == approx([1, 1, 0, 1, 0, 0.3], abs=1e-8)
    assert result.y / cost == approx([4], abs=1e-7)


@pytest.mark.parametrize("method", CONSENSUS)
@pytest.mark.parametrize(("size", "cost"), [(1e-9, 1), (1, 1e-9), (1e9, 1e9)])
@pytest.mark.parametrize("spread", [0, 1])
def test_a_mean_is_found_in_any_units(method, size, cost, spread):
    nodes = [Node(co.squared_distance([size * (1 + spread * i)], cost)) for i in range(6)]
    result = solve_consensus(nodes, NETWORK, method=method)
    assert result.status == "optimal"
    assert result.x / size == approx([1 + 2.5 * spread], rel=1e-4)


@pytest.mark.parametrize("method", BOUNDED)
def test_a_demand_that_cannot_be_met_is_never_optimal(method):
    result = solve_allocation(merit_order(demand=1.01), NETWORK, method=method, max_iterations=5000)
    assert result.status == "iteration_limit"
    assert result.violation == approx(6.06 - result.x.sum())
    assert "the demand can be met" in result.hint


@pytest.mark.parametrize(
    "nodes",
    [
        [Node(g=co.box([0], [1])), Node(g=co.box([1.01], [2]))],
        [Node(co.quadratic(None, [1])), Node(co.quadratic(None, [-0.99]))],
    ],
    ids=["disjoint", "unbounded"],
)
def test_a_consensus_with_no_optimum_is_never_optimal(nodes):
    assert solve_consensus(nodes, PAIR, max_iterations=5000).status == "iteration_limit"


@pytest.mark.parametrize("method", ["aug-dgm", "diging", "push-diging"])
def test_one_link_at_a_time_is_enough_and_a_cut_is_not(method):
    nodes = [Node(co.squared_distance([i])) for i in range(6)]
    turns = Network(LINKS, method == "push-diging", is_up=lambda step: np.arange(8) == step % 8)
    assert solve_consensus(nodes, turns, method=method, tolerance=1e-10).x == approx([2.5])
    cut = Network(LINKS, is_up=lambda _: [2 not in link for link in LINKS])
    assert solve_consensus(nodes, cut, method=method, max_iterations=2000).status != "optimal"


def test_the_seed_decides_which_links_are_up():
    nodes, network = [Node(co.squared_distance([i])) for i in range(6)], Network(LINKS, True, 0.5)
    first, again, other = (solve_consensus(nodes, network, seed=seed) for seed in (1, 1, 2))
    assert first.method == "push-diging"
    assert first.x == again.x != other.x


def test_an_exception_in_a_callback_passes_through():
    with pytest.raises(ZeroDivisionError):
        solve_consensus([ONE, ONE], PAIR, observe=lambda step, _: 1 // (step - 3))
    with pytest.raises(ZeroDivisionError):
        solve_consensus([ONE, ONE], Network([(0, 1)], is_up=lambda step: [1 // (step - 3)]))


@pytest.mark.parametrize(
    ("network", "words"),
    [
        (Network([(0, 1), (1, 3)]), "link 1 joins the nodes 1 and 3, but the nodes are 0 to 2"),
        (Network([(0, 1), (2, 2)]), "link 1 joins node 2 to itself"),
        (Network([(0, 1)]), "1 links cannot join 3 nodes"),
        (Network([(0, 1), (1, 0)]), "no path leads from node 0 to node 2"),
        (Network([(0, 1), (1, 2)], directed=True), "no path leads from node 1 to node 0"),
        (Network([(0, 1, 2)]), "link 0 is .* must be a pair"),
        (Network([(0, 1.5)]), "takes whole numbers"),
        (Network([(0, 1), (1, 2)], activation=0), "activation is 0"),
        (Network([(0, 1), (1, 2)], is_up=lambda _: [1]), "has 1 entries, but there are 2 links"),
    ],
)
def test_a_bad_network_is_refused(network, words):
    with pytest.raises(chorda.Error, match=words):
        solve_consensus([ONE] * 3, network)


@pytest.mark.parametrize(
    ("node", "options", "words"),
    [
        (Node(co.squared_distance([1, 2])), {}, "node 1: f has the size 2, where 1 is needed"),
        (Node(co.l1_norm()), {}, "node 1: f must be a smooth function"),
        (Node(start=[np.nan]), {}, "node 1: entry 0 of the start is nan"),
        (Node(demand=[1]), {}, "node 1: it has a demand or a coupling"),
        (Node(step=-1), {}, "node 1: its step is -1"),
        (Node(co.smooth_function(sum, np.sign, np.inf)), {}, "node 1: the Lipschitz constant"),
        (Node(co.smooth_function(sum, lambda x: x * np.nan, 1)), {}, "not finite at the start"),
        (Node(g=co.l1_norm()), {"method": "extra"}, "extra cannot take the g of node 1; use admm"),
        (Node(g=co.l1_norm(), step=1), {}, "no method takes the g of node 1 together with the own"),
        (ONE, {"method": "mirror-extra"}, "no method 'mirror-extra' for this problem"),
        (ONE, {"step": 0}, "step is 0"),
        (ONE, {"weights": "even"}, "weights is 'even'"),
        (ONE, {"alpha": 1}, "there is no option 'alpha'"),
    ],
)
def test_a_bad_node_or_option_is_refused(node, options, words):
    with pytest.raises(chorda.Error, match=words):
        solve_consensus([ONE, node], PAIR, **options)


def test_a_problem_needs_nodes_a_size_and_a_network_that_suits_the_method():
    with pytest.raises(chorda.Error, match="the number of nodes is 0"):
        solve_consensus([], Network([]))
    with pytest.raises(chorda.Error, match="no node has a part with a size"):
        solve_allocation([Node(g=co.l1_norm())] * 2, PAIR)
    with pytest.raises(chorda.Error, match="a network that varies; use mirror-push-diging"):
        solve_allocation([ONE] * 2, Network([(0, 1)], activation=0.5), method="mirror-p-extra")
    with pytest.raises(chorda.Error, match="a directed network; use push-diging"):
        solve_consensus([ONE] * 2, Network([(0, 1), (1, 0)], directed=True), method="diging")
