"""`chorda-mpi solve` with the problem in parts, and with the Schur complement over the ranks."""

import gzip
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from command_line import BUILD, PENTAGON, TORUS, ask, close_to, parse_reply, refusal, run
from long_solves import ENDLESS, rank_process, started, wait_until, write_torus
from ranks import ENVIRONMENT, MPI_PROGRAM, OVER_TCP, ask_on, launcher, run_on

IN_PARTS = ("--presolve", "off", "--threads", 1)  # however small the problem is
KEPT = Path(__file__).parent / "checkpoints"
KINDS = {
    "optimal": "optimal",
    "hermitian": "optimal",
    "infeasible": "primal_infeasible",
    "unbounded": "dual_infeasible",
}


def write_ring(folder, kind, order=240):
    """Write a max-cut problem with bounds on x and a small second block."""
    random = np.random.default_rng(order)
    cost = np.ones(order)
    cost[order // 2] = -1 if kind == "unbounded" else 1
    lines = [f"{order}\n3\n{order} -{order} 2", " ".join(map(str, cost))]
    for v in range(1, order + 1):
        for u in (v % order + 1, (v + 4) % order + 1):
            real, imaginary = random.uniform(-1, 1, 2).round(3)
            value = f"{real}{imaginary:+}j" if kind == "hermitian" else real
            lines.append(f"0 1 {min(u, v)} {max(u, v)} {value}")
        sign, bound = (1, 0) if kind == "unbounded" else (-1, -0.3 if kind == "infeasible" else -9)
        lines += [f"{v} 1 {v} {v} 1", f"{v} 2 {v} {v} {sign}", f"0 2 {v} {v} {bound}"]
    lines += ["1 3 1 1 1", f"{order} 3 2 2 1", "0 3 1 2 0.1"]
    path = folder / f"{kind}.dat-s"
    path.write_text("\n".join(lines) + "\n")
    return path


def messages(text):
    return [line for line in text.splitlines() if line.startswith("chorda: error: ")]


@pytest.fixture(scope="module")
def long_torus(tmp_path_factory):
    """Large enough to be kept in parts unasked, and not to have its dual matrix completed."""
    return write_torus(tmp_path_factory.mktemp("torus"), 4, 7000)


@pytest.mark.parametrize("environment", [ENVIRONMENT, OVER_TCP], ids=["memory", "tcp"])
@pytest.mark.parametrize("kind", KINDS)
def test_any_number_of_ranks_gives_one_answer(kind, environment, tmp_path):
    problem, answer = write_ring(tmp_path, kind), tmp_path / "answer"
    alone = ask("solve", problem, "--method", "interior")
    assert alone["status"] == KINDS[kind]
    for ranks in (1, 2, 3, 8):
        words = ("solve", problem, "--method", "admm", *IN_PARTS, "--output", answer)
        reply = ask_on(ranks, *words, env=environment)
        assert reply["status"] == ask("check", problem, answer)["status"] == KINDS[kind]
        if KINDS[kind] == "optimal":
            assert reply["primal_objective"] == close_to(alone["primal_objective"], 3e-4)


@pytest.mark.parametrize("flags", [IN_PARTS, ("--threads", 1)], ids=["in parts", "on the root"])
@pytest.mark.parametrize("method", ["newton-cg", "low-rank"])
def test_the_other_engines_use_the_ranks(method, flags, tmp_path):
    problem = write_torus(tmp_path, 4, 100)
    done = run_on(3, "solve", problem, "--method", method, *flags, "--tol", 1e-6, "--json")
    assert "over 3 ranks" in done.stderr
    expected = ask("solve", problem, "--method", "interior")["primal_objective"]
    assert parse_reply(done.stdout)["primal_objective"] == close_to(expected, 3e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_the_dense_schur_complement_over_ranks_takes_the_steps_of_one(kind, tmp_path):
    words = ("solve", write_ring(tmp_path, kind, 600), "--method", "interior", "--kkt", "dense")
    alone = ask(*words, "--no-chordal")
    done = run_on(3, *words, "--no-chordal", "--json")
    if "rank 0 alone" in done.stderr:
        pytest.skip("chorda-mpi was built without ScaLAPACK; scripts/test installs it")
    reply = parse_reply(done.stdout)
    assert reply["status"] == alone["status"] == KINDS[kind]
    assert reply["iterations"] == pytest.approx(alone["iterations"], abs=1)
    assert reply["primal_objective"] == pytest.approx(alone["primal_objective"], rel=1e-6)


def test_auto_keeps_a_long_problem_in_parts_and_a_small_one_on_the_root(long_torus):
    assert "over 3 ranks" in run_on(3, "solve", long_torus).stderr
    assert "rank 0 alone" in run_on(3, "solve", TORUS).stderr


def test_a_problem_moves_to_the_root_for_an_engine_that_needs_it(tmp_path):
    problem = write_torus(tmp_path, 4, 500)
    done = run_on(2, "solve", problem, *IN_PARTS, "--tol", 1e-9, "--output", tmp_path / "answer")
    assert "moves to rank 0" in done.stderr
    assert ask("check", problem, tmp_path / "answer", "--tol", 1e-9)["status"] == "optimal"


@pytest.mark.parametrize("kind", ["optimal", "hermitian"])
@pytest.mark.parametrize(
    ("name", "form"),
    [("a.sol", "pattern"), ("a.json", "pattern"), ("a.json.gz", "factor"), ("a.mat", "factor")],
)
def test_every_layout_is_written_from_the_parts(kind, name, form, tmp_path):
    problem, answer = write_ring(tmp_path, kind), tmp_path / name
    words = ("solve", problem, "--method", "admm", *IN_PARTS, "--dual", form, "--output", answer)
    reply = ask_on(4, *words)
    checked = ask("check", problem, answer, "--tol", 2e-4)
    assert checked["status"] == "optimal"
    assert checked["primal_objective"] == pytest.approx(reply["primal_objective"])
    if name == "a.json":
        members = json.loads(answer.read_text()).keys()
        run(*words)
        assert members == json.loads(answer.read_text()).keys()


@pytest.mark.parametrize("name", ["answer.sol", "answer.json"])
def test_a_factor_in_parts_is_written_as_one_process_does(long_torus, name, tmp_path):
    assert ask_on(3, "solve", long_torus, "--output", tmp_path / name)["method"] == "low-rank"
    assert ask("check", long_torus, tmp_path / name)["status"] == "optimal"


@pytest.mark.parametrize("flaw", ["7 1 7 oops 1", "7 1 7 99999 1", "1 1 1 1 5", "7 1 7"])
def test_a_flaw_in_a_late_part_gives_the_message_of_one_process(long_torus, flaw, tmp_path):
    lines = long_torus.read_text().splitlines()
    lines.insert(len(lines) - 20, flaw)
    bad = tmp_path / "bad.dat-s"
    bad.write_text("\n".join(lines))
    done = run_on(5, "solve", bad, code=2)
    assert messages(done.stderr) == refusal("solve", bad).splitlines()
    assert f"bad.dat-s:{len(lines) - 20}:" in done.stderr


@pytest.mark.parametrize("packs", [False, True])
def test_only_the_root_needs_the_files(packs, tmp_path):
    text = write_ring(tmp_path, "optimal").read_bytes().replace(b"\n", b"\r\n")
    (tmp_path / "problem").write_bytes(gzip.compress(text) if packs else text)
    (tmp_path / "elsewhere").mkdir()
    words = [
        "solve",
        "problem",
        "--method",
        "admm",
        *IN_PARTS,
        "--output",
        "x",
        "--checkpoint",
        "c",
    ]
    others = ["-n", 2, "-wdir", tmp_path / "elsewhere", MPI_PROGRAM, *words]
    for expected in ("over 3 ranks", "going on from the state"):
        assert expected in run_on(1, *words, ":", *others, cwd=tmp_path).stderr
    assert ask("check", tmp_path / "problem", tmp_path / "x")["status"] == "optimal"
    assert list((tmp_path / "elsewhere").iterdir()) == []


@pytest.mark.parametrize("after", [0, 2, 3, 5])
def test_a_killed_rank_is_explained_and_the_solve_goes_on(after, tmp_path):
    problem, state = write_torus(tmp_path, 6, 150), tmp_path / "state"
    words = ("solve", problem, "--presolve", "off", "--checkpoint", state)
    patient = ["--mca", "odls_base_sigkill_timeout", "1"]
    with started(launcher(3)[0], *patient, *launcher(3)[1:], *words, *ENDLESS) as mpirun:
        wait_until(state.exists)
        os.kill(rank_process(mpirun, after % 3), signal.SIGKILL)
        assert f"to go on from {state}" in mpirun.communicate(timeout=60)[1]
    words = (*words, "--method", "admm", "--tol", 1e-4, "--json")
    done = run_on(after, *words) if after else run(*words)
    assert f"going on from the {'state' if after == 3 else 'point'}" in done.stderr
    fresh = ask("solve", problem, "--method", "admm", "--tol", 1e-4)
    assert parse_reply(done.stdout)["iterations"] < fresh["iterations"] / 2
    assert parse_reply(done.stdout)["primal_objective"] == close_to(fresh["primal_objective"], 3e-4)


@pytest.mark.parametrize(
    ("name", "problem"), [("pentagon-1", PENTAGON), ("torus-2", KEPT / "torus-2.dat-s")]
)
def test_checkpoints_of_every_version_open_on_ranks(name, problem, tmp_path):
    state = shutil.copy(KEPT / name, tmp_path)
    done = run_on(3, "solve", problem, "--method", "admm", *IN_PARTS, "--checkpoint", state)
    assert re.search(r"going on from the \w+ after [1-9]\d* steps of admm", done.stderr)


def test_a_bad_checkpoint_in_parts_is_refused_and_kept(tmp_path):
    problem, state = write_ring(tmp_path, "optimal"), tmp_path / "state"
    flags = ("--method", "admm", *IN_PARTS, "--checkpoint", state)
    run_on(3, "solve", problem, *flags, "--max-iters", 10, code=1)
    (message,) = messages(
        run_on(2, "solve", write_ring(tmp_path, "hermitian"), *flags, code=2).stderr
    )
    assert "another problem" in message
    good = state.read_bytes()
    for content in (good[:-99], good[:-99] + bytes([good[-99] ^ 1]) + good[-98:], good + b"x"):
        state.write_bytes(content)
        (message,) = messages(run_on(2, "solve", problem, *flags, code=2).stderr)
        assert "damaged" in message
        assert state.read_bytes() == content


def test_ranks_solve_what_one_process_has_no_room_for(tmp_path):
    problem = write_torus(tmp_path, 4, 50000)
    cramped = ["sh", "-c", 'ulimit -d 480000; exec "$@"', "sh"]
    options = {"text": True, "capture_output": True, "timeout": 120, "env": ENVIRONMENT}
    words = ["solve", str(problem), "--threads", "1", "--json"]
    alone = subprocess.run([*cramped, BUILD / "chorda", *words], **options)
    assert "memory" in parse_reply(alone.stdout)["message"]
    shared = subprocess.run([*launcher(4)[:-1], *cramped, MPI_PROGRAM, *words], **options)
    reply = parse_reply(shared.stdout)
    assert (reply["status"], reply["cone_proof"]) == ("optimal", "exact")


def test_a_program_gives_each_rank_its_own_entries():
    log = run_on(3, program=BUILD / "examples" / "max_cut_in_parts").stderr
    assert "over 3 ranks" in log


def test_python_gives_each_rank_its_own_entries(tmp_path):
    pytest.importorskip("mpi4py")
    pytest.importorskip("chorda")
    script = Path(__file__).parents[1] / "mpi" / "python_cases.py"
    done = run_on(3, script, tmp_path, program=Path(sys.executable))
    assert done.stdout.split() == ["in-parts", "gathered", "hermitian", "bad-input"]
