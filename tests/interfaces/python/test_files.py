"""Problems from files and from entries, and their restatement in SCS's form."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest
import scs
from scipy import io

import chorda

DEFAULT_SHARED = Path(__file__).resolve().parents[3].parent / "shared" / "data"
SHARED = Path(os.environ.get("CHORDA_SHARED_DATA", DEFAULT_SHARED))
# min x + y s.t. xI - (adjacency of a path of 3) PSD and y >= 2, with the diagonal block last.
PATH_ENTRIES = [
    *((0, 0, i, i + 1, 1) for i in range(2)),
    *((1, 0, i, i, 1) for i in range(3)),
    (0, 1, 0, 0, 2),
    (2, 1, 0, 0, 1),
]


def stated_optimum_by_scs(problem: chorda.Problem) -> float:
    info = scs.solve(problem.data, problem.cone, eps_abs=1e-7, eps_rel=1e-7, verbose=False)["info"]
    assert info["status"] == "solved"
    return float(problem.objective_sign * (info["pobj"] + problem.objective_constant))


def test_entries_and_an_sdpa_file_state_the_same_problem(tmp_path: Path) -> None:
    lines = [f"{k} {block + 1} {i + 1} {j + 1} {value}" for k, block, i, j, value in PATH_ENTRIES]
    path = tmp_path / "path.dat-s"
    path.write_text("\n".join(["2", "2", "3 -1", "1 1", *lines]))
    for problem in (chorda.read(path), chorda.Problem.from_entries([1, 1], [3, -1], PATH_ENTRIES)):
        assert problem.cone == {"l": 1, "s": [3]}
        assert stated_optimum_by_scs(problem) == pytest.approx(2 + 2**0.5)
        solution = chorda.solve(problem, tolerance=1e-8)
        assert solution.x == pytest.approx([2**0.5, 2])
        assert solution.block_sizes == [3, -1]


def test_a_sedumi_file_is_answered_in_its_own_variables(tmp_path: Path) -> None:
    # min <C, X> subject to trace(X) = 1, over Hermitian X.
    cost = np.array([[1, 2 - 1j], [2 + 1j, 5]])
    arrays = {"A": np.eye(2).reshape(1, 4), "b": 1.0, "c": cost.ravel("F")}
    io.savemat(tmp_path / "eigen.mat", arrays | {"K": {"s": 2.0, "scomplex": 1.0}})
    values, vectors = np.linalg.eigh(cost)
    problem = chorda.read(tmp_path / "eigen.mat")
    assert (problem.format, problem.dualized) == ("SeDuMi", True)
    assert stated_optimum_by_scs(problem) == pytest.approx(values[0], abs=1e-5)
    solution = chorda.solve(problem, tolerance=1e-9)
    assert solution.y == pytest.approx(values[:1], abs=1e-6)
    expected = np.outer(vectors[:, 0], vectors[:, 0].conj())
    assert solution.x == pytest.approx(expected.ravel("F"), abs=1e-4)


def test_arrays_come_back_as_they_went_in() -> None:
    cone = {"z": 1, "l": 2, "q": [2], "s": [4, 2], "cs": [2], "ep": 1, "ed": 1, "p": [-0.3, 0.5]}
    random = np.random.default_rng(0)
    a, b = (random.normal(size=size) * (random.random(size) < 0.2) for size in ((34, 3), 34))
    problem = chorda.Problem.from_data({"A": a, "b": b, "c": np.ones(3)}, cone)
    assert problem.cone == cone
    assert (problem.data["A"].toarray() == a).all()
    assert (problem.data["b"] == b).all()


def test_a_bad_file_is_named_with_its_line(tmp_path: Path) -> None:
    path = tmp_path / "twice.dat-s"
    path.write_text("1\n1\n1\n1\n1 1 1 1 1\n1 1 1 1 2\n")
    with pytest.raises(chorda.Error, match=r"twice\.dat-s:6: duplicate"):
        chorda.read(path)
    assert chorda.read(path, duplicates="sum").data["A"][0, 0] == -3


@pytest.mark.parametrize(
    "name",
    ["netlib/afiro.mps", "maros-meszaros/HS21.QPS", "cblib/rijc781.cbf", "cblib/beck751.cbf"],
)
@pytest.mark.filterwarnings("ignore:.*relaxed")
def test_scs_finds_the_published_optimum_in_the_form_that_is_read(name: str) -> None:
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"{path} is absent; set CHORDA_SHARED_DATA to the folder of public problems")
    with (path.parent / "values.tsv").open() as table:
        optima = {row["file"]: row["objective"] for row in csv.DictReader(table, delimiter="\t")}
    expected = float(optima[path.name])
    assert stated_optimum_by_scs(chorda.read(path)) == pytest.approx(expected, rel=1e-4)
