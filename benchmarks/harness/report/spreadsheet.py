"""The report as CSV: one row per run, with every figure."""

import csv
from dataclasses import asdict
from pathlib import Path

from harness.report.scores import Scores


def write_csv(scores: Scores, path: Path) -> None:
    """Write the runs, of which there must be at least one."""
    rows = [
        {
            **asdict(score.result.key),
            "verdict": score.verdict,
            "seconds": round(score.result.seconds, 6),
            "charged_seconds": round(score.charged, 6),
            "peak_mib": round(score.result.peak_mib, 1),
            "reference_status": problem.reference.status,
            "reference_objective": problem.reference.objective,
            **asdict(score.result.answer),
        }
        for runs in scores.values()
        for problem, score in runs.items()
    ]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, fieldnames=list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
