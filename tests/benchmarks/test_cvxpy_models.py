"""Models with exponential cones and badly scaled data, judged by their twins in natural units."""

import pytest

import chorda
from cvxpy_models import MODELS, TOLERANCE, judged

pytest.importorskip("clarabel", reason="Clarabel gives the reference")


@pytest.mark.parametrize("name", MODELS)
def test_the_model_is_right_to_eight_digits(name):
    is_right, _ = judged(MODELS[name], 6, 1e3, solver=chorda.CHORDA(tol=TOLERANCE))
    assert is_right
