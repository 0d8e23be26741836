"""Sparse Hermitian blocks, from entries, files and CVXPY."""

import cvxpy as cp
import numpy as np
import pytest

import chorda


def ring_cost(order):
    cost = np.zeros((order, order), complex)
    random = np.random.default_rng(order)
    ring = np.arange(order)
    cost[ring, (ring + 1) % order] = random.normal(size=order) + 1j * random.normal(size=order)
    return cost + cost.conj().T


def ring_problem(cost):
    """State min sum(x) subject to diag(x) - cost positive semidefinite, from both triangles."""
    order = len(cost)
    entries = [(i + 1, 0, i, i, 1) for i in range(order)]
    entries += [(0, 0, i, (i + 1) % order, cost[i, (i + 1) % order]) for i in range(order)]
    return chorda.Problem.from_entries(np.ones(order), [order], entries)


@pytest.mark.parametrize("method", ["auto", "admm", "interior", "newton-cg", "low-rank"])
def test_every_engine_gives_a_completed_answer(method):
    cost = ring_cost(60)
    problem = ring_problem(cost)
    assert len(problem.sparsity().cliques) > 10
    solution = chorda.solve(problem, method=method, tolerance=1e-6)
    assert solution.status == "optimal"
    slack = np.diag(solution.x) - cost
    dual, factor = solution.dual_matrix(), solution.dual_factor()
    assert solution.slack_matrix().toarray() == pytest.approx(slack, abs=1e-4)
    assert np.linalg.eigvalsh(dual)[0] > -1e-7
    assert np.diag(dual) == pytest.approx(np.ones(60), abs=1e-4)
    assert np.trace(cost @ dual) == pytest.approx(solution.x.sum(), rel=1e-5)
    assert factor @ factor.conj().T == pytest.approx(dual, abs=1e-4)
    assert solution.dual_entries()[0, 1] == pytest.approx(dual[0, 1])


@pytest.mark.parametrize(
    ("name", "form"),
    [("a.sol", "dense"), ("a.sol", "pattern")]
    + [(name, form) for name in ("a.json", "a.mat") for form in ("dense", "pattern", "factor")],
)
def test_a_written_answer_reads_back(name, form, tmp_path):
    problem = ring_problem(ring_cost(30))
    first = chorda.solve(problem, tolerance=1e-8)
    first.write(tmp_path / name, form)
    solver = chorda.Solver(problem, method="admm", tolerance=1e-6)
    solver.warm_start(tmp_path / name)
    assert solver.solve().iterations <= 10


def test_a_complex_sdpa_file_has_the_upper_triangle(tmp_path):
    path = tmp_path / "one.dat-c"
    path.write_text("1\n1\n2\n1\n0 1 1 2 3e0-4e+0j\n1 1 1 1 1+0j\n1 1 2 2 1\n")
    solution = chorda.solve(chorda.read(path), tolerance=1e-8)
    assert solution.primal_objective == pytest.approx(5)
    assert solution.slack_matrix()[0, 1] == pytest.approx(-3 + 4j)
    path.write_text("1\n1\n2\n1\n1 1 1 1 1+2j\n")
    with pytest.raises(chorda.Error, match=r":5: .* diagonal of a Hermitian matrix is real"):
        chorda.read(path)


def test_the_packed_form_keeps_its_block_sparse():
    stated = ring_problem(ring_cost(40))
    packed = chorda.Problem.from_data(stated.data, stated.cone)
    assert packed.sparsity().pattern.nnz == 80
    solution = chorda.solve(packed, tolerance=1e-8)
    assert solution.block_sizes == []
    assert solution.dual_matrix(0) == pytest.approx(
        chorda.solve(stated, tolerance=1e-8).dual_matrix(), abs=1e-3
    )


def test_a_hermitian_variable_of_cvxpy_is_decomposed(capfd):
    cost = ring_cost(50)
    w = cp.Variable((50, 50), hermitian=True)
    model = cp.Problem(cp.Maximize(cp.real(cp.trace(cost @ w))), [w >> 0, cp.diag(w) == 1])
    model.solve(solver=chorda.CHORDA(method="admm"), tolerance=1e-6, verbose=True)
    assert " cliques of order" in capfd.readouterr().err
    assert np.linalg.eigvalsh(w.value)[0] > -1e-4
    best = chorda.solve(ring_problem(cost), tolerance=1e-8).primal_objective
    assert model.value == pytest.approx(best, rel=1e-5)
