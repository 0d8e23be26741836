"""The incremental methods against their theorems, known answers and the conic solver."""

from dataclasses import replace
from math import ceil, log, sqrt
from typing import Any

import numpy as np
import pytest
from numpy.linalg import norm
from pytest import approx

import chorda
from chorda.composite import box, second_order_cone, simplex, smooth_function
from chorda.incremental import Problem, solve

METHODS = ["air-ig", "pair-ig", "pdig", "huber", "mirror-descent"]
EXACT = 1e-14
ITERATION, OBJECTIVE, VIOLATION = 0, 2, 3  # columns of a history

# Project (2, 2) on x1 + x2 <= 1 and x1 - x2 <= 1: x = (1/2, 1/2), y = (3/2, 0) and f = -7/4.
ROWS = np.array([[1.0, 1], [1, -1]])
WEDGE = Problem(
    2, c=[-2, -2], P=np.eye(2), A=ROWS, b=[1, 1], domain=box(-1, 1), block_starts=[0, 1]
)
SLOPE = 3 * sqrt(2)  # bounds the gradient on the box


def along(problem: Problem, **options: Any) -> Any:
    """Return the history of a run that never stops early."""
    return solve(problem, tolerance=EXACT, **options).history


@pytest.mark.parametrize("method", [*METHODS, "projected-ig", "prox-iag", "saga", "pdsg"])
def test_each_method_agrees_with_the_conic_solver(method: str) -> None:
    random = np.random.default_rng(1)
    rows, side, cost = random.normal(size=(30, 4)), random.uniform(1, 2, 30), np.full(4, 2.0)
    data = {"P": np.eye(4), "c": cost, "A": rows, "b": side}
    reference = chorda.solve(data, {"l": 30}, method="interior")
    steps = 200_000 if method in [*METHODS, "pdsg"] else 100
    problem = Problem(4, block_starts=[0, 10, 20], **data)
    result = solve(problem, method=method, max_iterations=steps)
    assert result.objective == approx(reference.primal_objective, rel=1e-2)
    assert result.violation == approx(norm(np.maximum(rows @ result.x - side, 0)), abs=1e-12)
    assert result.violation < 0.05
    if method in METHODS[:4]:
        assert result.status == "optimal"
        assert result.y == approx(reference.y, abs=0.05)


def test_air_ig_follows_the_squared_violation() -> None:
    below_zero = smooth_function(lambda x: x[0], lambda x: [1.0], np.inf)
    problem = Problem(1, c=[-1], A=[[1]], b=[0], domain=box(-1, 1))
    assert solve(problem, method="air-ig", preset="paper", max_iterations=10**5).x == approx(
        0.0751, abs=1e-3
    )
    as_function = replace(problem, A=None, b=(), constraints=[below_zero])
    row, function = (
        solve(p, method="air-ig", preset="paper", max_iterations=500)
        for p in (problem, as_function)
    )
    assert function.x == approx(row.x)


def test_pdig_keeps_the_corrected_bound_of_theorem_1() -> None:
    run = along(WEDGE, method="pdig", preset="paper", dual_bound=1.5, max_iterations=20000)[1:]
    a, slope, radius, root = sqrt(2), SLOPE / 2, 2.5, np.sqrt(run[:, ITERATION])
    reach = slope + a * radius
    constants = 5 * radius * a * reach + 3 * slope * reach + 5 * 2 * 7 / a + 4 * slope**2
    bound = (2 * root * constants + 4 * radius**2 * a * root + 4 * (2 * a + root)) / root**2
    assert all(run[:, VIOLATION] <= bound)
    assert all(abs(run[:, OBJECTIVE] + 1.75) <= 1.5 * bound)
    assert run[:, VIOLATION][-1] < run[:, VIOLATION][run[:, ITERATION] >= 200][0] / 5  # 1/sqrt(K)


def test_pdig_needs_the_whole_radius_in_each_block() -> None:
    rows = {"A": np.ones((4, 1)), "b": [0, 5, 5, 5], "block_starts": range(4)}
    problem = Problem(1, c=[-4], domain=box(-1, 1), **rows)
    options = {"method": "pdig", "preset": "paper", "max_iterations": 20000}
    assert solve(problem, dual_bound=4, **options).x == approx(0.041, abs=5e-3)
    cut_off = solve(problem, dual_bound=1.5, **options)
    assert cut_off.x == approx(1, abs=1e-2)
    assert cut_off.status == "iteration_limit"
    assert "dual bound 1.5 is too small" in cut_off.hint


@pytest.mark.parametrize("method", ["pdig", "air-ig"])
def test_cones_and_their_duals(method: str) -> None:
    rows = -np.eye(3, 2, -1)
    disc = Problem(2, c=[3, 4], A=rows, b=[1, 0, 0], cones=[second_order_cone(3)])
    result = solve(disc, method=method)
    assert result.status == "optimal"
    assert np.r_[result.x, result.y] == approx([-0.6, -0.8, 5, 3, 4], rel=2e-2)


@pytest.mark.parametrize("options", [{"preset": "paper"}, {}, {"strong_convexity": 1}])
def test_pair_ig_selects_the_least_norm_equilibrium(options: dict[str, Any]) -> None:
    row = np.array([1.0, 1.0])
    maps = [lambda x: row * (row @ x - 2)]
    problem = Problem(2, P=np.eye(2), maps=maps, domain=box(-2, 2), start=[2, 0])
    result = solve(problem, method="pair-ig", max_iterations=5000, **options)
    assert result.x == approx([1, 1], abs=0.15)
    assert result.status == "iteration_limit"
    if options.get("preset"):
        run = result.history[3:]
        bound = 2 * (16 + (6 * sqrt(2) + sqrt(8)) ** 2 / 1.5) / (run[:, ITERATION] + 1) ** 0.25
        assert all(run[:, OBJECTIVE] - 1 <= bound)  # (18)


def test_huber_is_exact_only_with_a_weight_of_the_order_of_the_rows() -> None:
    problem = Problem(1, c=[-2], P=[[2]], A=np.ones((100, 1)), b=[0] + [10] * 99)
    options = {"method": "huber", "strong_convexity": 2, "max_iterations": 2000}
    assert solve(problem, penalty=1, **options).x == approx(0.94, abs=0.01)
    assert solve(problem, penalty=40, **options).x == approx(0, abs=0.02)


def test_huber_keeps_lemma_12_and_repeats_by_seed() -> None:
    options = {"method": "huber", "penalty": 2, "step": 0.1, "max_iterations": 2000}
    runs = [along(WEDGE, seed=seed, **options)[1:] for seed in (1, 1, 2, 3, 4, 5)]
    assert all(runs[0][:, OBJECTIVE] == runs[1][:, OBJECTIVE])
    assert any(runs[0][:, OBJECTIVE] != runs[2][:, OBJECTIVE])
    k = np.arange(1.0, 4001)
    step, weight = 0.1 / np.sqrt(k) / np.log(k + 1) ** 2, 2 * np.log(k + 1)
    terms = step * weight / k**2 / (2 * sqrt(2)) + 2 * step**2 * (SLOPE**2 + weight**2)
    bound = (0.5 + np.cumsum(terms)) / (2 * np.cumsum(step))
    mean = np.mean([run[:, OBJECTIVE] for run in runs], axis=0)
    assert all(mean + 1.75 <= bound[2 * runs[0][:, ITERATION].astype(int) - 1])


def test_the_full_gradient_of_huber_draws_nothing() -> None:
    options = {"method": "huber", "penalty": 2, "strong_convexity": 1, "full_gradient": True}
    first, second = (solve(WEDGE, seed=s, max_iterations=20000, **options).x for s in (1, 2))
    assert all(first == second)
    assert first == approx([0.5, 0.5], abs=1e-2)


@pytest.mark.parametrize("algorithm", [1, 3, 4, 5])
@pytest.mark.parametrize("entropy", [False, True])
def test_mirror_descent_stops_in_time_at_an_epsilon_solution(algorithm: int, entropy: bool) -> None:
    problem = Problem(3, P=np.eye(3), A=[[1, 0, 0]], b=[0.1], domain=simplex())
    options = {"algorithm": algorithm, "entropy": entropy, "accuracy": 0.04, "gradient_bound": 1}
    result = solve(problem, method="mirror-descent", tolerance=EXACT, **options)
    factor = {1: 2, 3: 2, 4: 4, 5: 70 * log(20)}[algorithm]
    assert result.iterations <= ceil(factor * (log(3) if entropy else 1) / 0.04**2) + 1
    assert result.objective <= 0.2075 + 0.04
    assert result.violation <= 0.04


def test_the_multipliers_of_mirror_descent_certify_its_answer() -> None:
    result = solve(WEDGE, method="mirror-descent", accuracy=0.02, tolerance=EXACT)
    best = np.clip(2 - ROWS.T @ result.y, -1, 1)
    dual = best @ best / 2 - 2 * best.sum() + result.y @ (ROWS @ best - 1)
    assert result.objective - dual <= 0.02


def test_algorithm_3_divides_by_the_norm_and_not_its_square() -> None:
    steep = Problem(1, c=[-1000], P=[[1000]])
    result = solve(steep, method="mirror-descent", algorithm=3, accuracy=0.01, radius=1)
    assert result.objective + 500 <= 0.05


@pytest.mark.parametrize("algorithm", [2, 6, 7])
def test_restarts_reach_the_promised_distance(algorithm: int) -> None:
    # The row is slack, so strong convexity is needed of f alone.
    problem = Problem(2, c=[-0.6, 0], P=np.eye(2), A=[[0, 1]], b=[1], domain=box(-1, 1))
    options = {"strong_convexity": 1, "radius": 1, "gradient_bound": 1, "accuracy": 0.02}
    result = solve(problem, method="mirror-descent", algorithm=algorithm, **options)
    assert norm(result.x - [0.6, 0]) ** 2 <= 2 * 0.02


@pytest.mark.parametrize("method", METHODS)
def test_zero_rows_and_empty_blocks(method: str) -> None:
    rows = {"A": np.r_[ROWS, [[0, 0]]], "block_starts": [0, 0, 2, 3]}
    options = {"method": method, "tolerance": 1e-2}
    assert solve(replace(WEDGE, b=[1, 1, 1], **rows), **options).status == "optimal"
    broken = solve(replace(WEDGE, b=[1, 1, -1], **rows), **options)
    assert broken.status == "stalled"
    assert "zero row" in broken.hint


@pytest.mark.parametrize("method", ["air-ig", "pdig", "huber", "pdsg"])
def test_divergence_ends_in_a_hint(method: str) -> None:
    problem = replace(WEDGE, P=1e9 * np.eye(2), domain=None)
    result = solve(problem, method=method, preset="paper")
    assert result.status == "stalled"
    assert "diverged" in result.hint
    assert np.isfinite(np.r_[result.x, result.y, result.objective, result.violation]).all()


def test_refusals_name_the_cause() -> None:
    with pytest.raises(chorda.Error, match="huber cannot take cones; use pdig"):
        solve(replace(WEDGE, cones=[second_order_cone(1)]), method="huber")
    with pytest.raises(chorda.Error, match="variational inequality; use pair-ig"):
        solve(replace(WEDGE, maps=[abs]), method="pdig")
    with pytest.raises(chorda.Error, match="splits a cone"):
        solve(replace(WEDGE, cones=[second_order_cone(2)]))
    with pytest.raises(chorda.Error, match="the result of a map"):
        solve(replace(WEDGE, maps=[sum]))


def test_pair_ig_claims_a_variational_inequality_only_by_its_gap() -> None:
    twist, shift = np.array([[1.0, 2], [-2, 1]]), np.array([-3.0, 1])
    problem = Problem(2, maps=[lambda x: twist @ x + shift], domain=box(0, 0.8))
    result = solve(problem, method="pair-ig", tolerance=1e-3)
    value = twist @ result.x + shift
    assert result.status == "optimal"
    assert value @ result.x - 0.8 * np.minimum(value, 0).sum() <= 1e-2
    assert solve(problem, method="pair-ig", max_iterations=3).status == "iteration_limit"


def test_the_composite_mirror_step_makes_exact_zeros() -> None:
    problem = Problem(3, c=[-2, -0.3, 0.4], P=np.eye(3), l1_weight=0.5, A=[[1, 0, 0]], b=[1])
    options = {"method": "mirror-descent", "accuracy": 0.01, "radius": 1.5, "tolerance": EXACT}
    result = solve(problem, composite_step=True, **options)
    assert result.objective <= -1 + 0.01
    assert (result.x[0], *result.x[1:]) == (approx(1, abs=0.02), 0, 0)
    assert all(solve(problem, **options).x[1:] != 0)


@pytest.mark.parametrize("algorithm", [2, 6])
def test_restarts_with_entropy(algorithm: int) -> None:
    # The divergence from a point is strongly convex relative to the entropy, with the modulus 1.
    target = np.array([0.6, 0.3, 0.1])
    divergence = smooth_function(lambda x: x @ np.log(x / target), lambda x: np.log(x / target))
    problem = Problem(3, terms=[divergence], A=[[0, 0, 1]], b=[0.5], domain=simplex())
    options = {"strong_convexity": 1, "gradient_bound": 1.5, "accuracy": 1e-3, "tolerance": EXACT}
    result = solve(problem, method="mirror-descent", algorithm=algorithm, entropy=True, **options)
    assert result.objective <= 1e-3
    assert result.iterations <= 64 * 1.5**2 / 1e-3  # where one stage would take 1/ε² steps
