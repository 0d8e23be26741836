"""Run under mpirun by tests/cli/test_parts.py. Rank 0 prints the name of each case that passes."""

import sys
from pathlib import Path

import numpy as np
import pytest
from mpi4py import MPI

import chorda
from chorda import distributed

COMM = MPI.COMM_WORLD
ORDER = 120


def ring_entries(is_hermitian):
    random = np.random.default_rng(1)
    weights = random.uniform(-1, 1, ORDER) + (
        1j * random.uniform(-1, 1, ORDER) if is_hermitian else 0
    )
    edges = [(0, 0, v, (v + 1) % ORDER, weights[v]) for v in range(ORDER)]
    return np.array(edges + [(v + 1, 0, v, v, 1) for v in range(ORDER)])


def solve_own(entries, **settings):
    own = slice(COMM.rank, None, COMM.size)
    indices = np.arange(ORDER)[own]
    return distributed.solve(
        COMM, ORDER, [ORDER], indices, np.ones(indices.size), entries[own], **settings
    )


def check(name, is_hermitian, **settings):
    entries = ring_entries(is_hermitian)
    output = Path(sys.argv[1]) / f"{name}.sol"
    result = solve_own(entries, method="admm", tolerance=1e-6, threads=1, output=output, **settings)
    whole = chorda.Problem.from_entries(np.ones(ORDER), [ORDER], entries)
    assert result.status == "optimal"
    assert result.primal_objective == pytest.approx(chorda.solve(whole).primal_objective, rel=1e-3)
    assert (result.x.size > 0) == (COMM.rank == 0 or "presolve" in settings)

    x, slack, dual = np.zeros(ORDER), *np.zeros((2, ORDER, ORDER), complex)
    for other in COMM.allgather(result):
        x[other.x_indices] += other.x
        for matrix, _, i, j, value in other.entries:
            (slack if matrix == 1 else dual)[int(i.real), int(j.real)] += value
    expected = np.diag(x).astype(complex)
    for _, _, i, j, value in entries[:ORDER]:
        expected[int(i.real), int(j.real)] -= value
        expected[int(j.real), int(i.real)] -= np.conj(value)
    assert np.abs(np.tril(expected) - slack).max() < 1e-4
    assert np.abs(np.diag(dual) - 1).max() < 1e-4
    if COMM.rank == 0:
        assert np.array_equal(np.array(output.read_text().split()[:ORDER], float), x)
        print(name)


def check_bad_input():
    entries = ring_entries(False)
    entries[1, 2] = ORDER
    with pytest.raises(
        (chorda.Error, distributed.RankFailure), match="rank 1: entry 0 has the row"
    ):
        solve_own(entries)
    with pytest.raises((chorda.Error, distributed.RankFailure), match="five columns"):
        solve_own(np.ones((9, 4)) if COMM.rank == 2 else ring_entries(False))
    if COMM.rank == 0:
        print("bad-input")


check("in-parts", False, presolve="off")
check("gathered", False)
check("hermitian", True, presolve="off")
check_bad_input()
