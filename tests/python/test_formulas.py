"""Formulas and exposures, against features that are made by hand."""

import io
import json
import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import sklearn
from numpy.testing import assert_allclose
from scipy import signal, sparse
from sklearn import linear_model
from sklearn.model_selection import KFold, cross_val_score

import navereg
from support import policies

pytestmark = pytest.mark.filterwarnings("ignore::navereg.NaveregWarning")

KINDS = {
    "pandas": lambda frame: frame,
    "Arrow types": lambda frame: pa.table(frame).to_pandas(types_mapper=pd.ArrowDtype),
    "Polars": pl.from_pandas,
    "Dask": lambda frame: dd.from_pandas(frame, npartitions=3),
}
FORMULA = "log(power) * area + bands(age, c(30, 50)) + month(start) + offset(years)"


def by_hand(X):
    """Features that span what those of FORMULA do."""
    areas = pd.get_dummies(X["area"], dtype=float)
    months = pd.get_dummies(X["start"].dt.month, dtype=float)
    slopes = areas.mul(np.log(X["power"]), axis=0)
    return np.column_stack([areas, months, slopes, X["age"] >= 30, X["age"] >= 50])


@pytest.mark.parametrize("kind", KINDS)
def test_a_formula_is_least_squares_on_its_terms(kind):
    X, y = policies()
    features = by_hand(X)
    expected = features @ np.linalg.lstsq(features, y - X["years"], rcond=None)[0] + X["years"]
    frame = KINDS[kind](X)
    model = navereg.AsymmetricRidge(0, formula=FORMULA).fit(frame, y)
    for fit in (model, pickle.loads(pickle.dumps(model))):
        assert_allclose(np.asarray(fit.predict(frame)), expected, atol=1e-9)


def test_a_formula_gives_the_command_lines_model_and_its_file(command, tmp_path):
    X, y = policies()
    X.assign(y=y).to_csv(tmp_path / "t.csv", index=False)
    terms = "log(power) * area + bins(age, 3) + weekday(start)"
    words = "fit t.csv --family poisson --exposure years --lambda 0.01 --format json --model c.json"
    expected = json.loads(command(*words.split(), "--formula", f"y ~ {terms}"))
    model = navereg.PoissonRegressor(0.01, standardize=True, formula=terms)
    model.fit(X, y, exposure="years")
    assert model.feature_names_ == expected["features"]
    assert_allclose(model.coef_, expected["coefficients"][0], rtol=1e-8)
    navereg.save_model(tmp_path / "p.json", model)
    output = pd.read_csv(io.StringIO(command("predict", "p.json", "t.csv")))["prediction"]
    assert_allclose(model.predict(X), output, rtol=1e-12)
    assert_allclose(navereg.load_model(tmp_path / "c.json").predict(X), output, rtol=1e-8)
    data = navereg.read_dataset(
        tmp_path / "t.csv", family="poisson", formula=f"y ~ {terms}", exposure="years"
    )
    assert data.feature_names == expected["features"]
    assert_allclose(data.offset, np.log(X["years"]))


def test_a_date_is_that_of_its_own_time_zone():
    times = pd.date_range("2024-01-01 00:30", periods=28, tz="Asia/Tokyo")
    X, y = pd.DataFrame({"at": times}), 1.0 * (times.day_of_week == 0)
    model = navereg.Lasso(0, formula="weekday(at)").fit(X, y)
    assert model.effects_["weekday(at)"]["Mon"] - model.effects_["weekday(at)"]["Sun"] == (
        pytest.approx(1)
    )


def test_a_formula_may_remove_the_intercept_and_name_an_arrays_columns():
    X, y = np.arange(1.0, 21).reshape(10, 2), np.arange(10.0) ** 2
    model = navereg.Lasso(0, formula="I(V1^2) - 1").fit(X, y)
    assert model.intercept_ == 0
    assert model.coef_ == pytest.approx([X[:, 0] ** 2 @ y / np.sum(X[:, 0] ** 4)])
    assert navereg.path(X, y, alphas=[0], formula="I(V1^2) - 1").coefs[0] == pytest.approx(
        model.coef_
    )


def advertising():
    random = np.random.default_rng(0)
    X = pd.DataFrame(random.exponential(size=(200, 2)), columns=["spend_tv", "spend_web"])
    stock = signal.lfilter([1], [1, -0.6], X["spend_tv"])
    return X, 3 * stock - X["spend_web"] + 0.05 * random.normal(size=200)


def test_selection_chooses_a_carry_over_that_the_formula_leaves_out():
    X, y = advertising()
    search = navereg.LassoCV(formula="carry(spend_tv) + spend_web", alphas=10, limits=(-5, 5))
    search.fit(X, y)
    name = search.feature_names_[0]
    assert float(name.removeprefix("carry(spend_tv,").removesuffix(")")) == pytest.approx(
        0.6, abs=0.03
    )
    assert search.selection_.path.feature_names == search.feature_names_
    assert search.score(X, y) > 0.995


def test_a_pattern_reaches_every_term_that_fits_it():
    X, y = advertising()
    settings = {"expected_signs": {"spend_*": 1}, "wrong_sign_weight": np.inf}
    for formula in (None, "carry(spend_tv, 0.6) + sqrt(spend_web)"):
        tv, web = navereg.Lasso(0, formula=formula, **settings).fit(X, y).coef_
        assert tv > 1
        assert web == 0


def test_what_a_formula_cannot_do_is_refused_with_the_reason():
    X, y = advertising()
    lazy = dd.from_pandas(X, npartitions=2)
    carrying = "carry(spend_tv, 0.5)"
    for model, rows, message in [
        (navereg.Lasso(formula="y ~ spend_tv"), X, "only the right side"),
        (navereg.Lasso(formula="log(spend_tv"), X, "formula, at character"),
        (navereg.Lasso(formula="spend_tw"), X, "spend_tv"),
        (navereg.Lasso(formula=" "), X, "formula is empty"),
        (navereg.Lasso(formula="carry(spend_tv)"), X, "carry"),
        (navereg.Lasso(formula="V1"), sparse.csr_array(X), "X is sparse"),
        (navereg.Lasso(formula=carrying), lazy, "carry"),
        (navereg.LassoCV(formula=carrying, scoring="r2"), X, "a scorer predicts"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.fit(rows, y)
    with pytest.raises(ValueError, match="all the rows in their order"):
        navereg.Lasso(formula=carrying).fit(X, y).predict(lazy)
    with pytest.raises(ValueError, match="offset is given, but the formula takes it"):
        navereg.Lasso(formula="spend_tv + offset(spend_web)").fit(X, y, offset=1)


NUMBERS = ["age", "power"]


@pytest.mark.parametrize("form", [lambda X: X, np.asarray, sparse.csr_array])
def test_an_exposure_is_a_weighted_fit_to_the_rate(form):
    X, y = policies()
    years, X = X["years"], form(X[NUMBERS].astype(float))
    theirs = linear_model.PoissonRegressor(alpha=0, solver="newton-cholesky", tol=1e-12)
    theirs.fit(X, y / years, sample_weight=years)
    model = navereg.PoissonRegressor(0).fit(X, y, exposure=years)
    assert_allclose(model.predict(X, exposure=years), years * theirs.predict(X), rtol=1e-8)
    assert model.score(X, y, exposure=years) == model.score(X, y, offset=np.log(years))
    path = navereg.path(X, y, family="poisson", alphas=[0], exposure=years)
    assert_allclose(path.coefs[:, 0], theirs.coef_, rtol=1e-7)


@pytest.mark.parametrize("scoring", [None, "neg_mean_poisson_deviance"])
def test_every_way_to_give_an_exposure_agrees(scoring, tmp_path):
    X, y = policies()
    X = X.drop(columns="start")
    features, years = X.drop(columns="years"), X["years"]

    def search(**settings):
        return navereg.PoissonRegressorCV(alphas=[0.1, 0.01], scoring=scoring, **settings)

    expected = search().fit(features, y, offset=np.log(years))
    predictions = expected.predict(features, offset=np.log(years))
    beside = search().fit(features, y, exposure=years)
    named = search().fit(X, y, exposure="years")
    written = search(formula="age + power + area + offset(log(years))", base="first").fit(X, y)
    for model in (beside, named, written):
        assert_allclose(model.selection_.score, expected.selection_.score, rtol=1e-9)
        assert_allclose(model.predict(features, exposure=years), predictions, rtol=1e-9)
        navereg.save_model(tmp_path / "m.json", model)
        loaded = navereg.load_model(tmp_path / "m.json")
        assert_allclose(loaded.predict(X.assign(exposure=years)), predictions, rtol=1e-9)
        with pytest.raises(ValueError, match="the model has an exposure"):
            loaded.predict(features)
    assert_allclose(named.predict(dd.from_pandas(X, npartitions=2)), predictions, rtol=1e-9)
    with pytest.warns(navereg.NaveregWarning, match="exposure counts as 1"):
        assert_allclose(beside.predict(features), predictions / years, rtol=1e-9)


@pytest.mark.parametrize("columns", [NUMBERS, [*NUMBERS, "area"]])
def test_a_row_with_no_exposure_is_left_out_and_predicted_as_zero(columns):
    X, y = policies()
    years, X = X["years"].mask(X.index == 0, 0), X[columns]
    y[0] = 0
    model = navereg.PoissonRegressor(0.1).fit(X, y, exposure=years)
    expected = navereg.PoissonRegressor(0.1).fit(X[1:], y[1:], exposure=years[1:])
    assert_allclose(model.coef_, expected.coef_, rtol=1e-9)
    assert model.predict(X, exposure=years)[0] == 0
    score = expected.score(X[1:], y[1:], exposure=years[1:])
    assert model.score(X, y, exposure=years) == pytest.approx(score)


def test_an_exposure_is_routed_to_fit_and_score():
    X, y = policies()
    folds = KFold(3)
    with sklearn.config_context(enable_metadata_routing=True):
        model = navereg.PoissonRegressor().set_fit_request(exposure=True)
        model.set_score_request(exposure=True)
        routed = cross_val_score(model, X[NUMBERS], y, cv=folds, params={"exposure": X["years"]})
    named = {"exposure": "years"}
    assert_allclose(
        routed, cross_val_score(model, X[[*NUMBERS, "years"]], y, cv=folds, params=named)
    )


@pytest.mark.parametrize(
    ("model", "exposure", "message"),
    [
        (navereg.Lasso(), 1, "needs a family with a log link"),
        (navereg.Lasso(), "years", "needs a family with a log link"),
        (navereg.PoissonRegressor(), -1, r"exposure\[0\] is -1"),
        (navereg.PoissonRegressor(), np.nan, r"exposure\[0\] is NaN"),
        (navereg.PoissonRegressor(), 0, "since its exposure is 0"),
        (navereg.PoissonRegressor(), [1, 2], "exposure has shape"),
        (navereg.PoissonRegressor(), "yeras", "did you mean 'years'"),
    ],
)
def test_a_bad_exposure_is_named(model, exposure, message):
    X, y = policies()
    with pytest.raises(ValueError, match=message):
        model.fit(X[[*NUMBERS, "years"]], y, exposure=exposure)
