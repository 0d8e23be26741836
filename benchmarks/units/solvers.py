"""Each solver's status and objective on a planted problem."""

from typing import Any

import numpy as np
from scipy import linalg, sparse

import chorda
from units.cones import Array, Piece
from units.problems import Planted

CLARABEL_CLAIMS = {
    "Solved": "optimal",
    "PrimalInfeasible": "primal_infeasible",
    "DualInfeasible": "dual_infeasible",
}


def solve_chorda(problem: Planted, tolerance: float, **settings: Any) -> tuple[str, float]:
    data = problem.data() | {"constant": problem.constant}
    answer = chorda.solve(data, problem.cone(), tolerance=tolerance, threads=1, **settings)
    return answer.status, float(problem.c @ answer.x + answer.x @ problem.p @ answer.x / 2)


def _upper_triangle(piece: Piece) -> Array:
    """Map a packed block to Clarabel's packing of the real matrix that stands for it."""
    order, is_complex = piece.parameter, piece.kind == "cs"
    entries = np.zeros((order, order, piece.s.size), complex)
    row = 0
    for j in range(order):
        for i in range(j, order):
            for part in (1, 1j) if is_complex and i > j else (1,):
                entries[i, j, row], entries[j, i, row] = part, np.conj(part)
                row += 1
    real = entries.real
    if is_complex:
        real = np.concatenate(
            [np.concatenate(pair, axis=1) for pair in ((real, -entries.imag), (entries.imag, real))]
        )
    return np.asarray(real[np.tril_indices(len(real))])


def _clarabel_cone(clarabel: Any, piece: Piece) -> tuple[Any, Array]:
    """Return one of Clarabel's cones, and the map of the piece's rows into it."""
    size = piece.s.size
    if piece.kind in ("s", "cs"):
        return clarabel.PSDTriangleConeT(piece.parameter * len(piece.kind)), _upper_triangle(piece)
    if piece.kind == "box":
        lower, upper = piece.parameter
        rows = np.r_[np.c_[-lower, np.eye(size - 1)], np.c_[upper, -np.eye(size - 1)]]
        return clarabel.NonnegativeConeT(len(rows)), rows
    if piece.kind in ("ep", "ed"):
        return clarabel.ExponentialConeT(), np.eye(3) if piece.kind == "ep" else np.array(
            [[1, -1, 0], [-1, 0, 0], [0, 0, 1]]
        )
    if piece.kind == "p":
        a = abs(piece.parameter)
        return clarabel.PowerConeT(a), np.eye(3) if piece.parameter > 0 else np.diag(
            [1 / a, 1 / (1 - a), 1]
        )
    plain = {
        "z": clarabel.ZeroConeT,
        "l": clarabel.NonnegativeConeT,
        "q": clarabel.SecondOrderConeT,
    }
    return plain[piece.kind](size), np.eye(size)


def solve_clarabel(problem: Planted, tolerance: float) -> tuple[str, float]:
    import clarabel

    cones, maps = zip(*(_clarabel_cone(clarabel, piece) for piece in problem.pieces), strict=True)
    rows = linalg.block_diag(*maps)
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance
    p, a = sparse.csc_matrix(np.triu(problem.p)), sparse.csc_matrix(rows @ problem.a)
    try:
        answer = clarabel.DefaultSolver(
            p, problem.c, a, rows @ problem.b, list(cones), settings
        ).solve()
    except BaseException as error:  # a panic in Rust is no Exception
        if type(error).__name__ != "PanicException":
            raise
        return "panic", np.nan
    return CLARABEL_CLAIMS.get(str(answer.status), "none"), answer.obj_val
