"""A CVXPY model as a `Problem`, with the way back from its rows to the model's constraints."""

from typing import Any

import cvxpy
import numpy as np
from cvxpy import settings as keys
from numpy.typing import NDArray

from chorda._arrays import Floats
from chorda._cvxpy import CHORDA, marked_solution, problem_of
from chorda._problem import Problem
from chorda._solution import Solution


class CompiledModel:
    def __init__(self, model: Any, *, quadratic: bool = True) -> None:
        self._model = model
        data, self._chain, self._inverse = model.get_problem_data(
            solver=CHORDA(), solver_opts={} if quadratic else {"use_quad_obj": False}
        )
        dims = data[CHORDA.DIMS]
        self._sizes = [1] * (dims.zero + dims.nonneg) + list(dims.soc)
        self._sizes += [n * (n + 1) // 2 for n in dims.psd] + [3] * (dims.exp + len(dims.p3d))
        self.first_rows: list[int] = np.cumsum([0, *self._sizes])[:-1].tolist()
        self.equations = dims.zero
        self._rows, self._variables = data[keys.A].shape
        problem = problem_of(data, float(self._inverse[-1][keys.OFFSET]))
        maximizes = isinstance(model.objective, cvxpy.Maximize)
        self.problem = Problem(problem._core.as_maximization()) if maximizes else problem

    def last_solution(self) -> Solution | None:
        """Return the model's last answer, if Chorda gave it for this same form."""
        found = getattr(self._model.solver_stats, "extra_stats", None)
        fits = isinstance(found, Solution) and found._answer.problem().rows == self._rows
        return found if fits else None

    def places(self) -> dict[int, tuple[Any, tuple[int, ...] | None]]:
        """Map first rows to the model's constraints, and to the entry of an elementwise one.

        CVXPY tells only where multipliers go. So each bit of the rows' numbers is sent back as one.
        """
        sizes, firsts = self._sizes, self.first_rows
        numbers = np.repeat(np.arange(1, len(sizes) + 1), sizes)
        weights = np.random.default_rng(0).uniform(1, 2, self._rows)
        found: dict[int, NDArray[Any]] = {}
        for bit in range(len(sizes).bit_length()):
            for key, value in self.per_constraint(weights * (numbers >> bit & 1)).items():
                marks = np.stack([np.real(value) != 0, np.imag(value) != 0]) << bit
                found[key] = found.get(key, 0) + marks
        places = {}
        for constraint in self._model.constraints:
            codes = found.get(constraint.id, np.zeros(1, int))
            for index in zip(*np.nonzero(codes), strict=True):
                is_entry = sizes[codes[index] - 1] == 1 and codes.shape[1:] == constraint.shape
                entry = tuple(map(int, index[1:])) if is_entry else None
                places[firsts[codes[index] - 1]] = constraint, entry
        return places

    def right_side_change(self, row: int, change: complex) -> dict[int, NDArray[Any]]:
        """Restate a change of an equation's b, which takes the sign that its multiplier does."""
        return self.per_constraint(np.where(np.arange(self._rows) == row, change.real, 0))

    def per_constraint(self, multipliers: Floats) -> dict[int, NDArray[Any]]:
        """Return what CVXPY makes of a vector over the rows, by the ids of the constraints."""
        solution = marked_solution(multipliers, self._variables, self._inverse[-1])
        for reduction, inverse in zip(
            self._chain.reductions[-2::-1], self._inverse[-2::-1], strict=True
        ):
            solution = reduction.invert(solution, inverse)
        return {
            key: np.asarray(value) for key, value in solution.dual_vars.items() if value is not None
        }
