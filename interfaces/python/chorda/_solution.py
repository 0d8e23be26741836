"""What a solve returns."""

import math
import os
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from chorda import _core
from chorda._arrays import Floats, Matrix, Path

Status: TypeAlias = Literal[
    "optimal",
    "primal_infeasible",
    "dual_infeasible",
    "iteration_limit",
    "time_limit",
    "interrupted",
    "stalled",
]

# SCS's name and number for a status, and its objective where that is infinite.
SCS_STATUSES = {
    "optimal": ("solved", 1, None),
    "primal_infeasible": ("infeasible", -2, math.inf),
    "dual_infeasible": ("unbounded", -1, -math.inf),
    "iteration_limit": ("solved (inaccurate - reached max_iters)", 2, None),
    "time_limit": ("solved (inaccurate - reached time_limit_secs)", 2, None),
    "interrupted": ("interrupted", -5, None),
    "stalled": ("indeterminate", -3, None),
}
# A point without a claim counts as inaccurate up to this error, and as a failure beyond it.
LARGEST_CLOSE_ERROR = 1e-3


def joined(real: Floats, imaginary: Floats) -> NDArray[Any]:
    """Return complex numbers if there are imaginary parts."""
    return real + 1j * imaginary.reshape(real.shape) if imaginary.size else real


class Progress(NamedTuple):
    """The engine's own estimates during a solve, not yet verified."""

    iteration: int
    seconds: float
    primal_objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    gap: float


class Solution(Mapping[str, Any]):
    """A verified claim, or else the best point with its true residuals.

    When the primal is infeasible `y` is the certificate, and when the dual is, `x`. A figure that
    has no meaning is NaN. Without a claim, `diagnosis` says why, and `least_tolerance` is what the
    point does meet. `faces` counts the links of the facial reduction that the claim rests on.
    It is also SCS's result: a mapping of `x`, `y`, `s` and `info`.
    """

    def __init__(self, answer: _core.Answer, history: Floats) -> None:
        self._answer = answer
        (
            status,
            self.method,
            self.primal_objective,
            self.dual_objective,
            self.primal_residual,
            self.dual_residual,
            self.gap,
            self.ray_residual,
            self.iterations,
            self.seconds,
            self.setup_seconds,
            self.setups,
            self.cone_proof,
            self.least_tolerance,
            self.diagnosis,
            self.faces,
        ) = answer.info()
        self.status = cast("Status", status)
        self.history: NDArray[Any] = history.view([(name, float) for name in Progress._fields])
        """A record with the fields of `Progress` for each report of the engine."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Solution, (self._answer, self.history.view(float))

    @property
    def _is_close(self) -> bool:
        return self.status == "optimal" or self.least_tolerance <= LARGEST_CLOSE_ERROR

    @cached_property
    def x(self) -> NDArray[Any]:
        """The primal variables. Only a complex SeDuMi file has complex ones."""
        return self._vector("x")

    @cached_property
    def y(self) -> NDArray[Any]:
        """The multiplier of every row. The first use completes each dual matrix."""
        return self._vector("y")

    @cached_property
    def s(self) -> NDArray[Any]:
        """The slack of every row."""
        return self._vector("s")

    @cached_property
    def block_sizes(self) -> list[int]:
        """The order of each block of an SDPA problem, negated for a diagonal one.

        Any other problem lists its real PSD blocks; its Hermitian ones take the next numbers.
        """
        return self._answer.block_sizes()

    @cached_property
    def info(self) -> dict[str, Any]:
        """The figures under SCS's names, with its times in milliseconds."""
        name, number, objective = SCS_STATUSES[self.status]
        return {
            "status": name,
            "status_val": number,
            "iter": self.iterations,
            "pobj": objective or self.primal_objective,
            "dobj": objective or self.dual_objective,
            "res_pri": self.primal_residual,
            "res_dual": self.dual_residual,
            "gap": self.gap,
            "setup_time": 1000 * self.setup_seconds,
            "solve_time": 1000 * (self.seconds - self.setup_seconds),
        }

    def slack_matrix(self, block: int = 0) -> Matrix:
        """Return a block of the slack, as a sparse symmetric or Hermitian matrix."""
        return self._entries("s", block)

    def dual_entries(self, block: int = 0) -> Matrix:
        """Return a dual matrix on a chordal pattern. The other entries are free, not zero."""
        return self._entries("y", block)

    def dual_matrix(self, block: int = 0) -> NDArray[Any]:
        """Return a dual matrix, completed."""
        return joined(*self._answer.dual_matrix(block))

    def dual_factor(self, block: int = 0) -> NDArray[Any]:
        """Return a tall R such that R @ R.conj().T is a completed dual matrix."""
        return joined(*self._answer.dual_factor(block))

    def factor(
        self, block: int = 0, part: Literal["y", "s"] = "y", threshold: float | None = None
    ) -> NDArray[Any]:
        """Return R of least rank, with R @ R.conj().T about a block of y or s.

        Its columns are orthogonal, the longest first. It leaves out the eigenvalues below
        `threshold` times the largest, by default those that the solution's accuracy cannot tell
        from zero.
        """
        if part not in ("y", "s"):
            raise _core.Error(f"part is {part!r}; it must be 'y' or 's'")
        return joined(
            *self._answer.factor(part, block, math.nan if threshold is None else threshold)
        )

    def write(self, path: Path, dual: Literal["dense", "pattern", "factor"] | None = None) -> None:
        """Write the file that `chorda solve --output` writes."""
        self._answer.write(os.fsencode(path), dual or "")

    def __getitem__(self, key: str) -> Any:
        if key not in self:
            raise KeyError(key)
        return getattr(self, key)

    def __contains__(self, key: object) -> bool:
        return key in tuple(self)

    def __iter__(self) -> Iterator[str]:
        return iter(("x", "y", "s", "info"))

    def __len__(self) -> int:
        return len(("x", "y", "s", "info"))

    def __repr__(self) -> str:
        return (
            f"<chorda.Solution {self.status}, objective {self.primal_objective:.8g}, "
            f"{self.iterations} steps of {self.method} in {self.seconds:.3g} s>"
        )

    def _vector(self, part: str) -> NDArray[Any]:
        return joined(*self._answer.vector(part))

    def _entries(self, part: str, block: int) -> Matrix:
        order, rows, columns, real, imaginary = self._answer.entries(part, block)
        values = joined(real, imaginary)
        below = rows != columns
        places = np.r_[rows, columns[below]], np.r_[columns, rows[below]]
        return sparse.csc_array((np.r_[values, values[below].conj()], places), shape=(order, order))
