"""Members of the public families whose optima are known in closed form."""

import itertools
import math

import numpy as np
import pytest
from command_line import ask, close_to, run
from scipy.linalg import solve_continuous_are


def max_cut(order):
    """An odd cycle, whose best vectors turn by nearly a half turn at each edge."""
    entries = [(i + 1, 0, i, i, 1) for i in range(order)]
    entries += [(0, 0, i, i, 0.5) for i in range(order)]
    entries += [(0, 0, i, (i + 1) % order, -0.25) for i in range(order)]
    return [1] * order, [order], entries, order * (1 + math.cos(math.pi / order)) / 2


def theta(points, size):
    """A Kneser graph (Lovasz, "On the Shannon capacity of a graph", Theorem 13)."""
    sets = [set(chosen) for chosen in itertools.combinations(range(points), size)]
    pairs = list(itertools.combinations_with_replacement(range(len(sets)), 2))
    edges = [(i, j) for i, j in pairs if not sets[i] & sets[j]]
    entries = [(0, 0, i, j, 1) for i, j in pairs] + [(1, 0, i, i, 1) for i in range(len(sets))]
    entries += [(k + 2, 0, i, j, 1) for k, (i, j) in enumerate(edges)]
    return [1] + [0] * len(edges), [len(sets)], entries, math.comb(points - 1, size - 1)


def control(states):
    """The largest P with [A'P + PA + I, PB; B'P, I] PSD solves the Riccati equation."""
    random = np.random.default_rng(states)
    a, b = random.normal(size=(states, states)), random.normal(size=(states, 3))
    entries = [(0, 0, i, i, -1) for i in range(states + 3)]
    cost = []
    for i, j in zip(*np.triu_indices(states), strict=True):
        p = np.zeros((states, states))
        p[i, j] = p[j, i] = 1
        rows = np.triu(np.hstack([a.T @ p + p @ a, p @ b]))
        cost.append(-np.trace(p))
        entries += [(len(cost), 0, r, c, rows[r, c]) for r, c in np.argwhere(rows)]
    riccati = solve_continuous_are(a, b, np.eye(states), np.eye(3))
    return cost, [states + 3], entries, -np.trace(riccati)


def truss(bays):
    """The least compliance of a cantilever of unit volume.

    It is statically determinate, so that is the square of the sum of |force| times length.
    """
    nodes = np.array([(i, j) for i in range(bays + 1) for j in (0, 1)], dtype=float)
    bars = [
        (2 * i + s, 2 * i + t) for i in range(bays) for s, t in ((0, 2), (1, 3), (1, 2), (2, 3))
    ]
    strains = np.zeros((len(bars), len(nodes), 2))
    for k, (start, end) in enumerate(bars):
        along = nodes[end] - nodes[start]
        strains[k, end], strains[k, start] = along / (along @ along), -along / (along @ along)
    strains = strains[:, 2:].reshape(len(bars), -1)
    size = len(bars)
    entries = [(0, 0, size - 1, size, -1), (size + 1, 0, size, size, 1), (0, 1, size, size, -1)]
    for k, strain in enumerate(strains):
        stiffness = np.triu(np.outer(strain, strain))
        entries += [(k + 1, 0, i, j, stiffness[i, j]) for i, j in np.argwhere(stiffness)]
        entries += [(k + 1, 1, k, k, 1), (k + 1, 1, size, size, -1)]
    work = np.linalg.solve(strains.T, np.eye(size)[-1])
    return [0] * size + [1], [size + 1, -size - 1], entries, np.abs(work).sum() ** 2


MEMBERS = [
    (max_cut, 51),
    (max_cut, 801),
    (theta, 5, 2),
    (theta, 8, 3),
    (control, 5),
    (control, 12),
    (truss, 2),
    (truss, 6),
]


@pytest.mark.parametrize("tolerance", [1e-5, 1e-8])
@pytest.mark.parametrize("member", MEMBERS, ids=lambda member: f"{member[0].__name__}{member[1]}")
def test_a_member_has_its_known_optimum(member, tolerance, tmp_path):
    cost, sizes, entries, optimum = member[0](*member[1:])
    lines = [[len(cost)], [len(sizes)], sizes, cost]
    lines += [(matrix, block + 1, i + 1, j + 1, value) for matrix, block, i, j, value in entries]
    path, solution = tmp_path / "problem.dat-s", tmp_path / "solution"
    path.write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))
    reply = ask("solve", path, "--tol", tolerance, "--output", solution)
    assert reply["status"] == "optimal"
    assert reply["primal_objective"] == close_to(optimum, 10 * tolerance)
    run("check", path, solution, "--tol", tolerance)
