"""Times the estimators against the fastest solver of scikit-learn that reaches their objective."""

import argparse
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn import datasets, linear_model, svm

from chorda import estimators

SAME = 1e-6  # of the objective, which is also our tolerance
TOLERANCES = [10.0**-k for k in range(1, 10)]


def peers(name: str, alpha: float, count: int) -> Iterator[Any]:
    """Yield each solver, in the same scaling."""
    if name == "LogisticRegression":
        for solver in ("lbfgs", "newton-cholesky", "newton-cg"):
            yield linear_model.LogisticRegression(
                C=1 / (alpha * count), solver=solver, max_iter=9999
            )
    elif name == "Ridge":
        for solver in ("sparse_cg", "lsqr"):
            yield linear_model.Ridge(alpha * count, solver=solver)
    elif name == "Lasso":
        yield linear_model.Lasso(alpha, max_iter=9999)
    else:
        # It penalizes the intercept, so that must be made cheap.
        yield svm.LinearSVC(
            C=1 / (alpha * count), loss="hinge", intercept_scaling=10, max_iter=100_000
        )


def objective(name: str, model: Any, alpha: float, x: Any, y: Any) -> float:
    w = model.coef_.ravel()
    score = x @ w + model.intercept_
    losses = {
        "LogisticRegression": np.logaddexp(0, -y * score),
        "LinearSVC": np.maximum(0, 1 - y * score),
    }
    penalty = np.abs(w).sum() if name == "Lasso" else w @ w / 2
    return float(losses.get(name, (score - y) ** 2 / 2).mean() + alpha * penalty)


def timed(model: Any, x: Any, y: Any) -> float:
    times: list[float] = []
    while len(times) < 5 and sum(times) < 1:
        started = time.perf_counter()
        model.fit(x, y)
        times.append(time.perf_counter() - started)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", help="a LIBSVM file with the labels 1 and -1")
    parser.add_argument("--alpha", type=float, default=1e-3)
    given = parser.parse_args()
    x, y = datasets.load_svmlight_file(given.data)
    x.indices, x.indptr = x.indices.astype(np.int32), x.indptr.astype(np.int32)
    warnings.simplefilter("ignore")
    for name in ("LogisticRegression", "Ridge", "Lasso", "LinearSVC"):
        model = getattr(estimators, name)(given.alpha, tol=SAME)
        seconds = timed(model, x, y)
        target = objective(name, model, given.alpha, x, y) * (1 + SAME)
        print(f"{name}: chorda {seconds:.3f} s")
        for peer in peers(name, given.alpha, y.size):
            for tolerance in TOLERANCES:
                theirs = timed(peer.set_params(tol=tolerance), x, y)
                excess = objective(name, peer, given.alpha, x, y) / target - 1
                if excess <= 0 or theirs > 20 * seconds:
                    break
            short = f", and still {excess:.0e} above" if excess > 0 else ""
            print(
                f"    {getattr(peer, 'solver', 'its own'):16} {theirs / seconds:.1f} times{short}"
            )


if __name__ == "__main__":
    main()
