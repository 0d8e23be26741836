"""The generator of max-cut problems on a torus."""

from pathlib import Path

import numpy as np

from harness.child.sdpa_reader import read_sdpa
from torus import sdpa_lines


def test_the_cost_is_a_quarter_of_a_signed_laplacian(tmp_path: Path) -> None:
    order = 3 * 5
    path = tmp_path / "torus.dat-s"
    path.write_text("".join(sdpa_lines(3, 5, seed=1)))
    problem = read_sdpa(path)
    assert problem.cone == {"l": 0, "s": [order]}
    assert np.array_equal(problem.data["c"], np.ones(order))

    row, column = np.triu_indices(order)
    assert np.array_equal(-problem.data["A"].toarray(), np.eye(row.size)[:, row == column])
    laplacian = np.zeros((order, order))
    entries = -4 * problem.data["b"] / np.where(row == column, 1, np.sqrt(2))
    laplacian[row, column] = laplacian[column, row] = entries
    assert np.allclose(laplacian.sum(axis=0), 0)
    np.fill_diagonal(laplacian, 0)
    assert set(laplacian.round(12).ravel()) == {-1, 0, 1}
    assert set(np.count_nonzero(laplacian, axis=0)) == {4}


def test_the_seed_decides_the_weights() -> None:
    assert list(sdpa_lines(4, 4, 1)) == list(sdpa_lines(4, 4, 1)) != list(sdpa_lines(4, 4, 2))
