"""Takes a problem in any form: a `Problem`, a file, or a CVXPY model."""

import json
import os
import warnings
from typing import Any, TypeAlias

from chorda._arrays import Path
from chorda._problem import Problem, read

Model: TypeAlias = Any
"""A `Problem`, the path of a file, or a `cvxpy.Problem`."""


def is_cvxpy(model: object) -> bool:
    return any(kind.__module__.startswith("cvxpy.") for kind in type(model).__mro__)


def as_problem(model: Model, *, quadratic: bool = True) -> Problem:
    """Without `quadratic`, CVXPY writes a quadratic objective as a cone."""
    if isinstance(model, Problem):
        return model
    if isinstance(model, str | os.PathLike):
        return read(model)
    if not is_cvxpy(model) or not hasattr(model, "get_problem_data"):
        raise TypeError(
            f"expected a chorda.Problem, a path or a cvxpy.Problem, not {type(model).__name__}"
        )
    from chorda._cvxpy_model import CompiledModel

    return CompiledModel(model, quadratic=quadratic).problem


def info(model: Model, presolve: str = "on") -> dict[str, Any]:
    """Return the sizes, cones and cliques that `chorda info --json` prints."""
    return dict(json.loads(as_problem(model)._core.facts(presolve)))


def write(model: Model, path: Path) -> None:
    """Write SDPA, SeDuMi or CBF, by the path's ending. A warning tells how the file differs."""
    for note in as_problem(model, quadratic=False)._core.write(os.fsencode(path)):
        warnings.warn(f"{os.fspath(path)}: {note}", stacklevel=2)
