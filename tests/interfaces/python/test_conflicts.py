"""The constraints that `explain` names are the ones in conflict, and its cure works."""

import cvxpy as cp
import numpy as np
import pytest
from scipy import optimize, sparse

import chorda


@pytest.mark.parametrize("seed", range(3))
def test_three_planted_rows_among_ten_thousand(seed):
    random = np.random.default_rng(seed)
    a = sparse.random_array(
        (10_000, 200), density=0.02, rng=random, data_sampler=random.standard_normal
    ).tolil()
    b = random.uniform(1, 2, 10_000)
    rows = np.sort(random.choice(10_000, 3, replace=False))
    a[rows[2]] = -a[[rows[0]]] - a[[rows[1]]]
    b[rows] = 0.05, 0.05, -0.2
    found = chorda.explain(
        chorda.Problem.from_data({"A": a.tocsc(), "b": b, "c": np.ones(200)}, {"l": 10_000})
    )
    assert (found.status, found.irreducible) == ("primal_infeasible", True)
    assert [one.row for one in found.constraints] == list(rows)
    assert found.total_change == pytest.approx(0.1, rel=1e-3)
    assert len(found.cure) == 1


@pytest.mark.parametrize("seed", range(10))
def test_the_set_is_irreducible_and_the_cure_is_least(seed):
    random = np.random.default_rng(seed)
    a, b = random.integers(-3, 4, (40, 6)).astype(float), random.normal(size=40)
    found = chorda.explain(
        chorda.Problem.from_data(
            {"A": sparse.csc_matrix(a), "b": b, "c": np.zeros(6)}, {"z": 2, "l": 38}
        )
    )

    def is_feasible(rows, right=b):
        equal, less = [i for i in rows if i < 2], [i for i in rows if i >= 2]
        return (
            optimize.linprog(
                np.zeros(6), a[less], right[less], a[equal], right[equal], (None, None)
            ).status
            == 0
        )

    rows = {one.row for one in found.constraints}
    assert not is_feasible(rows)
    assert all(is_feasible(rows - {i}) for i in rows)
    cured = b.copy()
    for one in found.cure:
        cured[one.row] += one.change
    assert is_feasible(range(40), cured + 1e-7 * (np.arange(40) >= 2))
    x = cp.Variable(6)
    least = cp.Problem(cp.Minimize(cp.norm1(a[:2] @ x - b[:2]) + cp.sum(cp.pos(a[2:] @ x - b[2:]))))
    assert found.total_change == pytest.approx(least.solve(solver=cp.SCIPY), rel=2e-4)


def test_cvxpy_constraints_are_named_by_entry():
    x, matrix = cp.Variable((2, 3), nonneg=True), cp.Variable((2, 2), symmetric=True)
    floor = np.array([[0, 0, 0], [0, 4, 0]])
    constraints = [
        cp.norm(x[0]) <= 9,
        x >= floor,
        matrix >> 0,
        cp.trace(matrix) == 1,
        3 * matrix[0, 0] >= cp.exp(x[1, 1] - 2),
        cp.sum(x) <= 50,
    ]
    found = chorda.explain(cp.Problem(cp.Maximize(cp.sum(x)), constraints))
    assert {one.name for one in found.constraints} == {
        "constraints[1][1, 1]",
        *(f"constraints[{k}]" for k in (2, 3, 4)),
    }
    assert all(any(one.constraint is given for given in constraints) for one in found.constraints)
    assert found.total_change < np.log(np.exp(2) / 3) + 1e-3


@pytest.mark.parametrize("right", [5, -5])
def test_a_cure_has_the_sign_of_the_models_right_side(right):
    x = cp.Variable()
    found = chorda.explain(cp.Problem(cp.Minimize(0), [x == right, 10 * cp.abs(x) <= 10]))
    assert [(one.name, one.change) for one in found.cure] == [
        ("constraints[0]", pytest.approx(-0.8 * right))
    ]


def test_a_feasible_model_has_no_conflict():
    x = cp.Variable()
    assert chorda.explain(cp.Problem(cp.Minimize(x), [x >= 1]))[:2] == ("feasible", [])
