"""benchmarks/refit_costs.py, whose figures come from the clock: only their form is checked."""

import re
import subprocess
import sys

from command_line import BUILD, PENTAGON, ROOT


def test_a_refit_changes_the_rates_in_use_and_nothing_else(tmp_path):
    header = tmp_path / "cost_model.hpp"
    before = (ROOT / "src/base/cost_model.hpp").read_text()
    header.write_text(before)
    script = [sys.executable, ROOT / "benchmarks/refit_costs.py", PENTAGON, "--build", BUILD]
    subprocess.run([*script, "--header", header, "--write"], check=True, capture_output=True)
    after = header.read_text()

    number = r"[\d.]+e-9"
    assert re.sub(number, "", after) == re.sub(number, "", before)
    changed = " ".join(set(after.splitlines()) - set(before.splitlines()))
    assert "admm_step" in changed
    assert "root_finding_projection" not in changed
