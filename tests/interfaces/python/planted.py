"""Small conic problems in whole numbers, built around a complementary pair."""

from typing import NamedTuple

import numpy as np
from scipy import sparse


class Planted(NamedTuple):
    data: dict
    cone: dict
    x: np.ndarray
    y: np.ndarray
    optimum: int


def pack_block(matrix, weight=2**0.5):
    """Pack a real or Hermitian matrix as SCS does."""
    values = []
    for j in range(len(matrix)):
        values.append(matrix[j, j].real)
        for entry in matrix[j + 1 :, j] * weight:
            values += [entry.real, entry.imag] if np.iscomplexobj(matrix) else [entry]
    return np.array(values, float)


def block_pair(random, order, is_complex, strict):
    """Return s and y, whose ranges are spanned by different columns of a scaled reflection."""
    v = random.integers(-2, 3, order) + (1j * random.integers(-1, 2, order) if is_complex else 0)
    v[0] = 1
    axes = np.vdot(v, v).real * np.eye(order) - 2 * np.outer(v, v.conj())
    in_s = np.arange(order) < random.integers(1, order)
    sizes = random.integers(1 if strict else 0, 4, order)
    return [pack_block((axes * sizes * side) @ axes.conj().T, 1) for side in (in_s, ~in_s)]


def plant(seed, keys=None, *, strict=False, quadratic=False, variables=None):
    """Draw some of the cones z, l, q, s and cs. Off a diagonal, the data are √2 times integers."""
    random = np.random.default_rng(seed)
    keys = keys or [k for k in ("z", "l", "q", "s", "cs") if random.random() < 0.5] or ["s"]
    cone, s, y, packing = {}, [], [], []
    for key in keys:
        size = int(random.integers(2, 5))
        ones = np.ones(size)
        if key == "z":
            cone[key], pair = size, (0 * ones, random.integers(-3, 4, size))
        elif key == "l":
            active, values = np.arange(size) % 2 == 0, random.integers(int(strict), 4, size)
            cone[key], pair = size, (values * ~active, values * active)
        elif key == "q":
            ray, ones = np.array([3, *random.permutation([1, 2, -2])]), np.ones(4)
            cone[key], pair = [4], (ray * random.integers(int(strict), 3), ray * [1, -1, -1, -1])
        else:
            cone[key], pair = [size], block_pair(random, size, key == "cs", strict)
            ones = pack_block(np.full((size, size), 1 + 1j if key == "cs" else 1))
        s.append(pair[0]), y.append(pair[1]), packing.append(ones)
    s, y, packing = map(np.concatenate, (s, y, packing))
    count = variables(s.size) if variables else int(random.integers(1, s.size + 2))
    a = random.integers(-4, 5, (s.size, count)) * (strict | (random.random((s.size, count)) < 0.6))
    x = random.integers(-3, 4, count)
    p = random.integers(int(strict), 3, count) * quadratic
    c = -p * x - a.T @ (y * np.where(packing == 1, 1, 2))
    data = {"A": sparse.csc_matrix(a * packing[:, None]), "b": (a @ x + s) * packing, "c": c * 1.0}
    if quadratic:
        data["P"] = sparse.csc_matrix(np.diag(p * 1.0))
    return Planted(data, cone, x * 1.0, y * packing, c @ x + p @ x**2 / 2)
