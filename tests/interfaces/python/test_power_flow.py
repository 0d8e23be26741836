"""MATPOWER cases, against a model that is written out from the manual's matrices."""

import re
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest

import chorda

CASE = Path(__file__).resolve().parents[3] / "data" / "six_buses.m"
BASE = 100


def read_tables():
    found = re.findall(r"mpc\.(\w+) = \[(.*?)\]", CASE.read_text(), flags=re.DOTALL)
    return {
        name: np.array([row.split() for row in rows.strip("; \n").split(";")], float)
        for name, rows in found
    }


def write_case(tables, path):
    text = f"function mpc = made\nmpc.baseMVA = {BASE};\n"
    for name, table in tables.items():
        rows = ";\n".join(" ".join(map(str, row)) for row in table)
        text += f"mpc.{name} = [\n{rows}\n];\n"
    path.write_text(text)
    return path


def admittances(tables):
    """Return the incidence and admittance matrices of both ends, and that of the buses."""
    bus, branch = tables["bus"], tables["branch"][tables["branch"][:, 10] > 0]
    first, second = (1.0 * (branch[:, [k]] == bus[:, 0]) for k in (0, 1))
    series = 1 / (branch[:, [2]] + 1j * branch[:, [3]])
    own = series + 0.5j * branch[:, [4]]
    tap = np.where(branch[:, [8]], branch[:, [8]], 1) * np.exp(1j * np.radians(branch[:, [9]]))
    at_first = own / abs(tap) ** 2 * first - series / tap.conj() * second
    at_second = own * second - series / tap * first
    whole = first.T @ at_first + second.T @ at_second + np.diag(bus[:, 4] + 1j * bus[:, 5]) / BASE
    return branch, ((first, at_first), (second, at_second)), whole


def cost_of(row, power):
    count = int(row[3])
    if row[0] == 2:
        c2, c1, c0 = np.r_[np.zeros(3), row[4 : 4 + count]][-3:]
        return c2 * BASE**2 * cp.square(power / BASE) + c1 * power + c0
    p, f = row[4 : 4 + 2 * count].reshape(-1, 2).T
    return cp.max(f[:-1] + cp.multiply(np.diff(f) / np.diff(p), power - p[:-1]))


def reference_bound(tables):
    bus, gen = tables["bus"], tables["gen"]
    branch, ends, whole = admittances(tables)
    w = cp.Variable((len(bus), len(bus)), hermitian=True)
    p, q = BASE * cp.Variable(len(gen)), BASE * cp.Variable(len(gen))
    is_on = gen[:, 7] > 0
    supply = (is_on * (gen[:, 0] == bus[:, [0]])) @ (p + 1j * q) - (bus[:, 2] + 1j * bus[:, 3])
    squares = cp.real(cp.diag(w))
    rules = [w >> 0, cp.diag(w @ whole.conj().T) == supply / BASE]
    rules += [squares <= bus[:, 11] ** 2, squares >= bus[:, 12] ** 2]
    rules += [p <= gen[:, 8], p >= gen[:, 9], q <= gen[:, 3], q >= gen[:, 4]]
    for k, row in enumerate(gen):
        if row[9] < 0 == row[8]:
            rules.append(q[k] == p[k] * (row[3] + row[4]) / row[9])
        if row[10:].any():
            along = (p[k] - row[10]) / (row[11] - row[10])
            rules.append(q[k] >= row[12] + along * (row[14] - row[12]))
            rules.append(q[k] <= row[13] + along * (row[15] - row[13]))
    for k, row in enumerate(branch):
        for at, current in ends if row[5] else ():
            rules.append(cp.abs(at[k] @ w @ current[k].conj()) <= row[5] / BASE)
        if row[12] < 90:
            across = ends[0][0][k] @ w @ ends[1][0][k]
            lower, upper = np.tan(np.radians(row[11:13])) * cp.real(across)
            rules += [cp.imag(across) >= lower, cp.imag(across) <= upper]
    powers = [*p, *q]
    costs = [
        cost_of(row, powers[k]) for k, row in enumerate(tables["gencost"]) if is_on[k % len(gen)]
    ]
    model = cp.Problem(cp.Minimize(sum(costs) / 1000), rules)
    return 1000 * model.solve(solver=cp.SCS, eps=1e-8)


def widened(table, columns):
    return np.pad(table, ((0, 0), (0, columns - table.shape[1])))


def with_angle_limit(tables):
    tables["branch"][2, [0, 1, 11, 12]] = 40, 20, -3.6, 10


def with_segments(tables):
    tables["gencost"] = widened(tables["gencost"], 10)
    tables["gencost"][1] = 1, 0, 0, 3, 0, 50, 30, 500, 120, 3500


def with_reactive_costs(tables):
    tables["gencost"] = np.r_[tables["gencost"], [[2, 0, 0, 3, 0.1, 1, 0]] * 3]


def with_capability_curve(tables):
    tables["gen"] = widened(tables["gen"], 16)
    tables["gen"][0, 10:] = 10, 220, -46, 40, -44, -20


def with_dispatchable_load(tables):
    tables["gen"] = np.r_[tables["gen"], [[40, 0, 0, 0, -15, 1, 100, 1, 0, -30]]]
    tables["gencost"] = np.r_[tables["gencost"], [[2, 0, 0, 2, 90, 0, 0]]]


def with_outages(tables):
    tables["branch"][3, 10] = tables["gen"][2, 7] = 0
    tables["branch"][1, 5] = 0


def with_parallel_lines(tables):
    tables["branch"] = np.r_[tables["branch"], [[30, 10, 0.1, 0.3, 0, 25, 0, 0, 0, 0, 1, -9, 9]]]


@pytest.mark.parametrize(
    "change",
    [
        with_angle_limit,
        with_segments,
        with_reactive_costs,
        with_capability_curve,
        with_dispatchable_load,
        with_outages,
        with_parallel_lines,
    ],
)
def test_each_part_of_the_model_moves_the_bound_as_the_manual_says(change, tmp_path):
    tables = read_tables()
    change(tables)
    flow = chorda.power_flow(write_case(tables, tmp_path / "case.m"), tolerance=1e-7)
    assert flow.lower_bound == pytest.approx(reference_bound(tables), rel=1e-5)
    assert flow.lower_bound != pytest.approx(chorda.power_flow(CASE).lower_bound, rel=5e-5)


@pytest.mark.parametrize("method", ["auto", "interior", "admm", "newton-cg"])
def test_a_tight_relaxation_gives_voltages_that_meet_the_equations(method):
    tables = read_tables()
    flow = chorda.power_flow(CASE, tolerance=1e-8, method=method)
    assert flow.lower_bound == pytest.approx(reference_bound(tables), rel=1e-5)
    assert flow.rank_one_cliques == flow.cliques > 0
    assert list(flow.buses) == [10, 20, 30, 40, 50, 60]
    assert np.degrees(np.angle(flow.voltages[0])) == pytest.approx(5)
    sent = BASE * flow.voltages * np.conj(admittances(tables)[2] @ flow.voltages)
    supply = (tables["gen"][:, 0] == flow.buses[:, None]) @ flow.generation
    load = tables["bus"][:, 2] + 1j * tables["bus"][:, 3]
    assert flow.mismatches == pytest.approx(supply - load - sent, abs=1e-9)
    assert abs(flow.mismatches).max() < 1e-2


def test_a_relaxation_that_burns_power_is_not_of_rank_one(tmp_path):
    tables = read_tables()
    tables["gencost"][:, 4:6] = 0, -10
    flow = chorda.power_flow(write_case(tables, tmp_path / "case.m"), tolerance=1e-7)
    assert flow.rank_one_cliques < flow.cliques
    assert flow.eigenvalue_ratio > 1e-3
    assert abs(flow.mismatches).max() > 1


def test_a_load_that_cannot_be_served_is_proved_so(tmp_path):
    tables = read_tables()
    tables["bus"][2, 2] = 900
    flow = chorda.power_flow(write_case(tables, tmp_path / "case.m"))
    assert flow.solution.status == "primal_infeasible"
    assert np.isnan(flow.lower_bound)
    assert flow.voltages.size == 0


def test_another_format_is_refused():
    with pytest.raises(chorda.Error, match="not MATPOWER's"):
        chorda.power_flow(CASE.with_name("pentagon.dat-s"))
