"""The settings of `chorda.scs`: SCS's names and ranges, and what each means to Chorda."""

import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any

SOLVE_SETTINGS = {
    "max_iters",
    "eps_abs",
    "eps_rel",
    "eps_infeas",
    "alpha",
    "time_limit_secs",
    "verbose",
    "log_csv_filename",
}
OWN = {"method", "threads", "chordal", "presolve", "kkt", "seed"}
# The last six chose the linear solver before SCS 3.3.
SWITCHES = {
    "verbose",
    "normalize",
    "adaptive_scale",
    "adaptive_diag_scale",
    "acceleration_type_1",
    "use_indirect",
    "gpu",
    "cudss",
    "mkl",
    "apple_ldl",
    "dense",
}
PATHS = {"write_data_filename", "log_csv_filename"}
WHOLE = {"max_iters", "acceleration_lookback", "acceleration_interval"}

Range = tuple[str, Callable[[float], bool]]
POSITIVE: Range = ("positive and finite", lambda value: 0 < value < math.inf)
NONNEGATIVE: Range = ("nonnegative", lambda value: value >= 0)
RANGES: dict[str, Range] = {
    "max_iters": POSITIVE,
    "scale": POSITIVE,
    "rho_x": POSITIVE,
    "alpha": ("in (0, 2)", lambda value: 0 < value < 2),
    "eps_abs": NONNEGATIVE,
    "eps_rel": NONNEGATIVE,
    "eps_infeas": NONNEGATIVE,
    "time_limit_secs": NONNEGATIVE,
    "acceleration_lookback": NONNEGATIVE,
    "acceleration_interval": POSITIVE,
    "acceleration_regularization": ("nonnegative and finite", lambda value: 0 <= value < math.inf),
    "acceleration_relaxation": ("in [0, 2]", lambda value: 0 <= value <= 2),
}
# SCS takes any tolerance from zero to infinity.
LEAST_TOLERANCE = 1e-14
LARGEST_TOLERANCE = 0.5


def check_settings(settings: Mapping[str, Any]) -> None:
    """Raise what SCS raises: TypeError for a name or a type, and ValueError for a range."""
    for name, value in settings.items():
        if name in RANGES:
            kind = "an integer" if name in WHOLE else "a real number"
            if not isinstance(value, numbers.Integral if name in WHOLE else numbers.Real):
                raise TypeError(f"{name} must be {kind}, not {value!r}")
            words, holds = RANGES[name]
            if not holds(float(value)):
                raise ValueError(f"{name} must be {words}, not {value!r}")
        elif name not in OWN | SWITCHES | PATHS:
            raise TypeError(f"SCS has no setting {name!r}")


def own_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out SCS's tuning. It allows the sum of its two tolerances, so one may be zero."""
    given = [settings.get(name, 1e-4) for name in ("eps_abs", "eps_rel")]
    tolerance = min((value for value in given if value > 0), default=0)
    return {name: value for name, value in settings.items() if name in OWN} | {
        "tolerance": min(max(tolerance, LEAST_TOLERANCE), LARGEST_TOLERANCE),
        "max_iterations": settings.get("max_iters", 100_000),
        "time_limit": settings.get("time_limit_secs") or math.inf,
    }
