"""Distance to two nearly tangent half-spaces (Tran-Dinh and Cevher, 4.40)."""

from typing import Any

import numpy as np

from chorda import composite as co
from experiments._report import Report


def run(report: Report) -> None:
    normals = [np.repeat([1e-4, -1], 500), np.repeat([0.0, 1], 500)]
    first, second = (normal / np.linalg.norm(normal) for normal in normals)

    def support(ray: Any) -> co.Function:
        return co.prox_function(lambda _: 0, lambda x, _: np.clip(ray @ x, 0, 1) * ray)

    for method in ("sama", "sadmm", "admm"):
        distances: list[float] = []
        step: dict[str, Any] = {"dual_step": 1} if method == "admm" else {"primal_step": 1}
        counts = [10, 30, 100, 300, 1000]
        for count in counts:
            pieces = None, support(first), support(second), co.identity(1000, -1)
            y = co.minimize(
                *pieces,
                method=method,
                tolerance=1e-300,
                max_iterations=count,
                start_y=np.ones(1000),
                **step,
            ).y
            distances.append(max(first @ y, 0) + max(second @ y, 0))
        print(method, *(f"{distance:.1e}" for distance in distances))
        report.curve("distance", "iteration", method, counts, distances)
