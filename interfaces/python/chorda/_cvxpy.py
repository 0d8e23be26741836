"""Chorda as a CVXPY solver: `problem.solve(solver=chorda.CHORDA())`."""

from typing import Any, ClassVar, NamedTuple, SupportsIndex

import cvxpy
import numpy as np
from cvxpy import settings as keys
from cvxpy.constraints import SOC, ExpCone, NonNeg, PowCone3D, Zero
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution as CvxpySolution
from cvxpy.reductions.solution import failure_solution
from cvxpy.reductions.solvers import defines
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.conic_solvers.scs_conif import SCS
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from scipy import sparse

from chorda._core import Error
from chorda._derivative import DERIVATIVE_TOLERANCE, Derivative
from chorda._problem import Problem
from chorda._settings import named_settings
from chorda._solution import Solution
from chorda._solver import Solver

DEFAULT_TOLERANCE = 1e-5  # what CVXPY asks of SCS
STATUSES = {
    "optimal": keys.OPTIMAL,
    "primal_infeasible": keys.INFEASIBLE,
    "dual_infeasible": keys.UNBOUNDED,
    "iteration_limit": keys.USER_LIMIT,
    "time_limit": keys.USER_LIMIT,
    "interrupted": keys.USER_LIMIT,
}

# Before it had a constraint for packed matrices, CVXPY left the packing to each solver.
PACKS_MATRICES = hasattr(cvxpy.constraints, "SvecPSD")


class CHORDA(ConicSolver):  # type: ignore[misc]
    """Takes the settings of `Solver`, here or in `problem.solve`; `method` only here.

    With CVXPY's `warm_start`, a problem that is solved again keeps its set-up and its last answer.
    `problem.solver_stats.extra_stats` is the `Solution`. With `requires_grad`, the problem's
    `backward` and `derivative` work after a solve.
    """

    SUPPORTED_CONSTRAINTS: ClassVar = [Zero, NonNeg, SOC, ExpCone, PowCone3D]
    if PACKS_MATRICES:
        SUPPORTED_CONSTRAINTS.append(cvxpy.constraints.SvecPSD)
        PSD_TRIANGLE_KIND = SCS.PSD_TRIANGLE_KIND
        PSD_SQRT2_SCALING = True
    else:
        SUPPORTED_CONSTRAINTS.append(cvxpy.constraints.PSD)
        psd_format_mat = staticmethod(SCS.psd_format_mat)
    EXP_CONE_ORDER: ClassVar = [0, 1, 2]

    def __init__(self, *, requires_grad: bool = False, **settings: Any) -> None:
        super().__init__()
        self._requires_grad = requires_grad
        self._settings = named_settings(settings)

    # CVXPY drops what it has compiled, and the warm start, unless the solver equals the last one.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, CHORDA) and (other._settings, other._requires_grad) == (
            self._settings,
            self._requires_grad,
        )

    def __hash__(self) -> int:
        return hash(self.name())

    def name(self) -> str:
        return "CHORDA"

    def import_solver(self) -> None:
        """It is imported already."""

    def supports_quad_obj(self) -> bool:
        return not self._requires_grad  # CVXPY differentiates only A, b and c

    def cite(self, data: dict[str, Any]) -> str:
        return "@misc{chorda, title = {Chorda: a solver for large sparse semidefinite programs}}"

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> Solution:
        options = {name: value for name, value in solver_opts.items() if name != "use_quad_obj"}
        cache = {} if solver_cache is None else solver_cache
        try:
            settings = self._settings | named_settings(options)
            if self._requires_grad:
                settings.setdefault("tolerance", DERIVATIVE_TOLERANCE)
            cache.pop(keys.DIFFCP, None)
            solver = _prepare(problem_of(data), settings, cache.get(self.name()), warm_start)
            cache[self.name()] = _Kept(solver, set(settings))
            solver.set(verbose=verbose or bool(settings.get("verbose")))
            solution = solver.solve()
            if solution.status == "dual_infeasible":
                return _unbounded_or_infeasible(solution, data, settings)
            if self._requires_grad and solution.status == "optimal":
                maps = Derivative(solution)
                cache[keys.DIFFCP] = _Maps(
                    D=maps.forward, DT=maps.adjoint, x=maps.x, y=maps.y, s=maps.s
                )
            return solution
        except Error as error:
            raise SolverError(f"Chorda: {error}") from error

    def invert(self, solution: Solution, inverse_data: Any) -> Any:
        status = _status_of(solution)
        statistics = {
            keys.SOLVE_TIME: solution.seconds - solution.setup_seconds,
            keys.SETUP_TIME: solution.setup_seconds,
            keys.NUM_ITERS: solution.iterations,
            keys.EXTRA_STATS: solution,
        }
        if status in (keys.UNBOUNDED, keys.SOLVER_ERROR):
            return failure_solution(status, statistics)
        duals = _duals_of(solution.y, inverse_data)
        if status == keys.INFEASIBLE:
            return CvxpySolution(status, np.inf, {}, duals, statistics)
        value = solution.primal_objective + inverse_data[keys.OFFSET]
        primal = {inverse_data[self.VAR_ID]: solution.x}
        return CvxpySolution(status, value, primal, duals, statistics)


def register() -> None:
    """Add the solver to CVXPY's tables, last, so that its default choices stay."""
    solver = CHORDA()
    defines.SOLVER_MAP_CONIC[solver.name()] = solver
    for names in (
        defines.CONIC_SOLVERS,
        defines.INSTALLED_SOLVERS,
        defines.INSTALLED_CONIC_SOLVERS,
    ):
        if solver.name() not in names:
            names.append(solver.name())


def marked_solution(multipliers: Any, variables: int, inverse_data: Any) -> Any:
    """Return a solution with these multipliers, for the reductions to carry back."""
    primal = {inverse_data[CHORDA.VAR_ID]: np.zeros(variables)}
    return CvxpySolution(keys.OPTIMAL, 0.0, primal, _duals_of(multipliers, inverse_data), {})


def _duals_of(multipliers: Any, inverse_data: Any) -> Any:
    constraints = inverse_data[CHORDA.EQ_CONSTR] + inverse_data[CHORDA.NEQ_CONSTR]
    extract = extract_dual_value if PACKS_MATRICES else SCS.extract_dual_value
    return get_dual_values(multipliers, extract, constraints)


class _Maps(dict[str, Any]):
    """What CVXPY's `backward` and `derivative` look for. A copy of the problem starts without."""

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        return dict, ()


class _Kept(NamedTuple):
    """The last solver of a CVXPY problem. A copy of the problem starts without one."""

    solver: Solver
    setting_names: set[str]

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        return tuple, ()


def _prepare(
    problem: Problem, settings: dict[str, Any], cached: _Kept | None, warm_start: bool
) -> Solver:
    """Reuse the last solver, unless it has a setting that this call does not name."""
    if not warm_start or not cached or not cached.setting_names <= settings.keys():
        return _new_solver(problem, settings)
    solver = cached.solver
    solver.set(**settings)
    solver.load(problem)
    return solver


def _new_solver(problem: Problem, settings: dict[str, Any]) -> Solver:
    solver = Solver(problem, **settings)
    solver._session.promise(DEFAULT_TOLERANCE)
    return solver


def _unbounded_or_infeasible(
    ray: Solution, data: dict[str, Any], settings: dict[str, Any]
) -> Solution:
    """Look for a proof that the constraints cannot be met, which a ray of x does not rule out."""
    constraints = problem_of(data | {keys.C: np.zeros_like(data[keys.C]), keys.P: None})
    left = {"time_limit": max(0.0, settings.get("time_limit", np.inf) - ray.seconds)}
    other = _new_solver(constraints, settings | left).solve()
    return other if other.status == "primal_infeasible" else ray


def problem_of(data: dict[str, Any], constant: float = 0) -> Problem:
    dims = data[ConicSolver.DIMS]
    p = data.get(keys.P)
    return Problem.from_data(
        {
            "A": data[keys.A],
            "b": data[keys.B],
            "c": data[keys.C],
            "constant": constant,
            "P": None if p is None else sparse.triu(p + p.T) / 2,
        },
        {"z": dims.zero, "l": dims.nonneg, "q": dims.soc, "s": dims.psd}
        | {"ep": dims.exp, "p": dims.p3d},
    )


def _status_of(solution: Solution) -> Any:
    if solution.status in STATUSES:
        return STATUSES[solution.status]
    return keys.OPTIMAL_INACCURATE if solution._is_close else keys.SOLVER_ERROR
