"""Turns stored results into a Markdown table, a CSV file and a performance profile."""

from collections.abc import Sequence

from harness.model import Limits, UsageError
from harness.problems import Problem
from harness.report.markdown import markdown
from harness.report.profile import draw_profile
from harness.report.scores import collect_scores
from harness.report.spreadsheet import write_csv
from harness.solvers.base import Solver
from harness.store import Store


def write_report(
    problems: Sequence[Problem], solvers: Sequence[Solver], limits: Limits, store: Store
) -> str:
    """Write the report's files beside the results, and return the Markdown."""
    scores = collect_scores(problems, solvers, limits, store.load())
    if not scores:
        raise UsageError(
            f"{store.path} has no run of these problems and solvers at "
            f"--tol {limits.tol:g} --cap {limits.cap:g} --threads {limits.threads}"
        )
    folder = store.path.parent
    text = markdown(problems, solvers, scores, limits)
    (folder / "report.md").write_text(text, encoding="utf-8")
    write_csv(scores, folder / "report.csv")
    draw_profile(scores, limits, folder / "profile.png")
    return text
