"""Derivatives agree with central differences of solves that know nothing of them."""

import warnings

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

import chorda
from planted import plant
from recheck import pack, ring_cut, ring_laplacian

pytestmark = pytest.mark.filterwarnings("error::chorda.NotDifferentiableWarning")

CONES = {
    "zero and linear": {"z": 2, "l": 9},
    "box": {"bl": [-1, -0.2, -np.inf], "bu": [0.1, 2, 0.3], "l": 4},
    "second order": {"q": [4, 3, 5, 1]},
    "real": {"s": [4, 3]},
    "Hermitian": {"cs": [3, 2]},
    "exponential": {"ep": 4},
    "dual exponential": {"ed": 4},
    "power": {"p": [0.3, -0.6, 0.8, -0.25]},
}


def random_problem(cone, seed, quadratic):
    """Both sides are feasible, since the projection of a vector splits it between them."""
    random = np.random.default_rng(seed)
    rows = (
        cone.get("z", 0)
        + cone.get("l", 0)
        + sum(cone.get("q", ()))
        + len(cone.get("bl", ()))
        + ("bl" in cone)
    )
    rows += sum(n * (n + 1) // 2 for n in cone.get("s", ())) + sum(
        n * n for n in cone.get("cs", ())
    )
    rows += 3 * (cone.get("ep", 0) + cone.get("ed", 0) + len(cone.get("p", ())))
    eye = sparse.eye_array(rows, format="csc")

    def split():
        pair = chorda.solve(
            {"A": -eye, "b": np.zeros(rows), "c": random.normal(size=rows), "P": eye}, cone
        )
        return pair.s, pair.y

    s, y = np.mean([split() for _ in range(8)], axis=0)
    a, root = random.normal(size=(rows, 5)), random.normal(size=(5, 2))
    data = {"A": sparse.csc_matrix(a), "b": a @ random.normal(size=5) + s, "c": -a.T @ y}
    return data | ({"P": sparse.csc_matrix(root @ root.T + 0.1 * np.eye(5))} if quadratic else {})


def random_change(data, random):
    change = {key: random.normal(size=data[key].size) for key in "bc"}
    for key in data.keys() & {"A", "P"}:
        change[key] = data[key].copy()
        change[key].data = random.normal(size=data[key].nnz)
    return change | ({"P": sparse.csc_matrix(change["P"] + change["P"].T)} if "P" in data else {})


def differentiate(data, cone, **settings):
    return chorda.solve_and_derivative(
        data["A"], data["b"], data["c"], cone, P=data.get("P"), **settings
    )


def assert_matches_differences(data, cone, change, step=1e-5):
    *_, forward, adjoint = differentiate(data, cone)
    found = forward(change["A"], change["b"], change["c"], change.get("P"))
    ends = []
    for sign in (1, -1):
        moved = {key: data[key] + sign * step * change[key] for key in data}
        *point, _, _ = differentiate(moved, cone)
        # That point has been polished, so check that it is still the solver's answer.
        assert point[0] == pytest.approx(chorda.solve(moved, cone, tolerance=1e-9).x, abs=1e-3)
        ends.append(np.concatenate(point))
    expected = (ends[0] - ends[1]) / (2 * step)
    error = np.linalg.norm(np.concatenate(found) - expected) / np.linalg.norm(expected)
    assert error < 1e-5

    weights = [np.random.default_rng(1).normal(size=part.size) for part in found]
    da, db, dc, dp = adjoint(*weights, return_dP=True)
    back = da.multiply(change["A"]).sum() + db @ change["b"] + dc @ change["c"]
    back += dp.multiply(change["P"]).sum() if "P" in data else 0
    assert back == pytest.approx(np.concatenate(weights) @ np.concatenate(found), rel=1e-7)


@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("name", CONES)
def test_every_cone(name, quadratic):
    for seed in range(3):
        data = random_problem(CONES[name], seed, quadratic)
        assert_matches_differences(
            data, CONES[name], random_change(data, np.random.default_rng(seed)), 1e-6
        )


def test_the_polished_point_is_the_planted_one():
    planted = plant(
        3, ["z", "l", "q", "s", "cs"], strict=True, quadratic=True, variables=lambda rows: rows
    )
    x, y, *_ = differentiate(planted.data, planted.cone)
    assert x == pytest.approx(planted.x, abs=1e-8)
    assert y == pytest.approx(planted.y, abs=1e-8 * abs(y).max())


def matrix_variable_form(order):
    a, b, _ = (ring_cut(order)[0][key] for key in "Abc")
    rows = sparse.vstack([-a.T, -sparse.eye_array(b.size)], format="csc")
    return {"A": rows, "b": np.r_[np.ones(order), np.zeros(b.size)], "c": b}, {
        "z": order,
        "s": [order],
    }


@pytest.mark.parametrize("make", [ring_cut, matrix_variable_form])
def test_a_sparse_block_in_either_form(make):
    data, cone = make(40)
    assert_matches_differences(data, cone, random_change(data, np.random.default_rng(0)), 1e-7)


def test_a_sparse_b_keeps_every_vector_sparse():
    data, cone = ring_cut(60)
    change = pack(ring_laplacian(60, 5).toarray())
    expected = differentiate(data, cone)[3](None, change, None)
    _, y, _, forward, adjoint = differentiate(
        data | {"b": sparse.csc_array(data["b"][:, None])}, cone
    )
    dx, dy, _ = forward(None, sparse.csc_array(change[:, None]), None)
    assert y.nnz == dy.nnz == adjoint(dx)[1].nnz == 180
    assert dx == pytest.approx(expected[0], abs=1e-7)
    assert dy.data == pytest.approx(expected[1][dy.indices], abs=1e-7)
    with pytest.raises(chorda.Error, match="neither A nor b stores"):
        forward(None, np.ones(change.size), None)


@pytest.mark.parametrize(
    ("a", "b", "c", "p", "cone", "cause"),
    [
        ([[-1]], [0], [0], [[1]], {"l": 1}, "strict complementarity"),
        ([[-1], [0], [0]], [0, 0, 1], [0], [[1]], {"s": [2]}, "strict complementarity"),
        ([[1, 1]], [1], [0, 0], None, {"z": 1}, "x is not unique"),
        ([[-1], [-2]], [0, 0], [1], None, {"z": 2}, "y is not unique"),
    ],
)
def test_it_warns_where_there_is_no_derivative(a, b, c, p, cone, cause):
    with pytest.warns(chorda.NotDifferentiableWarning, match=cause):
        *_, adjoint = chorda.solve_and_derivative(
            sparse.csc_matrix(a), b, c, cone, P=p and sparse.csc_matrix(p)
        )
    assert np.abs(adjoint(np.ones(len(c)))[1]).max() < 100


def test_only_an_optimum_has_a_derivative():
    with pytest.raises(chorda.Error, match="primal_infeasible"):
        chorda.solve_and_derivative(sparse.csc_matrix([[1], [-1]]), [-1, 0], [1], {"l": 2})


def test_cvxpy_differentiates_by_its_parameters():
    target, x = cp.Parameter(3, value=np.array([2.0, -1, 2])), cp.Variable(3)
    model = cp.Problem(cp.Minimize(cp.sum_squares(x - target)), [cp.norm(x) <= 1])
    with warnings.catch_warnings():
        warnings.simplefilter("error", chorda.NotDifferentiableWarning)
        model.solve(solver=chorda.CHORDA(requires_grad=True))
    jacobian = (np.eye(3) - np.outer(target.value, target.value) / 9) / 3
    x.gradient, target.delta = np.array([1.0, 0, 0]), np.array([0, 1.0, 0])
    model.backward()
    model.derivative()
    assert target.gradient == pytest.approx(jacobian[0], abs=1e-7)
    assert x.delta == pytest.approx(jacobian[1], abs=1e-7)
