"""Measure how ADMM on a torus's max-cut problem scales with the ranks, and with the length.

Run it with .venv/bin/python, on an idle machine. Every rank has one thread.
"""

import argparse
import json
import re
import shlex
import tempfile
from pathlib import Path

from harness.model import Limits
from harness.process import Execution, execute
from torus import sdpa_lines

BUILD = Path(__file__).resolve().parents[1] / "build"
LIMITS = Limits(tol=1e-4, cap=86400, memory_gib=4096, threads=1)
TRAFFIC = re.compile(r"sends (\d+) bytes in \S+ messages, and at most (\d+) bytes in (\S+) mess")


def solve(options: argparse.Namespace, columns: int, ranks: int, *flags: str) -> Execution:
    """Run one process without MPI, or several with it."""
    launch = [*shlex.split(options.launcher), "-n", str(ranks), str(BUILD / "chorda-mpi")]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with (folder / "torus.dat-s").open("w", encoding="ascii") as file:
            file.writelines(sdpa_lines(options.rows, columns, seed=0))
        program = launch if ranks > 1 else [str(BUILD / "chorda")]
        words = ["solve", "torus.dat-s", "--method", "admm", "--threads", "1", "--json", *flags]
        done = execute([*program, *words], folder, LIMITS)
    if done.exit_code not in (0, 1) or not done.output:
        raise SystemExit(done.log)
    return done


def compare_ranks(options: argparse.Namespace) -> None:
    """Print the whole run's time and the largest process's memory, as ratios to one process."""
    print("ranks  status   objective  steps  seconds  speed-up  peak MiB  of one")
    alone = None
    for ranks in [1, *options.ranks]:
        done = solve(options, options.columns, ranks, "--tol", str(options.tol))
        alone = alone or done
        reply = json.loads(done.output)
        print(
            f"{ranks:5}  {reply['status']} {reply['primal_objective']:11.2f} "
            f"{reply['iterations']:6} {done.seconds:8.1f} {alone.seconds / done.seconds:9.2f} "
            f"{done.peak_mib:9.0f} {done.peak_mib / alone.peak_mib:7.0%}",
            flush=True,
        )


def compare_lengths(options: argparse.Namespace) -> None:
    """Print what a step sends, over the first 20."""
    print("ranks  columns  bytes of all  most bytes of one  most messages of one")
    for ranks in options.ranks:
        for columns in options.lengths:
            done = solve(options, columns, ranks, "--max-iters", "20")
            found = TRAFFIC.search(done.log)
            if found is None:
                raise SystemExit(done.log)
            total, most, messages = found.groups()
            print(f"{ranks:5} {columns:8} {total:>13} {most:>18} {messages:>21}", flush=True)


def main() -> None:
    """Print the table that the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["speed", "traffic"])
    parser.add_argument("--rows", type=int, default=20)
    parser.add_argument("--columns", type=int, default=5000, help="for speed")
    parser.add_argument("--tol", type=float, default=1e-4, help="for speed")
    parser.add_argument("--lengths", type=int, nargs="+", default=[500, 1250, 5000, 10000])
    parser.add_argument("--ranks", type=int, nargs="+", default=[2, 4], help="each at least 2")
    parser.add_argument("--launcher", default="mpirun --oversubscribe --bind-to none")
    options = parser.parse_args()
    (compare_ranks if options.table == "speed" else compare_lengths)(options)


if __name__ == "__main__":
    main()
