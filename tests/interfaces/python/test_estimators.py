"""The estimators, by scikit-learn's own checks and against its answers."""

import numpy as np
import pytest
from pytest import approx
from scipy import sparse
from sklearn import linear_model, svm
from sklearn.utils.estimator_checks import check_estimator

from chorda import estimators

RANDOM = np.random.default_rng(0)
X = RANDOM.normal(size=(200, 6)) * (RANDOM.random((200, 6)) < 0.6)
SCORES = X @ [2, -1, 0, 0, 0.5, 0] + RANDOM.normal(size=200) + 1
WEIGHTS = RANDOM.uniform(0, 3, 200)
ALPHA = 0.05
PEERS = {
    "Ridge": linear_model.Ridge(ALPHA * WEIGHTS.sum()),
    "Lasso": linear_model.Lasso(ALPHA, tol=1e-12),
    "LogisticRegression": linear_model.LogisticRegression(C=1 / (ALPHA * WEIGHTS.sum()), tol=1e-12),
    "LinearSVC": svm.SVC(kernel="linear", C=1 / (ALPHA * WEIGHTS.sum()), tol=1e-10),
}


def targets(name):
    return SCORES if name in ("Ridge", "Lasso") else np.where(SCORES > 1, "yes", "no")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", estimators.__all__)
def test_check_estimator(name):
    results = check_estimator(getattr(estimators, name)(), on_fail=None, on_skip=None)
    failed = [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"]
    assert not failed
    assert sum(r["status"] == "passed" for r in results) > 40


@pytest.mark.parametrize("name", PEERS)
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_weighted_fits_agree_with_scikit_learn(name, form):
    ours = getattr(estimators, name)(ALPHA, tol=1e-10).fit(form(X), targets(name), WEIGHTS)
    theirs = PEERS[name].fit(X, targets(name), WEIGHTS)
    assert ours.gap_ <= 1e-10
    assert ours.coef_ == approx(theirs.coef_, abs=1e-4)
    assert ours.intercept_ == approx(theirs.intercept_, abs=1e-4)


def test_the_gap_bounds_the_distance_to_the_optimum():
    def objective(model):
        return np.mean((model.predict(X) - SCORES) ** 2) / 2 + ALPHA * abs(model.coef_).sum()

    rough, least = estimators.Lasso(ALPHA, tol=0.1).fit(X, SCORES), PEERS["Lasso"].fit(X, SCORES)
    assert rough.objective_ == approx(objective(rough))
    assert rough.objective_ * (1 - rough.gap_) <= objective(least) <= rough.objective_ + 1e-12


@pytest.mark.parametrize("name", ["Lasso", "LogisticRegression"])
def test_a_path_takes_fewer_steps_than_its_fits_alone(name):
    kind, alphas = getattr(estimators, name), np.geomspace(0.1, 0.01, 30)
    mixed = X + 0.8 * X[:, :1]
    path = kind().path(mixed, targets(name), alphas)
    alone = [kind(alpha).fit(mixed, targets(name)) for alpha in alphas]
    assert [m.objective_ for m in path] == approx([m.objective_ for m in alone], rel=1e-6)
    assert sum(m.n_iter_ for m in path) < sum(m.n_iter_ for m in alone)
