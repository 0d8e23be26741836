"""CSDP. Its primal is the SDPA file's dual, and its objectives have the file's sign."""

import re
from pathlib import Path

from harness.model import Answer, Limits, Status
from harness.process import Execution
from harness.solvers.base import SdpaProgram, last_count, last_number

STATUSES = {
    "Success: SDP solved": Status.OPTIMAL,
    "Success: SDP is primal infeasible": Status.DUAL_INFEASIBLE,
    "Success: SDP is dual infeasible": Status.PRIMAL_INFEASIBLE,
    "Partial Success: SDP solved with reduced accuracy": Status.INACCURATE,
}
MAX_ITERATIONS = 500


class Csdp(SdpaProgram):
    """CSDP with its three tolerances set, and its defaults otherwise."""

    name = "csdp"
    program = "csdp"
    debian_package = "coinor-csdp"

    def prepare(self, file: Path, limits: Limits, folder: Path) -> list[str]:
        tolerances = "".join(f"{name}={limits.tol:e}\n" for name in ("axtol", "atytol", "objtol"))
        (folder / "param.csdp").write_text(f"{tolerances}maxiter={MAX_ITERATIONS}\n")
        return [self.program, str(file)]

    def read_answer(self, run: Execution) -> Answer | None:
        ending = re.search(r"^(Success|Partial Success|Failure):.*", run.output, re.MULTILINE)
        if not ending:
            return None
        message = ending[0].strip()
        return Answer(
            status=STATUSES.get(message, Status.NO_CLAIM),
            objective=last_number("^Dual objective value:", run.output),
            iterations=last_count("^Iter:", run.output),
            detail=message,
        )
