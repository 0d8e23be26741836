"""The four incremental papers, as printed: each recursion is written out again from its paper.

The lemmas are asserted on the solver's own iterates, with steps so short that standing still
breaks them.
"""

from dataclasses import replace
from itertools import count, pairwise

import numpy as np
import pytest
from numpy.linalg import norm
from pytest import approx

from chorda.composite import box, smooth_function
from chorda.incremental import Problem, solve

EPOCHS, BLOCKS, SIZE = 30, 3, 4
RANDOM = np.random.default_rng(5)
A, B = RANDOM.normal(size=(BLOCKS, SIZE)), RANDOM.uniform(0.1, 0.3, BLOCKS)
CENTRE, START = RANDOM.uniform(-2, 2, SIZE), np.sign(A.sum(axis=0)) * 0.9
CORNER = 2.0  # the largest norm in the box
SLOPE = CORNER + norm(CENTRE)  # bounds the objective's gradient there
PROBLEM = Problem(
    SIZE,
    c=-CENTRE,
    P=np.eye(SIZE),
    A=A,
    b=B,
    domain=box(-1, 1),
    block_starts=range(BLOCKS),
    start=START,
)

# Monotone maps that are no gradients.
TWISTS = [(w := RANDOM.normal(size=(SIZE, SIZE))) - w.T + np.outer(a, a) for a in A]
SHIFTS = RANDOM.normal(size=(BLOCKS, SIZE))
MAPS = [lambda x, m=m, q=q: m @ x + q for m, q in zip(TWISTS, SHIFTS, strict=True)]
GAME = Problem(SIZE, c=-CENTRE, P=np.eye(SIZE), maps=MAPS, domain=box(-1, 1), start=START)
MAP_SIZE = BLOCKS * max(CORNER * norm(m, 2) + norm(q) for m, q in zip(TWISTS, SHIFTS, strict=True))
PROBES = [np.zeros(SIZE), -START, np.clip(CENTRE, -1, 1), *RANDOM.uniform(-1, 1, (20, SIZE))]


def f(x):
    return norm(x - CENTRE) ** 2 / 2


def answers(problem, method, epochs=EPOCHS, **options):
    """Return the answer after each epoch, from the first."""
    seen = {}
    solve(
        problem,
        method=method,
        preset="paper",
        tolerance=1e-15,
        max_iterations=epochs,
        callback=lambda now: seen.update({now.iteration: now.x.copy()}),
        **options,
    )
    return np.array([seen[k] for k in range(1, epochs + 1)])


def unaveraged(means, weights):
    sums = means * np.cumsum(weights)[:, None]
    return np.diff(sums, axis=0, prepend=0) / np.asarray(weights)[:, None]


def regularized_epochs(maps, step, weight, decay=0.25, offset=1, epochs=EPOCHS):
    """Equation (3) of pair-IG. Yields the point that each agent passes on."""
    x = START
    for k in range(epochs):
        gamma, eta, points = step / np.sqrt(k + offset), weight / (k + offset) ** decay, []
        for own in maps:
            x = np.clip(x - gamma * (own(x) + eta * (x - CENTRE) / BLOCKS), -1, 1)
            points.append(x)
        yield np.array(points)


def weighted_means(epochs, step, r):
    """Equation (4) of pair-IG, for all agents."""
    means, total = np.tile(START, (BLOCKS, 1)), step**r
    for k, points in enumerate(epochs):
        weight = (step / np.sqrt(k + 2)) ** r
        means, total = (total * means + weight * points) / (total + weight), total + weight
        yield means


def assert_lemma(slack, iterates):
    """`slack(k, x, next x, y)` is the right side less the left."""
    assert min(slack(k, *pair, y) for k, pair in enumerate(pairwise(iterates)) for y in PROBES) >= 0
    assert min(slack(0, START, START, y) for y in PROBES) < 0


@pytest.mark.parametrize("r", [0, 0.5])
def test_air_ig_follows_algorithm_1(r):
    ball = smooth_function(lambda x: x @ x - 1, lambda x: 2 * x, 2)
    problem = replace(PROBLEM, equalities=1, constraints=[ball])
    maps = [
        lambda x: A[0] * (A[0] @ x - B[0]) + max(x @ x - 1, 0) * 2 * x,
        *(lambda x, i=i: A[i] * max(A[i] @ x - B[i], 0) for i in (1, 2)),
    ]
    means = np.array(list(weighted_means(regularized_epochs(maps, 0.1, 2, 0.3), 0.1, r)))
    found = answers(problem, "air-ig", step=0.1, regularization=2, decay=0.3, averaging=r)
    assert found == approx(means[:, -1], abs=1e-12)


def test_air_ig_keeps_lemma_2_at_every_epoch():
    step = 1e-4
    sizes = norm(A, axis=1)
    bound = BLOCKS * max(sizes * (CORNER * sizes + B))

    def infeasibility(x):
        return norm(np.maximum(A @ x - B, 0)) ** 2 / 2

    def slack(k, x, after, y):
        gamma, eta = step / np.sqrt(k + 1), (k + 1) ** -0.25
        left = 2 * eta * (f(x) - f(y)) + 2 * (infeasibility(x) - infeasibility(y))
        noise = (1 + 1 / BLOCKS) * gamma * (bound + eta * SLOPE) ** 2
        return (norm(x - y) ** 2 - norm(after - y) ** 2) / gamma + noise - left

    means = np.r_[[START], answers(PROBLEM, "air-ig", step=step)]
    assert_lemma(slack, unaveraged(means, np.ones(EPOCHS + 1)))


@pytest.mark.parametrize("r", [0, 0.5])
def test_pair_ig_follows_algorithm_1_for_every_agent(r):
    means = np.array(list(weighted_means(regularized_epochs(MAPS, 0.1, 2), 0.1, r)))
    options = {"step": 0.1, "regularization": 2, "averaging": r}
    assert answers(GAME, "pair-ig", **options) == approx(means[:, -1], abs=1e-12)
    options |= {"method": "pair-ig", "max_iterations": EPOCHS, "agent_averages": True}
    assert solve(GAME, preset="paper", **options).agent_averages == approx(means[-1], abs=1e-12)


def test_pair_ig_keeps_lemma_4_at_every_epoch():
    step = 1e-4

    def slack(k, x, after, y):
        gamma, eta = step / np.sqrt(k + 1), (k + 1) ** -0.25
        left = 2 * (eta * (f(x) - f(y)) + sum(own(y) for own in MAPS) @ (x - y))
        noise = gamma * (MAP_SIZE + eta * SLOPE) ** 2
        return (norm(x - y) ** 2 - norm(after - y) ** 2) / gamma + noise - left

    means = np.r_[[START], answers(GAME, "pair-ig", step=step)]
    assert_lemma(slack, unaveraged(means, np.ones(EPOCHS + 1)))


def test_pair_ig_keeps_theorem_2_on_the_tikhonov_path():
    a, b, mu, step, weight = 0.5, 0.25, 1 / BLOCKS, 0.5, 12
    pull = step * weight * mu
    offset = max((2 * pull) ** (1 / (a + b)), (4 / pull) ** (1 / (1 - a - b)))
    options = {"step": step, "regularization": weight, "strong_convexity": mu}
    last = [points[-1] for points in regularized_epochs(MAPS, step, weight, b, offset)]
    assert answers(GAME, "pair-ig", **options) == approx(np.array(last), abs=1e-12)

    def on_path(k):
        eta, z = weight / (k + offset) ** b, START
        for _ in range(3000):  # the extragradient method
            half = np.clip(z - 0.03 * (sum(own(z) for own in MAPS) + eta * (z - CENTRE)), -1, 1)
            z = np.clip(z - 0.03 * (sum(own(half) for own in MAPS) + eta * (half - CENTRE)), -1, 1)
        return z

    reach = (MAP_SIZE + weight / offset**b * SLOPE) ** 2
    b_0 = reach + 1.5 * SLOPE**2 / (
        BLOCKS**2 * (mu * step) ** 3 * weight * offset ** (2 - 3 * a - b)
    )
    tau = max(mu * weight * offset ** (a - b) * norm(last[0] - on_path(0)) ** 2 / (step * b_0), 2)
    scaled = []
    for k in (10, 100, 1000):
        run = {"method": "pair-ig", "preset": "paper", "max_iterations": k, "tolerance": 1e-15}
        points = solve(GAME, agent_averages=True, **run, **options).agent_averages
        distances = norm(points - on_path(k - 1), axis=1) ** 2
        ring = 2 * (np.arange(1, BLOCKS + 1) * step / BLOCKS) ** 2 * reach / (k + offset) ** (2 * a)
        assert all(
            distances <= ring + 2 * tau * b_0 * step / (mu * weight * (k + offset) ** (a - b))
        )
        scaled.append(distances.max() * (k + offset) ** (a - b))
    # The theorem's constant exceeds the box, so its rate is asserted by itself.
    assert scaled == sorted(scaled, reverse=True)


@pytest.mark.parametrize("bound", [0.01, 100])
def test_pdig_follows_algorithm_1(bound):
    largest = norm(A, axis=1).max()
    x, before, y, starts = START, START, np.zeros(BLOCKS), []
    for k in range(1, EPOCHS + 1):
        starts.append(x)
        eta, gamma = 1 / (largest * np.sqrt(k)), 1 / (largest + np.sqrt(k))
        for i in range(BLOCKS):
            y[i] += eta * (A[i] @ x - B[i])
            y[i - 1] += eta * A[i - 1] @ (x - before)
            y = np.clip(y, 0, bound + 1)
            before, x = x, np.clip(x - gamma * ((x - CENTRE) / BLOCKS + A[i] * y[i]), -1, 1)
    found = unaveraged(answers(PROBLEM, "pdig", dual_bound=bound), np.ones(EPOCHS))
    assert found == approx(np.array(starts), abs=1e-11)


def draws(seed, rows):
    """The generator of src/base/random.hpp."""
    state = seed * 0x9E3779B97F4A7C15 + 1
    while True:
        state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
        yield int((state >> 11) * 2.0**-53 * rows)


def huber_schedule(k, step, penalty, mu):
    """The step, the penalty, the smoothing and the weight in the mean: Propositions 4 and 5."""
    s = 2 / (mu * k) if mu else step / (np.sqrt(k) * np.log(k + 1) ** 2)
    return s, penalty * np.log(k + 1), 1 / k**2, k if mu else s


@pytest.mark.parametrize("mu", [None, 1])
@pytest.mark.parametrize("seed", [1, 2])
def test_huber_follows_equation_4_1(seed, mu):
    x, total, weights, means = START, 0, 0, []
    for k, i in zip(count(1), draws(seed, BLOCKS)):
        s, gamma, delta, weight = huber_schedule(k, 0.2, 3, mu)
        total, weights = total + weight * x, weights + weight
        slope = np.clip((A[i] @ x - B[i] + delta) / (2 * delta), 0, 1)
        x = x - s * (x - CENTRE + gamma * slope * A[i] / norm(A[i]))
        if k % BLOCKS == 0:
            means.append(total / weights)
        if len(means) == EPOCHS:
            break
    options = {"step": 0.2, "penalty": 3, "strong_convexity": mu, "seed": seed}
    found = answers(replace(PROBLEM, domain=None), "huber", **options)
    assert found == approx(np.array(means), abs=1e-9)


def test_huber_keeps_lemma_5_at_every_step():
    step, penalty, size = 1e-3, 3, norm(A[0])

    def slack(k, x, after, y):
        s, gamma, delta, _ = huber_schedule(k + 1, step, penalty, None)
        y = y - max(A[0] @ y - B[0], 0) * A[0] / size**2
        descent = 2 * s * (f(y) - f(x)) - 2 * s * gamma * max(A[0] @ x - B[0], 0) / size
        noise = s * gamma * delta / (2 * size) + (s * (norm(x - CENTRE) + gamma)) ** 2
        return (1 - s) * norm(x - y) ** 2 + descent + noise - norm(after - y) ** 2

    # With one row, an epoch is one step.
    one_row = replace(PROBLEM, A=A[:1], b=B[:1], block_starts=(), domain=None)
    weights = huber_schedule(np.arange(1, EPOCHS + 1), step, penalty, None)[3]
    assert_lemma(slack, unaveraged(answers(one_row, "huber", step=step, penalty=penalty), weights))
