"""Carries the library's messages over an mpi4py communicator."""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from chorda._core import distributed as _native

LONGEST = 1 << 30  # MPI counts in an int
SPIN_SECONDS = 2e-3  # a longer wait sleeps, which leaves the core to a rank that has work

# MPI may still touch the buffers of transfers that were given up.
_abandoned: list[Any] = []


class RankFailure(RuntimeError):
    """Another rank has raised an exception, whose text this has."""


class Ranks:
    """Its own copies of a communicator: one for data, and one for word of a failure."""

    def __init__(self, comm: Any) -> None:
        self._data, self._alarms = comm.Dup(), comm.Dup()
        self.rank: int = comm.Get_rank()
        self.size: int = comm.Get_size()

    def exchange(
        self, sends: Sequence[tuple[int, bytes]], receives: Sequence[tuple[int, int]]
    ) -> list[bytearray]:
        """Send bytes to ranks, and return so many bytes from others."""
        arrived = [bytearray(count) for _, count in receives]
        requests = [
            self._data.Irecv(piece, rank)
            for (rank, _), room in zip(receives, arrived, strict=True)
            for piece in _pieces(room)
        ]
        requests += [self._data.Isend(p, rank) for rank, data in sends for p in _pieces(data)]
        began = time.monotonic()
        try:
            while requests and not requests[0].Testall(requests):
                if self._alarms.iprobe():
                    raise RankFailure(self._alarms.recv())
                waited = time.monotonic() - began
                if waited > SPIN_SECONDS:
                    time.sleep(min(waited / 64, 1e-3))
                else:
                    os.sched_yield()
        except BaseException:
            _abandoned.append((requests, sends, arrived))
            raise
        return arrived

    @contextmanager
    def failing_together(self) -> Iterator[None]:
        """Have an exception in here end the other ranks' waits."""
        try:
            yield
        except RankFailure:
            raise
        except BaseException as error:
            text = f"rank {self.rank}: {type(error).__name__}: {error}"
            others = (rank for rank in range(self.size) if rank != self.rank)
            _abandoned.append([self._alarms.isend(text, rank) for rank in others])
            raise
        self._data.Free()
        self._alarms.Free()


@contextmanager
def native_ranks(comm: Any) -> Iterator[Any]:
    """Give the library's communicator for an mpi4py one, or None for None."""
    if comm is None:
        yield None
        return
    ranks = Ranks(comm)
    exchange = ranks.exchange  # the library borrows it
    with ranks.failing_together():
        yield _native.Ranks(ranks.rank, ranks.size, exchange)


def _pieces(data: bytes | bytearray) -> list[memoryview]:
    return [memoryview(data)[at : at + LONGEST] for at in range(0, max(len(data), 1), LONGEST)]
