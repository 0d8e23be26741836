"""The primal-dual methods on files, and matrix completion."""

import json
from pathlib import Path

import numpy as np
import pytest
from command_line import DATA, OPTIMA, ask, close_to, refusal, shared_data

METHODS = ("snca", "spca", "sdca", "ppca", "pdca", "ppdca", "sama", "sadmm", "sfdr", "block-pda")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["workshop.mps", "portfolio.qps", "pentagon.dat-s", "entropy.cbf"])
def test_examples(method: str, name: str) -> None:
    reply = ask("solve", DATA / name, "--method", method, "--threads", 1)
    assert (reply["status"], reply["method"]) == ("optimal", method)
    assert reply["primal_objective"] == close_to(OPTIMA[name])


@pytest.mark.parametrize("method", METHODS[:-1])
@pytest.mark.parametrize(
    "name", ["netlib/afiro.mps", "maros-meszaros/HS76.QPS", "cblib/sambal.cbf"]
)
def test_agreement_with_the_default(method: str, name: str) -> None:
    path = shared_data(name)
    expected = ask("solve", path, "--tol", 1e-7)["primal_objective"]
    assert ask("solve", path, "--method", method, "--threads", 1)["primal_objective"] == close_to(
        expected
    )


def test_a_long_wait_between_restarts_is_no_stall() -> None:
    reply = ask("solve", shared_data("netlib/capri.mps"), "--method", "snca")
    assert reply["primal_objective"] == close_to(2690.0129)


@pytest.mark.parametrize("method", METHODS)
def test_an_infeasible_problem_is_never_optimal(method: str) -> None:
    words = (
        "solve",
        DATA / "infeasible.dat-s",
        "--method",
        method,
        "--max-iters",
        3000,
        "--threads",
        1,
    )
    assert ask(*words, code=None)["status"] in ("primal_infeasible", "iteration_limit", "stalled")


@pytest.mark.parametrize("flags", [(), ("--method", "ssvrf", "--rank", 20)])
def test_completion(tmp_path: Path, flags: tuple[object, ...]) -> None:
    random = np.random.default_rng(1)
    matrix = random.normal(size=(30, 2)) @ random.normal(size=(2, 20))
    seen = random.random(matrix.shape) < 0.7
    training, test, model = tmp_path / "seen.mtx", tmp_path / "test.csv", tmp_path / "model.json"
    training.write_text(
        f"%%MatrixMarket matrix coordinate real general\n30 20 {seen.sum()}\n"
        + "".join(f"{i + 1} {j + 1} {matrix[i, j]}\n" for i, j in np.argwhere(seen))
    )
    rows = "".join(f"{i + 1},{j + 1},{matrix[i, j]}\n" for i, j in np.argwhere(~seen))
    test.write_text("user,item,rating\n" + rows)
    radius = np.linalg.norm(matrix, "nuc")
    flags += ("--tol", 2e-4, "--max-iters", 20_000, "--threads", 1)
    reply = ask(
        "fit",
        training,
        "--model",
        "completion",
        "--radius",
        radius,
        "--test",
        test,
        "--output",
        model,
        *flags,
    )
    factors = json.loads(model.read_text())
    errors = (
        np.array(factors["left"]) * factors["singular_values"] @ np.array(factors["right"]).T
        - matrix
    )
    assert reply["objective"] == pytest.approx(np.mean(errors[seen] ** 2) / 2)
    assert reply["rmse"] == pytest.approx(np.sqrt(np.mean(errors[~seen] ** 2)))
    assert reply["rmse"] < 0.2 * matrix.std()


def test_a_bad_triplet_is_named(tmp_path: Path) -> None:
    path = tmp_path / "seen.csv"
    path.write_text("1,1,2\n0,2,3\n")
    assert "the index 0 is not a whole number from 1" in refusal(
        "fit", path, "--model", "completion"
    )
