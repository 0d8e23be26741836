"""`chorda info`, `check` and `convert`."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from command_line import DATA, OPTIMA, PENTAGON, TORUS, ask, close_to, refusal, run

# min x + 4 y subject to [x -1; -1 y] PSD. The optimum is 4.
PAIR = "2\n1\n2\n1 4\n0 1 1 2 1\n1 1 1 1 1\n2 1 2 2 1\n"
PAIR_DUAL = "2 1 1 1 1\n2 1 1 2 2\n2 1 2 2 4\n"


def check_text(folder: Path, problem: str, solution: str, *flags: object, code: int = 0) -> dict:
    (folder / "problem").write_text(problem)
    (folder / "solution").write_text(solution)
    return ask("check", folder / "problem", folder / "solution", *flags, code=code)


def run_csdp(*paths: Path) -> float:
    """Return CSDP's optimum."""
    if shutil.which("csdp") is None:
        pytest.skip("csdp is not installed")
    one_thread = os.environ | {"OMP_NUM_THREADS": "1"}
    output = subprocess.run(["csdp", *paths], capture_output=True, text=True, env=one_thread).stdout
    found = re.search(r"Dual objective value: (\S+)", output)
    assert found, output
    return float(found[1])


def test_info_says_why_a_block_is_or_is_not_decomposed() -> None:
    facts = ask("info", TORUS)
    assert (facts["format"], facts["variables"], facts["rows"]) == ("SDPA", 400, 1200)
    assert facts["cones"] == [{"kind": "psd", "count": 1, "rows": 1200, "largest": 400}]
    (block,) = facts["blocks"]
    assert block["decomposed"]
    assert block["cliques"] * block["largest_clique"] >= 400 > 4 * block["largest_clique"]
    assert block["reason"] in run("info", TORUS).stdout

    (block,) = ask("info", PENTAGON)["blocks"]
    assert not block["decomposed"]
    assert "every entry is used" in block["reason"]


def test_info_sums_up_thousands_of_blocks() -> None:
    text = f"1\n3000\n{'2 ' * 2999}7\n1\n1 1 1 1 1\n"
    lines = run("info", "/dev/stdin", "--presolve", "off", input=text).stdout.splitlines()
    assert len(lines) < 40
    assert any(line.startswith("block 3000 ") for line in lines)
    assert len(ask("info", "/dev/stdin", "--presolve", "off", input=text)["blocks"]) == 3000


def test_check_judges_a_point_at_the_tolerance(tmp_path: Path) -> None:
    exact = check_text(tmp_path, PAIR, "2 0.5\n" + PAIR_DUAL)
    assert (exact["status"], exact["primal_objective"]) == ("optimal", 4)
    assert exact["dimacs_errors"] == pytest.approx([0] * 6, abs=1e-12)

    near = check_text(tmp_path, PAIR, "2.09 0.5\n" + PAIR_DUAL, code=1)
    assert near["status"] == "unverified"
    assert near["dimacs_errors"] == pytest.approx([0, 0, 0, 0, 1 / 101, 1 / 101], abs=1e-12)
    check_text(tmp_path, PAIR, "2.09 0.5\n" + PAIR_DUAL, "--tol", 0.05)


def test_check_is_not_fooled_by_equal_objectives_outside_the_cone(tmp_path: Path) -> None:
    outside = "2 1 1 1 1\n2 1 1 2 2.5\n2 1 2 2 4\n"
    reply = check_text(tmp_path, PAIR, "1 1\n" + outside, code=1)
    least_eigenvalue = np.linalg.eigvalsh([[1, 2.5], [2.5, 4]])[0]
    assert reply["dimacs_errors"][1] == pytest.approx(-least_eigenvalue / 5)


def test_check_judges_rays(tmp_path: Path) -> None:
    infeasible = (DATA / "infeasible.dat-s").read_text()
    ray = "0\n2 1 1 1 1\n2 1 1 2 -1\n2 1 2 2 {}\n"
    assert check_text(tmp_path, infeasible, ray.format(1))["status"] == "primal_infeasible"
    assert check_text(tmp_path, infeasible, ray.format(1.01), code=1)["ray_residual"] > 1e-6
    unbounded = PAIR.replace("1 4", "1 -4")
    assert check_text(tmp_path, unbounded, "0 1\n")["status"] == "dual_infeasible"
    check_text(tmp_path, PAIR, "0 1\n", code=1)


def test_check_accepts_the_solution_of_csdp(tmp_path: Path) -> None:
    run_csdp(PENTAGON, tmp_path / "csdp.sol")
    assert "DIMACS errors" in run("check", PENTAGON, tmp_path / "csdp.sol", "--tol", 1e-6).stdout


@pytest.mark.parametrize("output", ["a.sol", "a.json.gz", "a.mat"])
@pytest.mark.parametrize("name", [*OPTIMA, "infeasible.dat-s"])
def test_check_accepts_what_solve_writes(tmp_path: Path, name: str, output: str) -> None:
    solved = ask("solve", DATA / name, "--tol", 1e-3, "--output", tmp_path / output)
    checked = ask("check", DATA / name, tmp_path / output, "--tol", 1.01e-3)
    assert checked["status"] == solved["status"]
    assert checked["dual_objective"] == pytest.approx(solved["dual_objective"])


def test_other_programs_read_the_solutions(tmp_path: Path) -> None:
    run("solve", DATA / "workshop.mps", "--output", tmp_path / "plan.json")
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert plan["format_version"] == 1
    assert plan["x"] + plan["y"] == pytest.approx([10, 10, 1, 1], abs=1e-2)

    run("solve", TORUS, "--tol", 1e-3, "--dual", "factor", "--output", tmp_path / "cut.mat")
    factor = scipy.io.loadmat(tmp_path / "cut.mat")["x_factor_1"]
    assert np.sum(factor**2, axis=1) == pytest.approx(np.ones(400), abs=0.03)


@pytest.mark.parametrize("output", ["a.dat-s", "a.mat", "a.cbf.gz"])
@pytest.mark.parametrize("name", ["pentagon.dat-s", "workshop.mps"])
def test_a_converted_file_has_the_same_optimum(tmp_path: Path, name: str, output: str) -> None:
    notes = run("convert", DATA / name, tmp_path / output).stderr
    expected = -OPTIMA[name] if "minus the original's" in notes else OPTIMA[name]
    assert ask("solve", tmp_path / output)["primal_objective"] == close_to(expected)
    if output.endswith(".dat-s"):
        assert run_csdp(tmp_path / output) == close_to(expected, 1e-6)


def test_a_decomposed_file_has_small_blocks_and_the_same_optimum(tmp_path: Path) -> None:
    output = tmp_path / "cliques.dat-s"
    run("convert", TORUS, output, "--decompose")
    assert max(block["order"] for block in ask("info", output)["blocks"]) < 100
    assert run_csdp(output) == close_to(OPTIMA[TORUS.name], 1e-6)


def test_convert_refuses_what_a_format_cannot_hold(tmp_path: Path) -> None:
    assert "quadratic" in refusal("convert", DATA / "portfolio.qps", tmp_path / "a.cbf")
    assert "SDPA cannot hold" in refusal("convert", DATA / "entropy.cbf", tmp_path / "a.dat-s")
    assert "must end in" in refusal("convert", PENTAGON, tmp_path / "a.txt")
    assert list(tmp_path.iterdir()) == []
