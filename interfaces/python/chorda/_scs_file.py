"""The binary file of a problem and its settings that SCS's `run_from_file` reads."""

import struct
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from chorda._arrays import cone_arrays

# In the file's order, with SCS's defaults, whose types are those of the fields.
SETTINGS = {
    "normalize": 1,
    "scale": 0.1,
    "rho_x": 1e-6,
    "max_iters": 1_000_000,
    "eps_abs": 1e-4,
    "eps_rel": 1e-4,
    "eps_infeas": 1e-7,
    "alpha": 1.5,
    "verbose": 1,
    "warm_start": 0,
    "acceleration_lookback": 10,
    "acceleration_interval": 5,
    "acceleration_type_1": 1,
    "acceleration_regularization": 1e-8,
    "acceleration_relaxation": 1.0,
    "adaptive_scale": 1,
}
LATER_SETTINGS = {"time_limit_secs": 0.0, "adaptive_diag_scale": 1}
EXTENSION = struct.pack("=II", int.from_bytes(b"SCSE", "big"), 2)
SPECTRAL_KINDS = 4


def data_file(
    version: str, data: Mapping[str, Any], cone: Mapping[str, Any], settings: Mapping[str, Any]
) -> bytes:
    """Take data that have had their checks."""
    return b"".join(_pieces(version.encode(), data, cone_arrays(cone), settings))


def _pieces(
    version: bytes, data: Mapping[str, Any], cone: Mapping[str, Any], settings: Mapping[str, Any]
) -> Iterator[bytes]:
    yield struct.pack("=III", 8, 8, len(version)) + version
    box_rows = cone["bl"].size + 1 if cone["bl"].size else 0
    yield _whole(cone["z"], cone["l"], box_rows) + _real(cone["bl"], cone["bu"])
    yield _whole(cone["q"].size, cone["q"], cone["s"].size, cone["s"], cone["ep"], cone["ed"])
    yield _whole(cone["p"].size) + _real(cone["p"])
    yield _whole(data["A"].shape) + _real(data["b"], data["c"]) + _matrix(data["A"])
    yield _whole(0) if data["P"] is None else _whole(1) + _matrix(data["P"])
    yield from _values(SETTINGS, settings)
    yield EXTENSION + _whole(cone["cs"].size, cone["cs"], [0] * SPECTRAL_KINDS)
    yield from _values(LATER_SETTINGS, settings)


def _values(defaults: Mapping[str, float], settings: Mapping[str, Any]) -> Iterator[bytes]:
    for name, default in defaults.items():
        yield (_whole if isinstance(default, int) else _real)(settings.get(name, default))


def _matrix(matrix: Any) -> bytes:
    ordered = matrix.sorted_indices()
    return _whole(ordered.shape, ordered.indptr) + _real(ordered.data) + _whole(ordered.indices)


def _whole(*items: Any) -> bytes:
    return b"".join(np.asarray(item, np.int64).tobytes() for item in items)


def _real(*items: Any) -> bytes:
    return b"".join(np.asarray(item, np.float64).tobytes() for item in items)
