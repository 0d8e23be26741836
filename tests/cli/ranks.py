"""Runs programs under mpirun, on this machine's shared memory or loopback alone."""

import os
import shutil
import subprocess
from pathlib import Path
from typing import Any

import pytest
from command_line import BUILD, Reply, parse_reply

MPI_PROGRAM = BUILD / "chorda-mpi"
ENVIRONMENT = os.environ | {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",  # containers forbid the others
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_plm": "isolated",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "HWLOC_COMPONENTS": "-gl,-opencl,-pci",
}
OVER_TCP = ENVIRONMENT | {"OMPI_MCA_btl": "self,tcp", "OMPI_MCA_btl_tcp_if_include": "lo"}


def launcher(ranks: int, program: Path = MPI_PROGRAM) -> list[str]:
    """Return the words that start a program on some ranks, or skip the test."""
    if not program.exists() or shutil.which("mpirun") is None:
        pytest.skip(f"{program} or mpirun is absent; scripts/test installs MPI")
    return ["mpirun", "-q", "--oversubscribe", "--bind-to", "none", "-n", str(ranks), str(program)]


def run_on(
    ranks: int, *words: object, code: int | None = 0, program: Path = MPI_PROGRAM, **options: Any
) -> subprocess.CompletedProcess[str]:
    """Run a program on some ranks and require an exit code; None takes any."""
    options = {"capture_output": True, "timeout": 300, "env": ENVIRONMENT} | options
    command = [*launcher(ranks, program), *map(str, words)]
    done = subprocess.run(command, text=True, stdin=subprocess.DEVNULL, **options)
    assert code in (None, done.returncode), done.stderr
    return done


def ask_on(ranks: int, *words: object, code: int | None = 0, **options: Any) -> Reply:
    """Run chorda-mpi with --json."""
    return parse_reply(run_on(ranks, *words, "--json", code=code, **options).stdout)
