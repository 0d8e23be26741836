"""Chorda under other programs' names, and in their pickles."""

import copy
import pickle
from pathlib import Path

import cvxopt
import cvxpy as cp
import numpy as np
import picos
import pytest
from scipy import sparse

import chorda
from chorda import scs

DATA = Path(__file__).parents[3] / "data"
# min x^2 / 2 + x with 0 <= x <= 1, then with other bounds.
BOX = {"A": sparse.csc_matrix([[1.0], [-1]]), "b": np.array([1.0, 0]), "c": np.array([1.0])}
QUIET = {"verbose": False, "eps_abs": 1e-8, "eps_rel": 1e-8}


def test_scs_solves_updates_and_proves():
    solver = scs.SCS(BOX | {"P": sparse.csc_matrix([[1.0]])}, {"l": 2}, alpha=1.2, **QUIET)
    assert solver.solve()["x"] == pytest.approx([0], abs=1e-7)
    solver.update(c=np.array([-0.25]), max_iters=5000)
    result = solver.solve()
    assert result["x"] == pytest.approx([0.25], abs=1e-6)
    assert result["info"]["status_val"] == scs.SOLVED
    solver.update(b=np.array([-1.0, 0]))
    result = solver.solve()
    assert (result["info"]["status"], result["info"]["pobj"]) == ("infeasible", np.inf)
    assert result["y"] == pytest.approx([1, 1])
    assert np.isnan(result["x"]).all()


def test_scs_has_the_originals_keys_and_constants():
    original = pytest.importorskip("scs")
    theirs, ours = (module.solve(BOX, {"l": 2}, **QUIET) for module in (original, scs))
    assert theirs.keys() == ours.keys()
    assert theirs["info"].keys() <= ours["info"].keys()
    for name in ("SOLVED", "SOLVED_INACCURATE", "INFEASIBLE", "UNBOUNDED", "FAILED", "SIGINT"):
        assert getattr(scs, name) == getattr(original, name)


@pytest.mark.parametrize("settings", [{}, {"time_limit_secs": 7.0, "adaptive_diag_scale": False}])
def test_scs_writes_the_originals_data_file(settings, tmp_path):
    original = pytest.importorskip("scs")
    if original.__version__ != scs.__version__:
        pytest.skip(f"the file is that of SCS {scs.__version__}")
    cone = {"z": 1, "l": 2, "bl": [-1.0, -2], "bu": [3.0, 4], "q": [3], "s": [2], "cs": [2]}
    cone |= {"ep": 1, "ed": 1, "p": [0.3]}
    data = {"A": sparse.csc_matrix(np.tri(25, 2)), "b": np.arange(25.0), "c": np.array([7.0, 8])}
    data["P"] = sparse.csc_matrix([[2.0, 1], [1, 2]]) if settings else None
    for module, name in ((original, "theirs"), (scs, "ours")):
        module.SCS(data, cone, write_data_filename=str(tmp_path / name), **settings, **QUIET)
    assert (tmp_path / "ours").read_bytes() == (tmp_path / "theirs").read_bytes()


@pytest.mark.parametrize(
    ("settings", "error"),
    [({"speed": 1}, TypeError), ({"max_iters": 1.5}, TypeError), ({"alpha": 2}, ValueError)],
)
def test_scs_refuses_what_the_original_does(settings, error):
    with pytest.raises(error, match=next(iter(settings))):
        scs.SCS(BOX, {"l": 2}, **settings)


def test_cvxpy_takes_the_name_and_copies_a_solved_problem():
    chorda.register_cvxpy()
    chorda.register_cvxpy()
    cost = np.array([[2.0, 1], [1, 2]])
    x = cp.Variable((2, 2), symmetric=True)
    problem = cp.Problem(cp.Minimize(cp.trace(cost @ x)), [x >> 0, cp.trace(x) == 1])
    # Some of CVXPY's own backends cannot be pickled.
    assert problem.solve(solver="CHORDA", tolerance=1e-8, canon_backend="SCIPY") == pytest.approx(1)
    assert problem.constraints[0].dual_value == pytest.approx(cost - np.eye(2), abs=1e-6)
    for twin in (copy.deepcopy(problem), pickle.loads(pickle.dumps(problem))):
        assert twin.solver_stats.extra_stats.status == "optimal"
    # Before 1.10, CVXPY cannot solve a deep copy again with the same solver, whichever that is.
    assert twin.solve(solver="CHORDA") == pytest.approx(1, abs=1e-4)
    problem.solve()
    assert problem.solver_stats.solver_name != "CHORDA"


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("torus.dat-s", "admm"),
        ("torus.dat-s", "low-rank"),
        ("workshop.mps", "auto"),
        ("entropy.cbf", "auto"),
        ("infeasible.dat-s", "auto"),
        ("six_buses.m", "auto"),
    ],
)
def test_a_pickle_keeps_everything(name, method, tmp_path):
    problem = chorda.read(DATA / name)
    solution = chorda.solve(problem, method=method)
    same_problem, same = pickle.loads(pickle.dumps((problem, solution)))
    assert chorda.solve(same_problem, method=method).status == solution.status
    assert same.history.tobytes() == solution.history.tobytes()
    assert same.x == pytest.approx(solution.x, abs=1e-9)
    assert same.s == pytest.approx(solution.s)
    assert repr(same) == repr(solution)
    same.write(tmp_path / "copy.json", dual="pattern")
    solution.write(tmp_path / "original.json", dual="pattern")
    assert (tmp_path / "copy.json").read_text() == (tmp_path / "original.json").read_text()


def test_a_pickle_of_the_first_version_opens():
    problem, solution = pickle.loads((Path(__file__).parent / "workshop-1.pickle").read_bytes())
    assert solution.primal_objective == pytest.approx(70, abs=1e-2)
    assert solution.x == pytest.approx(chorda.solve(problem).x, abs=1e-2)


@pytest.mark.parametrize("is_complex", [False, True])
def test_picos_finds_an_eigenvalue_with_its_duals(is_complex):
    chorda.register_picos()
    cost = np.array([[2, 1 + 1j, 0], [1 - 1j, 3, -2j], [0, 2j, 1]])
    cost = cost if is_complex else cost.real
    x = (picos.HermitianVariable if is_complex else picos.SymmetricVariable)("x", 3)
    problem = picos.Problem()
    problem.minimize = (picos.Constant(cost) | x).real + 1
    cone, trace = problem.add_constraint(x >> 0), problem.add_constraint(picos.trace(x) == 1)
    problem.solve(solver="chorda")
    least = np.linalg.eigvalsh(cost)[0]
    assert problem.value == pytest.approx(least + 1)
    assert trace.dual == pytest.approx(least)
    assert np.array(cone.dual) == pytest.approx(cost - least * np.eye(3), abs=1e-6)


def test_picos_gets_the_duals_that_cvxopt_gives():
    chorda.register_picos()
    x = picos.RealVariable("x", 4, lower=-3)
    problem = picos.Problem()
    problem.maximize = x[0] + 2 * x[1] - x[2] - x[3]
    problem += [
        abs(x[:2]) <= 2,
        (x[2] // (x[1] + 4) // x[0]) << picos.rsoc(),
        x[1] <= 1,
        x[3] == x[0] / 4,
    ]
    duals = []
    for solver in ("cvxopt", "chorda"):
        problem.solve(solver=solver)
        duals.append(
            np.concatenate(
                [np.array(cvxopt.matrix(c.dual)).ravel() for c in problem.constraints.values()]
            )
        )
    assert duals[1] == pytest.approx(duals[0], abs=1e-3)


def test_picos_takes_exponentials_and_reports_infeasibility():
    chorda.register_picos()
    x, t = picos.RealVariable("x"), picos.RealVariable("t")
    problem = picos.Problem()
    problem.minimize = t
    problem += [picos.exp(x) <= t, x >= 1]
    problem.solve(solver="chorda", chorda_params={"threads": 1})
    assert problem.value == pytest.approx(np.e)
    problem += t <= 2
    assert problem.solve(solver="chorda", primals=None).problemStatus == "infeasible"
