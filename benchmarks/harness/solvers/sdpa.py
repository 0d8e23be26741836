"""SDPA, whose conventions are the file's."""

import re
from pathlib import Path

from harness.model import Answer, Limits, Status
from harness.process import Execution
from harness.solvers.base import SdpaProgram, last_count, last_number

# pdINF says only that no optimum lies near the starting point, so it is no claim.
STATUSES = {
    "pdOPT": Status.OPTIMAL,
    "pdFEAS": Status.INACCURATE,
    "pFEAS": Status.INACCURATE,
    "dFEAS": Status.INACCURATE,
    "pINF_dFEAS": Status.PRIMAL_INFEASIBLE,
    "dUNBD": Status.PRIMAL_INFEASIBLE,
    "pFEAS_dINF": Status.DUAL_INFEASIBLE,
    "pUNBD": Status.DUAL_INFEASIBLE,
}

# A start or bounds that are too small make SDPA call feasible problems infeasible, so both are
# above its defaults (1e2, 1e5). Larger ones cost iterations, and hide true infeasibility.
PARAMETERS = """\
500 maxIteration
{tol:e} epsilonStar
1.0e3 lambdaStar
2.0 omegaStar
-1.0e8 lowerBound
1.0e8 upperBound
0.1 betaStar
0.2 betaBar
0.9 gammaStar
{tol:e} epsilonDash
NOPRINT xPrint
NOPRINT XPrint
NOPRINT YPrint
%+10.16e infPrint
"""


class Sdpa(SdpaProgram):
    """SDPA from a distant start, with no solution written."""

    name = "sdpa"
    program = "sdpa"
    debian_package = "sdpa"

    def prepare(self, file: Path, limits: Limits, folder: Path) -> list[str]:
        (folder / "param.sdpa").write_text(PARAMETERS.format(tol=limits.tol))
        return [
            *(self.program, "-ds", str(file), "-o", "sdpa.out", "-p", "param.sdpa"),
            *("-numThreads", str(limits.threads)),
        ]

    def read_answer(self, run: Execution) -> Answer | None:
        phase = re.search(r"phase\.value\s*=\s*(\w+)", run.output)
        if not phase:
            return None
        return Answer(
            status=STATUSES.get(phase[1], Status.NO_CLAIM),
            objective=last_number(r"objValPrimal\s*=", run.output),
            iterations=last_count(r"Iteration\s*=", run.output),
            solver_seconds=last_number(r"main loop time\s*=", run.output),
            detail=phase[1],
        )
