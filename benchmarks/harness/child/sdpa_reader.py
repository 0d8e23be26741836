"""A reader of sparse SDPA files that shares nothing with Chorda, so each checks the other."""

import re
from pathlib import Path
from typing import TextIO

import numpy as np
from scipy import sparse

from harness.child.conic import ConicProblem

NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
COMMENT_MARKS = ('"', "*")


def read_sdpa(path: Path) -> ConicProblem:
    """Read min c'x s.t. sum x_i F_i - F_0 PSD as A = -[F_1 ... F_m] and b = -F_0, packed."""
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        variables = int(_header_numbers(file, 1)[0])
        block_count = int(_header_numbers(file, 1)[0])
        sizes = np.array(_header_numbers(file, block_count), dtype=np.int64)
        cost = np.array(_header_numbers(file, variables))
        entries = np.loadtxt(file, comments="*", usecols=range(5), ndmin=2)
    matrix, block, first, second = entries[:, :4].astype(np.int64).T - 1
    row, column = np.maximum(first, second), np.minimum(first, second)
    orders = np.abs(sizes)
    if np.any((block < 0) | (column < 0) | (row >= orders[block])):
        raise ValueError(f"{path}: an entry lies outside its block")

    # SCS wants the nonnegative rows first, then each lower triangle by columns.
    is_linear = sizes <= 1
    lengths = np.where(is_linear, orders, orders * (orders + 1) // 2)
    sequence = np.argsort(~is_linear, kind="stable")
    starts = np.empty_like(lengths)
    starts[sequence] = np.cumsum(lengths[sequence]) - lengths[sequence]
    in_triangle = column * orders[block] - column * (column + 1) // 2 + row
    position = starts[block] + np.where(is_linear[block], row, in_triangle)
    values = -entries[:, 4] * np.where(row == column, 1.0, np.sqrt(2.0))

    shape = (int(lengths.sum()), variables + 1)
    packed = sparse.csc_matrix((values, (position, matrix + 1)), shape=shape)
    packed.eliminate_zeros()
    return ConicProblem(
        data={"A": packed[:, 1:], "b": packed[:, 0].toarray().ravel(), "c": cost},
        cone={"l": int(lengths[is_linear].sum()), "s": sizes[~is_linear].tolist()},
    )


def _header_numbers(file: TextIO, count: int) -> list[float]:
    """Read `count` numbers, whatever stands between them, and drop the rest of the last line."""
    numbers: list[float] = []
    while len(numbers) < count:
        line = file.readline()
        if not line:
            raise ValueError(f"{file.name}: the header is incomplete")
        if not line.lstrip().startswith(COMMENT_MARKS):
            numbers += map(float, NUMBER.findall(line))
    return numbers[:count]
