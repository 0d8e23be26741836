"""The decentralized and the incremental methods under mpirun, against one process."""

import json
import re
import sys
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from command_line import BUILD, DATA, ask
from pytest import approx
from ranks import ask_on, run_on

RING_METHODS = ["pdig", "air-ig", "pair-ig"]
DISPATCH = BUILD / "examples" / "economic_dispatch"


@cache
def cases_on(ranks):
    lines = run_on(ranks, program=BUILD / "composite_cases").stdout.splitlines()
    return {name: words for name, *words in map(str.split, lines)}


@pytest.mark.parametrize("ranks", [2, 3, 4])
def test_the_library_agrees_with_one_rank_on_three_and_seven_nodes_or_blocks(ranks):
    alone, shared = cases_on(1), cases_on(ranks)
    assert shared.keys() == alone.keys()
    assert {name.split("/")[0] for name in alone} == {"nodes", "blocks"}
    for name, words in alone.items():
        assert words[0] == "optimal" or name.startswith("blocks"), name
        assert shared[name][:2] == words[:2], name
        assert np.float64(shared[name][2:]) == approx(np.float64(words[2:]), abs=1e-10), name


@pytest.mark.parametrize(("family", "ranks"), [("nodes", 4), ("blocks", 3)])
def test_the_library_tells_every_rank_what_one_has_met(family, ranks):
    failed = run_on(ranks, family, "error", program=BUILD / "composite_cases", code=2)
    assert failed.stdout.splitlines() == [f"rank {ranks - 1}: the sensor is broken"] * ranks
    late = run_on(ranks, family, "limit", program=BUILD / "composite_cases")
    assert late.stdout.split() == ["time_limit"] * ranks


@pytest.mark.parametrize("ranks", [1, 2, 3, 4])
def test_the_dispatch_example_finds_the_price(ranks):
    # Three units are at a limit, with 300 + 80 + 15 MW. The other two share the rest of 610 MW.
    price = (610 - 395 + 22 / 0.12 + 24 / 0.08) / (1 / 0.12 + 1 / 0.08)
    found = re.search(r"at the price (\S+)", run_on(ranks, program=DISPATCH).stdout)
    assert float(found[1]) == approx(price, abs=1e-7)


def test_the_dispatch_example_refuses_once():
    done = run_on(3, "mirror-extra", program=DISPATCH, code=2)
    assert done.stderr.count("mirror-extra cannot take the g of node 0") == 1


@pytest.fixture(scope="module")
def many_rows(tmp_path_factory):
    """Equalities, inequalities and small cones in 8 variables, enough for several blocks."""
    random = np.random.default_rng(1)
    cones = ["L= 2", "L+ 400", *["Q 3"] * 100, "EXP 3"]
    sides = np.r_[0, 0, random.uniform(1, 2, 400), [2, 0, 0] * 100, 3, 1, 0]
    matrix = random.normal(size=(len(sides), 8))
    lines = ["VER", 3, "OBJSENSE", "MIN", "VAR", "8 1", "F 8"]
    lines += ["CON", f"{len(sides)} {len(cones)}", *cones]
    lines += ["OBJACOORD", 8, *(f"{j} {value}" for j, value in enumerate(random.normal(size=8)))]
    lines += ["ACOORD", matrix.size, *(f"{i} {j} {a}" for (i, j), a in np.ndenumerate(matrix))]
    lines += ["BCOORD", len(sides), *(f"{i} {side}" for i, side in enumerate(sides))]
    path = tmp_path_factory.mktemp("ring") / "many_rows.cbf"
    path.write_text("\n".join(map(str, lines)) + "\n")
    return path


@pytest.mark.parametrize("ranks", [1, 2, 3, 4])
@pytest.mark.parametrize("method", RING_METHODS)
def test_solve_goes_round_a_ring(many_rows, tmp_path, method, ranks):
    words = "solve", many_rows, "--method", method, "--tol", 1e-2, "--threads", 1, "--output"
    alone = ask(*words, tmp_path / "alone.json")
    done = run_on(ranks, *words, tmp_path / "ring.json")
    assert ranks == 1 or f"6 blocks on {ranks} of {ranks} ranks" in done.stderr
    one, ring = (json.loads((tmp_path / name).read_text()) for name in ("alone.json", "ring.json"))
    assert (ring["status"], ring["iterations"]) == ("optimal", alone["iterations"])
    for part in "xys":
        assert ring[part] == approx(one[part], abs=1e-9)
    reference = ask("solve", many_rows, "--method", "admm")["primal_objective"]
    assert ring["primal_objective"] == approx(reference, abs=0.03 * (1 + abs(reference)))


@pytest.mark.parametrize("name", ["workshop.mps", "portfolio.qps", "pentagon.dat-s"])
def test_solve_takes_more_ranks_than_blocks(name):
    words = "solve", DATA / name, "--method", "pdig"
    alone, ring = ask(*words), ask_on(3, *words)
    assert (ring["status"], ring["iterations"]) == ("optimal", alone["iterations"])
    assert ring["primal_objective"] == approx(alone["primal_objective"], rel=1e-9)


def test_a_limit_ends_the_ring(many_rows):
    words = "solve", many_rows, "--method", "air-ig", "--tol", 1e-12
    assert ask_on(3, *words, "--time-limit", 0.2, code=1)["status"] == "time_limit"
    assert ask_on(3, *words, "--max-iters", 7, code=1)["iterations"] == 7


@pytest.mark.parametrize(("method", "ranks"), [*product(RING_METHODS, [1, 2, 3, 4]), ("admm", 2)])
def test_fit_is_served_by_the_other_ranks(tmp_path, method, ranks):
    random = np.random.default_rng(1)
    features = random.normal(size=(600, 5))
    labels = np.sign(features.sum(axis=1) + random.normal(size=600))
    path = tmp_path / "samples.csv"
    np.savetxt(path, np.c_[features, labels], delimiter=",", header="a,b,c,d,e,label", comments="")
    words = "fit", path, "--model", "svm", "--lambda", 0.1, "--method", method, "--threads", 1
    done = run_on(ranks, *words, "--json")
    alone, shared = ask(*words), json.loads(done.stdout)
    assert "works alone" not in done.stderr
    assert ranks == 1 or method == "admm" or f"on {ranks} of {ranks} ranks" in done.stderr
    assert shared["objective"] == approx(alone["objective"], rel=1e-4 if method == "admm" else 1e-9)


def test_python_runs_the_methods_on_four_ranks():
    pytest.importorskip("mpi4py")
    pytest.importorskip("chorda")
    script = Path(__file__).parents[1] / "mpi" / "python_methods.py"
    done = run_on(4, script, program=Path(sys.executable))
    assert done.stdout.split() == ["disco", "ring", "consensus", "bad_input"]
