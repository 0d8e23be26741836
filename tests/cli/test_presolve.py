"""Presolve as a user meets it: its flag, its log, and answers that rest on a face."""

import gzip
import json
import random
from pathlib import Path

import pytest
from command_line import PENTAGON, ask, close_to, refusal, run, shared_data

# [x 1; 1 0] comes as near to semidefinite as one likes, and never is.
WEAKLY_INFEASIBLE = "1\n1\n2\n1\n0 1 1 2 -1\n1 1 1 1 1\n"

# min y subject to [0 y 0; y x 0; 0 0 1 + y] PSD. The optimum is 0, and that of the dual is -1.
DUALITY_GAP = "2\n1\n3\n0 1\n0 1 3 3 -1\n1 1 2 2 1\n2 1 1 2 1\n2 1 3 3 1\n"


def write(path, text):
    path.write_text(text)
    return path


def cube_theta(path, dimension, distance, seed):
    """Write the Lovász number of the words that differ in so many bits, in random order."""
    shuffle = random.Random(seed).shuffle
    words = list(range(2**dimension))
    shuffle(words)
    pairs = [(i, j) for j in range(len(words)) for i in range(j)]
    edges = [(i, j) for i, j in pairs if (words[i] ^ words[j]).bit_count() == distance]
    shuffle(edges)
    diagonal = [(i, i) for i in range(len(words))]
    lines = [f"{len(edges) + 1}\n1\n{len(words)}\n1" + " 0" * len(edges)]
    lines += [f"0 1 {i + 1} {j + 1} 1" for i, j in pairs + diagonal]
    lines += [f"1 1 {i + 1} {j + 1} 1" for i, j in diagonal]
    lines += [f"{k + 2} 1 {i + 1} {j + 1} 1" for k, (i, j) in enumerate(edges)]
    return write(path, "\n".join(lines) + "\n")


@pytest.mark.parametrize("answer", ["answer.json", "answer.mat"])
def test_a_chain_proves_what_no_ray_can(answer, tmp_path):
    problem = write(tmp_path / "weak.dat-s", WEAKLY_INFEASIBLE)
    reply = ask("solve", problem, "--output", tmp_path / answer)
    assert (reply["status"], reply["faces"]) == ("primal_infeasible", 1)
    found = ask("check", problem, tmp_path / answer)
    assert (found["status"], found["faces"], found["broken_link"]) == ("primal_infeasible", 1, None)


def test_csdp_layout_says_that_it_cannot_hold_a_chain(tmp_path):
    problem = write(tmp_path / "weak.dat-s", WEAKLY_INFEASIBLE)
    assert "no place for the chain" in run("solve", problem, "--output", tmp_path / "a").stderr


def test_a_chain_that_was_tampered_with_is_rejected(tmp_path):
    problem = write(tmp_path / "weak.dat-s", WEAKLY_INFEASIBLE)
    answer = tmp_path / "answer.json"
    run("solve", problem, "--output", answer)
    document = json.loads(answer.read_text())
    assert document["face_entries"] == [[1, 1, 2, 2, 1]]

    def with_chain(chain):
        return write(answer, json.dumps(document | {"face_entries": chain}))

    for entry in ([1, 1, 2, 2, -1], [1, 1, 1, 1, 1], [1, 2, 2, 2, 1], [1, 1, 9, 9, 1]):
        found = ask("check", problem, with_chain([entry]), code=1)
        assert (found["status"], found["broken_link"]) == ("unverified", 1)
    assert "link 1 of the chain" in run("check", problem, answer, code=1).stdout
    assert ask("check", problem, with_chain([]), code=1)["status"] == "unverified"
    assert "five columns" in refusal("check", problem, with_chain([[1, 1, 2, 2]]))
    assert "not an index" in refusal("check", problem, with_chain([[1, 1, 2.5, 2, 1]]))
    assert "count up from 1" in refusal("check", problem, with_chain([[2, 1, 2, 2, 1]]))


def test_across_a_duality_gap_the_answer_is_that_of_the_primal(tmp_path):
    problem = write(tmp_path / "gap.dat-s", DUALITY_GAP)
    reply = ask("solve", problem, "--output", tmp_path / "answer.json")
    assert (reply["status"], reply["primal_objective"]) == ("optimal", close_to(0))
    assert ask("check", problem, tmp_path / "answer.json")["status"] == "optimal"


def test_a_solution_from_before_there_were_chains_still_opens():
    old = Path(__file__).parent / "solutions" / "pentagon-1.json"
    assert "faces" not in json.loads(old.read_text())
    assert ask("check", PENTAGON, old)["status"] == "optimal"
    assert ask("solve", PENTAGON, "--warm-start", old, "--tol", 1e-4)["iterations"] == 0


@pytest.mark.parametrize("seed", [1, 2])
def test_a_coding_bound_becomes_a_linear_program_in_any_order(seed, tmp_path):
    problem = cube_theta(tmp_path / "cube.dat-s", 6, 2, seed)
    facts = ask("info", problem)
    assert facts["presolve"][0].startswith("symmetry")
    assert facts["blocks"] == []
    assert ask("info", problem, "--presolve", "off")["presolve"] == []
    plain = ask("solve", problem, "--tol", 1e-8, "--presolve", "off")["primal_objective"]
    assert ask("solve", problem, "--tol", 1e-8)["primal_objective"] == close_to(plain, 1e-7)

    done = run("convert", problem, tmp_path / "small.dat-s", "--presolve")
    assert "symmetry" in done.stderr
    assert ask("info", tmp_path / "small.dat-s")["variables"] <= 3
    small = ask("solve", tmp_path / "small.dat-s", "--tol", 1e-8, "--presolve", "off")
    assert small["primal_objective"] == close_to(plain, 1e-7)


def test_convert_writes_nothing_where_presolve_leaves_nothing(tmp_path):
    problem = write(tmp_path / "weak.dat-s", WEAKLY_INFEASIBLE)
    done = run("convert", problem, tmp_path / "out.dat-s", "--presolve", "full", code=2)
    assert "presolve settles this problem" in done.stderr
    assert not (tmp_path / "out.dat-s").exists()


@pytest.mark.parametrize(
    "name", ["CompactDim2R3", "CompactDim2R10", "ex4.1_order20", "unboundDim1R5", "unboundDim1R10"]
)
def test_relaxations_that_fool_floating_point(name, tmp_path):
    problem = tmp_path / "problem.mat"
    problem.write_bytes(gzip.decompress(shared_data(f"hard/{name}.mat.gz").read_bytes()))
    reply = ask("solve", problem, "--output", tmp_path / "answer.json")
    found = ask("check", problem, tmp_path / "answer.json")
    for result in (reply, found):
        if name.startswith("unbound"):
            assert (result["status"], result["primal_objective"]) == ("optimal", close_to(0, 1e-8))
        else:
            assert result["status"] == "primal_infeasible"
    assert found["faces"] == reply["faces"] > 0
