"""The solvers that the benchmark knows, one file for each way of calling one."""

import os
import subprocess
from pathlib import Path

from harness.model import REPOSITORY, UsageError
from harness.solvers.base import SdpaProgram, Solver
from harness.solvers.chorda import Chorda
from harness.solvers.csdp import Csdp
from harness.solvers.dsdp import Dsdp
from harness.solvers.python_peer import PythonPeer
from harness.solvers.sdpa import Sdpa

PEERS: tuple[Solver, ...] = (PythonPeer("scs"), PythonPeer("clarabel"), Csdp(), Sdpa(), Dsdp())


def solver_named(name: str, chorda_binary: Path) -> Solver:
    """Return the solver for one word of `--solvers`."""
    if name.partition(":")[0] == "chorda":
        return Chorda(name, chorda_binary)
    for peer in PEERS:
        if peer.name == name:
            return peer
    known = ", ".join(peer.name for peer in PEERS)
    raise UsageError(f"unknown solver '{name}'; choose from chorda, chorda:METHOD, {known}")


def install_peers() -> None:
    """Install the peers that are missing, from PyPI and from Debian."""
    commands = [[str(REPOSITORY / "scripts" / "venv"), "--peers"]]
    missing = [p.debian_package for p in PEERS if isinstance(p, SdpaProgram) and not p.installed()]
    if missing:
        apt = ["apt-get"] if os.geteuid() == 0 else ["sudo", "apt-get"]
        commands += [[*apt, "update"], [*apt, "install", "--yes", *missing]]
    for command in commands:
        try:
            subprocess.run(command, check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            raise UsageError(f"could not run `{' '.join(command)}`: {error}") from error
