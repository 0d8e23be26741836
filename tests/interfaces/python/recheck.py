"""Problems for the tests, and a check of an answer from the raw data alone."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.float64]
Data = dict[str, Any]


def ring_laplacian(order: int, seed: int) -> Any:
    """Join each vertex of a ring to the next two, with random weights."""
    first = np.tile(np.arange(order), 2)
    second = (first + np.repeat([1, 2], order)) % order
    weights = np.random.default_rng(seed).uniform(0.5, 1.5, 2 * order)
    adjacency = sparse.coo_array((weights, (first, second)), shape=(order, order))
    return sparse.csgraph.laplacian(adjacency + adjacency.T).tocsc()


def pack(matrix: Floats) -> Floats:
    """Take the lower triangle by columns, off-diagonals times √2."""
    columns, rows = np.triu_indices(len(matrix))
    return np.asarray(matrix[rows, columns] * np.where(rows == columns, 1, np.sqrt(2)))


def unpack(values: Floats, order: int) -> Floats:
    """Undo `pack`."""
    matrix = np.zeros((order, order))
    columns, rows = np.triu_indices(order)
    matrix[rows, columns] = values / np.where(rows == columns, 1, np.sqrt(2))
    return matrix + np.tril(matrix, -1).T


def ring_cut(order: int, seed: int = 0) -> tuple[Data, Data]:
    """State min sum(x) subject to Diag(x) - Laplacian / 4 PSD."""
    b = -pack(ring_laplacian(order, seed).toarray()) / 4
    diagonal = np.flatnonzero(pack(np.eye(order)))
    a = sparse.csc_array((-np.ones(order), (diagonal, np.arange(order))), shape=(b.size, order))
    return {"A": a, "b": b, "c": np.ones(order)}, {"s": [order]}


def residual_error(data: Data, solution: Any) -> float:
    """Return the largest of the two relative residuals and the gap."""
    a, b, c = data["A"], data["b"], data["c"]
    x, y, s = solution["x"], solution["y"], solution["s"]
    p = sparse.triu(data.get("P", sparse.csc_array((c.size, c.size))))
    px = (p + sparse.triu(p, 1).T) @ x
    primal, dual = x @ px / 2 + c @ x, -x @ px / 2 - b @ y
    return float(
        max(
            np.linalg.norm(a @ x + s - b) / (1 + np.linalg.norm(b)),
            np.linalg.norm(px + a.T @ y + c) / (1 + np.linalg.norm(c)),
            abs(primal - dual) / (1 + abs(primal) + abs(dual)),
        )
    )


def assert_optimal(data: Data, cone: Data, solution: Any, tolerance: float = 1e-4) -> None:
    """Check the answer to a problem with one PSD block."""
    assert solution.status == "optimal"
    assert residual_error(data, solution) <= tolerance
    for part in (solution.y, solution.s):
        assert np.linalg.eigvalsh(unpack(part, cone["s"][0]))[0] >= -1e-7
