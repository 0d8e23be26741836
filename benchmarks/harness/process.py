"""Runs one command under the caps, and measures it."""

import os
import resource
import signal
import subprocess
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from harness.model import Limits

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "RAYON_NUM_THREADS",
)
# A solver with a time limit of its own gets a moment past the cap to say how far it came.
KILL_AFTER_CAPS = 1.02


@dataclass(frozen=True)
class Execution:
    """A finished process. A negative exit code is the signal that ended it."""

    exit_code: int
    output: str
    log: str
    seconds: float
    peak_mib: float


def execute(command: Sequence[str], folder: Path, limits: Limits) -> Execution:
    """Run `command` in `folder`, timing the whole process."""
    environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(limits.threads))
    output_path, log_path = folder / "stdout", folder / "stderr"
    with output_path.open("wb") as output, log_path.open("wb") as log:
        start = time.perf_counter()
        process = subprocess.Popen(
            _under_memory_cap(command, limits.memory_gib),
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=log,
        )
        killer = threading.Timer(
            limits.cap * KILL_AFTER_CAPS, os.kill, (process.pid, signal.SIGKILL)
        )
        try:
            killer.start()
            # Leave the child unreaped until the timer has gone, so that its id cannot be reused.
            os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
            seconds = time.perf_counter() - start
        finally:
            killer.cancel()
            if killer.is_alive():
                killer.join()
            os.kill(process.pid, signal.SIGKILL)  # still running only if we were interrupted
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
    return Execution(
        exit_code=process.returncode,
        output=output_path.read_text(errors="replace"),
        log=log_path.read_text(errors="replace"),
        seconds=seconds,
        peak_mib=usage.ru_maxrss / 1024,
    )


def _under_memory_cap(command: Sequence[str], gib: float) -> list[str]:
    # A hook in the child would put a fork of Python into the timing, and a limit set from
    # outside can come too late.
    size = int(gib * 2**30)
    inherited = resource.getrlimit(resource.RLIMIT_AS)[1]
    if inherited != resource.RLIM_INFINITY:
        size = min(size, inherited)
    return ["sh", "-c", f'ulimit -v {size // 1024}; ulimit -c 0; exec "$@"', "sh", *command]
