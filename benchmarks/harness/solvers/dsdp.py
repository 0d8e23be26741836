"""DSDP. Its dual is the SDPA file's primal, with the objective negated."""

import re
from pathlib import Path

from harness.model import Answer, Limits, Status
from harness.process import Execution
from harness.solvers.base import SdpaProgram, last_count, last_number

# In order of precedence: DSDP prints "Converged" before it reports infeasibility, too.
STATUSES = {
    "DSDP Primal Unbounded, Dual Infeasible": Status.PRIMAL_INFEASIBLE,
    "DSDP Dual Unbounded, Primal Infeasible": Status.DUAL_INFEASIBLE,
    "DSDP Converged": Status.OPTIMAL,
    "DSDP Terminated Due to Infeasible Starting Point": Status.NO_CLAIM,
    "DSDP Terminated Due to Small Steps": Status.INACCURATE,
    "DSDP Terminated Due to Indefinite Schur Complement": Status.INACCURATE,
}


class Dsdp(SdpaProgram):
    """DSDP with its gap tolerance set, and its defaults otherwise."""

    name = "dsdp"
    program = "dsdp5"
    debian_package = "dsdp"

    def prepare(self, file: Path, limits: Limits, folder: Path) -> list[str]:
        # DSDP copies the path into a short buffer, so it gets a short one.
        (folder / "dsdp-input.dat-s").symlink_to(file)
        return [self.program, "dsdp-input.dat-s", "-gaptol", str(limits.tol), "-maxit", "500"]

    def read_answer(self, run: Execution) -> Answer | None:
        objective = last_number("^DSDP Solution:", run.output)
        if objective is None:
            return None
        endings = re.findall(r"^DSDP (?:Conv|Term|Primal|Dual).*\w", run.output, re.MULTILINE)
        statuses = (status for message, status in STATUSES.items() if message in endings)
        return Answer(
            status=next(statuses, Status.INACCURATE),
            objective=-objective,
            iterations=last_count(r"^(?=\d+\s+-?\d\.\d+e)", run.output),
            solver_seconds=last_number("Preparation and Solve Time:", run.output),
            detail="; ".join(endings),
        )
