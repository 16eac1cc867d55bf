"""The estimators keep scikit-learn's conventions, and give its numbers."""

import pickle

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import linear_model
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import NotFittedError
from sklearn.feature_selection import RFE, SelectFromModel
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_validate
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.class_weight import compute_sample_weight
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, check_estimator

import navereg
from support import problem, table

ESTIMATORS = [
    kind
    for kind in (getattr(navereg, name) for name in navereg.__all__)
    if isinstance(kind, type)
    and issubclass(kind, BaseEstimator)
    # The y of a Cox model is a time and an event, which these tests cannot make.
    and not kind.__name__.startswith("Cox")
]
TIGHT = {"tol": 1e-14, "max_iter": 1_000_000}


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_check_estimator_with_nothing_waived_or_skipped(kind):
    results = check_estimator(kind(), on_fail=None)
    assert len(results) > 50
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] != "passed"] == []
    check_dataframe_column_names_consistency(kind.__name__, kind())


@pytest.mark.parametrize("shape", [(80, 10), (30, 90)])
@pytest.mark.parametrize("fit_intercept", [True, False])
@pytest.mark.parametrize("weighted", [True, False])
@pytest.mark.parametrize("name", ["Lasso", "ElasticNet"])
def test_swapping_the_import_gives_the_same_numbers(name, weighted, fit_intercept, shape):
    X, y = problem(*shape)
    weights = np.linspace(0.5, 3, len(y)) if weighted else None
    ours = getattr(navereg, name)(0.05, fit_intercept=fit_intercept).fit(X, y, weights)
    theirs = getattr(linear_model, name)(0.05, fit_intercept=fit_intercept, **TIGHT)
    theirs.fit(X, y, weights)
    assert_allclose(ours.coef_, theirs.coef_, rtol=0, atol=1e-8)
    assert_allclose(ours.intercept_, theirs.intercept_, rtol=0, atol=1e-8)
    assert_array_equal(ours.coef_ == 0, theirs.coef_ == 0)
    assert ours.score(X, y, weights) == pytest.approx(theirs.score(X, y, weights))


def test_lasso_matches_on_data_in_its_own_units():
    X, y = table("diabetes", "progression")
    theirs = linear_model.Lasso(**TIGHT).fit(X, y)
    assert_allclose(navereg.Lasso().fit(X, y).coef_, theirs.coef_, rtol=0, atol=1e-8)


def test_lasso_cv_matches_on_the_same_grid():
    X, y = problem(100, 12)
    theirs = linear_model.LassoCV(**TIGHT).fit(X, y)
    ours = navereg.LassoCV(eps=1e-3).fit(X, y)
    assert_allclose(ours.alphas_, theirs.alphas_, rtol=1e-10)
    assert_allclose(ours.selection_.score, theirs.mse_path_.mean(axis=1), rtol=1e-8)
    assert_allclose(ours.coef_, theirs.coef_, rtol=0, atol=1e-8)


def test_ridge_matches_at_alpha_times_rows():
    X, y = problem()
    theirs = linear_model.Ridge(0.3 * len(y)).fit(X, y)
    assert_allclose(navereg.AsymmetricRidge(0.3).fit(X, y).coef_, theirs.coef_, atol=1e-10)


def test_classifier_matches_with_text_labels():
    X, y = problem(family="binomial")
    labels = np.where(y == 1, "yes", "no")
    ours = navereg.LogisticClassifier(0.02).fit(X, labels)
    theirs = linear_model.LogisticRegression(C=1 / (0.02 * len(y)), solver="newton-cholesky")
    theirs.set_params(tol=1e-12).fit(X, labels)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-8)
    assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-8)
    assert_array_equal(ours.predict(X), theirs.predict(X))


def test_poisson_matches():
    X, y = problem(family="poisson")
    ours = navereg.PoissonRegressor(0.1).fit(X, y)
    theirs = linear_model.PoissonRegressor(alpha=0.1, solver="newton-cholesky", tol=1e-12).fit(X, y)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-8)
    assert ours.score(X, y) == pytest.approx(theirs.score(X, y))


def test_more_classes_through_one_vs_rest():
    X, _ = problem(150)
    y = X[:, :3].argmax(axis=1)
    assert OneVsRestClassifier(navereg.LogisticClassifier()).fit(X, y).score(X, y) > 0.9


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_grid_search_over_a_pipeline_with_beliefs_by_name(kind):
    X, y = table("diabetes", "progression")
    X, y = X[:240], y[:240] > 140 if "Classifier" in kind.__name__ else y[:240]
    model = kind(expected_signs={"bmi": -1, "s5": -1})
    model.set_params(**({"alphas": 5} if kind.__name__.endswith("CV") else {"alpha": 0.05}))
    pipeline = make_pipeline(StandardScaler().set_output(transform="pandas"), model)
    key = f"{pipeline.steps[-1][0]}__wrong_sign_weight"
    search = GridSearchCV(pipeline, {key: [np.inf, 1]}, cv=KFold(3), error_score="raise").fit(X, y)
    assert search.best_params_ == {key: 1}  # Both beliefs are wrong.
    assert list(search.best_estimator_[-1].feature_names_in_) == list(X.columns)


def test_groups_and_offsets_are_routed():
    X, y = problem(family="poisson")
    extras = {"groups": np.arange(len(y)) % 6, "offset": np.linspace(0, 0.2, len(y))}
    with sklearn.config_context(enable_metadata_routing=True):
        model = navereg.PoissonRegressorCV(alphas=5, cv=GroupKFold(2))
        model.set_fit_request(groups=True, offset=True).set_score_request(offset=True)
        scores = cross_validate(model, X, y, params=extras, cv=GroupKFold(2), error_score="raise")
    assert min(scores["test_score"]) > 0


def test_a_pickle_keeps_the_selection():
    X, y = table("diabetes", "progression")
    model = navereg.LassoCV(expected_signs={"sex": 1}, alphas=10).fit(X, y)
    pickled = pickle.dumps(model)
    copy = pickle.loads(pickled)
    assert b"navereg._" not in pickled
    assert copy.certificate_ == model.certificate_
    assert copy.selection_.symmetric == model.selection_.symmetric
    assert_array_equal(copy.selection_.path.coefs, model.selection_.path.coefs)
    assert_array_equal(copy.predict(X), model.predict(X))


def test_groups_reach_a_splitter_that_asks_for_them():
    X, y = problem()
    groups, folds = np.arange(len(y)) // 5, GroupKFold(3)
    with sklearn.config_context(enable_metadata_routing=True):
        model = navereg.LassoCV(alphas=5, cv=folds)
        found = cross_validate(
            model, X, y, cv=folds, params={"groups": groups}, return_estimator=True
        )
    train, _ = next(folds.split(X, y, groups))
    assert_array_equal(
        found["estimator"][0].coef_, model.fit(X[train], y[train], groups=groups[train]).coef_
    )


@pytest.mark.parametrize("class_weight", ["balanced", {"yes": 4}])
def test_class_weight_matches(class_weight):
    X, y = problem(family="binomial")
    labels = np.where(y == 1, "yes", "no")
    total = compute_sample_weight(class_weight, labels).sum()
    theirs = linear_model.LogisticRegression(C=1 / (0.02 * total), class_weight=class_weight)
    theirs.set_params(solver="newton-cholesky", tol=1e-12).fit(X, labels)
    ours = navereg.LogisticClassifier(0.02, class_weight=class_weight).fit(X, labels)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-8)


@pytest.mark.parametrize("kind", [navereg.PoissonRegressor, navereg.PoissonRegressorCV])
def test_no_exposure_and_no_weight_is_no_row(kind):
    X, y = problem(family="poisson")
    weights, offset = np.r_[0, np.ones(59)], np.r_[-np.inf, np.zeros(59)]
    model = kind() if kind is navereg.PoissonRegressor else kind(criterion="bic", l1_ratio=1)
    expected = model.fit(X[1:], y[1:]).coef_
    assert_allclose(model.fit(X, y, weights, offset=offset).coef_, expected, atol=1e-9)


def test_scoring_without_the_offset_of_the_fit_warns():
    X, y = problem(family="poisson")
    offset = np.linspace(0, 1, len(y))
    with pytest.warns(navereg.NaveregWarning, match="fitted with an offset"):
        cross_validate(navereg.PoissonRegressor(), X, y, params={"offset": offset})
    model = navereg.PoissonRegressor().fit(X, y, offset=offset)
    with pytest.warns(navereg.NaveregWarning, match="fitted with an offset") as caught:
        assert_array_equal(model.predict(X), model.predict(X, offset=0))
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("ignore::navereg.NaveregWarning")
@pytest.mark.parametrize("missing", ["drop", "mean", "indicate"])
def test_check_estimator_with_a_policy_for_gaps(missing):
    results = check_estimator(navereg.Lasso(0.01, missing=missing), on_fail=None)
    assert len(results) > 50
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] != "passed"] == []


@pytest.mark.filterwarnings("ignore::navereg.NaveregWarning")
@pytest.mark.parametrize(
    "columns", [["day", "signal", "noise", "shop"], ["noise", "shop", "signal"]]
)
def test_a_selector_keeps_the_right_columns_of_an_encoded_frame(columns):
    random = np.random.default_rng(4)
    X = pd.DataFrame(random.normal(size=(200, 2)), columns=["signal", "noise"])
    X = X.assign(day=pd.date_range("2020", periods=200), shop=random.choice(list("abc"), 200))
    y = 3 * X["signal"] + 4 * (X["shop"] == "c") + 0.1 * random.normal(size=200)
    selector = SelectFromModel(navereg.Lasso(0.1)).fit(X[columns], y)
    assert set(selector.get_feature_names_out()) == {"signal", "shop"}
    assert len(selector.estimator_.coef_) == 4


def test_a_selector_may_ask_for_coef_if_each_column_has_its_one_coefficient():
    X, y = problem(200)
    frame = pd.DataFrame({"signal": X[:, 0], "shop": np.resize(["a", "b"], 200)})
    selector = SelectFromModel(navereg.Lasso(0.01), importance_getter="coef_", threshold="mean")
    assert list(selector.fit(frame, y).get_feature_names_out()) == ["signal"]


def test_recursive_elimination_goes_by_columns_when_gaps_add_features():
    X, y = problem(200)
    X[::9, 0] = np.nan
    selector = RFE(navereg.Lasso(0.01, missing="indicate"), n_features_to_select=4).fit(X, y)
    assert list(np.flatnonzero(selector.support_)) == [0, 1, 2, 3]


def test_a_selector_keeps_every_non_zero_of_an_l1_penalty():
    X, y = problem(300, family="binomial")
    selector = SelectFromModel(navereg.LogisticClassifier(0.01, l1_ratio=1)).fit(X, y)
    assert_array_equal(selector.get_support(), selector.estimator_.coef_[0] != 0)


def test_a_fitted_prior_can_be_one_of_the_candidates_of_a_search():
    X, y = problem()
    earlier = navereg.Lasso(0.01).fit(X, y)
    priors = [None, earlier, FrozenEstimator(earlier), earlier.coef_]
    search = GridSearchCV(navereg.Lasso(0.5), {"prior": priors}, cv=2, error_score="raise")
    none, *others = search.fit(X, y).cv_results_["mean_test_score"]
    assert_allclose(others, others[-1])
    assert none < others[-1]
    assert_allclose(search.best_estimator_.coef_, earlier.coef_)
    with pytest.raises(NotFittedError, match="FrozenEstimator"):
        navereg.Lasso(prior=clone(earlier)).fit(X, y)


@pytest.mark.filterwarnings("ignore::navereg.NaveregWarning")
@pytest.mark.parametrize(
    ("kind", "family"),
    [
        (navereg.Lasso, "gaussian"),
        (navereg.LogisticClassifier, "binomial"),
        (navereg.NegativeBinomialRegressor, "poisson"),
    ],
)
def test_a_score_leaves_out_the_rows_that_are_dropped(kind, family):
    X, y = problem(family=family)
    X[:3, 0] = np.nan
    weights = np.linspace(1, 2, len(y))
    model = kind(0.01, missing="drop").fit(X, y)
    assert model.score(X, y, weights) == pytest.approx(model.score(X[3:], y[3:], weights[3:]))
    with pytest.raises(ValueError, match="every row of X has a missing value"):
        model.score(X[:3], y[:3])
