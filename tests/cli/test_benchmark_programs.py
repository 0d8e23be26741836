"""The compiled programs of benchmarks/."""

import re
import subprocess
from pathlib import Path

from command_line import BUILD, TORUS, ask, close_to


def test_the_quartic_has_its_size_and_optimum(tmp_path: Path) -> None:
    problem = tmp_path / "quartic.dat-s"
    subprocess.run([BUILD / "write_quartic", "10", problem], check=True)
    facts = ask("info", problem)
    assert (facts["variables"], facts["blocks"][0]["order"]) == (1000, 66)
    reply = ask("solve", problem, "--method", "admm", "--tol", 1e-5)
    assert reply["primal_objective"] == close_to(-9.12782, 1e-4)


def test_the_projection_is_accurate_on_real_iterates() -> None:
    words = [BUILD / "benchmark_projection", TORUS, "1e-3", "5"]
    report = subprocess.run(words, check=True, capture_output=True, text=True).stdout
    assert "optimal after" in report
    share = re.search(r"(\S+) times what was asked for", report)
    assert share
    assert 0 < float(share[1]) < 100
