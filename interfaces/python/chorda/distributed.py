"""Solves a semidefinite program of which each rank of an mpi4py communicator has a part."""

import os
import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chorda import _core
from chorda._arrays import Floats, Integers, Path, entry_arrays, floats, integers
from chorda._ranks import RankFailure, native_ranks
from chorda._settings import named_settings
from chorda._solution import Status, joined

__all__ = ["RankFailure", "Result", "solve"]


class Result(NamedTuple):
    """The figures are the same on every rank. Each number of the answer is on one of them."""

    status: Status
    method: str
    primal_objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    iterations: int
    seconds: float
    diagnosis: str
    x_indices: Integers
    x: Floats
    entries: NDArray[Any]
    """Rows as in a problem. Matrix 1 is the slack, and 2 the dual on a chordal pattern."""


def solve(
    comm: Any,
    variables: int,
    block_sizes: ArrayLike,
    c_indices: ArrayLike,
    c: ArrayLike,
    entries: ArrayLike,
    *,
    checkpoint: Path | None = None,
    output: Path | None = None,
    verbose: bool = False,
    **settings: Any,
) -> Result:
    """Minimize c'x subject to x[0] F_1 + ... + x[m-1] F_m - F_0 positive semidefinite.

    Every rank calls it, with the same `variables` and `block_sizes`, and with any of the numbers:
    c at `c_indices`, and `entries` as in `Problem.from_entries`. Those at one place add up.
    The other arguments are rank 0's. The settings are those of `Solver`.
    If one rank raises an exception, all do.
    """
    with native_ranks(comm) as ranks:
        figures, places, values, imaginary = _core.distributed.solve(
            ranks,
            variables,
            integers(block_sizes, "block_sizes"),
            integers(c_indices, "c_indices"),
            floats(c, "c"),
            *entry_arrays(entries),
            {name: str(value) for name, value in named_settings(settings).items()},
            os.fsencode(checkpoint or ""),
            os.fsencode(output or ""),
            (lambda line: print(line, file=sys.stderr, flush=True)) if verbose else None,
        )
    table = np.column_stack([places.reshape(-1, 4), joined(values, imaginary)])
    return Result._make([*figures, table])
