"""Find a source from ten ranges, two of which took a detour. Least squares is led astray.

Usage: python localization.py [PICTURE.png]
"""

import sys
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from scipy.optimize import least_squares

from chorda import majorization

random = np.random.default_rng(1)
anchors = random.uniform(-10, 10, size=(10, 2))
source = np.array([2.0, -1.0])
ranges = np.linalg.norm(anchors - source, axis=1)
ranges[:2] += (5, 4)

# A stationary point may be a local minimum, so start from every anchor too.
problem = majorization.localization(anchors, ranges)
results = [majorization.solve(replace(problem, start=x)) for x in (problem.start, *anchors)]
result = min(results, key=lambda found: found.objective)
fitted = least_squares(lambda x: np.linalg.norm(anchors - x, axis=1) - ranges, result.x).x
miss = np.linalg.norm(result.x - source)
print(f"{result.status} after {result.moves} moves, {miss:.1e} from the source")
print(f"least squares is {np.linalg.norm(fitted - source):.2f} from it")

figure = Figure(figsize=(6, 6), layout="constrained")
axes = figure.add_subplot(xlim=(-12, 12), ylim=(-12, 12), aspect=1, title="Outliers are red")
for number, (anchor, radius) in enumerate(zip(anchors, ranges, strict=True)):
    axes.add_patch(Circle(anchor, radius, fill=False, color="red" if number < 2 else "lightgrey"))
axes.plot(*anchors.T, "k^", label="anchors")
axes.plot(*result.x, "o", label="majorization")
axes.plot(*fitted, "x", label="least squares")
axes.legend()

picture = sys.argv[1] if len(sys.argv) > 1 else "localization.png"
figure.savefig(picture)
print(f"The plot is in {picture}")
raise SystemExit(0 if result.status == "stationary" and miss < 1e-6 else 1)
