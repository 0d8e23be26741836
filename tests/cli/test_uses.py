"""The commands that make more of an answer: prove, explain, factor, differentiate, polynomial."""

import json
import math
import re
from fractions import Fraction

import numpy as np
import pytest
from command_line import DATA, PENTAGON, TORUS, ask, refusal, run, shared_data
from scipy import io, optimize, sparse


@pytest.mark.parametrize(
    ("name", "dual"), [("a.sol", "dense"), ("a.json", "factor"), ("a.mat", "pattern")]
)
def test_a_solution_file_gives_a_proof(name, dual, tmp_path):
    solved = ask(
        "solve", TORUS, "--tol", 1e-8, "--prove", "--output", tmp_path / name, "--dual", dual
    )
    for reply in (solved, ask("prove", TORUS, tmp_path / name)):
        assert 310.652 < reply["proved_lower_bound"] < reply["proved_upper_bound"] < 310.654
        assert reply["proved_infeasibility"] is reply["proof_note"] is None


def test_the_pentagons_bounds_hold_the_root_of_five():
    reply = ask("solve", PENTAGON, "--tol", 1e-10, "--prove")
    assert (
        Fraction(reply["proved_lower_bound"]) ** 2
        < 5
        < Fraction(reply["proved_upper_bound"]) ** 2
        < 5 + 1e-7
    )


def test_a_rotated_cone_and_a_matrix_variable_are_bounded_exactly(tmp_path):
    # max X01 + u with X00 = 1, X11 = 4, and 2 t w >= u^2 for t = 0.5 and w = 9.
    text = "VER\n3\nOBJSENSE\nMAX\nPSDVAR\n1\n2\nVAR\n3 1\nQR 3\nCON\n4 1\nL= 4\n"
    text += "OBJFCOORD\n1\n0 1 0 0.5\nOBJACOORD\n1\n2 1\nFCOORD\n2\n0 0 0 0 1\n1 0 1 1 1\n"
    text += "ACOORD\n2\n2 0 1\n3 1 1\nBCOORD\n4\n0 -1\n1 -4\n2 -0.5\n3 -9\n"
    (tmp_path / "a.cbf").write_text(text)
    reply = ask("solve", tmp_path / "a.cbf", "--tol", 1e-10, "--prove")
    assert 5 - 1e-7 < reply["proved_lower_bound"] <= 5 <= reply["proved_upper_bound"] < 5 + 1e-7


def test_no_proof_has_its_own_exit_code(tmp_path):
    run("solve", DATA / "entropy.cbf", "--output", tmp_path / "a.json")
    reply = ask("prove", DATA / "entropy.cbf", tmp_path / "a.json", code=1)
    assert (reply["status"], reply["proved_lower_bound"]) == ("unproved", None)
    assert "for --prove" in refusal("solve", TORUS, "--trace-bound", 1)


@pytest.mark.parametrize(
    ("name", "sides"),
    [
        ("sdplib/gpp124-1.dat-s", 2),
        ("sdplib/control3.dat-s", 2),
        ("sdplib/qap5.dat-s", 1),
        ("hard/CW3tal_23_8_11.dat-s.gz", 2),
    ],
)
def test_public_problems_get_tight_bounds(name, sides):
    reply = ask("solve", shared_data(name), "--tol", 1e-8, "--prove")
    bounds = [reply[f"proved_{side}_bound"] for side in ("lower", "upper")]
    assert bounds.count(pytest.approx(reply["primal_objective"], rel=1e-6)) >= sides


def test_an_mps_conflict_is_told_by_names():
    reply = ask("explain", DATA / "overbooked.mps")
    assert reply["conflict"] == ["row hours <= 40", "row orders >= 18", "bound tables >= 5"]
    assert reply["irreducible"]
    ((name, change),) = [(item["constraint"], item["change"]) for item in reply["cure"]]
    assert name in reply["conflict"][1:]
    assert change == pytest.approx(-3)
    assert ask("solve", DATA / "overbooked.mps", "--prove")["proved_infeasibility"] == "primal"
    assert ask("explain", DATA / "workshop.mps")["status"] == "feasible"


def test_an_equation_of_a_sedumi_file_is_cured_in_its_own_sign(tmp_path):
    data = {
        "At": np.array([[1.0, 0], [1, 0], [0, 1]]),
        "b": [[-2.0], [1]],
        "c": np.ones((3, 1)),
        "K": {"l": 3.0},
    }
    io.savemat(tmp_path / "a.mat", data)
    reply = ask("explain", tmp_path / "a.mat")
    assert (reply["status"], reply["conflict"]) == ("primal_infeasible", ["equation 1"])
    assert reply["cure"][0]["change"] == pytest.approx(2)


@pytest.mark.parametrize(
    "name",
    [
        "bgetam",
        "box1",
        "forest6",
        "galenet",
        "woodinfe",
        "../more/netlib/ex72a",
        "../more/netlib/refinery",
    ],
)
def test_netlibs_conflicts_are_irreducible(name):
    chorda = pytest.importorskip("chorda")
    problem = chorda.read(shared_data(f"netlib/{name}.mps"))
    a, b, equations = (
        sparse.csr_array(problem.data["A"]),
        problem.data["b"],
        problem.cone.get("z", 0),
    )

    def is_feasible(rows):
        equal, less = [i for i in rows if i < equations], [i for i in rows if i >= equations]
        return (
            optimize.linprog(
                np.zeros(a.shape[1]), a[less], b[less], a[equal], b[equal], (None, None)
            ).status
            == 0
        )

    found = chorda.explain(problem)
    rows = {one.row for one in found.constraints}
    assert found.irreducible
    assert not is_feasible(rows)
    assert all(is_feasible(rows - {i}) for i in rows)
    assert found.total_change > 0


def test_mps_solutions_carry_names_and_still_open(tmp_path):
    for name in ("a.json", "a.mat"):
        run("solve", DATA / "workshop.mps", "--output", tmp_path / name)
        assert ask("check", DATA / "workshop.mps", tmp_path / name)["status"] == "optimal"
    saved, text = json.loads((tmp_path / "a.json").read_text()), (DATA / "workshop.mps").read_text()
    assert saved["row_names"] == re.findall(r"^ +[LGE] +(\S+)$", text, re.MULTILINE)
    assert len(saved["column_names"]) == len(saved["x"])


def test_a_cut_is_factored_and_rounded(tmp_path):
    reply = ask("solve", TORUS, "--tol", 1e-7, "--round", "--output", tmp_path / "a.sol")
    assert 0.85 * 310.65 < reply["rounded_objective"] < 310.65
    assert reply["rounded_gap"] == pytest.approx(
        reply["proved_upper_bound"] - reply["rounded_objective"]
    )
    factor = np.loadtxt(run("factor", TORUS, tmp_path / "a.sol").stdout.splitlines(), delimiter=",")
    assert factor.shape[0] == len(reply["signs"]) > 10 * factor.shape[1]
    assert np.linalg.norm(factor, axis=1) == pytest.approx(1, abs=1e-3)
    assert "fix the diagonal" in refusal("solve", PENTAGON, "--round")
    assert "from 1 to 1" in refusal("factor", TORUS, tmp_path / "a.sol", "--block", 2)


def test_an_eigenvalue_is_differentiated_both_ways(tmp_path):
    # The largest eigenvalue of [[0, t], [t, 0]] is t.
    for name, entry in (("a.dat-s", 2), ("b.dat-s", 5)):
        (tmp_path / name).write_text(f"1\n1\n2\n1\n0 1 1 2 {entry}\n1 1 1 1 1\n1 1 2 2 1\n")
    assert ask(
        "differentiate", tmp_path / "a.dat-s", tmp_path / "d.json", "--toward", tmp_path / "b.dat-s"
    )["differentiable"]
    assert json.loads((tmp_path / "d.json").read_text())["x"] == pytest.approx([3])
    (tmp_path / "w.json").write_text('{"x": [1]}')
    run(
        "differentiate",
        tmp_path / "a.dat-s",
        tmp_path / "g.dat-s",
        "--adjoint",
        tmp_path / "w.json",
    )
    (entry,) = re.findall(r"^0 1 1 2 (\S+)", (tmp_path / "g.dat-s").read_text(), re.MULTILINE)
    assert float(entry) == pytest.approx(0.5)
    assert "are not those of" in refusal(
        "differentiate", TORUS, tmp_path / "e.json", "--toward", PENTAGON
    )


def test_the_camels_certificate_is_an_identity(tmp_path):
    reply = ask("polynomial", DATA / "camel.poly", "--output", tmp_path / "c.json")
    assert np.array(reply["minimizers"]) == pytest.approx(
        np.array([[-0.089842, 0.712656], [0.089842, -0.712656]]), abs=1e-6
    )
    at = {"1": 1, "x": 0.7, "y": -1.3}
    x, y = at["x"], at["y"]

    def value(squares):
        v = np.array([math.prod(at[name] for name in term.split("*")) for term in squares["basis"]])
        return v @ squares["gram"] @ v

    certificate = json.loads((tmp_path / "c.json").read_text())
    total = value(certificate["squares"][0]) + (4 - x * x - y * y) * value(
        certificate["inequality_squares"][0]
    )
    assert total + reply["bound"] == pytest.approx(
        4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4, abs=1e-5
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x^2", ":1: expected 'minimize'"),
        ("minimize x\n\n2x >= 1", ":3: expected an operator"),
        ("minimize x^-1", "a whole exponent"),
        ("minimize 1/x", "a divisor"),
        ("minimize (x", "expected ')'"),
        ("minimize " + "(" * 5000, "nested"),
        ("minimize (a+b+c+d+e+f+g+h)^2000", "too many terms"),
        ("minimize 1e999*x", "finite"),
    ],
)
def test_a_bad_polynomial_is_refused(text, message, tmp_path):
    (tmp_path / "a.poly").write_text(text)
    assert message in refusal("polynomial", tmp_path / "a.poly")
