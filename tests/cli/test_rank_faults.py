"""What befalls one rank of a fit or of a ring ends them all."""

import os
import signal
import subprocess

import numpy as np
import pytest
from command_line import DATA, parse_reply, refusal
from long_solves import rank_process, started
from ranks import ENVIRONMENT, MPI_PROGRAM, ask_on, launcher, run_on

# None of these gets near its tolerance, so each goes on until it is stopped.
ENDLESS = {
    "nodes": ("fit", "samples.csv", "--model", "logistic", "--method", "dane", "--mu", 100),
    "fit on a ring": ("fit", "samples.csv", "--model", "svm", "--method", "pdig"),
    "solve on a ring": ("solve", DATA / "torus.dat-s", "--method", "air-ig"),
}
OPTIONS = "--tol", 1e-14, "--threads", 1, "--output", "result.json"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    random = np.random.default_rng(1)
    features = random.normal(size=(5000, 8))
    labels = np.sign(features.sum(axis=1) + random.normal(size=5000))
    np.savetxt(tmp_path / "samples.csv", np.c_[features, labels], fmt="%.3f", delimiter=",")
    monkeypatch.chdir(tmp_path)


def messages(text):
    return [line for line in text.splitlines() if line.startswith("chorda: error: ")]


def run_with_odd_rank(words, prefix=(), suffix=()):
    """Run on three ranks, the last of them with more words round its command."""
    command = [*launcher(2), *words, ":", "-n", 1, *prefix, MPI_PROGRAM, *words, *suffix]
    options = {"env": ENVIRONMENT | {"OMP_NUM_THREADS": "1"}, "stdin": subprocess.DEVNULL}
    return subprocess.run(
        list(map(str, command)), text=True, capture_output=True, timeout=120, **options
    )


def signal_rank(mpirun, rank, number):
    assert any(line.split()[:1] == ["0"] for line in mpirun.stderr)  # the log's first step
    os.kill(rank_process(mpirun, rank), number)
    return mpirun.communicate(timeout=60)[0]


@pytest.mark.parametrize("case", ENDLESS)
def test_an_interrupt_on_one_rank_ends_all_with_the_best_point(case, tmp_path):
    with started(*launcher(3), *ENDLESS[case], *OPTIONS, "--json") as mpirun:
        assert parse_reply(signal_rank(mpirun, 2, signal.SIGINT))["status"] == "interrupted"
        assert mpirun.returncode == 1
    assert parse_reply((tmp_path / "result.json").read_text())["format_version"] == 1


@pytest.mark.parametrize(("case", "rank"), list(zip(ENDLESS, [1, 0, 2], strict=True)))
def test_a_killed_rank_leaves_no_hang_and_no_result(case, rank, tmp_path):
    with started(*launcher(3), *ENDLESS[case], *OPTIONS) as mpirun:
        assert signal_rank(mpirun, rank, signal.SIGKILL) == ""
        assert mpirun.returncode not in (0, 1)
    assert [path.name for path in tmp_path.iterdir()] == ["samples.csv"]


def test_one_rank_that_is_late_ends_all():
    done = run_with_odd_rank([*ENDLESS["nodes"], *OPTIONS, "--json"], suffix=["--time-limit", 0])
    assert (done.returncode, parse_reply(done.stdout)["status"]) == (1, "time_limit")


def test_a_limit_ends_a_fit_on_a_ring():
    reply = ask_on(4, *ENDLESS["fit on a ring"], *OPTIONS, "--max-iters", 7, code=1)
    assert (reply["status"], reply["iterations"]) == ("iteration_limit", 7)


@pytest.mark.parametrize(("text", "cause"), [(None, "absent or empty"), ("1,2\n", "has 4 bytes")])
def test_every_rank_must_see_the_same_file(tmp_path, text, cause):
    (tmp_path / "elsewhere").mkdir()
    if text:
        (tmp_path / "elsewhere" / "samples.csv").write_text(text)
    done = run_with_odd_rank([*ENDLESS["nodes"], *OPTIONS], ["-wdir", tmp_path / "elsewhere"])
    (message,) = messages(done.stderr)
    assert "rank 2: samples.csv: " in message
    assert cause in message
    assert (done.returncode, done.stdout) == (2, "")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["elsewhere", "samples.csv"]


def test_too_little_memory_on_one_rank_ends_all(tmp_path):
    (tmp_path / "wide").write_text("1 1:1\n-1 4000000:1\n1 2:1\n")
    cramped = "sh", "-c", 'ulimit -d 300000; exec "$@"', "sh"
    done = run_with_odd_rank(["fit", "wide", "--model", "logistic", *OPTIONS], cramped)
    (message,) = messages(done.stderr)
    assert "rank 2: " in message
    assert "memory" in message
    assert (done.returncode, done.stdout) == (2, "")


@pytest.mark.parametrize(
    "words",
    [
        ("fit", "bad.csv", "--model", "svm", "--method", "air-ig"),
        ("fit", "samples.csv", "--model", "svm", "--method", "pdig", "--test", "absent"),
        ("fit", "samples.csv", "--model", "ridge", "--test", "bad.csv"),
        ("fit", "samples.csv", "--model", "ridge", "--output", "absent/model"),
        ("solve", "bad.csv", "--method", "pair-ig"),
    ],
)
def test_a_bad_file_gives_the_message_of_one_process(tmp_path, words):
    (tmp_path / "bad.csv").write_text((tmp_path / "samples.csv").read_text() + "1,2\n")
    done = run_on(3, *words, "--quiet", code=2)
    assert (done.stdout, messages(done.stderr)) == ("", refusal(*words, "--quiet").splitlines())
