"""A problem for each seed: a planted optimum or ray, and changes that leave it what it was."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import linalg, sparse

from units import cones
from units.cones import Array, Piece

ROW_ORDER = ("z", "l", "box", "q", "s", "cs", "ep", "ed", "p")
CHANGES = ("rows", "columns", "objective", "constant", "bounds")
CLAIMS = ("optimal", "primal_infeasible", "dual_infeasible")


@dataclass
class Planted:
    """The data in SCS's form, with the right answer."""

    family: str
    changes: list[str]
    status: str
    pieces: list[Piece]
    a: Array
    b: Array
    c: Array
    p: Array
    x: Array  # the optimum or the ray
    objective: float
    constant: float = 0.0

    def data(self) -> dict[str, Any]:
        return {
            "A": sparse.csc_array(self.a),
            "b": self.b,
            "c": self.c,
            "P": sparse.csc_array(np.triu(self.p)),
        }

    def cone(self) -> dict[str, Any]:
        cone: dict[str, Any] = {}
        for piece in self.pieces:
            if piece.kind == "box":
                cone["bl"], cone["bu"] = piece.parameter
            elif piece.kind in ("z", "l", "ep", "ed"):
                cone[piece.kind] = cone.get(piece.kind, 0) + abs(piece.parameter)
            else:
                cone.setdefault(piece.kind, []).append(piece.parameter)
        return cone

    def judge(self, status: str, objective: float, tolerance: float) -> str:
        """Say "right", "wrong" or "none" of an answer, whose objective lacks the constant."""
        if status not in CLAIMS:
            return "none"
        allowed = (10 * tolerance + max(piece.rounding for piece in self.pieces)) * (
            1 + abs(self.objective)
        )
        is_right = status == self.status and (
            status != "optimal" or abs(objective - self.objective) <= allowed
        )
        return "right" if is_right else "wrong"


def _draw_cones(random: Generator, family: Any, spread: float) -> list[Piece]:
    makers = [family] * (1 if family is cones.box else int(random.integers(1, 4)))
    makers += [maker for maker in (cones.equations, cones.inequalities) if random.integers(2)]
    others = [maker for maker in cones.FAMILIES if maker is not cones.box]
    if random.integers(4) == 0:
        makers.append(others[random.integers(len(others))])
    return sorted(
        (maker(random, spread) for maker in makers), key=lambda piece: ROW_ORDER.index(piece.kind)
    )


def _plant(random: Generator, pieces: list[Piece], status: str) -> Planted:
    s, y = (np.concatenate([getattr(piece, part) for piece in pieces]) for part in "sy")
    used = np.concatenate([piece.used * np.ones(piece.s.size) for piece in pieces])
    size = int(random.integers(2, max(3, min(12, used.sum() * 0.7))))
    x = random.normal(size=size)
    a = (
        random.normal(size=(s.size, size))
        * (random.random((s.size, size)) < random.choice([0.4, 0.7, 1]))
        * used[:, None]
    )
    root = random.normal(size=(size // 2 + 1, size)) * (random.integers(4) == 0)
    if status == "primal_infeasible" and not y.any():
        status = "optimal"
    # For a ray, A is bent so that A'y = 0 or Ax + s = 0. The other side stays feasible.
    if status == "primal_infeasible":
        a -= np.outer(y, y @ a) / (y @ y)
        a[abs(a) < 1e-14] = 0
        b, c = a @ x + s - y, root.T @ (root @ x)
    elif status == "dual_infeasible":
        a -= np.outer(a @ x + s, x) / (x @ x)
        root -= np.outer(root @ x, x) / (x @ x)
        a[abs(a) < 1e-14] = root[abs(root) < 1e-14] = 0
        b, c = a @ random.normal(size=size) + s, -a.T @ y - x
    else:
        b, c = a @ x + s, -a.T @ y - root.T @ (root @ x)
    return Planted(
        "",
        [],
        status,
        pieces,
        a,
        b,
        c,
        root.T @ root,
        x,
        float(c @ x + np.sum((root @ x) ** 2) / 2),
    )


def _add_idle_bounds(random: Generator, problem: Planted) -> None:
    """Bound every variable far from the optimum, or on the side that a ray leaves behind."""
    size = problem.x.size
    rows = np.r_[np.eye(size), -np.eye(size)]
    if problem.status == "dual_infeasible":
        rows = rows[rows @ problem.x < 0]
    least = 10 * max(np.abs(problem.x).max(), 1e3)
    bound = 10 ** random.uniform(np.log10(least), 20)
    place = sum(piece.kind == "z" for piece in problem.pieces)
    row = sum(piece.s.size for piece in problem.pieces[:place])
    problem.a = np.r_[problem.a[:row], rows, problem.a[row:]]
    problem.b = np.r_[problem.b[:row], np.full(len(rows), bound), problem.b[row:]]
    problem.pieces.insert(
        place, Piece("l", len(rows), np.ones(len(rows)), np.zeros(len(rows)), np.eye(len(rows)))
    )


def planted(seed: int) -> Planted:
    """Make the problem of a seed. The seeds go through the families of cones in turn."""
    random = np.random.default_rng(seed)
    family = cones.FAMILIES[seed % len(cones.FAMILIES)]
    changes = [change for change in CHANGES if random.random() < 0.4]
    spread = 10 ** random.uniform(1, 6)
    pieces = _draw_cones(random, family, spread if "rows" in changes else 1)
    problem = _plant(random, pieces, str(random.choice(CLAIMS, p=[0.6, 0.2, 0.2])))
    problem.family, problem.changes = family.__name__, changes
    symmetry = linalg.block_diag(*(piece.symmetry for piece in pieces))
    problem.a, problem.b = symmetry @ problem.a, symmetry @ problem.b
    if "columns" in changes:
        unit = cones.units(random, spread, problem.x.size)
        problem.a, problem.c, problem.x = problem.a * unit, problem.c * unit, problem.x / unit
        problem.p = problem.p * np.outer(unit, unit)
    if "objective" in changes:
        factor = cones.units(random, spread, 1)[0]
        problem.c, problem.p, problem.objective = (
            problem.c * factor,
            problem.p * factor,
            problem.objective * factor,
        )
    if "constant" in changes:
        problem.constant = float(random.choice([-1, 1]) * spread)
    if "bounds" in changes:
        _add_idle_bounds(random, problem)
    return problem
