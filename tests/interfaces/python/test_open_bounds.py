"""Infinite right sides, starts that mislead, and what an answer says about itself."""

import numpy as np
import pytest
from scipy import sparse

import chorda

# max x subject to x <= b[0] and x <= b[1]
DATA = {"A": sparse.csc_array([[1.0], [1.0]]), "b": [np.inf, 3], "c": [-1]}


@pytest.mark.parametrize("method", ["auto", "admm"])
def test_an_inequality_may_have_infinity_on_its_right_in_an_update_too(method):
    solver = chorda.Solver(DATA, {"l": 2}, method=method)
    assert solver.solve().x == pytest.approx([3], abs=1e-3)
    solver.update(c=[-2])
    assert solver.solve().primal_objective == pytest.approx(-6, abs=1e-3)
    for b, best in (([1, np.inf], 1), ([1e15, 2], 2), ([4, 5], 4)):
        solver.update(b=b)
        assert solver.solve().x == pytest.approx([best], abs=1e-3)
    solver.update(b=[np.inf, np.inf])
    assert solver.solve().status == "dual_infeasible"


def test_no_other_row_may():
    with pytest.raises(chorda.Error, match=r"b\[0\] is inf.*only an inequality"):
        chorda.solve(DATA, {"z": 1, "l": 1})


def test_a_far_bound_that_is_active_is_found():
    data = {"A": sparse.csc_array([[1.0], [-1.0]]), "b": [1e9, -1], "c": [-1], "constant": 7}
    for method in ("auto", "admm"):
        assert chorda.solve(data, {"l": 2}, method=method).primal_objective == pytest.approx(
            -1e9, rel=1e-3
        )


def test_the_answer_names_its_proof_and_its_trouble():
    solved = chorda.solve(DATA, {"l": 2})
    assert (solved.cone_proof, solved.diagnosis) == ("exact", "")
    cut = chorda.solve(DATA, {"l": 2}, method="interior", max_iterations=1, presolve="off")
    assert cut.least_tolerance > 1e-7
    assert "Likely cause" in cut.diagnosis


def test_low_rank_recovers_from_its_result_on_infeasible_data():
    order = 12
    rows, columns = np.triu_indices(order)
    random = np.random.default_rng(1)
    # The dual matrix has a unit diagonal, and its entry (0, 1) is fixed at -c[-1] / sqrt(2).
    places = np.r_[np.flatnonzero(rows == columns), 1]
    a = sparse.csc_array(
        (-np.ones(order + 1), (places, np.arange(order + 1))), (rows.size, order + 1)
    )
    data = {"A": a, "b": random.normal(size=rows.size), "c": np.r_[np.ones(order), 0.5]}
    cold = chorda.solve(data, {"s": [order]}, method="low-rank", tolerance=1e-5)
    solver = chorda.Solver(
        data | {"c": np.r_[np.ones(order), 3]}, {"s": [order]}, method="low-rank", tolerance=1e-5
    )
    lost = solver.solve()
    assert lost.status != "optimal"
    solver.update(c=data["c"])
    solver.warm_start(lost)
    assert solver.solve().primal_objective == pytest.approx(cold.primal_objective, rel=1e-3)
