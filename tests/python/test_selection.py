"""The CV forms score as separate fits do, with any splitter."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, special
from sklearn import model_selection as splitters

import navereg
from support import MEANS, problem, table

KINDS = {
    "gaussian": navereg.ElasticNetCV,
    "binomial": navereg.LogisticClassifierCV,
    "poisson": navereg.PoissonRegressorCV,
}


def deviance(family, y, mean):
    if family == "gaussian":
        return (y - mean) ** 2
    if family == "poisson":
        return 2 * special.kl_div(y, mean)
    return -2 * np.log(np.where(y == 1, mean, 1 - mean))


@pytest.mark.filterwarnings("ignore:The groups parameter is ignored")
@pytest.mark.parametrize("family", KINDS)
@pytest.mark.parametrize(
    "cv",
    [
        splitters.KFold(4, shuffle=True, random_state=0),
        splitters.GroupKFold(3),
        splitters.TimeSeriesSplit(2, gap=3),
        splitters.ShuffleSplit(3, test_size=0.3, random_state=0),
        splitters.RepeatedKFold(n_splits=2, n_repeats=2, random_state=0),
        splitters.PredefinedSplit(np.arange(70) % 3 - 1),
    ],
    ids=lambda cv: type(cv).__name__,
)
def test_scores_equal_those_of_separate_fits(cv, family):
    X, y = problem(70, 6, family)
    weights, offset, groups = np.linspace(1, 2, 70), np.linspace(0, 0.3, 70), np.arange(70) % 7
    options = {"l1_ratio": 0.5, "negative_weight": 3, "alphas": [0.1, 0.01], "standardize": True}
    model = KINDS[family](cv=cv, **options).fit(X, y, weights, offset=offset, groups=groups)
    losses, total = 0, 0
    for train, test in cv.split(X, y, groups):
        rows = {"sample_weight": weights[train], "offset": offset[train]}
        path = navereg.path(X[train], y[train], family=family, **options, **rows)
        means = MEANS[family](X[test] @ path.coefs + path.intercepts + offset[test, None])
        losses += weights[test] @ deviance(family, y[test, None], means)
        total += weights[test].sum()
    assert_allclose(model.selection_.score, losses / total, rtol=1e-8)
    assert model.alpha_ == model.alphas_[np.argmin(losses)]


@pytest.mark.parametrize("cv", [splitters.KFold(7), splitters.TimeSeriesSplit(3, test_size=9)])
def test_consecutive_blocks_are_cut_as_the_splitter_cuts_them(cv):
    X, y = problem()
    direct, listed = (navereg.LassoCV(alphas=5, cv=c).fit(X, y) for c in (cv, list(cv.split(X))))
    assert_allclose(direct.selection_.score, listed.selection_.score, rtol=1e-10)


def test_held_out_predictions_and_the_one_standard_error_rule():
    X, y = problem()
    model = navereg.LassoCV(rule="1se").fit(X, y)
    found = model.selection_
    assert model.alpha_ == found.alpha_1se > found.alpha_min
    assert_array_equal(model.coef_, found.path.coefs[:, found.index])
    expected = splitters.cross_val_predict(navereg.Lasso(model.alpha_), X, y)
    assert_allclose(found.held_out, expected, atol=1e-9)


def test_the_data_overrule_a_wrong_belief():
    X, y = table("marketing", "sales")
    model = navereg.ElasticNetCV(
        l1_ratio=[0.2, 1],
        expected_signs={"price": 1},
        wrong_sign_weight=[np.inf, 2],
        standardize=True,
    ).fit(X, y)
    found = model.selection_
    best = min(found.candidates, key=lambda candidate: candidate.score)
    assert len(found.candidates) == 4
    assert (model.l1_ratio_, model.wrong_sign_weight_) == (best.l1_ratio, 2)
    assert list(model.feature_names_in_[found.contradictions]) == ["price"]
    plain = navereg.ElasticNetCV(
        l1_ratio=found.symmetric.l1_ratio, alphas=model.alphas_, standardize=True
    )
    symmetric = plain.fit(X, y).selection_
    assert symmetric.symmetric is None
    assert found.symmetric.score == pytest.approx(min(c.score for c in symmetric.candidates))


def test_an_information_criterion_needs_no_folds():
    X, y = problem()
    found = navereg.LassoCV(criterion="bic", alphas=20).fit(X, y).selection_
    errors = np.mean((X @ found.path.coefs + found.path.intercepts - y[:, None]) ** 2, axis=0)
    freedom = np.count_nonzero(found.path.coefs, axis=0) + 1
    assert_allclose(found.score, 60 * np.log(errors) + np.log(60) * freedom, atol=1e-8)
    assert found.score_se is None
    assert found.held_out is None


@pytest.mark.parametrize("family", KINDS)
def test_sparse_input_and_the_thread_count_change_nothing(family):
    X, y = problem(50, 70, family, density=0.3)
    dense = KINDS[family](l1_ratio=1, alphas=6, n_jobs=1).fit(X, y)
    thin = KINDS[family](l1_ratio=1, alphas=6, n_jobs=-1).fit(sparse.csr_array(X), y)
    assert_allclose(thin.selection_.score, dense.selection_.score, rtol=1e-6)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"cv": 61}, "n_splits=61"),
        ({"cv": []}, "no splits"),
        ({"cv": [([0, 1], [60])]}, "row numbers from 0 to 59"),
        ({"cv": [([0, 1], [])]}, "no test rows"),
        ({"rule": "max"}, "rule is 'max'"),
        ({"rule": "1se", "criterion": "aic"}, "rule is '1se'"),
        ({"eps": 2}, "eps is 2"),
    ],
)
def test_bad_options_are_named(parameters, message):
    with pytest.raises(ValueError, match=message):
        navereg.LassoCV(**parameters).fit(*problem())


def test_a_choice_at_the_end_of_the_grid_warns():
    with pytest.warns(navereg.NaveregWarning, match="smallest alpha.*add smaller values to alphas"):
        model = navereg.LassoCV(alphas=[1, 0.5, 0.3]).fit(*problem())
    assert [notice.topic for notice in model.notices_] == ["grid_end"]
    assert "end of the grid" in model.summary()
    assert navereg.LassoCV().fit(*problem()).notices_ == ()
