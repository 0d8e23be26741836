"""Each cone's complementary pairs and symmetries, from the definitions alone."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
ROOT2 = np.sqrt(2)


@dataclass
class Piece:
    """A cone with s in it, y in its dual, and s'y = 0."""

    kind: str  # SCS's key
    parameter: Any
    s: Array
    y: Array
    symmetry: Array  # maps the cone onto itself
    used: Array = field(
        default_factory=lambda: np.ones(1)
    )  # zero at the rows that A and b leave empty
    rounding: float = 0.0  # what the symmetry's arithmetic does to the data


def units(random: Generator, spread: float, count: int) -> Array:
    """Draw factors between 1 / spread and spread."""
    return np.asarray(spread ** random.uniform(-1, 1, count))


def _sizes(random: Generator) -> Array:
    """Draw the sizes of s and y: both on the boundary, or one of them zero."""
    return np.asarray(
        random.uniform(0.3, 2, 2) * [(1, 1), (1, 1), (1, 0), (0, 1)][random.integers(4)]
    )


def equations(random: Generator, spread: float) -> Piece:
    size = int(random.integers(1, 3))
    return Piece(
        "z", size, np.zeros(size), random.normal(size=size), np.diag(units(random, spread, size))
    )


def inequalities(random: Generator, spread: float) -> Piece:
    size = int(random.integers(3, 13))
    active = np.arange(size) % 2 == 0
    values = random.uniform(0.2, 2, size)
    return Piece("l", size, values * ~active, values * active, np.diag(units(random, spread, size)))


def box(random: Generator, spread: float) -> Piece:
    size = int(random.integers(2, 6))
    lower, upper = -random.uniform(0.2, 2, size), random.uniform(0.2, 2, size)
    pull = random.uniform(0.2, 2, size) * random.integers(-1, 2, size)
    s = np.where(pull > 0, lower, np.where(pull < 0, upper, (lower + upper) / 2))
    return Piece(
        "box",
        (lower, upper),
        np.r_[1, s],
        np.r_[-pull @ s, pull],
        np.eye(size + 1) * units(random, spread, 1),
    )


def second_order(random: Generator, spread: float) -> Piece:
    size = int(random.integers(3, 8))
    tail = random.normal(size=size - 1)
    tail /= np.linalg.norm(tail)
    s_size, y_size = _sizes(random)
    s, y = s_size * np.r_[1 + (y_size == 0), tail], y_size * np.r_[1 + (s_size == 0), -tail]
    return Piece("q", size, s, y, np.eye(size) * units(random, spread, 1))


def rotated(random: Generator, spread: float) -> Piece:
    """Multiply one side by t and the other by 1 / t."""
    piece = second_order(random, 1)
    t = units(random, spread, 1)[0]
    piece.symmetry[:2, :2] = np.array([[t + 1 / t, t - 1 / t], [t - 1 / t, t + 1 / t]]) / 2
    piece.rounding = float(10 * np.finfo(float).eps * max(t, 1 / t) ** 2)
    return piece


def pack(matrix: Array) -> Array:
    """Pack a symmetric or Hermitian matrix as SCS does."""
    values = []
    for j in range(len(matrix)):
        values.append(matrix[j, j].real)
        for entry in matrix[j + 1 :, j] * ROOT2:
            values += [entry.real, entry.imag] if np.iscomplexobj(matrix) else [entry]
    return np.array(values)


def _block(kind: str, s: Array, y: Array, vertex_units: Array) -> Piece:
    ones = np.ones(s.shape) * (1 + 1j if kind == "cs" else 1)
    congruence = pack(ones * np.outer(vertex_units, vertex_units)) / pack(ones)
    return Piece(kind, len(s), pack(s), pack(y), np.diag(congruence))


def psd(random: Generator, spread: float, kind: str = "s") -> Piece:
    order = int(random.integers(2, 7))
    entries = random.normal(size=(2, order, order))
    basis = np.linalg.qr(entries[0] + 1j * entries[1] if kind == "cs" else entries[0])[0]
    values = random.uniform(0.2, 2, order)
    in_s = np.arange(order) < random.integers(1, order)
    s, y = ((basis * values * side) @ basis.conj().T for side in (in_s, ~in_s))
    return _block(kind, s, y, units(random, np.sqrt(spread), order))


def hermitian(random: Generator, spread: float) -> Piece:
    return psd(random, spread, "cs")


def sparse_psd(random: Generator, spread: float) -> Piece:
    """Make s the weighted Laplacian of a path, whose null vector gives y."""
    order = int(random.integers(8, 25))
    null = random.uniform(0.5, 1.5, order) * random.choice([-1, 1], order)
    edges = (
        np.eye(order - 1, order) * null[1:, None] - np.eye(order - 1, order, 1) * null[:-1, None]
    )
    s = edges.T @ (edges * random.uniform(0.5, 1.5, (order - 1, 1)))
    piece = _block("s", s, np.outer(null, null), units(random, np.sqrt(spread), order))
    piece.used = piece.s != 0
    piece.y *= piece.used
    return piece


def _either_side(
    random: Generator, kinds: tuple[str, str], pair: tuple[Array, Array], symmetry: Array
) -> Piece:
    """Pose a cone or its dual, which has the inverse transpose for a symmetry."""
    if random.integers(3) > 0:
        return Piece(kinds[0], 1, pair[0], pair[1], symmetry)
    return Piece(kinds[1], -1, pair[1], pair[0], np.linalg.inv(symmetry).T)


def exponential(random: Generator, spread: float) -> Piece:
    rho = random.uniform(-1.5, 1.5)
    s_size, y_size = _sizes(random)
    s = s_size * np.array([rho, 1, np.exp(rho) + (y_size == 0)])
    y = y_size * np.array([-1, rho - 1, np.exp(-rho) + (s_size == 0)])
    t, whole = units(random, spread, 2)
    return _either_side(
        random, ("ep", "ed"), (s, y), whole * np.array([[1, np.log(t), 0], [0, 1, 0], [0, 0, t]])
    )


def power(random: Generator, spread: float) -> Piece:
    a = random.uniform(0.1, 0.9)
    first, second = random.uniform(0.3, 2, 2)
    mean = first**a * second ** (1 - a)
    sign = random.choice([-1, 1])
    s_size, y_size = _sizes(random)
    s = s_size * np.array([first, second, sign * mean / (1 + (y_size == 0))])
    y = y_size * np.array([a * mean / first, (1 - a) * mean / second, -sign / (1 + (s_size == 0))])
    u, v = units(random, spread, 2)
    piece = _either_side(random, ("p", "p"), (s, y), np.diag([u, v, u**a * v ** (1 - a)]))
    piece.parameter *= a
    return piece


FAMILIES = (
    inequalities,
    box,
    second_order,
    rotated,
    psd,
    hermitian,
    sparse_psd,
    exponential,
    power,
)
