"""The rule that decides whether an answer is right."""

import math

import pytest

from harness.judge import Verdict, judge
from harness.model import Answer, Status
from harness.problems import SDPLIB_TABLE, Reference, read_references

OPTIMUM = Reference("optimal", -99.0, 1e-3)  # at tol 1e-4 it allows 0.2
ILL_POSED = Reference("ill_posed", 99.0, 1e-2)  # allows 3


@pytest.mark.parametrize(
    ("status", "objective", "reference", "verdict"),
    [
        (Status.OPTIMAL, -99.19, OPTIMUM, Verdict.RIGHT),
        (Status.OPTIMAL, -99.21, OPTIMUM, Verdict.WRONG),
        (Status.OPTIMAL, math.nan, OPTIMUM, Verdict.WRONG),
        (Status.OPTIMAL, None, OPTIMUM, Verdict.WRONG),
        (Status.INACCURATE, -99.0, OPTIMUM, Verdict.RIGHT),
        (Status.INACCURATE, 0.0, OPTIMUM, Verdict.UNSOLVED),
        (Status.NO_CLAIM, -99.0, OPTIMUM, Verdict.UNSOLVED),
        (Status.TIME_LIMIT, -99.0, OPTIMUM, Verdict.UNSOLVED),
        (Status.REFUSED, None, OPTIMUM, Verdict.UNSOLVED),
        (Status.PRIMAL_INFEASIBLE, -99.0, OPTIMUM, Verdict.WRONG),
        (Status.NEARLY_PRIMAL_INFEASIBLE, None, OPTIMUM, Verdict.UNSOLVED),
        (Status.OPTIMAL, 101.9, ILL_POSED, Verdict.RIGHT),
        (Status.OPTIMAL, 102.1, ILL_POSED, Verdict.WRONG),
        (Status.DUAL_INFEASIBLE, None, ILL_POSED, Verdict.WRONG),
        (Status.DUAL_INFEASIBLE, None, Reference("dual_infeasible"), Verdict.RIGHT),
        (Status.NEARLY_DUAL_INFEASIBLE, None, Reference("dual_infeasible"), Verdict.RIGHT),
        (Status.DUAL_INFEASIBLE, None, Reference("primal_infeasible"), Verdict.WRONG),
        (Status.DUAL_INFEASIBLE, None, Reference("infeasible"), Verdict.RIGHT),
        (Status.OPTIMAL, 0.0, Reference("infeasible"), Verdict.WRONG),
        (Status.REFUSED, None, Reference("refused"), Verdict.RIGHT),
        (Status.OPTIMAL, 0.0, Reference("refused"), Verdict.WRONG),
        (Status.OPTIMAL, 0.0, Reference(), Verdict.UNCHECKED),
        (Status.FAILED, None, Reference(), Verdict.UNSOLVED),
    ],
)
def test_verdict(
    status: Status, objective: float | None, reference: Reference, verdict: Verdict
) -> None:
    assert judge(Answer(status, objective), reference, 1e-4) == verdict


def test_the_built_in_table_covers_sdplib() -> None:
    references = read_references(SDPLIB_TABLE)
    assert len(references) == 92
    assert references["control10.dat-s"] == Reference("optimal", 38.533, 1e-4)
