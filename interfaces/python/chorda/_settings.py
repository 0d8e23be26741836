"""Translates keyword arguments, SCS's among them, into the library's named settings."""

import math
import numbers
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from chorda._core import Error

TOLERANCES = ("tolerance", "tol", "eps", "eps_abs", "eps_rel")
SCS_TUNING = {
    "acceleration_interval",
    "acceleration_lookback",
    "adaptive_scale",
    "alpha",
    "eps_infeas",
    "normalize",
    "rho_x",
    "scale",
}


def named_settings(settings: Mapping[str, Any]) -> dict[str, float | str]:
    """Leave out what is None. The library checks the names and the ranges."""
    named = {name: _value(name, value) for name, value in settings.items() if value is not None}
    if ignored := sorted(named.keys() & SCS_TUNING):
        warnings.warn(f"Chorda ignores SCS's tuning: {', '.join(ignored)}", stacklevel=3)
        named = {name: value for name, value in named.items() if name not in ignored}
    # SCS allows the sum of its two tolerances, so one of them may be zero.
    if tolerances := [named.pop(name) for name in TOLERANCES if name in named]:
        named["tolerance"] = min((value for value in tolerances if value != 0), default=0.0)
    if "max_iters" in named:
        named["max_iterations"] = named.pop("max_iters")
    if "time_limit_secs" in named:
        named["time_limit"] = named.pop("time_limit_secs") or math.inf
    return named


def _value(name: str, value: Any) -> float | str:
    if isinstance(value, numbers.Real | np.bool_):
        return float(value)
    if isinstance(value, str):
        return value
    raise Error(f"the setting {name} is {value!r}, but it takes a number or a name")
