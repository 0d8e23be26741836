"""scikit-learn estimators for the models of `chorda fit`.

Each minimizes the weighted mean of its loss plus `alpha` times its penalty, with a free intercept.
"""

import warnings
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from scipy import special
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin, clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from chorda import learning

__all__ = ["Lasso", "LinearSVC", "LogisticRegression", "Ridge", "SmoothedHingeClassifier"]


class _Linear(BaseEstimator):  # type: ignore[misc]
    """`objective_` is within the share `gap_` of the least, which `tol` bounds."""

    _model: ClassVar[str]

    def __init__(
        self,
        alpha: float = 1e-3,
        *,
        tol: float = 1e-7,
        max_iter: int = 10_000,
        warm_start: bool = False,
    ) -> None:
        self.alpha = alpha
        self.tol = tol
        self.max_iter = max_iter
        self.warm_start = warm_start

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def path(
        self, X: Any, y: Any, alphas: Sequence[float], sample_weight: Any = None
    ) -> list[Self]:
        """Return a fitted copy for each alpha. Each starts from the last, so let them fall."""
        fitted: list[Self] = []
        for alpha in alphas:
            copy = clone(self).set_params(alpha=alpha, warm_start=True)
            copy._fits = fitted[-1]._fits if fitted else []
            fitted.append(copy.fit(X, y, sample_weight).set_params(warm_start=self.warm_start))
        return fitted

    def _fit_each(self, X: Any, targets: Sequence[Any], weights: Any) -> None:
        last = getattr(self, "_fits", []) if self.warm_start else []
        fits_data = len(last) == len(targets) and last[0].weights.size == X.shape[1]
        self._fits: list[learning.Fit] = [
            learning.fit(
                X,
                target,
                self._model,
                self.alpha,
                sample_weight=weights,
                start=last[k] if fits_data else None,
                tolerance=self.tol,
                max_iterations=self.max_iter,
            )
            for k, target in enumerate(targets)
        ]
        self.coef_ = np.array([found.weights for found in self._fits])
        self.intercept_ = np.array([found.intercept for found in self._fits])
        self.objective_ = sum(found.objective for found in self._fits)
        self.gap_ = max(found.gap for found in self._fits)
        self.n_iter_ = max(1, *(found.iterations for found in self._fits))
        if self.gap_ > self.tol:
            warnings.warn(
                f"the gap is {self.gap_:.1e}, and tol {self.tol:g}",
                ConvergenceWarning,
                stacklevel=3,
            )

    def _checked(self, X: Any, y: Any, sample_weight: Any, **checks: Any) -> tuple[Any, Any, Any]:
        X, y = validate_data(self, X, y, accept_sparse="csr", dtype=np.float64, **checks)
        if sample_weight is None:
            return X, y, None
        if np.isscalar(sample_weight):
            sample_weight = np.full(len(y), sample_weight)
        weights = check_array(
            sample_weight, ensure_2d=False, ensure_non_negative=True, input_name="sample_weight"
        )
        if weights.shape != y.shape or not weights.any():
            raise ValueError(
                "sample_weight needs a number for each sample, and must not be all zero"
            )
        kept = weights > 0
        return X[kept], y[kept], weights[kept]

    def _scores(self, X: Any) -> Any:
        check_is_fitted(self)
        return (
            validate_data(self, X, accept_sparse="csr", reset=False) @ self.coef_.T
            + self.intercept_
        )


class _Regressor(RegressorMixin, _Linear):  # type: ignore[misc]
    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        X, y, weights = self._checked(X, y, sample_weight, y_numeric=True)
        self._fit_each(X, [y], weights)
        self.coef_, self.intercept_ = self.coef_[0], self.intercept_[0]
        return self

    def predict(self, X: Any) -> Any:
        return self._scores(X)


class _Classifier(ClassifierMixin, _Linear):  # type: ignore[misc]
    """With more than two classes, each is fitted against the rest."""

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        X, y, weights = self._checked(X, y, sample_weight)
        check_classification_targets(y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        count = len(self.classes_)
        if count < 2:
            raise ValueError("a classifier needs two classes or more, but the data have one class")
        self._fit_each(X, [codes == k for k in range(count == 2, count)], weights)
        return self

    def decision_function(self, X: Any) -> Any:
        scores = self._scores(X)
        return scores[:, 0] if scores.shape[1] == 1 else scores

    def predict(self, X: Any) -> Any:
        scores = self.decision_function(X)
        return self.classes_[
            (scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(axis=1)
        ]


class Ridge(_Regressor):
    """Half the squared error, and the penalty |w|^2/2."""

    _model = "ridge"


class Lasso(_Regressor):
    """Half the squared error, and the penalty |w|_1."""

    _model = "lasso"


class LinearSVC(_Classifier):
    """The hinge, and the penalty |w|^2/2."""

    _model = "svm"


class SmoothedHingeClassifier(_Classifier):
    """The hinge with cubic corners, and the penalty |w|^2/2."""

    _model = "smoothed-hinge"


class LogisticRegression(_Classifier):
    """The logistic loss, and the penalty |w|^2/2."""

    _model = "logistic"

    def predict_proba(self, X: Any) -> Any:
        scores = self.decision_function(X)
        each = np.c_[-scores, scores] if scores.ndim == 1 else scores
        return special.softmax(special.log_expit(each), axis=1)
