"""The relaxations of the benchmark are posed rightly."""

import numpy as np
import pytest

import chorda
from cvxpy_relaxations import phase_retrieval


def test_phase_retrieval_has_a_solution_of_rank_one():
    problem = phase_retrieval()
    problem.solve(solver=chorda.CHORDA(tol=1e-8))
    eigenvalues = np.linalg.eigvalsh(problem.variables()[0].value)
    assert eigenvalues[-1] == pytest.approx(problem.value, rel=1e-6)
    assert (
        max(np.abs(residual).max() for residual in (one.residual for one in problem.constraints))
        < 1e-3
    )
