"""Starts the programs that a wheel holds. It is apart from `chorda`, which is slow to import."""

import os
import signal
import sys
from pathlib import Path
from typing import NoReturn


def _start(name: str) -> NoReturn:
    path = str(Path(__file__).with_name(name))
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and exec would keep that
    os.execv(path, [path, *sys.argv[1:]])


def main() -> NoReturn:
    _start("chorda")


def csdp() -> NoReturn:
    _start("chorda-csdp")


def sdpa() -> NoReturn:
    _start("chorda-sdpa")
