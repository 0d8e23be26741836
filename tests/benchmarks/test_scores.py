"""The statistics in the report."""

from pathlib import Path

import pytest

from harness.judge import Verdict
from harness.model import Answer, Key, Result, Status
from harness.problems import Problem, Reference
from harness.report.scores import Score, performance_ratios, shifted_geometric_mean, speedup

A, B, C = (Problem(Path(f"{name}.dat-s"), Reference()) for name in "abc")
CAP = 64.0


def score(seconds: float, verdict: Verdict = Verdict.RIGHT) -> Score:
    key = Key("problem", "solver", 1e-4, CAP, 1, "")
    return Score(Result(key, Answer(Status.OPTIMAL), seconds, 1.0, 1.0), verdict)


OURS = {A: score(1), B: score(2), C: score(1)}
CARELESS = {A: score(4), B: score(0.1, Verdict.WRONG)}
STEADY = {A: score(9), B: score(1)}


def test_shifted_geometric_mean() -> None:
    assert shifted_geometric_mean([1, 7]) == pytest.approx(3)


def test_a_wrong_rival_counts_as_the_cap() -> None:
    gain = speedup(OURS, [CARELESS])
    assert gain is not None
    assert (gain.problems, gain.worst, gain.worst_problem) == (2, 4, A)
    assert gain.mean == pytest.approx((4 * CAP / 2) ** 0.5)


def test_the_fastest_right_rival_is_chosen_per_problem() -> None:
    gain = speedup(OURS, [CARELESS, STEADY])
    assert gain is not None
    assert (gain.worst, gain.worst_problem) == (0.5, B)
    assert gain.mean == pytest.approx(2**0.5)


def test_the_profile_leaves_out_wrong_answers() -> None:
    ratios = performance_ratios({"ours": OURS, "careless": CARELESS, "steady": STEADY})
    assert ratios == {"ours": [1, 1, 2], "careless": [4], "steady": [1, 9]}
