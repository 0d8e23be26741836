"""Solves one file with one peer, and prints the answer."""

import json
import sys
from dataclasses import asdict
from importlib import import_module
from pathlib import Path

from harness.child.conic import ConicProblem, read_with_chorda
from harness.child.sdpa_reader import read_sdpa
from harness.problems import is_sparse_sdpa
from harness.solvers.python_peer import ANSWER_MARK


def _read(file: Path) -> ConicProblem:
    return read_sdpa(file) if is_sparse_sdpa(file) else read_with_chorda(file)


def main(peer: str, file: str, tol: str, threads: str) -> None:
    """Import only the peer that is asked for, since imports are part of its time."""
    problem = _read(Path(file))
    answer = import_module(f"harness.child.{peer}_peer").solve(problem, float(tol), int(threads))
    print(ANSWER_MARK + json.dumps(asdict(problem.in_file_convention(answer))))


main(*sys.argv[1:])
