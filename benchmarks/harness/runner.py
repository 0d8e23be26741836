"""Runs every solver on every problem that has no result yet."""

import re
import sys
import tempfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from harness.judge import judge
from harness.model import Answer, Key, Limits, Result, Status
from harness.problems import Problem
from harness.process import Execution, execute
from harness.solvers.base import SdpaProgram, Solver
from harness.store import Store

SHORT_RUN_SECONDS = 1.0
SHORT_RUN_REPEATS = 3
OUT_OF_MEMORY = re.compile(
    r"MemoryError|bad_alloc|out of memory|memory exhausted|cannot allocate|unable to allocate"
    r"|allocation (of \d+ bytes )?fail|malloc fail|memory error",
    re.IGNORECASE,
)


def key_of(problem: Problem, solver: Solver, limits: Limits) -> Key:
    """Return the key under which this run is stored."""
    return Key(
        problem.identity, solver.name, limits.tol, limits.cap, limits.threads, solver.build()
    )


def run_missing(
    problems: Sequence[Problem],
    solvers: Sequence[Solver],
    limits: Limits,
    store: Store,
    rerun: Collection[str],
) -> None:
    """Do the runs that the store lacks, and all those of the solvers named in `rerun`."""
    stored = store.load()
    pairs = [(p, solver) for p in problems for solver in solvers if solver.takes(p.path)]
    pending = [
        (problem, solver)
        for problem, solver in pairs
        if solver.name in rerun or not _stands(stored.get(key_of(problem, solver, limits)), limits)
    ]
    done = len(pairs) - len(pending)
    if done:
        _show(f"{done} of {len(pairs)} runs are already in {store.path}\n")
    for number, (problem, solver) in enumerate(pending, start=done + 1):
        _show(f"[{number}/{len(pairs)}] {problem.name:<20} {solver.name:<16} ")
        capped = None if solver.name in rerun else _capped_sooner(stored, problem, solver, limits)
        result = capped or measure(problem, solver, limits)
        store.append(result)
        verdict = judge(result.answer, problem.reference, limits.tol)
        _show(f"{result.seconds:9.3f} s  {verdict} ({result.answer.status})\n")


def measure(problem: Problem, solver: Solver, limits: Limits) -> Result:
    """Run a solver on a problem; of a short run, keep the fastest of a few."""
    key = key_of(problem, solver, limits)
    with tempfile.TemporaryDirectory(prefix="chorda-benchmark-") as scratch:
        folder = Path(scratch)
        command = solver.prepare(problem.unpacked(folder), limits, folder)
        runs = [execute(command, folder, limits)]
        if runs[0].seconds < min(SHORT_RUN_SECONDS, limits.cap):
            runs += [execute(command, folder, limits) for _ in range(SHORT_RUN_REPEATS - 1)]
    fastest = min(runs, key=lambda run: run.seconds)
    answer = _answer(solver, fastest, limits)
    return Result(key, answer, fastest.seconds, fastest.peak_mib, limits.memory_gib)


def _answer(solver: Solver, run: Execution, limits: Limits) -> Answer:
    answer = solver.read_answer(run) if run.exit_code >= 0 else None
    if run.seconds >= limits.cap:
        return replace(answer, status=Status.TIME_LIMIT) if answer else Answer(Status.TIME_LIMIT)
    if answer:
        return answer
    status = Status.MEMORY_LIMIT if OUT_OF_MEMORY.search(run.output + run.log) else Status.FAILED
    last_line = (run.log.strip() or run.output.strip()).rpartition("\n")[2]
    return Answer(status, detail=f"exit code {run.exit_code}: {last_line[:200]}")


def _capped_sooner(
    stored: Mapping[Key, Result], problem: Problem, solver: Solver, limits: Limits
) -> Result | None:
    """Reuse an interior-point peer's time-out at a looser tolerance: it takes the same steps."""
    key = key_of(problem, solver, limits)
    for other, result in stored.items():
        looser = other.tol > key.tol and replace(other, tol=key.tol) == key
        if looser and isinstance(solver, SdpaProgram) and result.answer.status == Status.TIME_LIMIT:
            return replace(result, key=key)
    return None


def _stands(result: Result | None, limits: Limits) -> bool:
    """Tell whether a stored result holds; one that may have lacked memory does not, given more."""
    if result is None:
        return False
    ended_early = result.answer.status in (Status.MEMORY_LIMIT, Status.FAILED, Status.REFUSED)
    return not (ended_early and limits.memory_gib > result.memory_gib)


def _show(text: str) -> None:
    print(text, end="", file=sys.stderr, flush=True)
