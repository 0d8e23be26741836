"""The CVXPY solver, first on the standard tests that ship inside CVXPY."""

import runpy
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as helpers

import chorda
from recheck import ring_laplacian

# Integer variables, native bounds on variables, and one test that only runs SDPA-GMP.
NOT_FOR_CHORDA = ("test_mi_", "bound_attr", "bounds_attr", "test_lp_7")
STANDARD_TESTS = {
    f"{group}.{name}": getattr(tests, name)
    for group, tests in vars(helpers).items()
    if group.startswith("StandardTest")
    for name in vars(tests)
    if name.startswith("test_") and not any(mark in name for mark in NOT_FOR_CHORDA)
}


def max_cut(laplacian: Any) -> tuple[cp.Problem, cp.Variable]:
    matrix = cp.Variable(laplacian.shape, PSD=True)
    gain = cp.sum(cp.multiply(laplacian, matrix)) / 4
    return cp.Problem(cp.Maximize(gain), [cp.diag(matrix) == 1]), matrix


def test_the_standard_tests_are_found() -> None:
    assert len(STANDARD_TESTS) >= 30


@pytest.mark.parametrize(
    "settings", [{}, {"method": "admm", "tolerance": 1e-8}], ids=["default", "admm"]
)
@pytest.mark.parametrize("name", STANDARD_TESTS)
def test_standard(name: str, settings: dict[str, Any]) -> None:
    STANDARD_TESTS[name](solver=chorda.CHORDA(**settings))


def test_a_matrix_variable_is_decomposed(capsys: pytest.CaptureFixture[str]) -> None:
    laplacian = ring_laplacian(120, 0)
    problem, matrix = max_cut(laplacian)
    problem.solve(solver=chorda.CHORDA(method="admm", verbose=True))
    assert "cliques" in capsys.readouterr().err
    assert problem.status == cp.OPTIMAL
    multipliers = problem.constraints[0].dual_value
    assert np.diag(matrix.value) == pytest.approx(1, abs=1e-3)
    assert np.linalg.eigvalsh(matrix.value)[0] >= -1e-3
    assert np.linalg.eigvalsh(np.diag(multipliers) - laplacian / 4)[0] >= -1e-3
    assert multipliers.sum() == pytest.approx(problem.value, rel=1e-4)


def test_a_hermitian_variable_is_solved() -> None:
    cost = np.array([[1, 2 - 1j], [2 + 1j, 7]])
    matrix = cp.Variable((2, 2), hermitian=True)
    constraints = [matrix >> 0, cp.real(cp.trace(matrix)) == 1]
    problem = cp.Problem(cp.Minimize(cp.real(cp.trace(cost @ matrix))), constraints)
    value = problem.solve(solver=chorda.CHORDA())
    assert value == pytest.approx(np.linalg.eigvalsh(cost)[0], abs=1e-4)


def test_a_problem_that_is_solved_again_starts_warm() -> None:
    laplacian = ring_laplacian(60, 0).toarray()
    weight = cp.Parameter(value=1.0)
    x = cp.Variable(60)
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [cp.diag(x) - weight * laplacian >> 0])
    first = problem.solve(solver=chorda.CHORDA(method="admm"))
    cold_steps = problem.solver_stats.num_iters
    problem.solve(solver=chorda.CHORDA(method="admm"))
    assert problem.solver_stats.num_iters <= 10 < cold_steps

    weight.value = 1.01
    assert problem.solve(solver=chorda.CHORDA(method="admm")) == pytest.approx(
        1.01 * first, rel=1e-4
    )
    assert problem.solver_stats.num_iters < cold_steps
    assert problem.solver_stats.extra_stats.setups == 1

    weight.value = 1.0
    problem.solve(solver=chorda.CHORDA(method="admm"), warm_start=False)
    assert problem.solver_stats.num_iters == cold_steps


def test_a_small_problem_gets_more_digits_than_promised_unless_a_tolerance_is_given() -> None:
    problem, matrix = max_cut(ring_laplacian(20, 0))
    tight = problem.solve(solver=chorda.CHORDA(method="admm"))
    assert np.diag(matrix.value) == pytest.approx(1, abs=1e-8)
    loose = problem.solve(solver=chorda.CHORDA(method="admm", tolerance=1e-4), warm_start=False)
    assert problem.status == cp.OPTIMAL
    assert 1e-9 < abs(loose / tight - 1) < 1e-3


def test_a_limit_after_the_promise_is_kept_still_gives_an_optimum() -> None:
    problem, _ = max_cut(ring_laplacian(20, 0))
    problem.solve(solver=chorda.CHORDA(method="admm", tolerance=1e-5))
    steps = problem.solver_stats.num_iters
    problem.solve(solver=chorda.CHORDA(method="admm"), max_iters=steps + 1, warm_start=False)
    assert problem.status == cp.OPTIMAL


@pytest.mark.parametrize("method", ["auto", "admm"])
def test_a_model_that_is_infeasible_on_both_sides_is_infeasible(method: str) -> None:
    x, y = cp.Variable(), cp.Variable()
    both = cp.Problem(cp.Minimize(1e3 * y), [x >= 1e-3, x <= 0, y <= 5])
    both.solve(solver=chorda.CHORDA(method=method))
    assert both.status == cp.INFEASIBLE
    one = cp.Problem(cp.Minimize(y), [x >= 1, y <= 5])
    one.solve(solver=chorda.CHORDA(method=method))
    assert one.status == cp.UNBOUNDED


def test_quasiconvex_bisection_finishes() -> None:
    x = cp.Variable()
    problem = cp.Problem(cp.Maximize(cp.sqrt(x) / cp.exp(x)))
    assert problem.solve(solver=chorda.CHORDA(), qcp=True) == pytest.approx(
        np.sqrt(0.5 / np.e), abs=1e-4
    )
    assert x.value == pytest.approx(0.5, abs=1e-2)


def test_a_bound_may_be_infinite_and_come_back() -> None:
    x, bound = cp.Variable(2), cp.Parameter(2)
    problem = cp.Problem(cp.Maximize(cp.sum(x)), [x <= bound, x <= 3])
    for values, best in (([1, np.inf], 4), ([np.inf, np.inf], 6), ([1, 2], 3)):
        bound.value = np.array(values, float)
        assert problem.solve(solver=chorda.CHORDA()) == pytest.approx(best, abs=1e-6)


def test_a_limit_holds_for_one_solve_only() -> None:
    problem, _ = max_cut(ring_laplacian(20, 0))
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=chorda.CHORDA(), max_iters=2)
    assert problem.status == cp.USER_LIMIT
    problem.solve(solver=chorda.CHORDA())
    assert problem.status == cp.OPTIMAL


def test_problems_without_constraints_or_with_infinite_bounds() -> None:
    x = cp.Variable(2)
    distance = cp.Minimize(cp.sum_squares(x - 3))
    free = cp.Problem(cp.Minimize(cp.quad_form(x, np.eye(2)) - 2 * cp.sum(x)))
    assert free.solve(solver=chorda.CHORDA()) == pytest.approx(-2, abs=1e-4)
    bounded = cp.Problem(distance, [x <= np.array([1, np.inf])])
    assert bounded.solve(solver=chorda.CHORDA()) == pytest.approx(4, abs=1e-3)
    assert cp.Problem(cp.Minimize(cp.sum(x))).solve(solver=chorda.CHORDA()) == -np.inf


def test_least_squares_with_no_residual() -> None:
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x - 3)))
    problem.solve(solver=chorda.CHORDA(method="admm"), max_iters=2000)
    assert problem.status == cp.OPTIMAL
    assert x.value == pytest.approx([3, 3], abs=1e-3)


def test_bad_settings_and_integer_variables_are_solver_errors() -> None:
    x = cp.Variable(integer=True)
    with pytest.raises(cp.SolverError, match="mixed-integer"):
        cp.Problem(cp.Minimize(x), [x >= 0]).solve(solver=chorda.CHORDA())
    with pytest.raises(cp.SolverError, match="no setting 'speed'"):
        max_cut(np.eye(2))[0].solve(solver=chorda.CHORDA(), speed=11)


def test_the_example_checks_its_own_answer() -> None:
    with pytest.raises(SystemExit, match="0"):
        runpy.run_path(str(Path(__file__).parents[3] / "examples" / "cvxpy_sdp.py"))
