"""Solves a problem whose inequalities do not fit in memory together."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from typing import IO, Any, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from chorda._arrays import Floats, Integers, Matrix, floats
from chorda._core import Error
from chorda._core import stream as _native
from chorda._problem import Problem
from chorda._settings import named_settings
from chorda._solution import Status
from chorda._solver import print_line

Chunk: TypeAlias = tuple[Floats, Floats, Integers, Integers]
CHUNK_ENTRIES = 1 << 20  # a few megabytes, which stay in the cache between a copy and its scan
_NONE = np.empty(0, np.int64)


class StreamedSolution(NamedTuple):
    """`rows` are the streamed rows that mattered, and `multipliers` theirs; all others are zero.

    `y` has those of the constraints in `data`.
    """

    status: Status
    primal_objective: float
    dual_objective: float
    x: Floats
    y: Floats
    rows: Integers
    multipliers: Floats
    passes: int


def solve_streamed(
    rows: Any,
    data: Mapping[str, Any],
    cone: Mapping[str, Any] | None = None,
    *,
    verbose: bool = False,
    **settings: Any,
) -> StreamedSolution:
    """Solve `data`, which needs only `c`, under the further inequalities A @ x <= b of `rows`.

    `rows` is a pair (A, b) of arrays or memory maps, or a function that returns such pairs in
    turn, the same at each call. An iterator can be read only once, so it is copied to a temporary
    file.
    """
    size = np.size(data.get("c", ()))
    problem = Problem.from_data({"A": np.empty((0, size)), "b": (), **data}, cone or {})
    stream = _native.RowStream(
        problem._core, list(named_settings(settings).items()), print_line if verbose else None
    )
    with ExitStack() as stack:
        if isinstance(rows, Iterator):
            chunks = _spooled(_chunks(rows, size), stack.enter_context(tempfile.TemporaryFile()))
        else:
            is_pair = isinstance(rows, tuple) and hasattr(rows[0], "shape")

            def chunks() -> Iterator[Chunk]:
                return _chunks(rows() if callable(rows) else [rows] if is_pair else rows, size)

        while not stream.is_done():
            for chunk in chunks():
                stream.take(*chunk)
                if stream.is_done():
                    break
            stream.end_pass()
    return StreamedSolution(*stream.result())


def _chunks(pairs: Iterable[tuple[Matrix, Any]], size: int) -> Iterator[Chunk]:
    for given, b in pairs:
        a: Matrix = given.tocsr() if sparse.issparse(given) else np.asarray(given)
        if a.shape != (len(b), size):
            raise Error(f"a chunk's A has the shape {a.shape}, but its b and c need {len(b), size}")
        height = max(1, CHUNK_ENTRIES * len(b) // max(a.size, len(b), 1))
        for first in range(0, len(b), height):
            part, sides = a[first : first + height], floats(b[first : first + height], "b")
            if sparse.issparse(part):
                yield (
                    floats(part.data, "A"),
                    sides,
                    part.indptr.astype(np.int64),
                    part.indices.astype(np.int64),
                )
            else:
                yield floats(part.ravel(), "A"), sides, _NONE, _NONE


def _spooled(first_pass: Iterator[Chunk], file: IO[bytes]) -> Callable[[], Iterator[Chunk]]:
    count = 0

    def chunks() -> Iterator[Chunk]:
        nonlocal count
        file.seek(0)
        for _ in range(count):
            yield np.load(file), np.load(file), np.load(file), np.load(file)
        for chunk in first_pass:
            for array in chunk:
                np.save(file, array)
            count += 1
            yield chunk

    return chunks
