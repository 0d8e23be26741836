"""`solve` with SCS's dictionaries."""

from typing import Any

import numpy as np
import pytest
import scs
from scipy import sparse

import chorda
from recheck import Data, assert_optimal, residual_error, ring_cut, unpack

BOX = {"bl": [-1.0, -np.inf, 0.5], "bu": [0.5, 0.2, np.inf]}
CONES: dict[str, tuple[Data, int]] = {
    "zero and nonnegative": ({"z": 2, "l": 5}, 7),
    "box": (BOX, 4),
    "second order": ({"q": [1, 4, 2]}, 7),
    "psd": ({"s": [1, 4, 0, 2]}, 14),
    "complex psd": ({"cs": [3, 1, 2]}, 14),
    "exponential": ({"ep": 8}, 24),
    "dual exponential": ({"ed": 8}, 24),
    "power": ({"p": [0.3, -0.4, 0.5, -0.9, 0.05, -0.2]}, 18),
    "all": (
        {"z": 1, "l": 2, **BOX, "q": [3], "s": [3], "cs": [2], "ep": 1, "ed": 1, "p": [-0.3]},
        29,
    ),
}


@pytest.mark.parametrize("method", ["auto", "admm"])
@pytest.mark.parametrize("name", CONES)
def test_each_cone_means_what_it_does_in_scs(name: str, method: str) -> None:
    cone, rows = CONES[name]
    identity = sparse.identity(rows, format="csc")
    for seed in range(3):
        # The projection of a point on the cone, which is unique.
        point = np.random.default_rng(seed).normal(size=rows)
        data = {"P": identity, "A": -identity, "b": np.zeros(rows), "c": -point}
        expected = scs.solve(data, cone, eps_abs=1e-9, eps_rel=1e-9, verbose=False)
        solution = chorda.solve(data, cone, tolerance=1e-8, method=method)
        assert solution["info"]["status"] == expected["info"]["status"] == "solved"
        assert solution["info"]["pobj"] == pytest.approx(expected["info"]["pobj"], abs=1e-6)
        assert residual_error(data, solution) <= 1e-8
        for part in "xys":
            assert solution[part] == pytest.approx(expected[part], abs=5e-4)


@pytest.mark.parametrize("method", ["admm", "low-rank"])
def test_the_dual_matrix_comes_dense_on_the_pattern_or_as_a_factor(method: str) -> None:
    data, cone = ring_cut(80)
    solution = chorda.solve(data, cone, method=method)
    assert_optimal(data, cone, solution)
    whole, factor, known = solution.dual_matrix(), solution.dual_factor(), solution.dual_entries()
    assert whole == pytest.approx(unpack(solution.y, 80))
    assert factor @ factor.T == pytest.approx(whole, abs=1e-6)
    assert factor.shape[1] < 40
    assert 5 * 80 <= known.nnz < 80 * 80 / 2
    assert known.tocoo().data == pytest.approx(whole[known.tocoo().coords])
    assert solution.slack_matrix().toarray() == pytest.approx(unpack(solution.s, 80))


def test_a_block_with_billions_of_rows_is_given_sparsely() -> None:
    # min x subject to x I - (the 2 x 2 blocks [0 1; 1 0] down the diagonal) PSD.
    order = 70_000
    vertex = np.arange(order)
    diagonal = vertex * order - vertex * (vertex - 1) // 2
    shape = (order * (order + 1) // 2, 1)
    a = sparse.csc_array((-np.ones(order), (diagonal, 0 * vertex)), shape)
    b = sparse.csc_array(
        (np.full(order // 2, -np.sqrt(2)), (diagonal[::2] + 1, 0 * vertex[::2])), shape
    )
    solution = chorda.solve({"A": a, "b": b, "c": [1]}, {"s": [order]}, method="admm")
    assert solution.status == "optimal"
    assert solution.x == pytest.approx([1], abs=1e-3)
    assert solution.slack_matrix()[order - 1, order - 2] == pytest.approx(-1, abs=1e-3)


def test_infeasible_problems_come_with_certificates() -> None:
    a = np.array([[1.0, 1], [-1, 0], [0, -1]])
    b = np.array([1.0, -1, -1])
    solution = chorda.solve({"A": a, "b": b, "c": [1, 1]}, {"l": 3})
    assert (solution.status, solution["info"]["pobj"]) == ("primal_infeasible", np.inf)
    assert solution.y.min() >= 0 > b @ solution.y
    assert a.T @ solution.y == pytest.approx(0, abs=1e-5)

    solution = chorda.solve({"A": a[1:], "b": b[1:], "c": [1, -1]}, {"l": 2})
    assert (solution.status, solution["info"]["status_val"]) == ("dual_infeasible", scs.UNBOUNDED)
    assert solution.x @ [1, -1] < 0
    assert (a[1:] @ solution.x).max() <= 1e-5


@pytest.mark.parametrize("form", [sparse.csr_matrix, sparse.coo_array, sparse.lil_array, np.array])
def test_any_matrix_format_and_number_type_is_taken(form: Any) -> None:
    data = {
        "A": form(np.array([[-1, 0], [0, -1]], dtype=np.int8)),
        "P": form(np.array([[2, 1], [1, 2]], dtype=np.float32)),
        "b": np.array([[-1], [-2]]),
        "c": np.zeros(4)[::2],
    }
    solution = chorda.solve(data, {"f": 1, "l": np.int32(1), "q": [], "s": None}, tol=1e-8)
    assert solution.x == pytest.approx([1, 2])


def test_settings_go_by_scs_names_too(capsys: pytest.CaptureFixture[str]) -> None:
    data, cone = ring_cut(30)
    assert_optimal(data, cone, chorda.solve(data, cone, eps_abs=1e-7, eps_rel=0), 1e-7)
    assert capsys.readouterr() == ("", "")
    with pytest.warns(UserWarning, match="alpha"):
        stopped = chorda.solve(data, cone, max_iters=2, time_limit_secs=0, alpha=1.5, verbose=True)
    assert (stopped.status, stopped["info"]["iter"]) == ("iteration_limit", 2)
    assert "primal objective" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("changes", "cone", "message"),
    [
        ({"A": None}, {}, "no 'A'"),
        ({"A": [1, 2]}, {}, "must be a matrix"),
        ({"A": sparse.csc_array([[1j], [1]])}, {}, "A must hold real numbers"),
        ({"A": [[np.nan], [1]]}, {}, r"A\[0, 0\] is nan"),
        ({"b": [1]}, {}, "b has 1 entries, but A has 2 rows"),
        ({"b": sparse.csc_array((3, 1))}, {}, "but A has 2 rows"),
        ({"b": np.eye(2)}, {}, "must be a vector"),
        ({"c": [1, 2]}, {}, "c has 2 entries, but A has 1 columns"),
        ({"c": "1"}, {}, "c must hold real numbers"),
        ({"P": [[-1]]}, {}, "not convex"),
        ({"x": [1, 2]}, {}, "x has 2 entries"),
        ({"y": [1, np.nan]}, {}, r"y\[1\] is nan"),
        ({}, {"l": 3}, "the cones have 3 rows"),
        ({}, {"l": 1.5}, "whole numbers"),
        ({}, {"l": [1, 1]}, "it takes one"),
        ({}, {"nuc_m": [1]}, "no cone 'nuc_m'"),
        ({}, {"l": 0, "bl": [0]}, "bl has 1 entries, but bu has 0"),
    ],
)
def test_bad_input_is_named(changes: Data, cone: Data, message: str) -> None:
    data = {"A": [[1], [-1]], "b": [1, 1], "c": [1]}
    with pytest.raises(chorda.Error, match=message):
        chorda.solve(data | changes, {"l": 2} | cone)


def test_a_damaged_sparse_matrix_is_refused() -> None:
    a = sparse.csc_array([[1.0], [-1.0]])
    a.indptr[-1] = 1000
    with pytest.raises(chorda.Error, match="damaged"):
        chorda.solve({"A": a, "b": [1, 1], "c": [1]}, {"l": 2})


def test_what_cannot_fit_raises_memory_error() -> None:
    huge = sparse.csc_array((2**50, 1))
    with pytest.raises(MemoryError, match="needs"):
        chorda.solve({"A": huge, "b": huge, "c": [1]}, {"l": 2**50})
