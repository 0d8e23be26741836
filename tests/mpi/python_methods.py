"""Run under mpirun by tests/cli/test_composite_ranks.py. Rank 0 names each case that passes."""

import numpy as np
import pytest
from mpi4py import MPI

import chorda
from chorda import composite, decentralized, distributed, incremental, learning

COMM = MPI.COMM_WORLD
RANDOM = np.random.default_rng(0)
X = RANDOM.normal(size=(400, 10))
SCORES = X @ RANDOM.normal(size=10) + RANDOM.normal(size=400)
OWN = np.array_split(np.arange(400), COMM.size)[COMM.rank]


def disco():
    for model, y in ("logistic", np.sign(SCORES)), ("ridge", SCORES):
        options = {"model": model, "alpha": 0.01, "tolerance": 1e-10}
        found = learning.fit(X[OWN], y[OWN], comm=COMM, **options)
        alone = learning.fit(X, y, **options)
        assert (found.status, found.method) == ("optimal", "disco")
        assert found.objective == pytest.approx(alone.objective, rel=1e-9)
        assert found.weights == pytest.approx(alone.weights, abs=1e-4)
        assert all(np.array_equal(found.weights, w) for w in COMM.allgather(found.weights))


def ring():
    options = {"method": "pdig", "preset": "paper", "max_iterations": 50}
    common = {"c": np.ones(10), "P": np.eye(10), "domain": composite.box(-1, 1)}
    own = incremental.Problem(10, A=X[OWN], b=abs(SCORES[OWN]), block_starts=[0], **common)
    starts = COMM.allgather(int(OWN[0]))
    whole = incremental.Problem(10, A=X, b=abs(SCORES), block_starts=starts, **common)
    found, alone = incremental.solve(own, comm=COMM, **options), incremental.solve(whole, **options)
    assert np.r_[found.x, found.y] == pytest.approx(np.r_[alone.x, alone.y[OWN]], abs=1e-10)


def consensus():
    count = 2 * COMM.size
    network = decentralized.Network([(k, (k + 1) % count) for k in range(count)])
    nodes = [
        decentralized.Node(composite.squared_distance(X[k])) if k // 2 == COMM.rank else None
        for k in range(count)
    ]
    found = decentralized.solve_consensus(nodes, network, comm=COMM, tolerance=1e-8)
    assert (found.status, found.x) == ("optimal", pytest.approx(X[:count].mean(axis=0), abs=1e-6))


def bad_input():
    with pytest.raises((chorda.Error, distributed.RankFailure), match=r"not finite|nan"):
        learning.fit(X[OWN] * (np.nan if COMM.rank == 2 else 1), SCORES[OWN], "ridge", comm=COMM)


for case in disco, ring, consensus, bad_input:
    case()
    if COMM.rank == 0:
        print(case.__name__)
