"""`chorda solve`: results, limits, outputs and interrupts."""

import csv
import math
import os
import resource
import signal
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import pytest
from command_line import (
    DATA,
    OPTIMA,
    PENTAGON,
    PROGRAM,
    TORUS,
    ask,
    close_to,
    parse_reply,
    refusal,
    run,
)

FIGURES = ("primal_objective", "dual_objective", "primal_residual", "dual_residual", "gap")


@pytest.mark.parametrize("flags", [(), ("--method", "admm", "--linear-solver", "cg")])
@pytest.mark.parametrize("name", OPTIMA)
def test_examples_have_their_optimum(name: str, flags: tuple[str, ...]) -> None:
    reply = ask("solve", DATA / name, *flags)
    assert reply["status"] == "optimal"
    assert reply["primal_objective"] == close_to(OPTIMA[name])
    assert max(reply["primal_residual"], reply["dual_residual"], reply["gap"]) <= 1e-4
    assert {"method", "iterations", "seconds"} <= reply.keys()


def test_a_ray_is_a_claim_without_objectives() -> None:
    reply = ask("solve", DATA / "infeasible.dat-s")
    assert reply["status"] == "primal_infeasible"
    assert [reply[figure] for figure in FIGURES] == [None] * 5
    assert reply["ray_residual"] <= 1e-6


def test_the_result_and_the_log_have_a_stream_each() -> None:
    done = run("solve", TORUS, "--method", "admm", "--tol", 1e-2)
    assert done.stdout.split()[:2] == ["status", "optimal"]
    assert "cliques" in done.stderr
    assert run("solve", PENTAGON, "--quiet").stderr == ""
    whole = run("solve", TORUS, "--method", "admm", "--no-chordal", "--max-iters", 0, code=1)
    assert "kept whole" in whole.stderr


def test_every_listed_method_solves() -> None:
    names = [line.split()[0] for line in run("methods").stdout.splitlines() if line[0] != " "]
    assert {"auto", "admm"} <= set(names)
    for name in names:
        reply = ask("solve", DATA / "workshop.mps", "--method", name, "--tol", 1e-2)
        assert reply["primal_objective"] == close_to(OPTIMA["workshop.mps"], 5e-2), name


@pytest.mark.parametrize(
    "method", ["admm", "admm-primal", "admm-dual", "interior", "low-rank", "newton-cg"]
)
def test_every_sdp_engine_solves_the_torus(method: str) -> None:
    reply = ask("solve", TORUS, "--method", method, "--tol", 1e-3)
    assert reply["primal_objective"] == close_to(OPTIMA[TORUS.name], 1e-2)


@pytest.mark.parametrize("method", ["auto", "admm"])
@pytest.mark.parametrize(
    ("flag", "value", "status"),
    [
        ("--max-iters", 0, "iteration_limit"),
        ("--max-iters", 1, "iteration_limit"),
        ("--time-limit", 0, "time_limit"),
    ],
)
def test_a_limit_gives_a_finite_point_with_its_true_residuals(
    tmp_path: Path, method: str, flag: str, value: int, status: str
) -> None:
    output = tmp_path / "point.sol"
    reply = ask("solve", TORUS, "--method", method, flag, value, "--output", output, code=1)
    assert (reply["status"], reply["iterations"]) == (status, value)
    checked = ask("check", TORUS, output, code=1)
    for figure in FIGURES:
        assert reply[figure] == pytest.approx(checked[figure], rel=1e-3, abs=1e-9)


def test_running_far_past_convergence_stays_finite() -> None:
    reply = ask("solve", PENTAGON, "--method=admm", "--tol=1e-300", "--max-iters=5e3", code=None)
    assert reply["primal_objective"] == close_to(OPTIMA[PENTAGON.name], 1e-9)


@pytest.mark.parametrize("name", ["a.sol", "a.json", "a.mat"])
def test_a_warm_start_from_the_answer_needs_few_steps(tmp_path: Path, name: str) -> None:
    words = ("solve", TORUS, "--method", "admm", "--output", tmp_path / name, "--dual", "pattern")
    cold = ask(*words, "--tol", 1e-3)
    warm = ask(*words, "--tol", 2e-3, "--warm-start", tmp_path / name)
    assert warm["iterations"] < cold["iterations"] / 5


def test_the_history_follows_the_solve(tmp_path: Path) -> None:
    reply = ask("solve", PENTAGON, "--history", tmp_path / "history.csv")
    with (tmp_path / "history.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["iteration", "seconds", *FIGURES]
    steps = [int(row["iteration"]) for row in rows]
    assert steps == sorted(steps)
    assert steps[-1] == reply["iterations"]
    assert float(rows[-1]["primal_objective"]) == close_to(reply["primal_objective"])


@pytest.mark.parametrize("flag", ["--output", "--history"])
def test_a_bad_output_path_is_reported_before_the_solve(tmp_path: Path, flag: str) -> None:
    assert "No such file" in refusal("solve", TORUS, flag, tmp_path / "absent" / "file")
    assert "Is a directory" in refusal("solve", TORUS, flag, tmp_path)
    problem = tmp_path / "problem"
    problem.write_bytes(PENTAGON.read_bytes())
    assert "it is the problem" in refusal("solve", problem, flag, problem)
    assert problem.read_bytes() == PENTAGON.read_bytes()


def test_an_output_that_does_not_fit_leaves_the_old_file(tmp_path: Path) -> None:
    output = tmp_path / "answer.sol"
    output.write_text("old")
    words = ("solve", TORUS, "--max-iters", 20, "--quiet", "--output", output)
    message = refusal(
        *words, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))
    )
    assert "cannot write" in message
    assert output.read_text() == "old"
    assert list(tmp_path.iterdir()) == [output]


def test_a_result_that_cannot_be_printed_is_an_error() -> None:
    with Path("/dev/full").open("w") as full:
        assert "standard output" in run("solve", PENTAGON, code=2, stdout=full).stderr


@pytest.fixture
def endless_solve(tmp_path: Path) -> Iterator[subprocess.Popen[str]]:
    """A solve that has begun its steps and cannot converge. It writes to a pipe, `answer`."""
    os.mkfifo(tmp_path / "answer")
    reader = os.open(tmp_path / "answer", os.O_RDONLY | os.O_NONBLOCK)
    words = ["solve", TORUS, "--method=admm", "--tol=1e-300", "--json", "--output", "answer"]
    with subprocess.Popen(
        [PROGRAM, *words], cwd=tmp_path, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        try:
            assert any(
                line.split()[0].isdigit() and int(line.split()[0]) for line in process.stderr
            )
            yield process
        finally:
            process.kill()
            os.close(reader)


def test_an_interrupt_returns_the_best_point(
    endless_solve: subprocess.Popen[str], tmp_path: Path
) -> None:
    endless_solve.send_signal(signal.SIGINT)
    (tmp_path / "copy").write_bytes((tmp_path / "answer").read_bytes())
    reply = parse_reply(endless_solve.communicate(timeout=60)[0])
    assert (endless_solve.returncode, reply["status"]) == (1, "interrupted")
    assert all(math.isfinite(reply[figure]) for figure in FIGURES)
    checked = ask("check", TORUS, tmp_path / "copy", code=None)
    assert checked["primal_objective"] == pytest.approx(reply["primal_objective"])


def test_a_second_interrupt_ends_at_once(endless_solve: subprocess.Popen[str]) -> None:
    # Nobody reads the pipe, so the first interrupt leaves the program stuck writing its point.
    for _ in range(2):
        assert endless_solve.poll() is None
        endless_solve.send_signal(signal.SIGINT)
        time.sleep(0.5)
    assert endless_solve.wait(timeout=60) == -signal.SIGINT
