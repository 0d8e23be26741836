"""What the benchmark needs to know about a solver."""

import re
import shutil
from abc import ABC, abstractmethod
from pathlib import Path

from harness.model import Answer, Limits
from harness.problems import is_sparse_sdpa
from harness.process import Execution


class Solver(ABC):
    """A way to call a solver and to understand its reply."""

    name: str

    @abstractmethod
    def installed(self) -> bool:
        """Tell whether the solver can be run."""

    @abstractmethod
    def prepare(self, file: Path, limits: Limits, folder: Path) -> list[str]:
        """Write any parameter files into the run's working folder, and return the command."""

    @abstractmethod
    def read_answer(self, run: Execution) -> Answer | None:
        """Return the answer in the run's output, or None if there is none."""

    def takes(self, file: Path) -> bool:
        """Tell whether the solver can be given this file."""
        return True

    def build(self) -> str:
        """Return a text that changes when old results no longer hold."""
        return ""


class SdpaProgram(Solver):
    """A peer that is a Debian program and reads only sparse SDPA files."""

    program: str
    debian_package: str

    def installed(self) -> bool:
        return shutil.which(self.program) is not None

    def takes(self, file: Path) -> bool:
        return is_sparse_sdpa(file)


def last_number(label: str, text: str) -> float | None:
    """Return the number after the last match of the regular expression `label`."""
    numbers = re.findall(rf"{label}\s*([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?)", text, re.MULTILINE)
    return float(numbers[-1]) if numbers else None


def last_count(label: str, text: str) -> int | None:
    """Return the whole number after the last match of the regular expression `label`."""
    number = last_number(label, text)
    return None if number is None else int(number)
