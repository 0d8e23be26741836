"""The options of chorda/composite.hpp, to which each family of methods adds its own."""

import math
import sys
from dataclasses import dataclass
from typing import Any, Self

from chorda._core import Error


@dataclass(frozen=True)
class Options:
    method: str = "auto"
    tolerance: float = 1e-4
    time_limit: float = math.inf
    max_iterations: int = 1_000_000
    threads: int = 0
    seed: int = 1
    preset: str = "default"
    verbose: bool = False

    @classmethod
    def of(cls, given: dict[str, Any]) -> Self:
        """Take a caller's keywords, and refuse an unknown one."""
        names = cls.__dataclass_fields__
        for name in given.keys() - names:
            raise Error(f"there is no option {name!r}; the options are {', '.join(names)}")
        return cls(**given)

    def log(self, line: str) -> None:
        print(line, file=sys.stderr)
