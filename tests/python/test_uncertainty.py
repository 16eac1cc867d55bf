"""Metrics and scorers, leave-one-out, the relaxed fit, the bootstrap and prediction intervals."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LinearRegression, RidgeCV
from sklearn.metrics import make_scorer, mean_poisson_deviance
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    LeaveOneOut,
    TimeSeriesSplit,
)

import navereg
from support import problem

pytestmark = pytest.mark.filterwarnings("ignore:.*grid:navereg.NaveregWarning")
ALPHAS = [0.2, 0.05, 0.01]


@pytest.mark.parametrize("scoring", ["f1", "neg_brier_score", "roc_auc"])
def test_a_scorer_gives_what_a_grid_search_does(scoring):
    X, y = problem(120, 4, "binomial")
    X = pd.DataFrame(X, columns=list("abcd")).assign(colour=np.resize(["red", "blue", "tan"], 120))
    y = np.where(y == 1, "yes", "no") if scoring == "roc_auc" else y
    shared = {"cv": KFold(4), "scoring": scoring}
    model = navereg.LogisticClassifierCV(alphas=ALPHAS, **shared).fit(X, y)
    search = GridSearchCV(navereg.LogisticClassifier(), {"alpha": ALPHAS}, **shared).fit(X, y)
    assert_allclose(-model.selection_.score, search.cv_results_["mean_test_score"], rtol=1e-7)


@pytest.mark.parametrize(("metric", "scorer"), [("auc", "roc_auc"), ("error-rate", "accuracy")])
def test_the_librarys_metrics_are_scikit_learns(metric, scorer):
    X, y = problem(120, 4, "binomial")
    weights = 1 + np.arange(120) % 3
    ours, theirs = (
        navereg.LogisticClassifierCV(alphas=ALPHAS, l1_ratio=1, scoring=scoring).fit(X, y, weights)
        for scoring in (metric, scorer)
    )
    assert_allclose(ours.selection_.score, 1 + theirs.selection_.score, atol=1e-12)


def test_a_scorer_sees_the_offset():
    X, y = problem(100, 4, "poisson")
    scorer = make_scorer(mean_poisson_deviance, greater_is_better=False)
    ours, theirs = (
        navereg.PoissonRegressorCV(alphas=ALPHAS, scoring=scoring).fit(X, y, offset=X[:, 0] / 3)
        for scoring in (None, scorer)
    )
    assert_allclose(ours.selection_.score, theirs.selection_.score, rtol=1e-10)


def test_bad_scoring_is_explained():
    X, y = problem(40, 4)

    def failing(estimator, X, y):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        navereg.LassoCV(scoring=failing).fit(X, y)
    with pytest.raises(ValueError, match="get_scorer_names"):
        navereg.LassoCV(scoring="best").fit(X, y)
    with pytest.raises(ValueError, match="scoring is the AUC"):
        navereg.LassoCV(scoring="auc").fit(X, y)
    for options in ({"scoring": "r2"}, {"scoring": "mae"}, {"criterion": "loo"}, {"bootstrap": 9}):
        with pytest.raises(ValueError, match="needs the rows"):
            navereg.LassoCV(**options).fit(da.from_array(X), da.from_array(y))


def test_leave_one_out_is_ridge_cvs_and_the_splitters():
    X, y = problem(50, 6)
    ridge = RidgeCV(49 * np.array(ALPHAS), store_cv_results=True).fit(X, y)
    for how in ({"criterion": "loo"}, {"cv": LeaveOneOut()}, {"cv": KFold(50)}):
        model = navereg.AsymmetricRidgeCV(alphas=ALPHAS, **how).fit(X, y)
        assert_allclose(model.selection_.score, ridge.cv_results_.mean(axis=0), rtol=1e-9)
        assert ("Leaving out each" in model.summary()) == (type(how.get("cv")) is not KFold)


def test_the_relaxed_fit_undoes_the_shrinkage():
    X, y = problem(200, 30)
    model = navereg.LassoCV(alphas=[0.5], relax=True).fit(X, y)
    used = np.flatnonzero(model.coef_)
    assert model.gamma_ == 0
    assert_allclose(model.coef_[used], LinearRegression().fit(X[:, used], y).coef_, rtol=1e-9)
    assert [one.gamma for one in model.selection_.candidates] == [1, 0.75, 0.5, 0.25, 0]


def test_prediction_intervals_cover_and_are_kept(tmp_path):
    X, y = problem(6000, 5)
    model = navereg.LassoCV().fit(X[:3000], y[:3000])
    ends = model.predict_interval(X[3000:], level=0.8)
    assert np.mean((ends[:, 0] <= y[3000:]) & (y[3000:] <= ends[:, 1])) == pytest.approx(0.8, 0.03)
    navereg.save_model(tmp_path / "model.json", model)
    for kept in (navereg.load_model(tmp_path / "model.json"), pickle.loads(pickle.dumps(model))):
        assert_allclose(kept.predict_interval(X[3000:], level=0.8), ends, rtol=1e-12)
    for without in (navereg.Lasso(), model.set_params(criterion="bic")):
        with pytest.raises(ValueError, match="LassoCV"):
            without.fit(X, y).predict_interval(X)


def test_the_bootstrap_follows_the_folds_and_the_seed():
    X, y = problem(120, 4)

    def resampled(groups=None, **options):
        model = navereg.LassoCV(alphas=10, bootstrap=30, **options)
        return model.fit(X, y, groups=groups).bootstrap_

    rows = resampled()
    assert (rows.unit, rows.resamples, rows.reselected) == ("rows", 30, True)
    assert_array_equal(rows.lower, resampled().lower)
    assert np.any(rows.lower != resampled(random_state=1).lower)
    assert resampled(np.arange(120) // 6, cv=GroupKFold(4)).unit == "groups"
    assert resampled(cv=TimeSeriesSplit(3)).unit == "blocks"
    assert navereg.LassoCV().fit(X, y).bootstrap_ is None


def test_the_bootstrap_at_one_alpha_has_the_textbook_width():
    X, y = problem(2000, 4)
    model = navereg.AsymmetricRidge(0.0, bootstrap=999, level=0.95).fit(X, y)
    errors = np.std(y - model.predict(X)) * np.sqrt(np.diag(np.linalg.inv(np.cov(X.T))) / 2000)
    assert_allclose(model.bootstrap_.upper - model.bootstrap_.lower, 2 * 1.96 * errors, rtol=0.15)
    assert "not p-values" in model.summary()


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"bootstrap": 2_000_000}, "bootstrap is 2000000"), ({"bootstrap": 9, "level": 90}, "level")],
)
def test_bad_settings_are_refused_before_any_fold_is_fitted(settings, message):
    def scorer(*_):
        pytest.fail("a fold was fitted")

    with pytest.raises(ValueError, match=message):
        navereg.LassoCV(scoring=scorer, **settings).fit(*problem())
