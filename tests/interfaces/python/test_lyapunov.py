"""Control Lyapunov functions from Python. HiGHS solves the exported program as a second opinion."""

import ctypes.util
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import chorda
from chorda import lyapunov
from plotting_examples import assert_example_draws

UNIT_INPUTS = [(-1, 0), (1, 0), (0, -1), (0, 1)]
INTEGRATOR = lyapunov.Problem(
    lambda x, u: u, UNIT_INPUTS, 0, lyapunov.graded_mesh(cells=4, levels=1)
)
SQUARE = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
DIAMONDS = lyapunov.Mesh(
    np.vstack([(0, 0), SQUARE / 4, SQUARE]),
    np.array(
        [
            triangle
            for i, j in ((1, 2), (2, 3), (3, 4), (4, 1))
            for triangle in ((0, i, j), (i, i + 4, j + 4), (i, j + 4, j))
        ]
    ),
)
RUNAWAY = lyapunov.Problem(lambda x, u: (x[0], u), [-1, 1], 1, DIAMONDS)
needs_cbc = pytest.mark.skipif(not ctypes.util.find_library("CbcSolver"), reason="CBC is absent")


def solve_exported(problem, path):
    """The least slacks and the values of V, from the file alone."""
    lyapunov.write_mps(problem, path)
    lines = [line.split() for line in path.read_text().splitlines()]
    columns, rhs, bounds = (lines.index([name]) for name in ("COLUMNS", "RHS", "BOUNDS"))
    rows = {line[1]: i for i, line in enumerate(lines[2:columns])}
    binary, marked = {}, False
    for name, _, value in lines[columns + 1 : rhs]:
        if name == "M":
            marked = value == "'INTORG'"
        else:
            binary[name] = marked
    place = {name: j for j, name in enumerate(binary)}
    matrix = np.zeros((len(rows), len(place)))
    for name, row, value in (line for line in lines[columns + 1 : rhs] if line[0] != "M"):
        matrix[rows[row], place[name]] = value
    limits = {"LO": np.zeros(len(place)), "UP": np.full(len(place), np.inf)}
    for kind, _, name, value in lines[bounds + 1 : -1]:
        limits[kind][place[name]] = value
    below = LinearConstraint(matrix[1:], ub=[float(line[2]) for line in lines[rhs + 1 : bounds]])
    box = Bounds(*limits.values())
    found = milp(matrix[0], constraints=below, integrality=list(binary.values()), bounds=box)
    names = (f"V{k}" for k in range(len(problem.mesh.vertices)))
    return found.fun, [found.x[place[name]] if name in place else 0 for name in names]


def test_the_example_descends_its_function(tmp_path):
    assert_example_draws("artstein.py", tmp_path)


def test_the_exported_program_gives_a_certificate_and_not_a_negative_function(tmp_path):
    problem = replace(INTEGRATOR, mesh=DIAMONDS)
    slacks, values = solve_exported(problem, tmp_path / "integrator.mps")
    assert slacks == pytest.approx(0, abs=1e-6)
    assert min(values[1:]) > 0
    assert lyapunov.check(problem, values).verdict.decrease >= 0.0999
    assert lyapunov.check(problem, values).verdict.verified


@needs_cbc
def test_cbc_and_highs_agree_that_an_uncontrollable_system_has_no_function(tmp_path):
    result = lyapunov.solve(RUNAWAY, threads=1)
    assert not result.function.verdict.verified
    assert "no function on this mesh has lower slacks" in result.hint
    slacks, values = solve_exported(RUNAWAY, tmp_path / "runaway.mps")
    assert result.decrease_slack + result.slope_slack == pytest.approx(slacks, rel=1e-3)
    assert not lyapunov.check(RUNAWAY, values).verdict.verified


@pytest.mark.parametrize(
    ("library", "cause"), [("absent.so", "coinor-libcbc3"), ("libm.so.6", "not CBC")]
)
def test_without_cbc_only_a_search_that_needs_it_fails(monkeypatch, library, cause):
    monkeypatch.setenv("CHORDA_CBC_LIBRARY", library)
    assert lyapunov.solve(INTEGRATOR).function.verdict.verified
    with pytest.raises(chorda.Error, match=f"found no function.*{cause}"):
        lyapunov.solve(RUNAWAY)
    with pytest.raises(chorda.Error, match=f"optimize needs CBC.*{cause}"):
        lyapunov.solve(INTEGRATOR, optimize=True)


def test_a_function_gives_values_inputs_and_a_table(tmp_path, capsys):
    function = lyapunov.solve(INTEGRATOR, verbose=True).function
    assert "verified" in capsys.readouterr().err
    assert [function(x) for x in function.mesh.vertices] == pytest.approx(function.values)
    assert function([0.6, 0.1] + 1e-4 * function.feedback([0.6, 0.1])) < function([0.6, 0.1])
    function.write_csv(tmp_path / "v.csv")
    table = np.loadtxt(tmp_path / "v.csv", delimiter=",", skiprows=1)
    assert (table == np.c_[function.mesh.vertices, function.values]).all()


def test_bad_input_is_refused_and_exceptions_pass_through(tmp_path):
    for change, cause in [
        ({"dynamics": lambda x, u: (1, 2, 3)}, "velocity holds 3 numbers"),
        ({"dynamics": lambda x, u: x + u}, "Lipschitz bound 0 is wrong"),
        ({"inputs": [(1, 0), (1,)]}, "input 1"),
        ({"inputs": iter(UNIT_INPUTS)}, "must be a list"),
        ({"mesh": lyapunov.Mesh(DIAMONDS.vertices.T, DIAMONDS.triangles)}, "take 2 columns"),
        ({"mesh": lyapunov.Mesh(DIAMONDS.vertices, DIAMONDS.triangles + 1)}, "has the vertex 9"),
    ]:
        with pytest.raises(chorda.Error, match=cause):
            lyapunov.solve(replace(INTEGRATOR, **change))
    with pytest.raises(chorda.Error, match="absent"):
        lyapunov.write_mps(INTEGRATOR, tmp_path / "absent" / "program.mps")
    with pytest.raises(ZeroDivisionError):
        lyapunov.solve(INTEGRATOR, guess=lambda x: 1 / 0)
