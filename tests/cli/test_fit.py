"""chorda fit and chorda predict."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest
from command_line import DATA, OPTIMA, ask, close_to, refusal, run, shared_data

RANDOM = np.random.default_rng(1)
POINTS = RANDOM.normal(size=(60, 3))
SIGNS = np.sign(POINTS.sum(axis=1) + RANDOM.normal(size=60))
POINTS = (POINTS * [1, 1000, 0.1] + [0, 1e5, 0]).round(4)
LOSSES = {
    "svm": lambda scores: np.maximum(0, 1 - SIGNS * scores),
    "logistic": lambda scores: np.logaddexp(0, -SIGNS * scores),
    "ridge": lambda scores: (scores - SIGNS) ** 2 / 2,
    "lasso": lambda scores: (scores - SIGNS) ** 2 / 2,
}


@pytest.fixture
def samples(tmp_path: Path) -> Path:
    lines = (f"{s:+g} 1:{a} 2:{b} 3:{c}\n" for s, (a, b, c) in zip(SIGNS, POINTS, strict=True))
    (tmp_path / "samples.gz").write_bytes(gzip.compress("".join(lines).encode()))
    return tmp_path / "samples.gz"


@pytest.mark.parametrize("name", LOSSES)
def test_the_objective_is_the_written_models_and_admm_agrees(samples: Path, name: str) -> None:
    path, words = samples.with_name("model.json"), ("--model", name, "--lambda", 0.01)
    reply = ask("fit", samples, *words, "--output", path)
    model = json.loads(path.read_text())
    weights = np.array(model["weights"])
    scores = POINTS @ weights + model["intercept"]
    penalty = abs(weights).sum() if name == "lasso" else weights @ weights / 2
    assert reply["objective"] == pytest.approx(LOSSES[name](scores).mean() + 0.01 * penalty)
    other = ask("fit", samples, *words, "--method", "admm", "--max-iters", 3000, code=None)
    assert other["objective"] == pytest.approx(reply["objective"], rel=1e-3)
    expected = np.sign(scores) if "classes" in model else scores
    assert ask("predict", path, samples)["predictions"] == pytest.approx(expected)


def test_a_spreadsheet_gives_the_same_model(samples: Path) -> None:
    rows = [
        f'{a};"{"yes" if s > 0 else "no"}";{b};{c};'
        for s, (a, b, c) in zip(SIGNS, POINTS, strict=True)
    ]
    text = "\r\n".join(["My data;;;;", "a;Class;b;c;", *rows, ";;;;"]).replace(".", ",")
    sheet, model = samples.with_name("sheet.csv"), samples.with_name("model.json")
    sheet.write_text(text, encoding="utf-16")
    reply = ask("fit", sheet, "--model", "svm", "--output", model, "--test", sheet)
    plain = ask("fit", samples, "--model", "svm", "--test", samples)
    assert (reply["objective"], reply["accuracy"]) == (plain["objective"], plain["accuracy"])
    sheet.write_text("c,b,a\n0,1e5,9\n0,1e5,-9\n")
    assert run("predict", model, sheet).stdout == "yes\nno\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 1:2\n2 1:x\n", ":2: expected a number after the colon"),
        ("1 1:2 1:3\n", ":1: the index 1 appears twice"),
        ("1 1:2\n1 1:3\n", "needs two classes"),
        ("a,b,y\n1,2,0\n1,,1\n", ":3: column 2 is empty"),
    ],
)
def test_bad_data_name_the_place(tmp_path: Path, text: str, cause: str) -> None:
    (tmp_path / "data").write_text(text)
    assert cause in refusal("fit", tmp_path / "data", "--model", "svm")


def test_the_public_objectives() -> None:
    table = shared_data("libsvm/values.tsv")
    for name, model, weight, objective in map(str.split, table.read_text().splitlines()[1:]):
        reply = ask("fit", table.with_name(name), "--model", model, "--lambda", weight)
        assert reply["objective"] == pytest.approx(float(objective), rel=1e-6)
        for method in ("air-ig", "pdig") if (name, model) == ("heart_scale", "svm") else ():
            words = "--model", model, "--lambda", weight, "--method", method
            reply = ask("fit", table.with_name(name), *words)
            assert reply["objective"] == pytest.approx(float(objective), rel=0.02)


@pytest.mark.parametrize("method", ["air-ig", "pair-ig", "pdig", "huber", "mirror-descent"])
@pytest.mark.parametrize("name", ["workshop.mps", "portfolio.qps"])
def test_incremental_methods_solve_files(method: str, name: str) -> None:
    reply = ask("solve", DATA / name, "--method", method)
    assert reply["primal_objective"] == close_to(OPTIMA[name], 0.03)
