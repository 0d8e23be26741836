"""Time the relaxations of power flow, and sparse Hermitian models in CVXPY beside their real twins.

Run it with .venv/bin/python once the Python package is built. OMP_NUM_THREADS holds for all.
"""

import argparse
import gzip
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

import chorda

TOLERANCE = 1e-6


class Network(NamedTuple):
    """A case without its line limits, and with the linear part of its costs, in per unit."""

    admittance: Any
    load: Any
    voltage: Any  # the least and the most
    sites: Any  # buses by generators
    least: Any  # complex
    most: Any
    price: Any


def read_network(path: Path) -> Network:
    """Read a case whose tables are written out plainly, as PGLib-OPF's are."""
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    text = re.sub("%.*", "", data.decode(errors="replace"))
    tables = {
        name: np.array([row.split() for row in rows.strip("; \t\r\n").split(";")], float)
        for name, rows in re.findall(r"mpc\.(\w+) = \[(.*?)\]", text, flags=re.DOTALL)
    }
    base = float(re.findall(r"baseMVA = ([\d.]+)", text)[0])
    bus, branch = tables["bus"], tables["branch"][tables["branch"][:, 10] > 0]
    is_on = tables["gen"][:, 7] > 0
    gen = tables["gen"][is_on]
    place = {number: k for k, number in enumerate(bus[:, 0])}

    def incidence(numbers: Any) -> Any:
        return sparse.eye_array(len(bus), format="csr")[[place[number] for number in numbers]]

    first, second, by_rows = incidence(branch[:, 0]), incidence(branch[:, 1]), sparse.diags_array
    series = 1 / (branch[:, 2] + 1j * branch[:, 3])
    own = series + 0.5j * branch[:, 4]
    tap = np.where(branch[:, 8], branch[:, 8], 1) * np.exp(1j * np.radians(branch[:, 9]))
    admittance = (
        first.T @ (by_rows(own / abs(tap) ** 2) @ first - by_rows(series / tap.conj()) @ second)
        + second.T @ (by_rows(own) @ second - by_rows(series / tap) @ first)
        + by_rows((bus[:, 4] + 1j * bus[:, 5]) / base)
    )
    return Network(
        admittance.tocsr(),
        (bus[:, 2] + 1j * bus[:, 3]) / base,
        bus[:, [12, 11]].T,
        incidence(gen[:, 0]).T,
        (gen[:, 9] + 1j * gen[:, 4]) / base,
        (gen[:, 8] + 1j * gen[:, 3]) / base,
        tables["gencost"][is_on, 5] * base / 1000,
    )


def write_real_form(network: Network, path: Path) -> None:
    """Write the relaxation in real and imaginary parts of the voltages, as an SDPA file."""
    order, count = network.sites.shape
    lines = [f"0 2 {g + 1} {g + 1} {-price}" for g, price in enumerate(network.price) if price]
    sides: list[float] = []
    slack = 2 * count  # the generators' powers come first, measured from their least

    def add(side: float, matrix: dict[tuple[int, int], float], scalars: dict[int, float]) -> None:
        sides.append(side)
        lines.extend(f"{len(sides)} 1 {i + 1} {j + 1} {v}" for (i, j), v in matrix.items() if v)
        lines.extend(f"{len(sides)} 2 {i + 1} {i + 1} {v}" for i, v in scalars.items())

    surplus, sites = network.sites @ network.least - network.load, network.sites.tocsr()
    for i in range(order):
        row = network.admittance[[i]].tocoo()
        for part, turn in enumerate((1, 1j)):
            matrix = {}
            for j, value in zip(row.col, turn * row.data, strict=True):
                share = 1 if i == j else 0.5
                matrix[min(i, j), max(i, j)] = share * value.real
                matrix[order + min(i, j), order + max(i, j)] = share * value.real
                if i != j:
                    matrix[i, order + j], matrix[j, order + i] = -value.imag / 2, value.imag / 2
            generators = {part * count + g: -1.0 for g in sites[[i]].indices}
            add((surplus[i] / turn).real, matrix, generators)
        for sign, limit in zip((-1, 1), network.voltage[:, i], strict=True):
            add(limit**2, {(i, i): 1, (order + i, order + i): 1}, {slack: sign})
            slack += 1
    room = network.most - network.least
    for k, width in enumerate(np.r_[room.real, room.imag]):
        add(width, {}, {k: 1, slack + k: 1})
    head = [len(sides), 2, f"{2 * order} {-slack - 2 * count}", " ".join(map(str, sides))]
    path.write_text("\n".join(map(str, head + lines)) + "\n")


def matrix_variable(order: int, is_hermitian: bool) -> tuple[Any, Any, Any]:
    """Return the real and the imaginary part of W, and the rule that it is PSD."""
    if is_hermitian:
        w = cp.Variable((order, order), hermitian=True)
        return cp.real(w), cp.imag(w), w >> 0
    x = cp.Variable((2 * order, 2 * order), symmetric=True)
    top, bottom = slice(order), slice(order, None)
    return x[top, top] + x[bottom, bottom], x[bottom, top] - x[top, bottom], x >> 0


def phases(ends: Any, is_hermitian: bool) -> Any:
    """Synchronize phases from noisy differences along the edges."""
    real, imaginary, is_psd = matrix_variable(ends.max() + 1, is_hermitian)
    angles = np.random.default_rng(0).uniform(-1, 1, ends.shape[1])
    fit = np.cos(angles) @ real[tuple(ends)] + np.sin(angles) @ imaginary[tuple(ends)]
    return cp.Problem(cp.Maximize(fit), [is_psd, cp.diag(real) == 1])


def ring(order: int) -> Any:
    """Return the ends of its edges."""
    return np.array([np.arange(order), np.roll(np.arange(order), 1)])


def tree(order: int) -> Any:
    """Return the ends of the edges of a random one."""
    children = np.arange(1, order)
    return np.array([children, np.random.default_rng(0).integers(children)])


def power_flow(network: Network, is_hermitian: bool) -> Any:
    """State the relaxation with a matrix variable."""
    order, count = network.sites.shape
    real, imaginary, is_psd = matrix_variable(order, is_hermitian)
    p, q = cp.Variable(count), cp.Variable(count)

    def sent(turn: complex) -> Any:
        y = (turn * network.admittance).tocoo()
        terms = cp.multiply(y.data.real, real[y.row, y.col])
        terms += cp.multiply(y.data.imag, imaginary[y.row, y.col])
        return sparse.eye_array(order, format="csc")[:, y.row] @ terms

    rules = [is_psd, p >= network.least.real, p <= network.most.real]
    rules += [q >= network.least.imag, q <= network.most.imag]
    rules += [cp.diag(real) >= network.voltage[0] ** 2, cp.diag(real) <= network.voltage[1] ** 2]
    rules += [sent(1) == network.sites @ p - network.load.real]
    rules += [sent(1j) == network.sites @ q - network.load.imag]
    return cp.Problem(cp.Minimize(network.price @ p), rules)


def compare_twins(name: str, model: Callable[[bool], Any]) -> None:
    """Print the least of three times in the solver, set-up included, for both forms."""
    seconds = []
    for is_hermitian in (True, False):
        problem = model(is_hermitian)
        times = []
        for _ in range(3):
            problem.solve(solver=chorda.CHORDA(), tolerance=TOLERANCE, warm_start=False)
            times.append(problem.solver_stats.setup_time + problem.solver_stats.solve_time)
        seconds.append(min(times))
        form = "Hermitian" if is_hermitian else "real"
        print(f"{name}, {form}: {problem.status}, {problem.value:.7g}, {seconds[-1]:.3f} s")
    print(f"{name}: Hermitian over real {seconds[0] / seconds[1]:.2f}")


def main() -> None:
    """Do what the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path, help="a MATPOWER case")
    parser.add_argument("--real-form", type=Path, help="only write that, to this SDPA file")
    options = parser.parse_args()
    network = read_network(options.case)
    if options.real_form:
        write_real_form(network, options.real_form)
        return
    compare_twins("ring of 300", lambda is_hermitian: phases(ring(300), is_hermitian))
    compare_twins("tree of 200", lambda is_hermitian: phases(tree(200), is_hermitian))
    compare_twins("power flow", lambda is_hermitian: power_flow(network, is_hermitian))


if __name__ == "__main__":
    main()
