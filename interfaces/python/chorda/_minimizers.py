"""Finds the points of which a relaxation's moments are the means.

The method is that of Henrion and Lasserre, "Detecting global optimality and extracting solutions in
GloptiPoly", in an orthonormal basis, where the multiplication matrices are symmetric.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from scipy import optimize

from chorda._arrays import Floats
from chorda._terms import Monomial, Terms, gradient_at, value_at

# An eigenvalue that should be zero is about as large as the square root of the tolerance.
RANK_THRESHOLD = 1e-4
# The error of a point is about the square root of that.
SAME_POINT = 1e-2
# Independent cliques multiply their counts.
MOST_POINTS = 64
# The local method for constraints is dense.
MOST_VARIABLES_TO_POLISH = 200


def candidates(
    moments: Mapping[Monomial, float],
    cliques: Sequence[Sequence[int]],
    bases: Sequence[Sequence[Monomial]],
    count: int,
) -> list[Floats]:
    """Join the cliques' points where they agree, from the root of the clique tree down."""
    points = [np.full(count, np.nan)]
    for clique, basis in reversed(list(zip(cliques, bases, strict=False))):
        atoms = _atoms(moments, clique, basis)
        points = [new for point in points for new in _extensions(point, list(clique), atoms)][
            :MOST_POINTS
        ]
    return points


def polished(
    point: Floats, objective: Terms, inequalities: Sequence[Terms], equalities: Sequence[Terms]
) -> Floats:
    """Return the local minimizer near a point, where that is cheap to find."""
    constraints = [
        {"type": kind, "fun": partial(value_at, terms), "jac": partial(gradient_at, terms)}
        for kind, group in (("ineq", inequalities), ("eq", equalities))
        for terms in group
    ]
    if not point.size or (constraints and point.size > MOST_VARIABLES_TO_POLISH):
        return point
    found = optimize.minimize(
        partial(value_at, objective),
        point,
        jac=partial(gradient_at, objective),
        method="SLSQP" if constraints else "L-BFGS-B",
        constraints=constraints,
        tol=1e-12,
        options={"maxiter": 100},
    )
    return np.asarray(found.x)


def is_same(one: Floats, other: Floats) -> bool:
    return bool(np.allclose(one, other, SAME_POINT, SAME_POINT))


def _atoms(
    moments: Mapping[Monomial, float], clique: Sequence[int], basis: Sequence[Monomial]
) -> Floats:
    """Return a row per point. Use the least degree at which the rank stops growing, if any."""

    def matrix(degree: int, shift: Monomial = ()) -> Floats:
        rows = [monomial for monomial in basis if len(monomial) <= degree]
        return np.array([[moments[tuple(sorted(u + v + shift))] for u in rows] for v in rows])

    def whitening(degree: int) -> Floats:
        whole = matrix(degree)
        units = np.sqrt(np.maximum(whole.diagonal(), 1))
        values, vectors = np.linalg.eigh(whole / np.outer(units, units))
        kept = values > RANK_THRESHOLD * values[-1]
        return np.asarray(vectors[:, kept] / np.sqrt(values[kept]) / units[:, None])

    order = len(basis[-1])
    if not clique:
        return np.empty((1, 0))
    spans = [whitening(degree) for degree in range(order + 1)]
    degree = next(
        (d for d in range(order) if spans[d].shape[1] == spans[d + 1].shape[1]), order - 1
    )
    products = np.array([spans[degree].T @ matrix(degree, (i,)) @ spans[degree] for i in clique])
    # They commute, so the eigenvectors of a generic combination are those of each.
    weights = np.random.default_rng(0).normal(size=len(clique))
    vectors = np.linalg.eigh(np.tensordot(weights, products, 1))[1]
    return np.asarray(np.einsum("ak,iab,bk->ki", vectors, products, vectors))


def _extensions(point: Floats, clique: list[int], atoms: Floats) -> Iterator[Floats]:
    known = ~np.isnan(point[clique])
    nearest = np.argmin(np.abs(atoms[:, known] - point[clique][known]).sum(axis=1))
    for k, atom in enumerate(atoms):
        if k == nearest or is_same(atom[known], point[clique][known]):
            extended = point.copy()
            extended[clique] = np.where(known, point[clique], atom)
            yield extended
