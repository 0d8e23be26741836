"""Chorda behind the interface of SCS 3: `import chorda.scs as scs`."""

import enum
import math
import os
import threading
import time
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from chorda import _core
from chorda._arrays import Floats, floats
from chorda._scs_file import data_file
from chorda._scs_settings import SOLVE_SETTINGS, check_settings, own_settings
from chorda._solution import Solution
from chorda._solver import Solver

__version__ = "3.4.0"  # of the interface, which callers test for
__sizeof_int__ = 8
__sizeof_float__ = 8

INFEASIBLE_INACCURATE = -7
UNBOUNDED_INACCURATE = -6
SIGINT = -5
FAILED = -4
INDETERMINATE = -3
INFEASIBLE = -2
UNBOUNDED = -1
UNFINISHED = 0
SOLVED = 1
SOLVED_INACCURATE = 2

# What SCS reports of its own inner workings.
_UNTIMED = ("lin_sys_time", "cone_time", "accel_time")
_UNCOUNTED = ("scale_updates", "rejected_accel_steps", "accepted_accel_steps")
_ACCELERATION = dict.fromkeys(
    (
        "iter",
        "n_accept",
        "n_reject_lapack",
        "n_reject_rank0",
        "n_reject_nonfinite",
        "n_reject_weight_cap",
        "n_safeguard_reject",
        "last_rank",
    ),
    0,
) | {"last_aa_norm": math.nan, "last_regularization": 0.0}


class LinearSolver(enum.Enum):
    """SCS's choices. Chorda takes any of them, and makes its own."""

    AUTO = "auto"
    QDLDL = "qdldl"
    CPU_INDIRECT = "cpu_indirect"
    MKL = "mkl"
    ACCELERATE = "accelerate"
    CPU_DENSE = "cpu_dense"
    GPU_INDIRECT = "gpu_indirect"
    CUDSS = "cudss"


class SCS:
    """A problem with its set-up. Threads that share one take turns."""

    def __init__(self, data: Mapping[str, Any], cone: Mapping[str, Any], **settings: Any) -> None:
        started = time.perf_counter()
        LinearSolver(settings.pop("linear_solver", "auto"))
        check_settings(settings)
        self._settings = settings
        self._data = _checked_data(data, cone)
        self._solver = Solver(self._data, _checked_cone(cone), **own_settings(settings))
        if path := settings.get("write_data_filename"):
            _core.write_file(os.fsencode(path), data_file(__version__, self._data, cone, settings))
        self._lock = threading.Lock()
        self._copy_seconds = time.perf_counter() - started

    def solve(
        self, warm_start: bool = True, x: Any = None, y: Any = None, s: Any = None
    ) -> dict[str, Any]:
        """Return `x`, `y`, `s` and `info`. It starts from the last answer, or the given one."""
        for name, start in (("x", x), ("y", y), ("s", s)):
            if warm_start and start is not None:
                _checked_vector(start, name)
        with self._lock:
            log = print if self._settings.get("verbose", True) else None
            solution = self._solver.solve(warm_start, x, y, s, log=log)
            if path := self._settings.get("log_csv_filename"):
                header = "iter,time,pobj,dobj,res_pri,res_dual,gap"
                np.savetxt(path, solution.history, "%.17g", ",", header=header, comments="")
            return self._result(solution)

    def update(self, b: Any = None, c: Any = None, **settings: Any) -> None:
        """Replace b, c, or settings that play no part in the set-up. A refusal changes nothing."""
        check_settings(settings)
        if fixed := sorted(settings.keys() - SOLVE_SETTINGS):
            raise ValueError(f"{', '.join(fixed)} cannot be changed; create a new SCS object")
        given = {"b": b, "c": c}
        vectors = {k: _checked_vector(v, k) for k, v in given.items() if v is not None}
        with self._lock:
            if vectors:
                self._solver.update(**vectors)
            self._data |= vectors
            self._settings |= settings
            self._solver.set(**own_settings(self._settings))

    def _result(self, solution: Solution) -> dict[str, Any]:
        a, p, b, c = (self._data[key] for key in "APbc")
        x, y, s = solution.x, solution.y, solution.s
        px = np.zeros_like(x) if p is None else p @ x + p.T @ x - p.diagonal() * x
        finite = np.isfinite(b)
        ax, aty, cx, by = a @ x, a.T @ y, float(c @ x), float(b[finite] @ y[finite])
        # The residuals are SCS's: absolute, and in the largest entry.
        info = solution.info | {
            "res_pri": _largest((ax + s)[finite] - b[finite]),
            "res_dual": _largest(px + aty + c),
            "gap": abs(float(x @ px) + cx + by),
            "comp_slack": abs(float(s[finite] @ y[finite])),
            "res_infeas": _largest(aty) / -by if by < 0 else math.nan,
            "res_unbdd_a": _largest((ax + s)[finite]) / -cx if cx < 0 else math.nan,
            "res_unbdd_p": _largest(px) / -cx if cx < 0 else math.nan,
            "setup_time": 1000 * (self._copy_seconds + solution.setup_seconds),
            "scale": float(self._settings.get("scale", 0.1)),
            "lin_sys_solver": f"chorda-{solution.method}",
            "aa_stats": dict(_ACCELERATION),
        }
        info |= dict.fromkeys(_UNTIMED, 0.0) | dict.fromkeys(_UNCOUNTED, 0)
        if solution.status == "stalled" or (solution.status == "optimal" and solution.faces):
            info |= _short_of_an_optimum(solution)
        if solution.status == "primal_infeasible":
            x, s = np.full_like(x, math.nan), np.full_like(s, math.nan)
        if solution.status == "dual_infeasible":
            y = np.full_like(y, math.nan)
        if info["status_val"] in (INFEASIBLE, UNBOUNDED):
            info |= dict.fromkeys(("res_pri", "res_dual", "gap", "comp_slack"), math.nan)
        return {"x": x, "y": y, "s": s, "info": info}


def solve(data: Mapping[str, Any], cone: Mapping[str, Any], **settings: Any) -> dict[str, Any]:
    """Solve once. `data` may hold a start under `x`, `y` and `s`."""
    return SCS(data, cone, **settings).solve(True, data.get("x"), data.get("y"), data.get("s"))


def _short_of_an_optimum(solution: Solution) -> dict[str, Any]:
    """On a face only one of y and s is in its cone, which SCS's `solved` would not allow."""
    if not solution._is_close:
        return {}
    reason = "on a face" if solution.status == "optimal" else "stalled"
    return {"status": f"solved (inaccurate - {reason})", "status_val": SOLVED_INACCURATE}


def _largest(values: Floats) -> float:
    return float(np.max(np.abs(values), initial=0.0))


def _checked_vector(values: Any, name: str) -> Floats:
    if sparse.issparse(values):
        return floats(values, name)
    if not isinstance(values, np.ndarray) or values.ndim != 1 or values.dtype.kind != "f":
        raise TypeError(f"{name} must be a one-dimensional numpy array of floats")
    return values.astype(np.float64)


def _checked_data(data: Mapping[str, Any], cone: Mapping[str, Any]) -> dict[str, Any]:
    """Return copies, with only the upper triangle of P. Callers match the start of each message."""
    if not data or not cone:
        raise ValueError("Missing data or cone information")
    if missing := [key for key in "bcA" if key not in data]:
        raise ValueError(f"Missing {'A' if missing == ['A'] else 'one of b, c'} in the data")
    if any(data[key] is None for key in "Abc"):
        raise ValueError("Incomplete data: A, b and c cannot be None")
    checked: dict[str, Any] = {key: _checked_vector(data[key], key) for key in "bc"} | {"P": None}
    m, n = checked["b"].size, checked["c"].size
    for key, shape in (("A", (m, n)), ("P", (n, n))):
        if (matrix := data.get(key)) is None:
            continue
        if not sparse.issparse(matrix) or matrix.dtype.kind != "f":
            raise TypeError(f"{key} must be a sparse matrix of floats")
        if matrix.format != "csc":
            warnings.warn(f"Converting {key} to a CSC matrix", stacklevel=3)
        if matrix.shape != shape:
            raise ValueError(f"{key} has the shape {matrix.shape}, but b and c need {shape}")
        checked[key] = sparse.triu(matrix, format="csc") if key == "P" else matrix.tocsc(copy=True)
    return checked


def _checked_cone(cone: Mapping[str, Any]) -> Mapping[str, Any]:
    if cone.get("f"):
        warnings.warn("the 'f' cone field is now 'z'", DeprecationWarning, stacklevel=3)
    for key in ("q", "s", "cs"):
        if cone.get(key) is not None and np.any(np.asarray(cone[key]) < 0):
            raise ValueError(f"Invalid value for cone field {key!r}: a size is negative")
    if np.size(cone.get("bl", ())) != np.size(cone.get("bu", ())):
        raise ValueError("the box has bu different dimension from bl")
    return cone
