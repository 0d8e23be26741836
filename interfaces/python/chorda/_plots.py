"""Pictures of a block's cliques and of a solve's convergence. They need Matplotlib."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from chorda._models import Model, as_problem
from chorda._problem import Sparsity
from chorda._solution import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_PIXELS = 600
CLIQUE_COLOURS = (
    (0.65, 0.81, 0.89),
    (0.99, 0.75, 0.44),
    (0.70, 0.87, 0.54),
    (0.98, 0.60, 0.60),
    (0.79, 0.70, 0.84),
)


def plot_sparsity(
    problem: Model, block: int = 0, *, reorder: bool = True, axes: "Axes | None" = None
) -> "Axes":
    """Draw a PSD block's nonzeros in black over its cliques, each in a colour.

    With `reorder` the rows come in the order of elimination, which keeps each clique together.
    """
    sparsity = as_problem(problem).sparsity(block)
    order = sparsity.pattern.shape[0]
    place = _elimination_places(sparsity) if reorder else np.arange(order)
    pixels = min(order, MOST_PIXELS)
    pixel = place * pixels // max(order, 1)

    image = np.ones((pixels, pixels, 3))
    for number, clique in enumerate(sparsity.cliques):
        lines = np.unique(pixel[clique])
        image[np.ix_(lines, lines)] = CLIQUE_COLOURS[number % len(CLIQUE_COLOURS)]
    rows, columns = pixel[sparsity.pattern.row], pixel[sparsity.pattern.col]
    image[rows, columns] = image[columns, rows] = 0

    axes = axes or _new_axes()
    axes.imshow(image, extent=(-0.5, order - 0.5, order - 0.5, -0.5))
    count, largest = len(sparsity.cliques), max(map(len, sparsity.cliques))
    split = f"{count} cliques of order up to {largest}" if count > 1 else "kept whole"
    axes.set_title(f"Block of order {order}: {split}")
    axes.set_xlabel("column, in the order of elimination" if reorder else "column")
    return axes


def plot_convergence(
    solution: Solution, *, against_time: bool = False, axes: "Axes | None" = None
) -> "Axes":
    """Draw the two residuals and the gap, as the engine estimated them along the way."""
    axes = axes or _new_axes()
    horizontal = "seconds" if against_time else "iteration"
    for name in ("primal_residual", "dual_residual", "gap"):
        values = solution.history[name]
        shown = np.where(values > 0, values, np.nan)
        axes.plot(solution.history[horizontal], shown, label=name.replace("_", " "))
    axes.set(yscale="log", xlabel=horizontal, ylabel="relative error")
    axes.set_title(f"{solution.method}: {solution.status} after {solution.iterations} steps")
    axes.grid(alpha=0.3)
    axes.legend()
    return axes


def _elimination_places(sparsity: Sparsity) -> NDArray[Any]:
    """Sort the vertices by the last clique that holds them."""
    last_clique = np.zeros(sparsity.pattern.shape[0], dtype=int)
    for number, clique in enumerate(sparsity.cliques):
        last_clique[clique] = number
    return np.argsort(np.argsort(last_clique, kind="stable"))


def _new_axes() -> "Axes":
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]
