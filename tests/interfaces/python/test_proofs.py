"""Proved bounds are true in exact arithmetic, whatever point they start from."""

from fractions import Fraction
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

import chorda
from planted import plant
from recheck import ring_cut, ring_laplacian

DATA = Path(__file__).parents[3] / "data"


def assert_encloses(proof, optimum):
    assert proof.proved_infeasibility is None
    assert proof.proved_lower_bound is None or Fraction(proof.proved_lower_bound) <= optimum
    assert proof.proved_upper_bound is None or Fraction(proof.proved_upper_bound) >= optimum


def spoiled(planted, random):
    """Push the optimum toward a better objective on both sides, and add noise."""
    size = 10.0 ** random.integers(-17, 2)
    a, b, c = (planted.data[key] for key in "Abc")
    noise = random.random() < 0.5
    x = planted.x - size * (c / (1 + abs(c).max()) + noise * random.normal(size=c.size))
    y = planted.y - size * (b / (1 + abs(b).max()) + noise * random.normal(size=b.size))
    return {"x": x, "y": y, "s": b - a @ x}


@pytest.mark.parametrize("batch", range(4))
def test_no_bound_is_false_on_planted_problems(batch):
    tight = bounds = 0
    for seed in range(500 * batch, 500 * (batch + 1)):
        planted = plant(seed, quadratic=seed % 5 == 0)
        optimum, random = Fraction(planted.optimum), np.random.default_rng(seed)
        problem = chorda.Problem.from_data(planted.data, planted.cone)
        limits = (
            {"variable_bound": 1e5}
            if seed % 3 == 0
            else {"trace_bound": 1e5}
            if seed % 7 == 0
            else {}
        )
        solved = chorda.prove(problem, threads=1, max_iterations=2000)
        rough = chorda.prove(problem, spoiled(planted, random), threads=1, **limits)
        for proof in (solved, rough):
            assert_encloses(proof, optimum)
        tight += sum(
            b is not None and abs(b - optimum) < 1e-5 * (1 + abs(optimum)) for b in solved[:2]
        )
        bounds += sum(b is not None for b in rough[:2])
    # Many have no interior on one side.
    assert min(tight, bounds) > 600


@pytest.mark.parametrize("method", ["admm", "interior", "low-rank"])
def test_a_sparse_block_gets_both_bounds(method):
    data, cone = ring_cut(200)
    optimum = chorda.solve(data, cone, tolerance=1e-10).primal_objective
    lower, upper, _, note = chorda.prove(chorda.solve(data, cone, method=method, tolerance=1e-7))
    assert (optimum * (1 - 1e-5) < lower < optimum < upper < optimum * (1 + 1e-5)) and not note


def test_a_matrix_with_no_interior_is_proved_on_its_face():
    # Bisect the cycle of even order: the optimum is n times its second eigenvalue.
    order = 12
    entries = [(i + 1, 0, i, i, 1) for i in range(order)] + [(0, 0, i, i, -2) for i in range(order)]
    entries += [(0, 0, i, (i + 1) % order, 1) for i in range(order)]
    entries += [(order + 1, 0, i, j, 1) for i in range(order) for j in range(i + 1)]
    proof = chorda.prove(chorda.Problem.from_entries([1] * order + [0], [order], entries))
    optimum = -order * (2 - 3**0.5)
    assert (
        optimum - 1e-6
        < proof.proved_lower_bound
        < optimum
        < proof.proved_upper_bound
        < optimum + 1e-6
    )


def test_limits_stand_in_for_an_interior():
    # The first matrix has rank one and no cost, so the dual has no interior. The optimum is 6.
    entries = [(1, 0, 0, 0, 1), (1, 0, 0, 1, 3), (1, 0, 1, 1, 9), (2, 0, 1, 1, 1), (0, 0, 0, 1, -1)]
    problem = chorda.Problem.from_entries([0, 1], [2], entries)
    assert "no point was found" in chorda.prove(problem).note
    proof = chorda.prove(problem, variable_bound=1e6)
    assert proof.proved_lower_bound == pytest.approx(6, abs=0.1)
    assert "assumes" in proof.note
    with pytest.raises(chorda.Error, match="negative"):
        chorda.prove(problem, trace_bound=-1)


def test_dependent_and_hidden_equations_are_met_exactly():
    x = cp.Variable(3)
    constraints = [x[0] + x[1] == 1, 3 * x[0] + 3 * x[1] == 3, x >= 0, x[2] <= x[0], x[2] >= x[0]]
    proof = chorda.prove(cp.Problem(cp.Maximize(x[2] - x[1] + 0.1), constraints))
    assert_encloses(proof, 1 + Fraction(0.1))
    assert proof[:2] == pytest.approx((1.1, 1.1), abs=1e-6)


@pytest.mark.parametrize(("gap", "expected"), [(1e-3, "primal"), (0, None)])
def test_infeasibility_is_proved_only_where_it_holds(gap, expected):
    x, matrix = cp.Variable(2), cp.Variable((2, 2), PSD=True)
    constraints = [x >= 0, cp.trace(matrix) + x[0] <= 1, matrix[0, 1] >= 0.5 + gap, x[1] <= 7]
    assert chorda.prove(cp.Problem(cp.Minimize(0), constraints)).proved_infeasibility == expected


def test_unboundedness_is_proved():
    x = cp.Variable(2)
    model = cp.Problem(cp.Minimize(cp.square(x[0]) - x[1]), [x[1] >= x[0]])
    assert chorda.prove(model).proved_infeasibility == "dual"


def test_it_says_which_cones_it_does_not_cover():
    proof = chorda.prove(DATA / "entropy.cbf")
    assert proof[:3] == (None, None, None)
    assert "exponential" in proof.note


def test_a_cvxpy_model_is_bounded_in_its_own_terms():
    order = 30
    cut = cp.Variable((order, order), PSD=True)
    model = cp.Problem(
        cp.Maximize(cp.trace(ring_laplacian(order, 0) @ cut) / 4 + 5), [cp.diag(cut) == 1]
    )
    model.solve(solver=chorda.CHORDA(tolerance=1e-8))
    assert chorda.prove(model)[:2] == pytest.approx((model.value, model.value), rel=1e-6)


@pytest.mark.parametrize("method", ["admm", "interior"])
def test_a_strictly_feasible_point_makes_a_system_stable(method):
    a = np.array([[0, 1, 0], [0, 0, 1], [-1, -2, -1.0]])
    p = cp.Variable((3, 3), symmetric=True)
    for objective, least in ((cp.trace(p), np.eye(3)), (0, 0)):
        model = cp.Problem(cp.Minimize(objective), [p >> least, a.T @ p + p @ a << 0])
        model.solve(solver=chorda.CHORDA(method=method, strictly_feasible=True))
        assert model.status == "optimal"
        assert np.linalg.eigvalsh(p.value - least)[0] > 1e-9
        assert np.linalg.eigvalsh(a.T @ p.value + p.value @ a)[-1] < -1e-9


def test_there_is_no_claim_without_an_interior_point():
    data = {"A": sparse.csc_matrix([[1.0], [-1]]), "b": np.array([1.0, -1]), "c": np.ones(1)}
    solution = chorda.solve(data, {"l": 2}, strictly_feasible=True)
    assert solution.status == "stalled"
    assert "no strictly feasible one" in solution.diagnosis
