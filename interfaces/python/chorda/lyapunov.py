"""Piecewise affine control Lyapunov functions of planar systems, and their feedback laws.

The arguments are those of chorda/lyapunov.hpp. Only a function whose verdict is `verified` is a
certificate.
"""

import os
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from chorda._arrays import Floats, Integers, Path, floats, integers
from chorda._core import Error
from chorda._core import lyapunov as _native
from chorda._options import Options
from chorda._plots import _new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = [
    "Function",
    "Mesh",
    "Problem",
    "Result",
    "Verdict",
    "check",
    "graded_mesh",
    "solve",
    "write_mps",
]


@dataclass(frozen=True)
class Mesh:
    """A row of two coordinates per vertex, and of three vertices, from 0, per triangle."""

    vertices: Floats
    triangles: Integers


def graded_mesh(extent: Any = (1, 1), cells: int = 8, levels: int = 5) -> Mesh:
    """The rectangle |x_i| <= extent_i. Each level halves the cells in the last one's inner half."""
    vertices, triangles = _native.graded_mesh(_pair(extent, "the extent"), cells, levels)
    return Mesh(np.array(vertices), np.array(triangles))


@dataclass(frozen=True)
class Problem:
    """dx/dt = dynamics(x, u), where u is one of the inputs: a number, or a row.

    `lipschitz` is a Lipschitz constant of the dynamics in x, or a function that gives one for the
    box with the corners (lower, upper). The proof rests on it.
    """

    dynamics: Callable[[Floats, Any], Any]
    inputs: Any
    lipschitz: float | Callable[[Floats, Floats], float]
    mesh: Mesh = field(default_factory=graded_mesh)
    hole_radius: float = 0.05


@dataclass(frozen=True)
class Verdict:
    """If verified, V can be made to fall at the rate `decrease` from below `outer_level`."""

    verified: bool
    flaw: str
    decrease: float
    inner_level: float
    outer_level: float


class Function:
    """What `solve` and `check` return. Call it for V(x)."""

    def __init__(self, native: Any, system: "_System") -> None:
        self._native, self._input = native, system.input_of
        self.mesh = Mesh(np.array(system.vertices), np.array(system.triangles))
        self.values: Floats = native.values()
        self.verdict = Verdict(*native.verdict())

    def __call__(self, x: Any) -> float:
        return float(self._native.value(_pair(x, "the state")))

    def feedback(self, x: Any) -> Any:
        """The input that makes V fall at x."""
        return self._input(self._native.feedback(_pair(x, "the state")))

    def write_csv(self, path: Path) -> None:
        """Write the columns x1, x2 and V, with a line per vertex."""
        self._native.write_csv(os.fsencode(path))

    def plot(self, axes: "Axes | None" = None) -> "Axes":
        """Draw V over the mesh and, if it is verified, the two levels between which it falls."""
        axes = axes or _new_axes()
        from matplotlib.tri import Triangulation

        x1, x2 = self.mesh.vertices.T
        grid = Triangulation(x1, x2, self.mesh.triangles)
        axes.figure.colorbar(axes.tricontourf(grid, self.values, levels=20), label="V")
        axes.triplot(grid, color="white", linewidth=0.2, alpha=0.5)
        if self.verdict.verified:
            levels = [self.verdict.inner_level, self.verdict.outer_level]
            axes.tricontour(grid, self.values, levels=levels, colors="red")
        title = "verified: the feedback lowers V between the red lines"
        axes.set(xlabel="x1", ylabel="x2", title=title if self.verdict.verified else "not verified")
        return axes


@dataclass(frozen=True)
class Result:
    """The best function that was found, and the program's slacks e1 and e2. Read its verdict."""

    function: Function
    decrease_slack: float
    slope_slack: float
    hint: str
    seconds: float


def check(problem: Problem, values: Any) -> Function:
    """Judge the function with these values at the mesh's vertices."""
    system = _System(problem)
    return Function(_native.check(system, floats(values, "the values")), system)


def solve(
    problem: Problem,
    *,
    guess: Callable[[Floats], Any] | None = None,
    max_slope: float = 4,
    min_slope: float = 0.1,
    decrease: float = 0.1,
    optimize: bool = False,
    time_limit: float = 60,
    threads: int = 0,
    verbose: bool = False,
) -> Result:
    """Search the mixed-integer program, starting from a guessed feedback if there is one."""
    system = _System(problem, guess)
    options = Options(time_limit=time_limit, threads=threads, verbose=verbose)
    found, *figures = _native.solve(system, (max_slope, min_slope, decrease), optimize, options)
    return Result(Function(found, system), *figures)


def write_mps(
    problem: Problem,
    path: Path,
    *,
    max_slope: float = 4,
    min_slope: float = 0.1,
    decrease: float = 0.1,
) -> None:
    """Write the whole program in free MPS format. The column V<k> is the value at vertex k."""
    _native.write_mps(_System(problem), (max_slope, min_slope, decrease), os.fsencode(path))


class _System:
    """A problem as the compiled module reads it."""

    def __init__(self, problem: Problem, guess: Callable[[Floats], Any] | None = None) -> None:
        self._problem = problem
        if not isinstance(problem.inputs, Collection):
            raise Error(f"the inputs must be a list, not {type(problem.inputs).__name__}")
        self.inputs = [floats(u, "an input").tolist() for u in problem.inputs]
        scalar = all(np.ndim(u) == 0 for u in problem.inputs)
        self.input_of: Callable[[list[float]], Any] = (lambda u: u[0]) if scalar else np.array
        self.vertices = _table(problem.mesh.vertices, 2, floats, "the mesh's vertices")
        self.triangles = _table(problem.mesh.triangles, 3, integers, "the mesh's triangles")
        self.hole_radius = float(problem.hole_radius)
        self.guess = guess and (lambda x: floats(guess(np.array(x)), "the guessed input"))

    def dynamics(self, x: list[float], u: list[float]) -> Any:
        return _pair(self._problem.dynamics(np.array(x), self.input_of(u)), "the velocity")

    def lipschitz(self, lower: list[float], upper: list[float]) -> float:
        bound = self._problem.lipschitz
        return float(bound(np.array(lower), np.array(upper)) if callable(bound) else bound)


def _pair(values: Any, name: str) -> Any:
    pair = floats(values, name)
    if pair.size != 2:
        raise Error(f"{name} holds {pair.size} numbers, but it takes two")
    return pair.tolist()


def _table(rows: Any, width: int, convert: Callable[[Any, str], Any], name: str) -> Any:
    if np.shape(rows)[1:] != (width,):
        raise Error(f"{name} have the shape {np.shape(rows)}, but they take {width} columns")
    return convert(np.ravel(rows), name).reshape(-1, width).tolist()
