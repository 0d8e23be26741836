"""`chorda-mpi solve`: agreement with one process, and how a run ends when a rank cannot go on."""

import os
import signal
import subprocess
import sys

import pytest
from command_line import (
    DATA,
    OPTIMA,
    PENTAGON,
    TORUS,
    ask,
    close_to,
    parse_reply,
    run,
    shared_data,
)
from long_solves import ENDLESS, rank_process, started, wait_for_steps, write_torus
from ranks import ENVIRONMENT, MPI_PROGRAM, ask_on, launcher, run_on

ADMM = ("--method", "admm", "--threads", 1)


def errors_in(log):
    return [line for line in log.splitlines() if line.startswith("chorda: error: ")]


# The pentagon has fewer cliques than there are ranks.
@pytest.mark.parametrize("ranks", [1, 2, 3, 4])
@pytest.mark.parametrize("name", OPTIMA)
def test_admm_agrees_with_one_process(name, ranks, tmp_path):
    # Ranks share the work, so with no tolerance they could afford more digits.
    words = ["solve", DATA / name, *ADMM, "--tol", "1e-4"]
    alone = ask(*words)
    shared = ask_on(ranks, *words, "--output", tmp_path / "answer")
    assert shared.keys() == alone.keys()
    assert shared["status"] == "optimal"
    assert shared["primal_objective"] == close_to(alone["primal_objective"], 1e-4)
    assert shared["iterations"] == pytest.approx(alone["iterations"], abs=20)
    assert ask("check", DATA / name, tmp_path / "answer")["status"] == "optimal"


@pytest.mark.parametrize(
    ("name", "status"),
    [
        ("maxG11", "optimal"),
        ("thetaG11", "optimal"),
        ("infp1", "primal_infeasible"),
        ("infd1", "dual_infeasible"),
    ],
)
def test_the_independent_checker_accepts_the_answer(name, status, tmp_path):
    problem = shared_data(f"sdplib/{name}.dat-s")
    checker = shared_data("../tools/check_solution.py")
    answer = tmp_path / "answer.sol"
    assert ask_on(4, "solve", problem, *ADMM, "--output", answer)["status"] == status
    subprocess.run([sys.executable, checker, problem, answer, "--status", status], check=True)


@pytest.mark.parametrize("method", ["auto", "interior", "low-rank"])
def test_other_methods_print_one_answer(method):
    reply = ask_on(3, "solve", TORUS, "--method", method, "--threads", 1)
    assert reply["primal_objective"] == close_to(OPTIMA["torus.dat-s"])


def test_the_log_appears_once_and_counts_the_traffic():
    log = run_on(2, "solve", TORUS, *ADMM).stderr
    assert log.count("over 2 ranks") == log.count("traffic: a step sends") == 1


def test_other_commands_run_once():
    assert run_on(3, "info", PENTAGON).stdout == run("info", PENTAGON).stdout


def test_a_bad_file_gives_one_message(tmp_path):
    bad = tmp_path / "bad.dat-s"
    bad.write_text(PENTAGON.read_text() + "1 1 1 oops 1\n")
    done = run_on(4, "solve", bad, "--json", code=2)
    assert errors_in(done.stderr) == errors_in(run("solve", bad, code=2).stderr)
    assert parse_reply(done.stdout)["status"] == "error"


def test_bad_usage_gives_one_message():
    assert len(errors_in(run_on(3, "solve", TORUS, "--tol", "small", code=2).stderr)) == 1


@pytest.mark.parametrize(
    ("flag", "status"), [("--max-iters=15", "iteration_limit"), ("--time-limit=0.3", "time_limit")]
)
def test_a_limit_ends_all_ranks_with_the_best_point(flag, status, tmp_path):
    problem = write_torus(tmp_path, 8, 100)
    reply = ask_on(3, "solve", problem, *ENDLESS, flag, "--output", tmp_path / "best", code=1)
    assert reply["status"] == status
    checked = ask("check", problem, tmp_path / "best", code=None)
    assert checked["primal_objective"] == pytest.approx(reply["primal_objective"])


def test_too_little_memory_on_one_rank_ends_all(tmp_path):
    words = ["solve", str(write_torus(tmp_path, 20, 1500)), *ENDLESS, "--quiet"]
    cramped = ["sh", "-c", 'ulimit -d 220000; exec "$@"', "sh", str(MPI_PROGRAM)]
    command = [*launcher(1), *words, ":", "-n", "1", *cramped, *words]
    environment = ENVIRONMENT | {"OMP_NUM_THREADS": "1"}
    done = subprocess.run(command, text=True, capture_output=True, env=environment, timeout=120)
    assert done.returncode == 2
    (message,) = errors_in(done.stderr)
    assert "rank 1: " in message
    assert "memory" in message


@pytest.mark.parametrize("rank", [0, 2])
def test_an_interrupt_on_any_rank_ends_all_with_the_best_point(rank, tmp_path):
    problem = write_torus(tmp_path, 8, 100)
    with started(*launcher(3), "solve", problem, *ENDLESS, "--json") as mpirun:
        wait_for_steps(mpirun)
        os.kill(rank_process(mpirun, rank), signal.SIGINT)
        assert parse_reply(mpirun.communicate(timeout=60)[0])["status"] == "interrupted"
        assert mpirun.returncode == 1


@pytest.mark.parametrize("rank", [0, 2])
def test_a_killed_rank_leaves_no_hang_and_no_result(rank, tmp_path):
    problem = write_torus(tmp_path, 8, 100)
    with started(*launcher(3), "solve", problem, *ENDLESS, "--output", tmp_path / "x") as mpirun:
        wait_for_steps(mpirun)
        os.kill(rank_process(mpirun, rank), signal.SIGKILL)
        assert mpirun.communicate(timeout=60)[0] == ""
        assert mpirun.returncode not in (0, 1)
    assert list(tmp_path.iterdir()) == [problem]
