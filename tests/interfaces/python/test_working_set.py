"""Very many constraints: in memory, from a memory map, and from a generator."""

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

import chorda
from recheck import residual_error

SIZE = 6


def polyhedron(rows=6000, seed=0):
    random = np.random.default_rng(seed)
    a, b = random.normal(size=(rows, SIZE)), random.uniform(1, 2, rows)
    return {"A": sparse.csc_array(a), "b": b, "c": 3 * random.normal(size=SIZE)}


def pieces(data, height=700):
    a = data["A"].toarray()
    return ((a[k : k + height], data["b"][k : k + height]) for k in range(0, len(a), height))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("is_quadratic", [False, True])
def test_auto_takes_a_working_set_for_many_rows(seed, is_quadratic):
    data = polyhedron(seed=seed) | ({"P": sparse.eye(SIZE)} if is_quadratic else {})
    # Rows of very different sizes, and two equations.
    sizes = 10 ** np.random.default_rng(seed).uniform(-seed, seed, 6000)
    data |= {"A": sparse.diags(sizes) @ data["A"], "b": sizes * np.r_[0.1, 0, data["b"][2:]]}
    found = chorda.solve(data, {"z": 2, "l": 5998}, tolerance=1e-8)
    assert (found.status, found.method) == ("optimal", "working-set")
    assert residual_error(data, found) <= 1e-8
    assert min(found.y[2:].min(), found.s.min()) >= 0


@pytest.mark.parametrize(("kind", "size"), [("q", 3), ("s", 2), ("ep", 3)])
def test_many_small_cones(kind, size):
    count, inside = 5000, {"q": [2, 0, 0], "s": [2, 0, 2], "ep": [-1, 1, 2]}[kind]
    data = polyhedron(3 * count) | {"b": np.tile(inside, count) * 1.0}
    cone = {kind: count if kind == "ep" else [size] * count}
    found = chorda.solve(data, cone, tolerance=1e-7)
    assert (found.status, found.method) == ("optimal", "working-set")
    assert residual_error(data, found) <= 1e-7
    expected = chorda.solve(data, cone, method="admm", tolerance=1e-7).primal_objective
    assert found.primal_objective == approx(expected, rel=1e-6)


def test_a_tolerance_out_of_reach_still_gives_a_good_point():
    data = polyhedron()
    data["A"] = data["A"] @ sparse.diags(np.logspace(-5, 5, SIZE))
    found = chorda.solve(data, {"l": 6000}, method="working-set", tolerance=1e-13)
    assert (data["A"] @ found.x - data["b"]).max() <= 1e-6


def infeasible():
    data = polyhedron()
    data["b"][-3:] = -50
    return data


def unbounded():
    data = polyhedron()
    a = data["A"].toarray()
    a[:, 0] = -abs(a[:, 0])
    data["c"][0] = -1
    return data | {"A": sparse.csc_array(a)}


def test_rays_hold_for_all_rows():
    found = chorda.solve(data := infeasible(), {"l": 6000})
    assert (found.status, found.method) == ("primal_infeasible", "working-set")
    assert abs(data["A"].T @ found.y).max() <= -1e-6 * (data["b"] @ found.y)
    found = chorda.solve(data := unbounded(), {"l": 6000})
    assert (found.status, found.method) == ("dual_infeasible", "working-set")
    assert (data["A"] @ found.x).max() <= -1e-6 * (data["c"] @ found.x)


def test_an_update_is_solved_on_the_new_data():
    solver = chorda.Solver(data := polyhedron(), {"l": 6000}, tolerance=1e-8)
    solver.solve()
    for change in {"c": -data["c"]}, {"b": data["b"][::-1].copy()}:
        solver.update(**change)
        data |= change
        assert residual_error(data, solver.solve()) <= 1e-8


@pytest.mark.parametrize("source", ["function", "iterator", "sparse", "memory map"])
def test_streamed_rows_give_the_same_answer(source, tmp_path):
    data = polyhedron()
    np.save(tmp_path / "a.npy", data["A"].toarray())
    rows = {
        "function": lambda: pieces(data),
        "iterator": pieces(data),
        "sparse": (data["A"], data["b"]),
        "memory map": (np.load(tmp_path / "a.npy", mmap_mode="r"), data["b"]),
    }[source]
    held = {"c": data["c"], "A": np.ones((1, SIZE)), "b": [0.1]}
    found = chorda.solve_streamed(rows, held, {"z": 1}, tolerance=1e-8)
    assert found.status == "optimal"
    assert (data["A"] @ found.x - data["b"]).max() <= 1e-8
    assert (found.x.sum(), found.multipliers.min() >= 0) == (approx(0.1), True)
    pull = data["A"].tocsr()[found.rows].T @ found.multipliers + found.y
    assert pull == approx(-data["c"], abs=1e-7)
    bound = -data["b"][found.rows] @ found.multipliers - 0.1 * found.y[0]
    assert data["c"] @ found.x == approx(bound, abs=1e-7)


def test_streamed_rays():
    for data, status in (infeasible(), "primal_infeasible"), (unbounded(), "dual_infeasible"):
        assert chorda.solve_streamed(pieces(data), {"c": data["c"]}).status == status


def test_a_stream_that_is_bad_or_changes_is_refused():
    data, seeds = polyhedron(), iter(range(99))
    with pytest.raises(chorda.Error, match="differs from that of the first pass"):
        chorda.solve_streamed(lambda: pieces(polyhedron(seed=next(seeds))), {"c": data["c"]})
    with pytest.raises(chorda.Error, match=r"has the shape \(700, 6\)"):
        chorda.solve_streamed(pieces(data), {"c": [1, 2]})
    data["b"][1234] = np.nan
    with pytest.raises(chorda.Error, match="row 1234"):
        chorda.solve_streamed(pieces(data), {"c": data["c"]})
