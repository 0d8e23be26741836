"""Chorda, through its command line."""

import hashlib
import json
import os
from functools import cache
from pathlib import Path

from harness.model import Answer, Limits, Status
from harness.process import Execution
from harness.solvers.base import Solver

STATUSES = {
    "optimal": Status.OPTIMAL,
    "primal_infeasible": Status.PRIMAL_INFEASIBLE,
    "dual_infeasible": Status.DUAL_INFEASIBLE,
    "time_limit": Status.TIME_LIMIT,
    "error": Status.REFUSED,
}


class Chorda(Solver):
    """`chorda` is the default method, and `chorda:NAME` is `--method NAME`."""

    def __init__(self, name: str, binary: Path) -> None:
        self.name = name
        self.binary = binary.absolute()

    def installed(self) -> bool:
        return self.binary.is_file() and os.access(self.binary, os.X_OK)

    def build(self) -> str:
        if not self.binary.is_file():
            return ""
        return _hash(self.binary, self.binary.stat().st_mtime_ns)

    def prepare(self, file: Path, limits: Limits, folder: Path) -> list[str]:
        method = self.name.partition(":")[2]
        return [
            *(str(self.binary), "solve", str(file), "--json", "--quiet"),
            *("--tol", str(limits.tol), "--threads", str(limits.threads)),
            *("--time-limit", str(limits.cap)),
            *(("--method", method) if method else ()),
        ]

    def read_answer(self, run: Execution) -> Answer | None:
        try:
            reply = json.loads(run.output)
            status = reply["status"]
        except (ValueError, KeyError, TypeError):
            return None
        return Answer(
            status=STATUSES.get(status, Status.NO_CLAIM),
            objective=reply.get("primal_objective"),
            iterations=reply.get("iterations"),
            solver_seconds=reply.get("seconds"),
            detail=reply.get("message") or f"{reply.get('method')}: {status}",
        )


@cache
def _hash(binary: Path, _modified: int) -> str:
    """Hash the binary, anew if it is rebuilt while the benchmark runs."""
    return hashlib.sha256(binary.read_bytes()).hexdigest()[:12]
