"""The whole command, with a fake solver that runs each problem file as a shell script."""

import csv
import gzip
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from harness.cli import main
from harness.model import Result, Status
from harness.store import Store

FAKE_CHORDA = """#!/bin/sh
echo "$OMP_NUM_THREADS $*" >> "$0.calls"
answer() { echo "{\\"status\\": \\"$1\\", \\"primal_objective\\": $2, \\"iterations\\": 7}"; }
. "$2"
"""


@dataclass
class Bench:
    """A folder of problems whose optimum is 1, and a fake Chorda."""

    root: Path

    def add(self, name: str, script: str) -> None:
        text = script.encode()
        (self.root / "problems" / name).write_bytes(
            gzip.compress(text) if name.endswith(".gz") else text
        )
        with (self.root / "problems" / "values.tsv").open("a") as table:
            table.write(f"{name}\toptimal\t1\t0\t\n")

    def run(self, *options: str) -> int:
        places = ["--out", str(self.root / "out"), "--chorda", str(self.root / "chorda")]
        return main([str(self.root / "problems"), "--solvers", "chorda", *places, *options])

    def calls(self) -> list[str]:
        """Return the solver's calls since the last look."""
        log = self.root / "chorda.calls"
        lines = log.read_text().splitlines() if log.exists() else []
        log.unlink(missing_ok=True)
        return lines

    def results(self) -> list[Result]:
        return list(Store(self.root / "out").load().values())


@pytest.fixture
def bench(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Bench:
    monkeypatch.setattr("harness.runner.SHORT_RUN_SECONDS", 0.0)
    (tmp_path / "problems").mkdir()
    (tmp_path / "chorda").write_text(FAKE_CHORDA)
    (tmp_path / "chorda").chmod(0o755)
    return Bench(tmp_path)


def test_the_solver_gets_the_limits_and_an_unpacked_file(bench: Bench) -> None:
    bench.add("a.dat-s.gz", "answer optimal 1")
    bench.run("--no-report", "--solvers", "chorda:admm", "--threads", "2", "--tol", "1e-3")
    [call] = bench.calls()
    assert call.startswith("2 solve ")
    assert call.endswith(
        "a.dat-s --json --quiet --tol 0.001 --threads 2 --time-limit 60.0 --method admm"
    )
    assert bench.results()[0].answer.status == Status.OPTIMAL


def test_short_runs_are_repeated(bench: Bench, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr("harness.runner.SHORT_RUN_SECONDS", 60.0)
    bench.add("a.dat-s", "answer optimal 1")
    bench.run("--no-report")
    assert (len(bench.calls()), len(bench.results())) == (3, 1)


def test_only_missing_runs_are_made(bench: Bench) -> None:
    def runs_made(*options: str) -> int:
        assert bench.run("--no-report", *options) == 0
        return len(bench.calls())

    bench.add("a.dat-s", "answer optimal 1")
    bench.add("b.dat-s", "answer optimal 1")
    assert runs_made("--only", "a*") == 1
    with (bench.root / "out" / "results.jsonl").open("a") as results:
        results.write('{"key": {"problem": "cut sho')
    assert runs_made() == 1
    assert runs_made() == 0
    assert runs_made("--rerun", "chorda") == 2
    assert runs_made("--tol", "1e-6") == 2
    (bench.root / "chorda").write_text(FAKE_CHORDA + "# rebuilt\n")
    assert runs_made() == 2


def test_the_time_cap_ends_a_run(bench: Bench) -> None:
    bench.add("a.dat-s", "exec sleep 600")
    bench.run("--no-report", "--cap", "0.1")
    assert bench.results()[0].answer.status == Status.TIME_LIMIT


def test_the_memory_cap_ends_a_run_and_more_memory_repeats_it(bench: Bench) -> None:
    bench.add("a.dat-s", f"'{sys.executable}' -c 'bytes(2**30)' && answer optimal 1")
    bench.run("--no-report", "--memory", "0.5")
    assert bench.results()[0].answer.status == Status.MEMORY_LIMIT
    bench.run("--no-report", "--memory", "2")
    assert bench.results()[0].answer.status == Status.OPTIMAL


def test_the_report_charges_the_cap_for_all_but_right_answers(bench: Bench) -> None:
    bench.add("good.dat-s", "answer optimal 1")
    bench.add("bad.dat-s", "answer optimal 2")
    bench.add("stuck.dat-s", "answer stalled 1")
    bench.add("crash.dat-s", "exit 3")
    assert bench.run() == 0
    with (bench.root / "out" / "report.csv").open() as file:
        rows = {Path(row["problem"]).stem: row for row in csv.DictReader(file)}
    assert {name: (row["verdict"], row["status"]) for name, row in rows.items()} == {
        "good": ("right", "optimal"),
        "bad": ("wrong", "optimal"),
        "stuck": ("unsolved", "no_claim"),
        "crash": ("unsolved", "failed"),
    }
    assert rows["good"]["charged_seconds"] == rows["good"]["seconds"]
    assert {rows[name]["charged_seconds"] for name in ("bad", "stuck", "crash")} == {"60.0"}
    assert (bench.root / "out" / "profile.png").read_bytes().startswith(b"\x89PNG")

    (bench.root / "chorda").unlink()
    assert bench.run("--report-only", "--only", "bad", "--solvers", "chorda,csdp") == 0
    report = (bench.root / "out" / "report.md").read_text()
    assert "**wrong**" in report
    assert "Incomplete: 1 " in report
    assert "good" not in report


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (["no-such-folder"], "github.com/vsdp/SDPLIB"),
        (["--solvers", "mosek"], "unknown solver"),
        (["--only", "a,typo"], "typo"),
        (["--rerun", "scs"], "not among the solvers"),
        (["--chorda", "no-such-binary"], "scripts/run"),
        (["--report-only"], "has no run"),
    ],
)
def test_mistakes_are_explained(
    bench: Bench, capsys: pytest.CaptureFixture[str], options: list[str], advice: str
) -> None:
    bench.add("a.dat-s", "answer optimal 1")
    assert bench.run(*options) == 2
    assert advice in capsys.readouterr().err
