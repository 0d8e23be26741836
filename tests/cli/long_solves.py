"""Starts solves that last long enough to be disturbed."""

import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from command_line import ROOT
from ranks import ENVIRONMENT

# ADMM never gets this far, so the solve goes on until it is stopped.
ENDLESS = ("--method", "admm", "--tol", "1e-15", "--threads", "1")


def write_torus(folder: Path, rows: int, columns: int) -> Path:
    path = folder / f"torus{rows}x{columns}.dat-s"
    script = ROOT / "benchmarks" / "torus.py"
    subprocess.run([sys.executable, script, str(rows), str(columns), path], check=True)
    return path


@contextmanager
def started(*words: object) -> Iterator[subprocess.Popen[str]]:
    """Run a command in the background, and see that it has ended afterwards."""
    with subprocess.Popen(
        list(map(str, words)),
        text=True,
        env=ENVIRONMENT,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGTERM)  # mpirun passes it on


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def wait_for_steps(process: subprocess.Popen[str]) -> None:
    assert any(line.split()[:1] == ["10"] for line in process.stderr)


def rank_process(mpirun: subprocess.Popen[str], rank: int) -> int:
    """Return the id of one of the processes that this mpirun has started."""
    tasks = Path(f"/proc/{mpirun.pid}/task").iterdir()
    children = [int(word) for task in tasks for word in (task / "children").read_text().split()]
    mark = f"OMPI_COMM_WORLD_RANK={rank}".encode()
    (found,) = (p for p in children if mark in Path(f"/proc/{p}/environ").read_bytes().split(b"\0"))
    return found
