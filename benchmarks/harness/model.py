"""The records that the parts of the benchmark pass to each other."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]


class UsageError(Exception):
    """A mistake that the user can correct; the message says how."""


class Status(StrEnum):
    """How a run ended. Primal and dual are those of the problem file."""

    OPTIMAL = "optimal"
    INACCURATE = "inaccurate"  # a peer's success at reduced accuracy
    PRIMAL_INFEASIBLE = "primal_infeasible"
    DUAL_INFEASIBLE = "dual_infeasible"
    NEARLY_PRIMAL_INFEASIBLE = "nearly_primal_infeasible"
    NEARLY_DUAL_INFEASIBLE = "nearly_dual_infeasible"
    NO_CLAIM = "no_claim"
    TIME_LIMIT = "time_limit"
    MEMORY_LIMIT = "memory_limit"
    REFUSED = "refused"  # Chorda rejected the input and named the cause
    FAILED = "failed"


@dataclass(frozen=True)
class Limits:
    """The conditions that all solvers share."""

    tol: float
    cap: float
    threads: int
    memory_gib: float


@dataclass(frozen=True)
class Answer:
    """What a solver said. The objective is the primal one, in the file's convention."""

    status: Status
    objective: float | None = None
    iterations: int | None = None
    solver_seconds: float | None = None
    detail: str = ""


@dataclass(frozen=True)
class Key:
    """What makes two runs the same run. `build` is a hash of Chorda's binary, empty for a peer."""

    problem: str
    solver: str
    tol: float
    cap: float
    threads: int
    build: str


@dataclass(frozen=True)
class Result:
    """An answer and what it cost. Verdicts are not stored, so references can be corrected later."""

    key: Key
    answer: Answer
    seconds: float
    peak_mib: float
    memory_gib: float
