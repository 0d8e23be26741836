"""The command line of `benchmarks/run`."""

import argparse
import math
import sys
from collections.abc import Sequence
from importlib import invalidate_caches
from importlib.util import find_spec
from pathlib import Path

from harness.model import REPOSITORY, Limits, UsageError
from harness.problems import WHERE_TO_GET_SDPLIB, Problem, find_problems, is_sparse_sdpa
from harness.runner import run_missing
from harness.solvers import PEERS, install_peers, solver_named
from harness.solvers.base import Solver
from harness.solvers.chorda import Chorda
from harness.solvers.python_peer import PythonPeer
from harness.store import Store

DESCRIPTION = """\
Run problems through Chorda and its peers, with one tolerance, thread count
and cap for all, and judge the answers against reference values."""

EPILOG = f"""\
Timing: each run is a process of its own, timed from start to exit. Gzipped
files are unpacked beforehand. A run under 1 s is done 3 times, and the fastest
kept. A run that hits a cap, fails, makes no claim or is wrong counts as the
time cap in means. Peak memory is the resident size, and never reads below that
of the benchmark's own process (about 20 MiB). CSDP, SDPA and DSDP are not run
again where they have hit the same time cap at a looser tolerance.

Judging: an answer is right if its status matches the reference and its
objective is within (10 tol + uncertainty) (1 + |reference|); on an ill-posed
problem 2% stands in for 10 tol. Any other claim of optimality or infeasibility
is wrong. A peer's success at reduced accuracy can be right, but is never
wrong. A claim with no reference is unchecked, and counts with its own time.

Formats: CSDP, SDPA and DSDP skip all but sparse SDPA files. SCS and Clarabel
need Chorda's Python package in .venv for the others.

Output: results.jsonl keeps every run, so the same command resumes after an
interruption; Chorda is run again when its binary has changed. report.md,
report.csv and profile.png cover the selected problems, solvers and limits. They
show the present binary of Chorda or, if that has no run, the one that ran last.
The exit code is 0 when all runs were made, whatever their verdicts, and 2 on
bad usage.

{WHERE_TO_GET_SDPLIB}"""


def main(argv: Sequence[str]) -> int:
    """Run the benchmark, and return the exit code."""
    try:
        _benchmark(_parser().parse_intermixed_args(argv))
    except (UsageError, OSError, EOFError) as error:
        print(f"benchmarks/run: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("\nInterrupted. The same command resumes from here.", file=sys.stderr)
        return 130
    return 0


def _benchmark(options: argparse.Namespace) -> None:
    if options.install:
        install_peers()
        invalidate_caches()
        if not options.paths:
            return
    if not options.paths:
        raise UsageError(f"name a folder of problems, or files. {WHERE_TO_GET_SDPLIB}")
    problems = find_problems(options.paths, options.only, options.references)
    solvers = _selected_solvers(options)
    limits = Limits(options.tol, options.cap, options.threads, options.memory)
    store = Store(options.out)
    if not options.report_only:
        _require_reader(problems, solvers)
        run_missing(problems, solvers, limits, store, options.rerun)
    if not options.no_report:
        # Imported late, to keep matplotlib out of the start-up and out of the runs' peak memory.
        from harness.report import write_report

        print(write_report(problems, solvers, limits, store))


def _selected_solvers(options: argparse.Namespace) -> list[Solver]:
    names = options.solvers or ["chorda", *(peer.name for peer in PEERS if peer.installed())]
    solvers = [solver_named(name, options.chorda) for name in dict.fromkeys(names)]
    for name in options.rerun:
        if name not in names:
            raise UsageError(f"--rerun: '{name}' is not among the solvers ({', '.join(names)})")
    for solver in solvers:
        if options.report_only or solver.installed():
            continue
        if isinstance(solver, Chorda):
            raise UsageError(f"{solver.binary} is missing; scripts/run builds it")
        raise UsageError(f"{solver.name} is not installed; add --install")
    return solvers


def _require_reader(problems: Sequence[Problem], solvers: Sequence[Solver]) -> None:
    """SCS and Clarabel get every format but SDPA through Chorda's Python package."""
    has_peer = any(isinstance(solver, PythonPeer) for solver in solvers)
    if not has_peer or all(is_sparse_sdpa(problem.path) for problem in problems):
        return
    package = find_spec("chorda")
    if not (package and package.origin and any(Path(package.origin).parent.glob("_core*.so"))):
        raise UsageError(
            "SCS and Clarabel need Chorda's Python package to read these files; build it with "
            "scripts/configure build && cmake --build build --target chorda_python"
        )


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def _positive(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a positive number")


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"'{text}' is not a positive whole number")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="benchmarks/run",
        description=DESCRIPTION,
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    _add_selection(parser)
    _add_limits(parser)
    _add_results(parser)
    return parser


def _add_selection(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what to run").add_argument
    add("paths", nargs="*", type=Path, metavar="FOLDER_OR_FILE", help="problems, gzipped or not")
    add(
        "--only",
        type=_words,
        action="extend",
        default=[],
        metavar="GLOB,...",
        help="keep the problems whose names match, as in 'maxG*,theta4'",
    )
    add(
        "--solvers",
        type=_words,
        metavar="NAME,...",
        help="any of chorda, chorda:METHOD (such as chorda:admm), "
        f"{', '.join(peer.name for peer in PEERS)} (default: chorda and the installed peers)",
    )
    add(
        "--chorda",
        type=Path,
        default=REPOSITORY / "build" / "chorda",
        metavar="BINARY",
        help="the Chorda to measure (default: build/chorda)",
    )
    add(
        "--install",
        action="store_true",
        help="first install missing peers: SCS and Clarabel into .venv, the others by apt-get",
    )


def _add_limits(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("limits, the same for every solver").add_argument
    add("--tol", type=_positive, default=1e-4, metavar="T", help="tolerance (default: 1e-4)")
    add("--cap", type=_positive, default=60.0, metavar="SECONDS", help="per run (default: 60)")
    add("--threads", type=_count, default=1, metavar="N", help="threads (default: 1)")
    add("--memory", type=_positive, default=8.0, metavar="GIB", help="address space (default: 8)")


def _add_results(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("results")
    group.add_argument(
        "--out",
        type=Path,
        default=REPOSITORY / "build" / "benchmark",
        metavar="DIR",
        help="folder of results and reports; runs may share it (default: build/benchmark)",
    )
    group.add_argument(
        "--references",
        type=Path,
        metavar="TSV",
        help="table of file, status, objective and uncertainty "
        "(default: values.tsv beside the problems, or else benchmarks/sdplib.tsv)",
    )
    group.add_argument(
        "--rerun",
        type=_words,
        action="extend",
        default=[],
        metavar="NAME,...",
        help="run these solvers again, even where they have results",
    )
    either = group.add_mutually_exclusive_group().add_argument
    either("--report-only", action="store_true", help="run nothing; report the stored results")
    either("--no-report", action="store_true", help="only run and store")
