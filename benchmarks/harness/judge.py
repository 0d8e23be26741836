"""Decides whether an answer is right, and what its run costs in a mean."""

from enum import StrEnum

from harness.model import Answer, Result, Status
from harness.problems import Reference

# Good solvers disagree on an ill-posed problem, so any objective this close is accepted.
ILL_POSED_MARGIN = 0.02
CLAIMS = (Status.OPTIMAL, Status.PRIMAL_INFEASIBLE, Status.DUAL_INFEASIBLE)
REDUCED_ACCURACY_CLAIMS = {
    Status.INACCURATE: Status.OPTIMAL,
    Status.NEARLY_PRIMAL_INFEASIBLE: Status.PRIMAL_INFEASIBLE,
    Status.NEARLY_DUAL_INFEASIBLE: Status.DUAL_INFEASIBLE,
}


class Verdict(StrEnum):
    """An answer, measured against the reference."""

    RIGHT = "right"
    WRONG = "wrong"
    UNCHECKED = "unchecked"  # a claim on a problem with no reference
    UNSOLVED = "unsolved"

    @property
    def solved(self) -> bool:
        """Whether the run counts with its own time."""
        return self in (Verdict.RIGHT, Verdict.UNCHECKED)


def judge(answer: Answer, reference: Reference, tol: float) -> Verdict:
    """Judge an answer. Success at reduced accuracy can be right, but is never wrong."""
    claim = REDUCED_ACCURACY_CLAIMS.get(answer.status, answer.status)
    if claim == Status.REFUSED and reference.status == "refused":
        return Verdict.RIGHT
    if claim not in CLAIMS:
        return Verdict.UNSOLVED
    if reference.status == "unknown":
        return Verdict.UNCHECKED
    if claim == Status.OPTIMAL:
        agrees = _objective_agrees(answer.objective, reference, tol)
    else:
        agrees = reference.status in (claim, "infeasible")
    if agrees:
        return Verdict.RIGHT
    return Verdict.UNSOLVED if answer.status in REDUCED_ACCURACY_CLAIMS else Verdict.WRONG


def charged_seconds(result: Result, verdict: Verdict) -> float:
    """Return the time that enters means: the run's own if it solved the problem, else the cap."""
    return result.seconds if verdict.solved else result.key.cap


def _objective_agrees(objective: float | None, reference: Reference, tol: float) -> bool:
    if objective is None or reference.objective is None:
        return False
    margin = max(10 * tol, ILL_POSED_MARGIN) if reference.status == "ill_posed" else 10 * tol
    allowed = (margin + reference.uncertainty) * (1 + abs(reference.objective))
    return abs(objective - reference.objective) <= allowed
