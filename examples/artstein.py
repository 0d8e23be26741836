"""A control Lyapunov function for Artstein's circles, which have no smooth one, and its feedback.

Usage: python artstein.py [PICTURE.png]
"""

import sys
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from chorda import lyapunov


def dynamics(x: Any, u: float) -> Any:
    return u * np.array([x[1] ** 2 - x[0] ** 2, -2 * x[0] * x[1]])


def lipschitz(lower: Any, upper: Any) -> float:
    """The Jacobian is 2|x| times a rotation."""
    return 2 * float(np.hypot(*np.maximum(-lower, upper)))


problem = lyapunov.Problem(dynamics, inputs=[-1, 1], lipschitz=lipschitz)
function = lyapunov.solve(problem, guess=lambda x: np.sign(x[0])).function
print(function.verdict)

figure = Figure(figsize=(7, 6), layout="constrained")
axes = function.plot(figure.subplots())
descended = True
for start in [(0.02, 0.4), (-0.02, 0.3), (-0.02, -0.4), (0.7, -0.3), (-0.8, 0.2)]:
    path = [np.array(start)]
    while np.hypot(*path[-1]) > problem.hole_radius and len(path) < 10_000:
        path.append(path[-1] + 0.01 * dynamics(path[-1], function.feedback(path[-1])))
    descended &= len(path) < 10_000 and bool(np.all(np.diff([function(x) for x in path]) < 0))
    axes.plot(*np.transpose(path), color="white", marker="o", markevery=[0])

picture = sys.argv[1] if len(sys.argv) > 1 else "artstein.png"
figure.savefig(picture)
print(f"V fell at every step of every closed loop: {descended}. The plot is in {picture}")
raise SystemExit(0 if function.verdict.verified and descended else 1)
