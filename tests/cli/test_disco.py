"""The distributed methods of chorda fit, in one process and under mpirun."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest
from command_line import ask, refusal, run, shared_data
from ranks import ask_on, run_on

RANDOM = np.random.default_rng(2)
POINTS = RANDOM.normal(size=(400, 6)) * (RANDOM.random((400, 6)) < [1, 1, 1, 0.3, 0.3, 0.02])
SIGNS = np.sign(POINTS[:, :4].sum(axis=1) + RANDOM.normal(size=400) + 0.5)
POINTS = (POINTS * [1, 1000, 0.1, 1, 5, 1] + [0, 1e5, 0, 0, 0, 0]).round(4)
MODELS = ["logistic", "smoothed-hinge", "ridge", "lasso"]
METHODS = ["disco", "disco-adaptive", "disco-simple", "disco-composite", "dane", "lbfgs"]


def libsvm(points=POINTS, labels=SIGNS) -> str:
    pairs = (" ".join(f"{j + 1}:{v}" for j, v in enumerate(row) if v) for row in points)
    return "".join(f"{label:g} {text}\n" for label, text in zip(labels, pairs, strict=True))


def csv() -> str:
    rows = (
        f"{'yes' if s > 0 else 'no'},{','.join(map(str, u))}\n"
        for s, u in zip(SIGNS, POINTS, strict=True)
    )
    return "class,a,b,c,d,e,f\n" + "".join(rows)


def written(folder: Path, text: str, name: str = "data") -> Path:
    data = text.encode()
    (folder / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    return folder / name


def objective_of(path: Path) -> float:
    model = json.loads(path.read_text())
    weights = np.array(model["weights"])
    t = SIGNS * (POINTS @ weights + model["intercept"])
    losses = np.logaddexp(0, -t) if model["model"] == "logistic" else (1 - t) ** 2 / 2
    if p := model.get("power"):  # (11.8)
        a, q = (p - 3) / (p - 1), p * (p - 1)
        low = 1.5 - (p - 2) / (p - 1) - t + np.maximum(t + a, 0) ** p / q
        middle = (p + 1) / q - t / (p - 1) + (1 - t) ** 2 / 2
        losses = np.select([t < 1 - a, t < 1], [low, middle], np.maximum(2 - t, 0) ** p / q)
    penalty = abs(weights).sum() if model["model"] == "lasso" else weights @ weights / 2
    return losses.mean() + model["lambda"] * penalty


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("model", MODELS)
def test_every_method_proves_the_optimum(tmp_path: Path, model: str, method: str) -> None:
    words = "fit", written(tmp_path, libsvm()), "--model", model, "--lambda", 0.01
    words += ("--power", 4.5) if model == "smoothed-hinge" else ()
    if model == "lasso" and method in ("disco-adaptive", "lbfgs"):
        assert "use disco" in refusal(*words, "--method", method)
        return
    least = ask(*words, "--tol", 1e-10)["objective"]
    reply = ask(*words, "--method", method, "--nodes", 7, "--output", tmp_path / "model")
    assert objective_of(tmp_path / "model") == pytest.approx(reply["objective"], rel=1e-10)
    assert reply["objective"] == pytest.approx(least, rel=1e-7)
    assert reply["dual_objective"] <= least * (1 + 1e-13)
    assert (reply["nodes"], reply["rounds"]) == (7, reply["iterations"])


@pytest.mark.parametrize("ranks", [1, 2, 3, 4])
def test_ranks_agree_with_one_process(tmp_path: Path, ranks: int) -> None:
    for k, model in enumerate(MODELS):
        text = csv() if k < 2 and ranks > 2 else libsvm()
        data = written(tmp_path, text, "data.gz" if (k + ranks) % 2 else "data")
        words = "fit", data, "--model", model, "--test", data, "--method", "disco", "--nodes", 5
        alone = ask(*words)
        reply = ask_on(ranks, *words, "--output", tmp_path / "model")
        assert reply.keys() == alone.keys()
        assert objective_of(tmp_path / "model") == pytest.approx(alone["objective"], rel=1e-7)
        quality = "accuracy" if k < 2 else "rmse"
        assert reply[quality] == pytest.approx(alone[quality], rel=1e-5)
        assert abs(reply["rounds"] - alone["rounds"]) <= 2


@pytest.mark.parametrize("method", METHODS[1:])
def test_the_variants_and_baselines_run_on_ranks(tmp_path: Path, method: str) -> None:
    words = "fit", written(tmp_path, libsvm()), "--model", "logistic"
    reply = ask_on(3, *words, "--method", method, "--no-shuffle")
    assert reply["objective"] == pytest.approx(ask(*words)["objective"], rel=1e-7)


@pytest.mark.parametrize("option", [(), ("--no-shuffle",), ("--nodes", 1)])
@pytest.mark.parametrize("model", ["logistic", "lasso"])
def test_more_ranks_than_rows(tmp_path: Path, model: str, option: tuple) -> None:
    data = written(tmp_path, f"# {'rank 0 has no sample ' * 3}\n1 1:2\n-1 2:1\n1 1:1 2:3\n")
    words = "fit", data, "--model", model, "--lambda", 0.1
    reply = ask_on(4, *words, *option)
    assert reply["method"] == "disco"
    assert reply["objective"] == pytest.approx(ask(*words)["objective"], rel=1e-7)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("data", libsvm() + "1 2:x\n", "data:401: expected a number"),
        ("data.gz", libsvm() + "1 2:x\n" + libsvm() + "1 0:1\n", "data.gz:401: expected a number"),
        ("data", csv() + "no,1,2\n", "data:402: the row has 3 cells"),
        ("data", libsvm() + "0 1:1\n", "in sample 401"),
        ("data", libsvm() + "1 1:1e200\n", "would overflow"),
        ("data", "\n", "the file is empty"),
    ],
    ids=["last share", "two shares", "csv", "third class", "huge value", "empty"],
)
def test_a_fault_in_any_share_gives_one_message(
    tmp_path: Path, name: str, text: str, cause: str
) -> None:
    data = written(tmp_path, text, name)
    words = "fit", data, "--model", "logistic", "--quiet", "--output", tmp_path / "model"
    done = run_on(4, *words, code=2)
    assert cause in done.stderr
    ours = [line for line in done.stderr.splitlines() if "chorda" in line]  # mpirun may add its own
    assert (done.stdout, ours) == ("", refusal(*words).splitlines())
    assert list(tmp_path.iterdir()) == [data]


@pytest.mark.parametrize(
    "words",
    [
        ("--model", "svm"),
        ("--model", "lasso", "--method", "coordinate"),
        ("--model", "ridge", "--method", "interior"),
        ("--model", "svm", "--method", "huber", "--max-iters", 20),
        ("--model", "completion"),
    ],
)
def test_other_methods_give_the_output_of_one_process(tmp_path: Path, words: tuple) -> None:
    text = "1 1 1\n1 2 2\n2 1 2\n2 2 4\n" if "completion" in words else libsvm()
    words = "fit", written(tmp_path, text), *words, "--threads", 1
    alone = ask(*words, code=None)
    reply = ask_on(3, *words, code=0 if alone["status"] == "optimal" else 1)
    clocks = {"seconds": 0, "setup_seconds": 0}
    assert reply | clocks == alone | clocks


def test_a_limit_ends_all_ranks_with_true_bounds(tmp_path: Path) -> None:
    words = "fit", written(tmp_path, libsvm()), "--model", "logistic"
    least = ask(*words)["objective"]
    reply = ask_on(3, *words, "--nodes", 40, "--max-iters", 4, "--output", tmp_path / "m", code=1)
    assert reply["status"] == "iteration_limit"
    assert reply["dual_objective"] < least < reply["objective"]
    assert objective_of(tmp_path / "m") == pytest.approx(reply["objective"], rel=1e-10)
    assert ask_on(2, *words, "--time-limit", 0, code=1)["status"] == "time_limit"
    done = run_on(2, *words)
    assert done.stderr.count("rounds of communication") == done.stdout.count("rounds") == 1


@pytest.mark.parametrize("method", ["disco", "disco-composite", "disco-simple", "dane"])
def test_the_penalty_is_taken_at_the_new_point(tmp_path: Path, method: str) -> None:
    """(w - 3)^2 / 2 + |w| is least at 2; the sign that (11.43) prints ends at 4."""
    data, model = written(tmp_path, "3 1:1\n-3 1:-1\n" * 4), tmp_path / "model"
    words = "--method", method, "--nodes", 2, "--mu", 1, "--preset", "paper", "--output", model
    assert ask("fit", data, "--model", "lasso", "--lambda", 1, *words)["rounds"] > 2
    assert json.loads(model.read_text())["weights"] == pytest.approx([2], abs=1e-3)


def test_sorted_rows_are_shuffled(tmp_path: Path) -> None:
    order = np.lexsort((POINTS[:, 0], SIGNS))
    words = "fit", written(tmp_path, libsvm(POINTS[order], SIGNS[order])), "--model", "logistic"
    dealt, cut = ask(*words, "--nodes", 7), ask(*words, "--nodes", 7, "--no-shuffle")
    assert dealt["objective"] == pytest.approx(cut["objective"], rel=1e-7)
    assert dealt["rounds"] < cut["rounds"]


def test_the_default_shift_gives_way_near_a_perfect_fit(tmp_path: Path) -> None:
    random = np.random.default_rng(1)
    points = random.normal(size=(8, 60)) * np.logspace(-2, 2, 60)
    data = written(tmp_path, libsvm(points, np.arange(8) % 2))
    words = "fit", data, "--model", "logistic", "--lambda", 1e-6
    reply = ask(*words, "--nodes", 2, "--max-iters", 1000)
    assert reply["objective"] == pytest.approx(ask(*words)["objective"], rel=1e-7)


def test_a_step_that_rises_is_taken_back(tmp_path: Path) -> None:
    """On separable data, the experiments' unproved scaling of 1 overshoots."""
    points = np.random.default_rng(1).normal(size=(200, 20))
    data = written(tmp_path, libsvm(points, np.sign(points.sum(axis=1))))
    words = "fit", data, "--model", "smoothed-hinge", "--lambda", 1e-6
    least = ask(*words)["objective"]
    assert ask(*words, "--nodes", 4)["objective"] == pytest.approx(least, rel=1e-7)
    printed = ask(*words, "--nodes", 4, "--preset", "paper", code=1)
    assert printed["dual_objective"] <= least < printed["objective"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("svm", "--method", "disco"), "smoothed-hinge"),
        (("ridge", "--nodes", 0), "1 or more"),
        (("ridge", "--mu", -1), "mu is -1"),
        (("ridge", "--method", "lbfgs", "--mu", 1), "lbfgs has no"),
        (("ridge", "--method", "newton", "--nodes", 2), "are for the methods disco"),
        (("ridge", "--power", 4), "is for the model smoothed-hinge"),
        (("smoothed-hinge", "--power", 2), "the power is 2"),
        (("smoothed-hinge", "--method", "admm"), "use auto"),
        (("ridge", "--method", "disko"), "disco-adaptive"),
        (("completion", "--nodes", 2), "not for the model completion"),
    ],
)
def test_bad_requests_are_refused_before_reading(words: tuple, cause: str) -> None:
    assert cause in refusal("fit", "absent", "--model", *words)


def test_a_smoothed_hinge_model_predicts(tmp_path: Path) -> None:
    data, model = written(tmp_path, csv()), tmp_path / "model"
    reply = ask("fit", data, "--model", "smoothed-hinge", "--output", model)
    right = np.array(run("predict", model, data).stdout.split()) == np.where(SIGNS > 0, "yes", "no")
    assert right.mean() == reply["training_accuracy"] > 0.75


def test_a9a_takes_fewer_rounds_than_the_baselines() -> None:
    words = "fit", shared_data("libsvm/a9a.gz"), "--model", "logistic", "--lambda", 1e-5
    words += "--nodes", 16, "--threads", 1
    reply = ask_on(4, *words, "--method", "disco")
    assert reply["objective"] == pytest.approx(0.32292291, rel=2e-7)
    for rival in [("lbfgs",), *(("dane", "--mu", mu) for mu in (0, 7e-7, 2e-6, 1e-5, 3e-5))]:
        ask(*words, "--method", *rival, "--max-iters", reply["rounds"], code=1)
