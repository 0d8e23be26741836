"""Known global minima, and certificates that are multiplied out again."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
import sympy

import chorda
from chorda.polynomial import minimize

x, y, z = sympy.symbols("x y z")
CAMEL = 4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4


def require_certificate(found, objective, inequalities=(), equalities=()):
    def vector(basis):
        return np.array([sympy.prod(found.variables[i] for i in monomial) for monomial in basis])

    rest = objective - found.bound
    weights = [1] * len(found.squares) + list(inequalities)
    for weight, (basis, gram) in zip(
        weights, found.squares + found.inequality_squares, strict=True
    ):
        assert np.linalg.eigvalsh(gram)[0] > -1e-9
        rest -= weight * (vector(basis) @ gram @ vector(basis))
    for equality, (basis, values) in zip(equalities, found.equality_multipliers, strict=True):
        rest -= equality * (values @ vector(basis))
    assert max(map(abs, sympy.Poly(rest, *found.variables).coeffs())) < 1e-6


def test_the_camel_has_two_minimizers():
    found = minimize(CAMEL)
    assert found.bound == pytest.approx(-1.0316284535, abs=1e-6)
    assert found.minimizers == pytest.approx(np.outer([-1, 1], [0.0898420, -0.7126564]), abs=1e-5)
    require_certificate(found, CAMEL)


def test_constraints_of_both_kinds():
    problem = x + y + z**2, [z - 1], [x**2 + y**2 - 2]
    found = minimize(*problem)
    assert found.cliques in ([[0, 1], [2]], [[2], [0, 1]])
    assert found.minimizers == pytest.approx(np.array([[-1, -1, 1]]), abs=1e-5)
    require_certificate(found, *problem)


def test_a_bound_that_is_not_tight_has_no_minimizer():
    cut = x * y + y * z + x * z, [], [v**2 - 1 for v in (x, y, z)]
    loose = minimize(*cut)
    assert (loose.bound, len(loose.minimizers)) == (pytest.approx(-1.5), 0)
    tight = minimize(*cut, order=3)
    assert (tight.bound, len(tight.minimizers)) == (pytest.approx(-1), 6)


def test_cliques_join_their_points_along_a_chain():
    v = sympy.symbols("v:12")
    chain = sum((a**2 - 1) ** 2 for a in v) + sum((v[i] + v[i + 1]) ** 2 for i in range(11))
    found = minimize(chain, order=3)
    assert len(found.cliques) == 11
    assert found.minimizers == pytest.approx(np.outer([-1, 1], [1, -1] * 6), abs=1e-5)


def test_a_chained_rosenbrock_function():
    v = sympy.symbols("v:100")
    found = minimize(sum(100 * (v[i + 1] - v[i] ** 2) ** 2 + (1 - v[i]) ** 2 for i in range(99)))
    assert found.bound == pytest.approx(0, abs=1e-5)
    assert found.minimizers == pytest.approx(np.ones((1, 100)), abs=1e-4)


def test_arrays_and_infinite_bounds():
    parabola = [[2], [1]], [1, -4]
    assert minimize(parabola).minimizers == pytest.approx(np.array([[2]]))
    assert minimize(parabola, [([[2], [0]], [-1, -1])]).bound == math.inf
    assert minimize(([[2]], [-1])).bound == -math.inf


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        ((sympy.sin(x),), "not a term"),
        ((1 / x,), "exponent"),
        ((x, [x >= 0]), "at least zero"),
        ((([[0.5]], [1]),), "whole numbers"),
        ((([[1]], [1, 2]),), "2 coefficients"),
        ((([[1]], [np.nan]),), "not a finite number"),
    ],
)
def test_bad_input(problem, cause):
    with pytest.raises(chorda.Error, match=cause):
        minimize(*problem)


def test_the_manuals_example():
    page = (Path(__file__).parents[3] / "docs/polynomial.md").read_text()
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert names["found"].minimizers == pytest.approx(
        np.outer([-1, 1], [0.0898, -0.7127]), abs=1e-4
    )
