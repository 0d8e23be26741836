"""Each decentralized method, step by step, against its recursion in dense matrices.

The recursions are those of Nedić, Olshevsky and Shi. Where the paper has a misprint, the printed
form is run too, and must fail. Node i has the cost h_i x²/2 + b_i x.
"""

from itertools import count, islice

import numpy as np
import pytest
from numpy.linalg import norm
from pytest import approx

from chorda import composite as co
from chorda.decentralized import Network, Node, solve_allocation, solve_consensus

N = 10
RANDOM = np.random.default_rng(1)
H, GAIN, FACTOR = RANDOM.uniform(1, 2, (3, N))
B, DEMAND, START = RANDOM.normal(size=(3, N))
LINKS = np.array([(i, (i + 1) % N) for i in range(N)] + [(0, 4), (7, 2), (4, 8), (9, 4)])
EYE = np.eye(N)
MEAN = -B.sum() / H.sum()


def allocation(gain=1):
    price = (DEMAND.sum() + (gain * B / H).sum()) / (gain**2 / H).sum()
    return (gain * price - B) / H


def gradient(x):
    return H * x + B


def prox(point, step, bound=np.inf):
    return np.clip((point - step * B) / (1 + step * H), -bound, bound)


def some_links(step):
    return np.random.default_rng(step).random(len(LINKS)) < 0.7


def arcs(up=slice(None)):
    matrix = np.zeros((N, N))
    matrix[LINKS[up, 1], LINKS[up, 0]] = 1
    return matrix


def mixing(up=slice(None), weights="metropolis"):
    adjacency = arcs(up) + arcs(up).T
    larger = np.maximum.outer(adjacency.sum(0), adjacency.sum(0)).clip(1)
    divisor = {"metropolis": 1 + larger, "lazy": 2 * larger, "laplacian": 2 * larger.max()}
    off = adjacency / divisor[weights]
    return off + np.diag(1 - off.sum(0))


def pushing(up=slice(None)):
    return (arcs(up) + EYE) / (arcs(up).sum(0) + 1)


LAMBDA = (EYE - mixing()) / 2


def admm(c):
    adjacency = arcs() + arcs().T
    d, x, y = adjacency.sum(0), START, 0
    while True:
        x = prox((d * x + adjacency @ x - y / c) / (2 * d), 1 / (2 * c * d))
        y = y + c * (d * x - adjacency @ x)
        yield x


def extra(alpha, w):
    old, x = START, w @ START - alpha * gradient(START)
    while True:
        yield x
        old, x = x, (EYE + w) @ (x - old / 2) - alpha * (gradient(x) - gradient(old))


def tracking(alpha, adapts_first):
    x, y = START, gradient(START)
    for step in count():
        w, old = mixing(some_links(step)), x
        x = w @ (x - alpha * y) if adapts_first else w @ x - alpha * y
        change = gradient(x) - gradient(old)
        y = w @ (y + change) if adapts_first else w @ y + change
        yield x


def push_diging(alpha, diagonal=1):
    u, v, x, y = START, np.ones(N), START, gradient(START)
    for step in count():
        c = pushing(some_links(step)) * (1 - (1 - diagonal) * EYE)
        u, v = c @ (u - alpha * y), c @ v
        x, y = u / v, c @ y + gradient(u / v) - gradient(x)
        yield x


def mirror_p_extra(c, beta, matrix=LAMBDA, bound=np.inf):
    s, y = gradient(START.clip(-bound, bound)), 0
    while True:
        y, old = y + matrix @ s, y
        t = DEMAND - c * (2 * y - old)
        x = prox(t + beta * s, beta, bound)
        s = s - (x - t) / beta
        yield x


def mirror_pg_extra(c, beta, bound=np.inf):
    x, s, y = START.clip(-bound, bound), 0, 0
    while True:
        y, old = y + LAMBDA @ (gradient(x) + s), y
        t = DEMAND - c * (2 * y - old)
        x = np.clip(t + beta * s, -bound, bound)
        s = s - (x - t) / beta
        yield x


def mirror_push_diging(alpha):
    x, v, s, y = START, np.ones(N), START + gradient(START) / alpha, START - DEMAND
    for step in count():
        c, old = pushing(some_links(step)), x
        v, s = c @ v, c @ (s - x - y) + x
        x = prox(s, v / alpha)
        y = c @ y + x - old
        yield x


def coupled(c, beta, factor=1):
    price, y = np.zeros(N), 0
    while True:
        y, old = y + LAMBDA @ price, y
        pull = c * (2 * y - old)
        x = (GAIN * (price + (DEMAND - factor * pull) / beta) - B) / (H + factor * GAIN**2 / beta)
        price = price - (pull + GAIN * x - DEMAND) / beta
        yield x


def first(recursion, steps):
    with np.errstate(all="ignore"):
        return np.array(list(islice(recursion, steps)))


def run(method, step, steps, *, varies=False, bound=None, own=None, gain=None, **options):
    """Return the iterates after each step, and the result."""
    mirrors = method.startswith("mirror")
    nodes = [
        Node(
            co.quadratic([[H[i]]], [B[i]]),
            bound and co.box(-bound, bound),
            [DEMAND[i]] if mirrors else (),
            None if gain is None else [[gain[i]]],
            [START[i]],
            None if own is None else own[i],
        )
        for i in range(N)
    ]
    network = Network(LINKS, "push" in method, is_up=some_links if varies else None)
    seen = []
    options = {"weights": "metropolis", "tolerance": 1e-13, "max_iterations": steps} | options
    result = (solve_allocation if mirrors else solve_consensus)(
        nodes, network, method=method, step=step, observe=lambda _, x: seen.append(x), **options
    )
    return np.array(seen[1:]), result


@pytest.mark.parametrize(
    ("method", "step", "settings", "recursion"),
    [
        ("admm", 0.7, {}, admm(0.7)),
        ("extra", 0.2, {}, extra(0.2, mixing())),
        ("extra", 0.2, {"weights": "lazy"}, extra(0.2, mixing(weights="lazy"))),
        ("extra", 0.2, {"weights": "laplacian"}, extra(0.2, mixing(weights="laplacian"))),
        ("aug-dgm", 1, {"varies": True, "own": FACTOR / 10}, tracking(FACTOR / 10, True)),
        ("diging", 0.1, {"varies": True}, tracking(0.1, False)),
        ("push-diging", 0.02, {"varies": True}, push_diging(0.02)),
        ("mirror-p-extra", 1, {"own": FACTOR, "bound": 0.5}, mirror_p_extra(1, FACTOR, bound=0.5)),
        ("mirror-extra", 0.2, {}, mirror_pg_extra(0.2, 1)),
        ("mirror-pg-extra", 0.2, {"own": FACTOR, "bound": 0.5}, mirror_pg_extra(0.2, FACTOR, 0.5)),
        ("mirror-push-diging", 0.05, {"varies": True}, mirror_push_diging(0.05)),
        ("mirror-p-extra", 1, {"own": FACTOR, "gain": GAIN}, coupled(1, FACTOR)),
    ],
)
def test_each_method_follows_its_recursion(method, step, settings, recursion):
    assert run(method, step, 30, **settings)[0] == approx(first(recursion, 30), abs=1e-7)


def test_a_node_counts_itself_in_the_sum_over_neighbours():
    printed = mirror_p_extra(1, 1, LAMBDA - np.diag(LAMBDA.diagonal()))
    assert not np.isfinite(first(printed, 3000)[-1]).any()
    assert run("mirror-p-extra", 1, 3000)[1].x == approx(allocation(), abs=1e-10)


def test_a_node_keeps_a_share_of_what_it_pushes():
    assert not np.isfinite(first(push_diging(0.02, diagonal=0), 3000)[-1]).any()
    assert run("push-diging", 0.02, 3000, varies=True)[1].x == approx([MEAN], abs=1e-10)


def test_the_printed_local_problem_with_couplings_ends_feasible_but_wrong():
    printed = first(coupled(1, FACTOR, factor=2), 3000)[-1]
    assert GAIN @ printed == approx(DEMAND.sum(), abs=1e-9)
    assert norm(printed - allocation(GAIN)) > 0.1
    result = run("mirror-p-extra", 1, 3000, own=FACTOR, gain=GAIN)[1]
    assert result.x == approx(allocation(GAIN), abs=1e-10)


@pytest.mark.parametrize("method", ["mirror-p-extra", "mirror-pg-extra", "mirror-push-diging"])
def test_the_budget_holds_only_in_the_limit_and_the_violation_says_so(method):
    early, late = (run(method, 0.1, steps, bound=1, tolerance=1e-10)[1] for steps in (10, 20000))
    assert early.violation == approx(abs(early.x.sum() - DEMAND.sum()))
    assert early.violation > 1e-3
    assert early.status == "iteration_limit"
    assert late.status == "optimal"
    assert late.x.sum() == approx(DEMAND.sum(), abs=1e-8)


def test_diging_keeps_the_rate_of_theorem_1_whose_steps_are_far_too_short():
    mu, kappa = H.mean(), H.max() / H.mean()
    delta = norm(mixing() - 1 / N, 2)
    j = 3 * kappa * (1 + 4 * np.sqrt(N * kappa))
    alpha = 1.5 * (np.sqrt(j**2 + (1 - delta**2) * j) - delta * j) ** 2 / (mu * j * (j + 1) ** 2)
    iterates, result = run("diging", alpha, 4000)
    errors = norm(iterates - MEAN, axis=1)
    assert errors[-1] / errors[999] <= np.sqrt(1 - alpha * mu / 1.5) ** 3000
    assert result.status == "iteration_limit"
    default = run("diging", None, 4000, tolerance=1e-10)[1]
    assert default.status == "optimal"
    assert default.step > 20 * alpha


@pytest.mark.parametrize(
    ("method", "good", "bad"), [("diging", 0.1, 1), ("mirror-push-diging", 0.1, 5)]
)
def test_a_step_that_is_too_long_makes_no_claim(method, good, bad):
    assert run(method, good, 5000, tolerance=1e-10)[1].status == "optimal"
    result = run(method, bad, 5000)[1]
    assert result.status != "optimal"
    assert np.isfinite(result.x).all()
    assert f" {bad}," in result.hint or f" {bad};" in result.hint
