"""Low-rank factors, their rounding, and a CVXPY model in the calls that take a problem."""

import itertools

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

import chorda
from planted import pack_block
from recheck import ring_cut, ring_laplacian


def cut_model(order):
    matrix = cp.Variable((order, order), PSD=True)
    return matrix, cp.Problem(
        cp.Maximize(cp.trace(ring_laplacian(order, 0) @ matrix) / 4), [cp.diag(matrix) == 1]
    )


def test_a_cvxpy_variable_has_a_thin_factor():
    matrix, model = cut_model(300)
    model.solve(solver=chorda.CHORDA())
    factor = chorda.factor(matrix)
    assert factor.shape[0] == 300
    assert factor.shape[1] < 10
    assert abs(factor @ factor.T - matrix.value).max() < 1e-2
    with pytest.raises(chorda.Error, match="not semidefinite"):
        chorda.factor(-matrix)


@pytest.mark.parametrize("key", ["s", "cs"])
def test_both_sides_of_a_block_are_factored(key):
    random = np.random.default_rng(0)
    root = random.normal(size=(6, 6)) + (1j * random.normal(size=(6, 6)) if key == "cs" else 0)
    matrix = root + root.conj().T
    identity = pack_block(np.eye(6, dtype=matrix.dtype))
    solution = chorda.solve(
        {"A": sparse.csc_matrix(identity[:, None]), "b": pack_block(matrix), "c": [-1]},
        {key: [6]},
        tolerance=1e-9,
    )
    values, vectors = np.linalg.eigh(matrix)
    of_y, of_s = solution.factor(), solution.factor(0, "s")
    assert (of_y.shape, of_s.shape) == ((6, 1), (6, 5))
    assert abs(np.vdot(of_y, vectors[:, 0])) == pytest.approx(1)
    assert of_s @ of_s.conj().T == pytest.approx(matrix - values[0] * np.eye(6), abs=1e-6)


def test_rounding_finds_the_best_cut_in_either_form():
    laplacian = ring_laplacian(12, 0).toarray()
    best = max(v @ laplacian @ v / 4 for v in map(np.array, itertools.product([-1, 1], repeat=12)))
    for model in (chorda.Problem.from_data(*ring_cut(12)), cut_model(12)[1]):
        found = chorda.round_signs(model)
        assert found.signs @ laplacian @ found.signs / 4 == pytest.approx(best)
        assert found.objective == pytest.approx(best)
        assert best < found.bound < best / 0.878
        assert found.gap == pytest.approx(found.bound - best)


def test_rounding_refuses_other_constraints():
    matrix, model = cut_model(5)
    with pytest.raises(chorda.Error, match="fix the diagonal"):
        chorda.round_signs(cp.Problem(model.objective, [*model.constraints, matrix[0, 1] == 0]))


@pytest.mark.parametrize("name", ["cut.cbf", "cut.mat", "cut.dat-s"])
def test_a_cvxpy_model_is_described_and_written(name, tmp_path, recwarn):
    _, model = cut_model(40)
    assert chorda.info(model)["blocks"][0]["cliques"] > 1
    chorda.write(model, tmp_path / name)
    flipped = any("minus" in str(note.message) for note in recwarn)
    objective = chorda.solve(chorda.read(tmp_path / name), tolerance=1e-6).primal_objective
    assert (-objective if flipped else objective) == pytest.approx(
        model.solve(solver=chorda.CHORDA()), rel=1e-4
    )
