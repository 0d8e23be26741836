"""The report as Markdown: totals, speed-ups, and every run."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from harness.judge import Verdict
from harness.model import Limits
from harness.problems import Problem
from harness.report.scores import Score, Scores, shifted_geometric_mean, speedup
from harness.solvers.base import Solver
from harness.solvers.chorda import Chorda

TOTALS_NOTE = """\
Means are shifted geometric means (shift 1 s) over the solver's runs, in which a wrong or unsolved
run counts as the cap. "Own clock" uses the time that the solver itself reports, which leaves out
the start of the process (for SCS and Clarabel, of Python) and, for the peers, reading the file."""

SPEEDUP_NOTE = """\
Geometric mean of the peer's time over Chorda's, on the problems that both ran. A wrong or unsolved
run counts as the cap on either side; so does the fastest right peer where no peer is right."""


def markdown(
    problems: Sequence[Problem], solvers: Sequence[Solver], scores: Scores, limits: Limits
) -> str:
    """Return the whole report."""
    parts = ["# Benchmark", _conditions(problems, scores, limits)]
    missing = sum(
        solver.takes(problem.path) and problem not in scores.get(solver.name, {})
        for solver in solvers
        for problem in problems
    )
    if missing:
        parts.append(f"**Incomplete: {missing} of the selected runs have not been made.**")
    parts += ["## Totals", _totals(scores), TOTALS_NOTE]
    if rows := _speedup_rows([s for s in solvers if s.name in scores], scores):
        header = ["solver", "against", "problems", "speed-up", "worst", "worst on"]
        parts += ["## Speed-up", _table(header, rows), SPEEDUP_NOTE]
    parts += [
        "## Runs",
        "Verdict, seconds for the whole process, iterations and peak memory.",
        _runs(problems, scores),
    ]
    return "\n\n".join(parts) + "\n"


def _conditions(problems: Sequence[Problem], scores: Scores, limits: Limits) -> str:
    builds = {score.result.key.build for runs in scores.values() for score in runs.values()} - {""}
    return (
        f"Problems: {len(problems)}. Tolerance: {limits.tol:g}. Cap: {limits.cap:g} s. "
        f"Threads: {limits.threads}."
    ) + (f" Chorda binary (SHA-256): {', '.join(sorted(builds))}." if builds else "")


def _totals(scores: Scores) -> str:
    rows = []
    for name, runs in scores.items():
        counts = Counter(score.verdict for score in runs.values())
        own = [
            score.result.answer.solver_seconds if score.verdict.solved else score.charged
            for score in runs.values()
        ]
        known = [seconds for seconds in own if seconds is not None]
        rows.append(
            [
                name,
                str(len(runs)),
                *(str(counts[verdict]) for verdict in Verdict),
                _figure(shifted_geometric_mean(score.charged for score in runs.values())),
                _figure(shifted_geometric_mean(known)) if len(known) == len(own) else "-",
            ]
        )
    return _table(["solver", "runs", *Verdict, "mean (s)", "own clock (s)"], rows)


def _speedup_rows(solvers: Sequence[Solver], scores: Scores) -> list[list[str]]:
    peers = [solver.name for solver in solvers if not isinstance(solver, Chorda)]
    rivals = {name: [scores[name]] for name in peers}
    if len(peers) > 1:
        rivals["fastest right peer"] = [scores[name] for name in peers]
    return [
        [
            *(solver.name, rival, str(gain.problems)),
            *(_figure(gain.mean), _figure(gain.worst), gain.worst_problem.name),
        ]
        for solver in solvers
        if isinstance(solver, Chorda)
        for rival, runs in rivals.items()
        if (gain := speedup(scores[solver.name], runs))
    ]


def _runs(problems: Sequence[Problem], scores: Scores) -> str:
    uses = Counter(problem.name for problem in problems)
    rows = [
        [
            problem.name if uses[problem.name] == 1 else problem.identity,
            *(_cell(runs[problem]) if problem in runs else "-" for runs in scores.values()),
        ]
        for problem in problems
    ]
    return _table(["problem", *scores], rows)


def _cell(score: Score) -> str:
    result = score.result
    words = {Verdict.WRONG: "**wrong**", Verdict.UNSOLVED: result.answer.status.replace("_", " ")}
    parts = [words.get(score.verdict, score.verdict), f"{_figure(result.seconds)} s"]
    if result.answer.iterations is not None:
        parts.append(f"{result.answer.iterations} it")
    return ", ".join([*parts, f"{result.peak_mib:.0f} MiB"])


def _figure(number: float) -> str:
    """Write three significant digits, with no exponent."""
    decimals = 2 - math.floor(math.log10(number)) if number > 0 else 0
    return f"{number:.{max(decimals, 0)}f}"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Lay out a table with aligned columns, so that it reads well in a terminal too."""
    lines = [header, *rows]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)
