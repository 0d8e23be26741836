"""A quick share of the planted problems in random units. `benchmarks/units` runs them all."""

from collections import Counter

import pytest

from units.problems import planted
from units.solvers import solve_chorda


@pytest.mark.parametrize("tolerance", [1e-4, 1e-8])
@pytest.mark.parametrize(
    ("method", "count", "least_share"), [("auto", 630, 0.95), ("admm", 270, 0.85)]
)
def test_no_claim_is_wrong_and_most_are_made(method, count, least_share, tolerance):
    outcomes = {}
    for seed in range(count):
        problem = planted(seed)
        answer = solve_chorda(problem, tolerance, method=method, max_iterations=2000)
        outcomes[seed] = problem.judge(*answer, tolerance)
    assert [seed for seed, outcome in outcomes.items() if outcome == "wrong"] == []
    assert Counter(outcomes.values())["right"] >= least_share * count


@pytest.mark.parametrize(
    "seed",
    [7163, 12432, 13238, 17148],
    ids=["blurred power cone", "blurred rotated cone", "empty row", "descent within rounding"],
)
@pytest.mark.parametrize("tolerance", [1e-4, 1e-8])
def test_rounding_makes_no_claim(seed, tolerance):
    problem = planted(seed)
    answer = solve_chorda(problem, tolerance, max_iterations=2000)
    assert problem.judge(*answer, tolerance) != "wrong"


def test_the_judge_sees_a_wrong_claim():
    problem = next(problem for problem in map(planted, range(20)) if problem.status == "optimal")
    off = problem.objective + 0.01 * (1 + abs(problem.objective))
    assert problem.judge("optimal", problem.objective, 1e-4) == "right"
    assert problem.judge("optimal", off, 1e-4) == "wrong"
    assert problem.judge("dual_infeasible", problem.objective, 1e-4) == "wrong"
    assert problem.judge("stalled", off, 1e-4) == "none"
