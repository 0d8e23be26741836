"""Times Poisson deblurring with total variation against PyProximal, to the same objective."""

import argparse
import contextlib
import time
from typing import Any

import numpy as np
import pylops
import pyproximal
from scipy import ndimage, special

from chorda import composite

WEIGHT = 0.05
MOST_STEPS = 20_000


class ReachedError(Exception):
    """Ends PyProximal's loop."""


class Poisson(pyproximal.ProxOperator):  # type: ignore[misc]
    """PyProximal has no such function of its own."""

    def __init__(self, counts: Any) -> None:
        super().__init__(None, False)
        self.counts = counts.ravel()

    def __call__(self, x: Any) -> float:
        return float(special.kl_div(self.counts, x).sum())

    def proxdual(self, y: Any, tau: float) -> Any:
        return (y + 1 - np.sqrt((y - 1) ** 2 + 4 * tau * self.counts)) / 2


def scene(size: int) -> tuple[Any, Any]:
    i, j = np.indices((size, size)) / size
    truth = (
        5
        + 100 * (np.hypot(i - 0.4, j - 0.4) < 0.25)
        + 60 * ((i > 0.6) & (j > 0.5))
        + 40 * i * (j < 0.2)
    )
    bell = np.exp(-(np.arange(-5, 6) ** 2) / 8)
    kernel = np.outer(bell, bell) / bell.sum() ** 2
    return kernel, np.random.default_rng(0).poisson(
        ndimage.convolve(truth, kernel, mode="constant")
    ) * 1.0


def objective(x: Any, kernel: Any, counts: Any) -> float:
    down, across = (np.diff(x, axis=k, append=x.take([-1], k)) for k in (0, 1))
    fit = special.kl_div(counts, ndimage.convolve(x, kernel, mode="constant")).sum()
    return float(fit + WEIGHT * np.hypot(down, across).sum())


def ours(kernel: Any, counts: Any, tolerance: float) -> composite.Result:
    fit = composite.kullback_leibler(counts), composite.convolution(kernel, counts.shape)
    variation = composite.group_norm(2, WEIGHT), composite.image_gradient(*counts.shape)
    return composite.minimize(
        g=composite.box(0, np.inf), h=[fit, variation], start_x=counts, tolerance=tolerance
    )


def theirs(kernel: Any, counts: Any, target: float, ratio: float, limit: float) -> float:
    """Return the seconds to the target, less those of looking, with this ratio of the steps."""
    size = counts.size
    blur = pylops.signalprocessing.Convolve2D(counts.shape, kernel, offset=(5, 5))
    both = pylops.VStack([blur, pylops.Gradient(counts.shape, kind="forward")])
    terms = pyproximal.VStack([Poisson(counts), pyproximal.L21(2, WEIGHT)], nn=[size, 2 * size])
    steps, spent, resumed = 0, 0.0, time.perf_counter()

    def look(x: Any) -> None:
        nonlocal steps, spent, resumed
        steps += 1
        if steps % 10 == 0:
            spent += time.perf_counter() - resumed
            if spent > limit or objective(x.reshape(counts.shape), kernel, counts) <= target:
                raise ReachedError
            resumed = time.perf_counter()

    step = 0.99 / np.sqrt(8)
    with contextlib.suppress(ReachedError):
        pyproximal.optimization.primaldual.PrimalDual(
            pyproximal.Box(0, np.inf),
            terms,
            both,
            counts.ravel(),
            step * ratio,
            step / ratio,
            niter=MOST_STEPS,
            callback=look,
        )
    return spent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=256)
    parser.add_argument("--tolerance", type=float, default=1e-4)
    parser.add_argument("--limit", type=float, default=10, help="seconds for each of its runs")
    given = parser.parse_args()
    kernel, counts = scene(given.size)
    started = time.perf_counter()
    found = ours(kernel, counts, given.tolerance)
    seconds = time.perf_counter() - started
    target = objective(found.x, kernel, counts)
    print(f"chorda {found.status}, {target:.3f}, {found.iterations} steps, {seconds:.2f} s")
    for ratio in (1, 10, 20, 30, 60, 100):
        spent = theirs(kernel, counts, target, ratio, given.limit)
        over = "over " * (spent > given.limit)
        print(
            f"PyProximal with its steps times and over {ratio}: {over}{spent / seconds:.1f} times"
        )


if __name__ == "__main__":
    main()
