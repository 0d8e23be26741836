"""A problem in SCS's form, and the way back to the conventions of its file."""

import math
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from harness.model import Answer, Status

OTHER_SIDE = {
    Status.PRIMAL_INFEASIBLE: Status.DUAL_INFEASIBLE,
    Status.DUAL_INFEASIBLE: Status.PRIMAL_INFEASIBLE,
    Status.NEARLY_PRIMAL_INFEASIBLE: Status.NEARLY_DUAL_INFEASIBLE,
    Status.NEARLY_DUAL_INFEASIBLE: Status.NEARLY_PRIMAL_INFEASIBLE,
}


@dataclass(frozen=True)
class ConicProblem:
    """SCS's two dictionaries. The file's objective is sign * (SCS's objective + constant)."""

    data: dict[str, Any]
    cone: dict[str, Any]
    objective_constant: float = 0.0
    objective_sign: float = 1.0
    dualized: bool = False  # the file's primal is SCS's dual

    def in_file_convention(self, answer: Answer) -> Answer:
        """Restate an answer to the conic form as one to the file."""
        objective = None
        if answer.objective is not None and math.isfinite(answer.objective):
            objective = self.objective_sign * (answer.objective + self.objective_constant)
        status = OTHER_SIDE.get(answer.status, answer.status) if self.dualized else answer.status
        return replace(answer, status=status, objective=objective)


def read_with_chorda(file: Path) -> ConicProblem:
    """Read any format that Chorda's Python package reads."""
    read = import_module("chorda").read(str(file))
    return ConicProblem(
        read.data, read.cone, read.objective_constant, read.objective_sign, read.dualized
    )
