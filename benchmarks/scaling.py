"""Measure how a solve scales with the ranks. Every rank has one thread.

Run it with .venv/bin/python, on an idle machine.
"""

import argparse
import itertools
import json
import random
import re
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from torus import sdpa_lines

BUILD = Path(__file__).resolve().parents[1] / "build"
TRAFFIC = re.compile(r"sends (\d+) bytes in \S+ messages, and at most (\d+) bytes in (\S+) mess")

# Runs one rank, and leaves what it has used in a file of its own.
METER = """
import os, sys
_, status, used = os.wait4(os.spawnvp(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
open(f"{os.getpid()}.used", "w").write(f"{used.ru_utime + used.ru_stime} {used.ru_maxrss / 1024}")
"""


@dataclass
class Run:
    """A finished solve, with the CPU seconds and the peak of memory of each rank."""

    reply: dict[str, Any]
    log: str
    seconds: float
    cpu: list[float]
    peak_mib: list[float]

    def undivided(self) -> float:
        """Return the busiest rank's work beyond the others' mean, as a share of all the work."""
        *others, most = sorted(self.cpu)
        return (most - sum(others) / len(others)) / sum(self.cpu) if others else 1


def theta_lines(order: int, edges: int) -> Iterator[str]:
    """Yield the theta number of a random graph, whose Schur complement is dense."""
    pairs = list(itertools.combinations_with_replacement(range(1, order + 1), 2))
    chosen = sorted(random.Random(0).sample([(i, j) for i, j in pairs if i < j], edges))
    yield f"{edges + 1}\n1\n{order}\n1{' 0' * edges}\n"
    yield from (f"0 1 {i} {j} 1\n" for i, j in pairs)
    yield from (f"1 1 {i} {i} 1\n" for i in range(1, order + 1))
    yield from (f"{k} 1 {i} {j} 1\n" for k, (i, j) in enumerate(chosen, 2))


def write_problem(folder: Path, lines: Iterator[str]) -> None:
    """Make the file that `solve` reads."""
    with (folder / "problem.dat-s").open("w", encoding="ascii") as file:
        file.writelines(lines)


def solve(options: argparse.Namespace, folder: Path, ranks: int, *flags: str) -> Run:
    """Run one process without MPI, or several with it."""
    launch = [*shlex.split(options.launcher), "-n", str(ranks)] if ranks > 1 else []
    program = [
        sys.executable,
        "-IS",
        "-c",
        METER,
        BUILD / ("chorda-mpi" if ranks > 1 else "chorda"),
    ]
    words = [
        "solve",
        "problem.dat-s",
        "--method",
        options.method,
        "--threads",
        "1",
        "--json",
        *flags,
    ]
    began = time.perf_counter()
    done = subprocess.run(
        [*launch, *map(str, program), *words],
        cwd=folder,
        text=True,
        capture_output=True,
        stdin=subprocess.DEVNULL,
    )
    seconds = time.perf_counter() - began
    if not done.stdout or json.loads(done.stdout)["status"] == "error":
        raise SystemExit(done.stderr)
    used = []
    for path in folder.glob("*.used"):
        used.append([float(word) for word in path.read_text().split()])
        path.unlink()
    return Run(
        json.loads(done.stdout), done.stderr, seconds, [u[0] for u in used], [u[1] for u in used]
    )


def compare_ranks(options: argparse.Namespace, folder: Path) -> None:
    """Print the whole run's time and the largest process's memory, as ratios to one process."""
    is_dense = options.method == "interior"
    write_problem(
        folder,
        theta_lines(300, options.edges)
        if is_dense
        else sdpa_lines(options.rows, options.columns, seed=0),
    )
    print(
        "ranks  status   objective  steps  seconds  speed-up  peak MiB  of one  most CPU  undivided"
    )
    alone = None
    for ranks in [1, *options.ranks]:
        done = solve(options, folder, ranks, "--tol", str(options.tol))
        alone = alone or done
        reply, peak = done.reply, max(done.peak_mib)
        print(
            f"{ranks:5}  {reply['status']} {reply['primal_objective']:11.2f} "
            f"{reply['iterations']:6} {done.seconds:8.1f} {alone.seconds / done.seconds:9.2f} "
            f"{peak:9.0f} {peak / alone.peak_mib[0]:7.1%} {max(done.cpu):9.2f} "
            f"{done.undivided():10.1%}",
            flush=True,
        )


def compare_lengths(options: argparse.Namespace, folder: Path) -> None:
    """Print what a step of ADMM sends, over the first 20."""
    print("ranks  columns  bytes of all  most bytes of one  most messages of one")
    for columns in options.lengths:
        write_problem(folder, sdpa_lines(options.rows, columns, seed=0))
        for ranks in options.ranks:
            log = solve(options, folder, ranks, "--max-iters", "20").log
            found = TRAFFIC.search(log)
            if found is None:
                raise SystemExit(log)
            total, most, messages = found.groups()
            print(f"{ranks:5} {columns:8} {total:>13} {most:>18} {messages:>21}", flush=True)


def main() -> None:
    """Print the table that the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["speed", "traffic"])
    parser.add_argument(
        "--method", default="admm", help="interior gets a theta problem, and any other a torus"
    )
    parser.add_argument("--rows", type=int, default=20)
    parser.add_argument("--columns", type=int, default=5000, help="for speed")
    parser.add_argument("--edges", type=int, default=20000, help="of the theta problem")
    parser.add_argument("--tol", type=float, default=1e-4, help="for speed")
    parser.add_argument("--lengths", type=int, nargs="+", default=[1250, 5000, 10000])
    parser.add_argument("--ranks", type=int, nargs="+", default=[2, 4], help="each at least 2")
    parser.add_argument("--launcher", default="mpirun --oversubscribe --bind-to none")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        (compare_ranks if options.table == "speed" else compare_lengths)(options, Path(name))


if __name__ == "__main__":
    main()
