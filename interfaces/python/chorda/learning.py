"""The models of `chorda fit`, on arrays. `chorda.estimators` has them for scikit-learn."""

from collections.abc import Iterator, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from chorda._arrays import Floats, Matrix, columns, floats
from chorda._core import learning as _native
from chorda._ranks import native_ranks
from chorda._settings import named_settings
from chorda._solver import print_line

__all__ = ["Fit", "fit", "path"]


class Fit(NamedTuple):
    """No model's objective is below `objective * (1 - gap)`."""

    status: str
    method: str
    weights: Floats
    intercept: float
    objective: float
    gap: float
    iterations: int
    seconds: float


def fit(X: Matrix, y: Any, model: str, alpha: float = 1e-3, **options: Any) -> Fit:
    """Minimize the mean loss plus `alpha` times the penalty. It takes the options of `path`."""
    return next(path(X, y, model, [alpha], **options))


def path(
    X: Matrix,
    y: Any,
    model: str,
    alphas: Sequence[float],
    *,
    sample_weight: Any = None,
    start: Fit | None = None,
    power: float | None = None,
    method: str = "auto",
    comm: Any = None,
    nodes: int | None = None,
    shuffle: bool = True,
    verbose: bool = False,
    **settings: Any,
) -> Iterator[Fit]:
    """Fit for each alpha in turn, each from the last where the method can start from a model.

    X has a row per sample. Of a classifier's two labels, the larger is the positive class. With an
    mpi4py `comm`, every rank gives its own samples and gets the same model, by DiSCO.
    """
    samples = None
    for alpha in alphas:
        request = SimpleNamespace(
            model=model,
            alpha=float(alpha),
            power=power,
            method=method,
            nodes=nodes,
            shuffle=shuffle,
            sample_weight=floats(() if sample_weight is None else sample_weight, "sample_weight"),
            start=np.r_[start.weights, start.intercept] if start else np.empty(0),
        )
        with native_ranks(comm) as ranks:
            samples = samples or _native.samples(
                columns(X.T if sparse.issparse(X) else np.transpose(X), "X"), floats(y, "y")
            )
            found = Fit(
                *_native.fit(
                    samples,
                    request,
                    list(named_settings(settings).items()),
                    ranks,
                    print_line if verbose else None,
                )
            )
        start = found if found.method in ("newton", "coordinate") else None
        yield found
