"""Chorda solves large sparse semidefinite and conic programs.

    min x'Px/2 + c'x   subject to   Ax + s = b,  s in a product of cones

`solve` and `Solver` take SCS's dictionaries, `read` takes files, and `CHORDA` is for CVXPY.
"""

from typing import TYPE_CHECKING, Any

from chorda._conflicts import Conflict, explain
from chorda._core import Error
from chorda._core import version as __version__
from chorda._derivative import NotDifferentiableWarning, solve_and_derivative
from chorda._factors import factor
from chorda._models import info, write
from chorda._plots import plot_convergence, plot_sparsity
from chorda._power_flow import PowerFlow, power_flow
from chorda._problem import Problem, Sparsity, read
from chorda._proofs import Proof, Rounding, prove, round_signs
from chorda._solution import Progress, Solution
from chorda._solver import Solver, solve
from chorda._streams import StreamedSolution, solve_streamed

if TYPE_CHECKING:
    from chorda._cvxpy import CHORDA as CHORDA

# CHORDA is left out, so that `from chorda import *` works without CVXPY.
__all__ = [
    "Conflict",
    "Error",
    "NotDifferentiableWarning",
    "PowerFlow",
    "Problem",
    "Progress",
    "Proof",
    "Rounding",
    "Solution",
    "Solver",
    "Sparsity",
    "StreamedSolution",
    "__version__",
    "explain",
    "factor",
    "info",
    "plot_convergence",
    "plot_sparsity",
    "power_flow",
    "prove",
    "read",
    "register_cvxpy",
    "register_picos",
    "round_signs",
    "solve",
    "solve_and_derivative",
    "solve_streamed",
    "write",
]


def register_cvxpy() -> None:
    """Let CVXPY take `solver="CHORDA"`."""
    from chorda._cvxpy import register

    register()


def register_picos() -> None:
    """Let PICOS take `solver="chorda"`, with Chorda's settings under `chorda_params`."""
    from chorda._picos import register

    register()


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Import CVXPY only when it is needed: it is optional, and slow to load."""
        if name == "CHORDA":
            from chorda._cvxpy import CHORDA

            return CHORDA
        raise AttributeError(f"module 'chorda' has no attribute {name!r}")
