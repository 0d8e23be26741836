"""Majorization-minimization from Python, against other solvers where the problem is convex."""

import math

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import chorda
from chorda import composite
from chorda import majorization as mm
from plotting_examples import assert_example_draws

RANDOM = np.random.default_rng(1)
A = RANDOM.normal(size=(30, 4))
B = A @ RANDOM.normal(size=4) + 0.1 * RANDOM.standard_cauchy(30)
MISFITS = [abs(mm.quadratic_term(None, row) - value) for row, value in zip(A, B, strict=True)]


def test_the_example_finds_its_source(tmp_path):
    assert_example_draws("localization.py", tmp_path)


@pytest.mark.parametrize(
    ("combine", "bounds"),
    [(sum, np.eye(30)), (mm.total, np.eye(30)), (mm.maximum, np.ones((30, 1)))],
)
def test_sums_and_maxima_of_absolute_values_match_their_linear_programs(combine, bounds):
    count = bounds.shape[1]
    rows = np.block([[A, -bounds], [-A, -bounds]])
    limits = [(-0.5, 0.5)] * 4 + [(0, None)] * count
    optimum = linprog(np.r_[np.zeros(4), np.ones(count)], rows, np.r_[B, -B], bounds=limits).fun
    result = mm.solve(mm.Problem(combine(MISFITS), np.full(4, 9), composite.box(-0.5, 0.5)))
    assert result.status == "stationary"
    assert result.objective == pytest.approx(optimum, rel=1e-7)
    assert result.iterations >= result.moves > 0
    assert tuple(result.history[-1, [0, 2]]) == (result.iterations, result.objective)


@pytest.mark.parametrize("g", [composite.l1_norm(0.3), composite.simplex(), composite.l2_ball(0.2)])
def test_a_function_with_a_prox_is_its_own_majorizer(g):
    loss = composite.least_squares(A, B)
    smooth = composite.minimize(loss, g, tolerance=1e-9)
    for term in (mm.convex(loss), mm.quadratic_term(A.T @ A / 30, -A.T @ B / 30) + B @ B / 60):
        result = mm.solve(mm.Problem(term, np.ones(4), g), tolerance=1e-14)
        assert result.status == "stationary"
        assert result.x == pytest.approx(smooth.x, abs=1e-5)

    shifted = composite.shifted(composite.l1_norm(), B)
    kinked = composite.minimize(None, g, shifted, A, tolerance=1e-9)
    result = mm.solve(mm.Problem(mm.total(MISFITS), np.ones(4), g))
    assert result.status == "stationary"
    assert result.objective == pytest.approx(kinked.objective, rel=1e-7)


@pytest.mark.parametrize("objective", [mm.polynomial({(0, 0): 1}), abs(mm.polynomial({(0,): 1}))])
def test_a_prox_that_contradicts_its_value_gives_no_claim(objective):
    for value, prox in [
        (lambda x: 0 if x[0] > 2 else math.inf, lambda x, step: np.maximum(x, 2)),
        (lambda x: 0 if x[0] > 2 else math.nan, lambda x, step: x),
        (lambda x: 0, lambda x, step: x if x[0] > 2 else math.nan * x),
        (lambda x: abs(x[0]), lambda x, step: x + 50 * step),
    ]:
        result = mm.solve(mm.Problem(objective, [3], composite.prox_function(value, prox)))
        assert result.status == "stalled"
        assert "the prox of g" in result.hint
        assert result.x == [3]


def test_a_concave_term_of_ones_own_needs_no_lipschitz_constant():
    root = composite.smooth_function(lambda x: np.sqrt(x[0]), lambda x: 0.5 / np.sqrt(x), math.inf)
    objective = 4 * mm.concave(root) + mm.polynomial({(0, 0): 0.5, (0,): -5})
    result = mm.solve(mm.Problem(objective, [9], composite.box(1, 10)))
    assert result.x == pytest.approx([4], rel=1e-4)  # 2/sqrt(x) + x = 5
    assert (1 - objective)([4]) == 5


@pytest.mark.parametrize("diagonal", ["eigenvalue", "least_trace"])
def test_a_sparse_indefinite_quadratic_ends_at_a_stationary_point_of_its_box(diagonal):
    random = np.random.default_rng(2)
    half = sparse.csr_array(random.normal(size=(150, 150)) * (random.random((150, 150)) < 0.01))
    p, c = half + half.T, random.normal(size=150)
    term = mm.quadratic_term(p, c, diagonal=diagonal)
    result = mm.solve(mm.Problem(term, np.zeros(150), composite.box(-1, 2)))
    x = result.x
    assert result.status == "stationary"
    assert result.objective == pytest.approx(x @ p @ x / 2 + c @ x)
    assert np.clip(x - (p @ x + c), -1, 2) == pytest.approx(x, abs=1e-3)


def test_bad_input_is_refused_and_exceptions_pass_through(capsys):
    x = mm.polynomial({(0,): 1})
    for call, cause in [
        (lambda: -abs(x), "cannot be negated"),
        (lambda: mm.polynomial({(0.5,): 1}), "whole numbers"),
        (lambda: mm.quadratic_term(np.eye(2), diagonal="sdp"), "least_trace or eigenvalue"),
        (lambda: mm.localization([1, 2], [1, 1]), "a row each"),
        (lambda: mm.solve(mm.Problem(lambda x: x, [1])), "must be a term"),
        (lambda: mm.solve(mm.Problem(x, [1], x)), "g must be"),
        (lambda: mm.solve(mm.Problem(x, [1]), gamma=0), "gamma is 0"),
    ]:
        with pytest.raises(chorda.Error, match=cause):
            call()
    broken = composite.smooth_function(lambda x: 0, lambda x: 1 / 0, 1)
    with pytest.raises(ZeroDivisionError):
        mm.solve(mm.Problem(mm.smooth(broken), [1]))
    assert mm.solve(mm.Problem(abs(x - 1), [3]), verbose=True).x == pytest.approx([1])
    assert "inexact" in capsys.readouterr().err
