"""Composite problems, against known answers and the conic solver."""

from typing import Any

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import chorda
from chorda import composite as co

RANDOM = np.random.default_rng(0)
A = RANDOM.normal(size=(8, 12)) * np.logspace(-1, 1, 8)[:, None]
CENTRE = RANDOM.normal(size=12)
AFBA = ["snca", "spca", "sdca", "ppca", "pdca", "ppdca"]


@pytest.mark.parametrize(
    "method", [*AFBA, "sama", "sama-accelerated", "sadmm", "admm", "ama", "sfdr"]
)
@pytest.mark.parametrize("form", [np.asarray, sparse.csc_array, aslinearoperator])
def test_projection_agrees_with_the_conic_solver(method: str, form: Any) -> None:
    a = A / np.linalg.norm(A, axis=1)[:, None] if form is aslinearoperator else A
    data = {"P": sparse.eye(12), "c": -CENTRE, "A": a, "b": np.zeros(8)}
    expected = chorda.solve(data, {"l": 8}, tolerance=1e-8, verbose=False)
    pieces = co.squared_distance(CENTRE), None, co.box(-np.inf, 0), form(a)
    result = co.minimize(*pieces, method=method, tolerance=1e-6)
    assert result.status == "optimal"
    np.testing.assert_allclose(result.x, expected.x, atol=1e-4)
    np.testing.assert_allclose(result.y, expected.y, atol=1e-3)


@pytest.mark.parametrize("method", [*AFBA, "sfdr"])
def test_infimal_convolution_gives_the_huber_function(method: str) -> None:
    pieces = co.squared_distance([0.5, 5]), None, co.l1_norm()
    result = co.minimize(
        *pieces, l_conjugate=co.squared_distance([0, 0]), method=method, tolerance=1e-8
    )
    np.testing.assert_allclose(result.x, [0.25, 4], atol=1e-6)
    assert result.objective == pytest.approx(0.0625 + 4)


@pytest.mark.parametrize(
    ("method", "steps"), [("sfdr", 100), ("sfdr-strong", 3000), ("sfdr-power", 3000)]
)
def test_sampled_gradients(method: str, steps: int) -> None:
    centre = np.array([0.9, 0.6, -0.5, -1, 0])
    noise = np.random.default_rng(1).normal(size=(10_000, 5))
    noise -= noise.mean(axis=0)
    f = co.smooth_function(
        lambda x: np.sum((x - centre) ** 2) / 2,
        lambda x: x - centre,
        1,
        strong_convexity=1,
        terms=len(noise),
        term_gradient=lambda x, i: x - centre + noise[i],
    )
    result = co.minimize(
        f, co.box(0, 1), co.slab(np.ones(5), 1, 1), method=method, batch=1, max_iterations=steps
    )
    assert 0 < np.sum((result.x - [0.65, 0.35, 0, 0, 0]) ** 2) < 5e-3


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_inconsistent_equations_give_the_least_squares_answer(preset: str) -> None:
    a = np.array([[1.0, 2, 0], [1, 2, 0]])
    functions = [co.l1_norm(), co.l1_norm(), co.shifted(co.l1_norm(), [3])]
    result = co.minimize_blocks(a, [1, 3], functions, preset=preset)
    assert result.status == "stalled"
    assert "least-squares" in result.hint
    np.testing.assert_allclose(result.x, [0, 1, 3], atol=1e-3)


def test_tiny_data_are_not_optimal_at_the_origin() -> None:
    result = co.minimize(co.squared_distance([3e-9, -1e-9]), co.box(0, np.inf))
    np.testing.assert_allclose(result.x * 1e9, [3, 0], atol=1e-2)


def test_a_wrong_constant_ends_in_a_hint() -> None:
    f = co.smooth_function(lambda x: 0, lambda x: 1e3 * (x - 1), 1e-3)
    with np.errstate(all="ignore"):
        result = co.minimize(f, size=2, preset="paper")
    assert (result.status, "Lipschitz" in result.hint) == ("stalled", True)
    assert np.isfinite(result.x).all()


def test_semidefinite_completion() -> None:
    factor = np.random.default_rng(2).normal(size=(30, 2))
    matrix = factor @ factor.T
    seen = sparse.csc_array(np.triu(matrix) * (np.random.default_rng(3).random((30, 30)) < 0.8))
    u, s, v, result = co.complete(
        seen, np.trace(matrix), positive_semidefinite=True, tolerance=1e-2
    )
    assert result.status == "optimal"
    assert np.linalg.norm(u * s @ v.T - matrix) < 0.1 * np.linalg.norm(matrix)


def test_refusals_name_the_cause() -> None:
    with pytest.raises(chorda.Error, match="strongly convex; use sama"):
        co.minimize(g=co.l1_norm(), h=co.l1_norm(), operator=A, method="ama")
    with pytest.raises(chorda.Error, match="h has the size 3, where 8 is needed"):
        co.minimize(h=co.exponential_cone(), operator=A)
    with pytest.raises(chorda.Error, match="needs a bounded set"):
        co.minimize_over(co.squared_distance([1]), co.box(0, np.inf))
    with pytest.raises(ZeroDivisionError):
        co.minimize(g=co.prox_function(lambda x: 0, lambda x, step: 1 / 0), size=1)
