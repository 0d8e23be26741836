"""`--checkpoint`: a solve that is stopped or killed goes on from its file."""

import os
import re
import resource
import shutil
import signal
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
from long_solves import ENDLESS, rank_process, started, wait_until, write_torus
from ranks import launcher, run_on

ADMM = ("--method", "admm", "--threads", 1)


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "state"
    run("solve", TORUS, *ADMM, "--max-iters", 45, "--checkpoint", path, code=1)
    return path


@pytest.mark.parametrize(("before", "after"), [(0, 0), (3, 2), (2, 0), (0, 4)])
def test_a_killed_solve_resumes_and_ends_right(before, after, tmp_path):
    """Zero ranks stands for the program without MPI."""
    problem, state, answer = write_torus(tmp_path, 6, 150), tmp_path / "state", tmp_path / "answer"
    program = launcher(before) if before else [PROGRAM]
    with started(*program, "solve", problem, *ENDLESS, "--checkpoint", state) as process:
        wait_until(state.exists)
        os.kill(rank_process(process, 1) if before else process.pid, signal.SIGKILL)
        process.communicate(timeout=60)
    assert set(tmp_path.iterdir()) == {problem, state}

    words = ("solve", problem, *ADMM, "--checkpoint", state, "--output", answer, "--json")
    done = run_on(after, *words) if after else run(*words)
    assert re.search(r"going on from the state after [1-9]\d* steps of admm", done.stderr)
    reference = ask("solve", problem, "--method", "low-rank")["primal_objective"]
    assert parse_reply(done.stdout)["primal_objective"] == close_to(reference, 2e-4)
    assert ask("check", problem, answer)["status"] == "optimal"


def test_the_steps_before_a_checkpoint_are_not_taken_again(saved):
    words = ("solve", TORUS, *ADMM, "--tol", 1e-4)  # without one, it would go on to more digits
    fresh = ask(*words)["iterations"]
    assert ask(*words, "--checkpoint", saved)["iterations"] <= fresh - 45 + 20


def test_one_command_run_again_and_again_finishes(tmp_path):
    words = ("solve", TORUS, *ADMM, "--max-iters", 37, "--checkpoint", tmp_path / "state.gz")
    statuses = [ask(*words, code=None)["status"] for _ in range(5)]
    assert (statuses[0], statuses[-1]) == ("iteration_limit", "optimal")


@pytest.mark.parametrize(
    "flags", [("--method", "interior"), ("--method", "admm-dual"), (*ADMM, "--no-chordal")]
)
def test_another_set_up_starts_from_the_point(saved, flags):
    done = run("solve", TORUS, *flags, "--checkpoint", saved, "--json", "--tol", 1e-3)
    assert "going on from the point after 45 steps" in done.stderr
    assert parse_reply(done.stdout)["primal_objective"] == close_to(OPTIMA["torus.dat-s"], 3e-3)


@pytest.mark.parametrize("method", ["auto", "admm"])
@pytest.mark.parametrize("name", OPTIMA)
def test_every_example_resumes(name, method, tmp_path):
    words = ("solve", DATA / name, "--method", method, "--checkpoint", tmp_path / "state")
    run(*words, "--max-iters", 2, code=1)
    done = run(*words, "--json")
    assert "after 2 steps" in done.stderr
    assert parse_reply(done.stdout)["primal_objective"] == close_to(OPTIMA[name])


def test_a_file_of_format_1_still_opens(tmp_path):
    state = shutil.copy(Path(__file__).parent / "checkpoints" / "pentagon-1", tmp_path)
    done = run("solve", PENTAGON, *ADMM, "--checkpoint", state, "--json")
    assert "after 15 steps of admm" in done.stderr
    assert parse_reply(done.stdout)["primal_objective"] == close_to(OPTIMA["pentagon.dat-s"])


def test_a_file_of_format_1_with_a_hermitian_block_still_opens(tmp_path):
    here = Path(__file__).parent
    state = shutil.copy(here / "checkpoints" / "complex_scaled_a-1", tmp_path)
    done = run("solve", here / "claims" / "complex_scaled_a.mat", *ADMM, "--checkpoint", state)
    assert "after 60 steps of admm" in done.stderr
    assert done.returncode == 0


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: data[: len(data) // 2], "damaged or cut short"),
        (lambda data: data[:999] + bytes([data[999] ^ 1]) + data[1000:], "damaged"),
        (lambda data: data[:18] + b"\3" + data[19:], "version 3"),
        (lambda data: data[:18] + b"\2" + data[19:], "damaged"),
        (lambda data: data[:20], "end too soon"),
        (lambda data: b"my notes", "not a checkpoint"),
    ],
)
def test_a_bad_file_is_refused_and_kept(saved, change, cause):
    content = change(saved.read_bytes())
    saved.write_bytes(content)
    message = refusal("solve", TORUS, "--checkpoint", saved)
    assert str(saved) in message
    assert cause in message
    assert saved.read_bytes() == content


def test_another_problem_is_refused(saved, tmp_path):
    changed = tmp_path / "changed.dat-s"
    changed.write_text(TORUS.read_text().replace("0.25", "0.5", 1))
    for problem in (PENTAGON, changed):
        assert "another problem" in refusal("solve", problem, "--checkpoint", saved)


def test_bad_paths_are_refused_before_the_solve(tmp_path):
    assert "cannot write" in refusal("solve", TORUS, "--checkpoint", tmp_path / "no" / "state")
    assert "plain file" in refusal("solve", TORUS, "--checkpoint", tmp_path)
    both = tmp_path / "both"
    assert "the solution" in refusal("solve", TORUS, "--checkpoint", both, "--output", both)


def test_a_full_disk_costs_neither_the_solve_nor_the_last_checkpoint(saved):
    content = saved.read_bytes()

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    done = run("solve", TORUS, *ADMM, "--checkpoint", saved, preexec_fn=limit_files)
    assert f"warning: {saved}: cannot write" in done.stderr
    assert saved.read_bytes() == content
