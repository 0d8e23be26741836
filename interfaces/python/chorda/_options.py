"""The options of chorda/composite.hpp, to which each family of methods adds its own."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from chorda._arrays import Floats
from chorda._core import Error


class Report(NamedTuple):
    """What a callback gets at each check. A true result stops the solve."""

    iteration: int
    seconds: float
    objective: float
    violation: float
    error: float
    x: Floats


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
    callback: Callable[[Report], object] | None = None

    ranks = None  # the library's communicator, which is no option

    @classmethod
    def of(cls, given: dict[str, Any], ranks: Any = None) -> Self:
        """Take a caller's keywords, and refuse an unknown one."""
        names = cls.__dataclass_fields__
        for name in given.keys() - names:
            raise Error(f"there is no option {name!r}; the options are {', '.join(names)}")
        options = cls(**given)
        object.__setattr__(options, "ranks", ranks)
        return options

    def report(self, *figures: Any) -> bool:
        return bool(self.callback and self.callback(Report(*figures)))

    def log(self, line: str) -> None:
        print(line, file=sys.stderr)
