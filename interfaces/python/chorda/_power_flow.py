"""The semidefinite relaxation of AC optimal power flow, from a MATPOWER case."""

import math
import os
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chorda import _core
from chorda._arrays import Path
from chorda._problem import read
from chorda._solution import Solution
from chorda._solver import solve


def no_values() -> NDArray[Any]:
    return np.empty(0)


@dataclass(frozen=True)
class PowerFlow:
    """A relaxation's answer in the network's terms. An infeasible case has only its `solution`."""

    solution: Solution
    lower_bound: float = math.nan
    """On the cost of any operating point. NaN unless the status is optimal."""
    cliques: int = 0
    rank_one_cliques: int = 0
    eigenvalue_ratio: float = math.nan
    """The largest of any clique: its second eigenvalue over its first."""
    buses: NDArray[np.int64] = field(default_factory=no_values)
    """The number of each bus that is not isolated."""
    voltages: NDArray[np.complex128] = field(default_factory=no_values)
    """Per unit, at those buses."""
    mismatches: NDArray[np.complex128] = field(default_factory=no_values)
    """In MVA: generation less load less what the voltages send into the network."""
    generation: NDArray[np.complex128] = field(default_factory=no_values)
    """In MVA, for each row of the case's table of generators."""


def power_flow(case: Path, **settings: Any) -> PowerFlow:
    """Solve the relaxation of a MATPOWER case file, with the settings of `solve`."""
    problem = read(case)
    if problem.format != "MATPOWER":
        raise _core.Error(f"{os.fspath(case)}: its format is {problem.format}, not MATPOWER's")
    solution = solve(problem, **settings)
    found = solution._answer.operating_point()
    if not found:
        return PowerFlow(solution)
    return PowerFlow(
        solution,
        found["lower_bound"],
        int(found["cliques"]),
        int(found["rank_one_cliques"]),
        found["eigenvalue_ratio"],
        found["bus"].astype(np.int64),
        found["vm"] * np.exp(1j * np.radians(found["va"])),
        found["p_mismatch"] + 1j * found["q_mismatch"],
        found["pg"] + 1j * found["qg"],
    )
