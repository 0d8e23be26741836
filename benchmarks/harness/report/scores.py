"""Judged results, and the statistics over them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import geometric_mean

from harness.judge import Verdict, charged_seconds, judge
from harness.model import Key, Limits, Result
from harness.problems import Problem
from harness.runner import key_of
from harness.solvers.base import Solver

SHIFT_SECONDS = 1.0


@dataclass(frozen=True)
class Score:
    """A result and its verdict."""

    result: Result
    verdict: Verdict

    @property
    def charged(self) -> float:
        """The time that enters means."""
        return charged_seconds(self.result, self.verdict)


# By solver name, then by problem. A solver with no run at all is left out.
Scores = dict[str, dict[Problem, Score]]


@dataclass(frozen=True)
class Speedup:
    """How many times faster one solver is than its rivals, on the problems that both ran."""

    problems: int
    mean: float
    worst: float
    worst_problem: Problem


def collect_scores(
    problems: Sequence[Problem],
    solvers: Sequence[Solver],
    limits: Limits,
    stored: Mapping[Key, Result],
) -> Scores:
    """Judge the stored results of the selected runs."""
    scores: Scores = {}
    for solver in solvers:
        wanted = {key_of(problem, solver, limits): problem for problem in problems}
        for key, problem in _of_one_build(wanted, stored).items():
            if result := stored.get(key):
                verdict = judge(result.answer, problem.reference, limits.tol)
                scores.setdefault(solver.name, {})[problem] = Score(result, verdict)
    return scores


def _of_one_build(wanted: dict[Key, Problem], stored: Mapping[Key, Result]) -> dict[Key, Problem]:
    """Keep to the present build if it has any result; else take the build that ran last."""
    if any(key in stored for key in wanted):
        return wanted
    unbuilt = {replace(key, build="") for key in wanted}
    last = next(
        (key.build for key in reversed(list(stored)) if replace(key, build="") in unbuilt), ""
    )
    return {replace(key, build=last): problem for key, problem in wanted.items()}


def shifted_geometric_mean(seconds: Iterable[float]) -> float:
    """Return a mean that neither the shortest nor the longest runs dominate."""
    return geometric_mean(time + SHIFT_SECONDS for time in seconds) - SHIFT_SECONDS


def speedup(
    ours: Mapping[Problem, Score], rivals: Sequence[Mapping[Problem, Score]]
) -> Speedup | None:
    """Compare with the fastest rival on each problem; return None if they share no problem."""
    ratios = {
        problem: min(times) / score.charged
        for problem, score in ours.items()
        if (times := [rival[problem].charged for rival in rivals if problem in rival])
    }
    if not ratios:
        return None
    worst = min(ratios, key=ratios.__getitem__)
    return Speedup(len(ratios), geometric_mean(ratios.values()), ratios[worst], worst)


def performance_ratios(scores: Scores) -> dict[str, list[float]]:
    """Return each solver's times over the best time, sorted, for the problems that it solved."""
    best: dict[Problem, float] = {}
    for runs in scores.values():
        for problem, score in runs.items():
            best[problem] = min(score.charged, best.get(problem, score.charged))
    return {
        name: sorted(s.charged / best[problem] for problem, s in runs.items() if s.verdict.solved)
        for name, runs in scores.items()
    }
