"""`--kkt clique-tree` on files, in one process and under mpirun."""

import csv
import json
import re
from functools import cache

import pytest
from command_line import BUILD, DATA, OPTIMA, PENTAGON, ask, close_to, refusal, shared_data
from ranks import ask_on, run_on

TREE = ("--method", "interior", "--kkt", "clique-tree")


@pytest.mark.parametrize("name", ["workshop.mps", "portfolio.qps"])
def test_the_bundled_programs(name):
    assert ask("solve", DATA / name, *TREE)["primal_objective"] == close_to(OPTIMA[name], 1e-6)


@pytest.mark.parametrize("folder", ["netlib", "maros-meszaros"])
def test_each_public_program_ends_as_its_table_says(folder):
    table = shared_data(f"{folder}/values.tsv")
    with table.open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert rows
    for row in rows:
        reply = ask("solve", table.parent / row["file"], *TREE, "--threads", 1, code=None)
        assert reply["status"] == row["status"], row["file"]
        if row["status"] == "optimal":
            assert reply["primal_objective"] == close_to(float(row["objective"]), 1e-6), row["file"]


@pytest.fixture(scope="module")
def stocks(tmp_path_factory):
    """Six products share a budget. Each stock follows its demand, at a cost per unit made."""
    rows, columns, sides, squares = [" L budget"], [], [" b budget 60"], []
    for product in range(6):
        for k in range(40):
            here, later = f"{product}_{k}", f"{product}_{k + 1}"
            rows.append(f" E r{here}")
            columns += [f" u{here} r{here} -1", f" u{here} cost {1 + (k + product) % 3}"]
            columns += [f" u{here} budget 1"] * (k == 0)
            columns += [f" x{here} r{here} 1"] + [f" x{here} r{later} -1"] * (k < 39)
            sides.append(f" b r{here} {-1 - (k * product) % 4}")
            squares.append(f" x{here} x{here} 0.2")
    path = tmp_path_factory.mktemp("tree") / "stocks.qps"
    head = ["NAME stocks", "ROWS", " N cost", *rows, "COLUMNS", *columns]
    path.write_text("\n".join([*head, "RHS", *sides, "QUADOBJ", *squares, "ENDATA", ""]))
    return path


@pytest.mark.parametrize("ranks", [1, 2, 3, 4])
def test_every_rank_gets_branches_and_the_answer_is_that_of_one_process(ranks, stocks, tmp_path):
    alone, shared = tmp_path / "alone.json", tmp_path / "shared.json"
    ask("solve", stocks, *TREE, "--threads", 1, "--output", alone)
    log = run_on(ranks, "solve", stocks, *TREE, "--threads", 1, "--output", shared).stderr
    assert ranks == 1 or re.search(f"branches on {ranks} of {ranks} ranks", log)
    expected, found = (json.loads(path.read_text()) for path in (alone, shared))
    assert found["status"] == "optimal"
    assert all(found[key] == expected[key] for key in ("iterations", "x", "y", "s"))
    other = ask("solve", stocks, "--method", "interior", "--kkt", "sparse")
    assert found["primal_objective"] == close_to(other["primal_objective"], 1e-6)


@pytest.mark.parametrize(
    ("name", "objective"),
    [
        ("netlib/afiro.mps", -464.753143),
        ("netlib/sc105.mps", -52.2020612),
        ("maros-meszaros/QADLITTL.QPS", 480318.86),
    ],
)
def test_public_programs_on_three_ranks(name, objective):
    reply = ask_on(3, "solve", shared_data(name), *TREE, "--threads", 1)
    assert reply["primal_objective"] == close_to(objective, 1e-6)


@cache
def loops_on(ranks):
    return run_on(ranks, program=BUILD / "mpc_cases").stdout


@pytest.mark.parametrize("ranks", [2, 3, 4])
def test_closed_loops_do_not_depend_on_the_ranks(ranks):
    assert loops_on(1).count("optimal") == 8 * 3
    assert loops_on(ranks) == loops_on(1)


def test_another_cone_is_refused_once_however_many_ranks_there_are():
    cause = "clique-tree takes only linear and quadratic programs"
    assert cause in refusal("solve", PENTAGON, *TREE, "--quiet")
    assert run_on(3, "solve", PENTAGON, *TREE, code=2).stderr.count(cause) == 1


def test_another_kkt_solver_says_that_it_leaves_the_ranks_idle(stocks):
    assert "rank 0 alone" in run_on(2, "solve", stocks, "--method", "interior").stderr
