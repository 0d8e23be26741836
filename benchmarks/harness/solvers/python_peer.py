"""SCS and Clarabel, each in a Python process of its own (see `harness.child`)."""

import json
import sys
from importlib.util import find_spec
from pathlib import Path

from harness.model import Answer, Limits, Status
from harness.process import Execution
from harness.solvers.base import Solver

# The child prints its answer last, after this mark, since the solvers' libraries print too.
ANSWER_MARK = "ANSWER "


class PythonPeer(Solver):
    """A peer from PyPI, named as its module is."""

    def __init__(self, name: str) -> None:
        self.name = name

    def installed(self) -> bool:
        return find_spec(self.name) is not None

    def prepare(self, file: Path, limits: Limits, folder: Path) -> list[str]:
        arguments = (self.name, file, limits.tol, limits.threads)
        return [sys.executable, "-m", "harness.child", *map(str, arguments)]

    def read_answer(self, run: Execution) -> Answer | None:
        _, mark, rest = run.output.rpartition(ANSWER_MARK)
        if not mark:
            return None
        fields = json.loads(rest.partition("\n")[0])
        return Answer(**{**fields, "status": Status(fields["status"])})
