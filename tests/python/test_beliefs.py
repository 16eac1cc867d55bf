"""Priors, ranges, limits and trends by name, against SciPy and scikit-learn."""

import json

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize
from sklearn.base import clone
from sklearn.isotonic import IsotonicRegression
from sklearn.model_selection import cross_val_score

import navereg
from support import ROOT, table

LIMITS = {"tv": (0.9, 2), "price": (None, -50), "email": (1, None)}


def test_limits_and_hard_ranges_are_bounded_least_squares():
    X, y = table("marketing", "sales")
    ends = np.array([LIMITS.get(name, (None, None)) for name in [*X, "intercept"]], float)
    bounds = np.nan_to_num(ends[:, 0], nan=-np.inf), np.nan_to_num(ends[:, 1], nan=np.inf)
    expected = optimize.lsq_linear(
        X.assign(one=1).to_numpy(), y.to_numpy(), bounds, "bvls", 1e-14
    ).x[:-1]
    for belief in ({"limits": LIMITS}, {"expected_ranges": LIMITS, "wrong_sign_weight": np.inf}):
        for data in (X, dd.from_pandas(X, npartitions=3)):
            model = navereg.AsymmetricRidge(0, **belief).fit(data, y)
            assert_allclose(model.coef_, expected, rtol=1e-8)
            assert model.named_coef_["email"] == 1
    assert "At the edge of a belief" in model.summary()
    assert navereg.Lasso(0, limits=(0.5, None)).fit(X.to_numpy(), y).coef_.min() == 0.5


def test_a_prior_is_a_shift_of_the_target():
    X, y = table("marketing", "sales")
    prior = np.where(X.columns == "tv", 2.0, 0.0)
    expected = navereg.Lasso(5).fit(X, y - X @ prior).coef_ + prior
    for stated in (prior, {"tv": 2}):
        assert_allclose(navereg.Lasso(5, prior=stated).fit(X, y).coef_, expected, rtol=1e-9)


def test_a_fitted_model_is_a_prior_even_through_cloning(tmp_path):
    X, y = table("marketing", "sales")
    earlier = navereg.AsymmetricRidge(0.1).fit(X[:50], y[:50])
    navereg.save_model(tmp_path / "m.json", earlier)
    for prior in (earlier, navereg.load_model(tmp_path / "m.json")):
        firm = navereg.Lasso(1e9, prior=prior)
        assert_array_equal(clone(firm).fit(X.iloc[:, ::-1], y).coef_[::-1], earlier.coef_)
        assert cross_val_score(firm, X, y, cv=2, error_score="raise").min() > 0
    with pytest.warns(navereg.NaveregWarning, match="prior says nothing of 'new'"):
        assert firm.fit(X.assign(new=y), y).named_coef_["new"] == 0


def test_a_prior_model_keeps_its_effects_when_the_first_level_or_the_cuts_change():
    X = pd.DataFrame({"g": list("abc") * 10, "x": np.arange(30.0)})
    y = X["g"].map({"a": 0, "b": 5, "c": 7}) + 2 * X["x"]
    earlier = navereg.Lasso(0, bins={"x": 2}).fit(X, y)
    kept = X["g"] != "a"
    later = navereg.Lasso(1e9, bins={"x": 3}, prior=earlier).fit(X[kept], -y[kept])
    assert_allclose(later.coef_, [2, 2, 2, 2])


def test_a_hard_trend_is_isotonic_regression():
    random = np.random.default_rng(0)
    rank = random.integers(0, 8, 200)
    y = np.sqrt(rank) + 2 * random.normal(size=200)
    X = pd.DataFrame({"grade": pd.Categorical.from_codes(rank, list("hgfedcba"), ordered=True)})
    model = navereg.Lasso(0, expected_trends={"grade": 1}, wrong_sign_weight=np.inf).fit(X, y)
    isotonic = IsotonicRegression().fit(rank, y)
    assert_allclose(model.predict(X), isotonic.predict(rank), atol=1e-10)
    assert model.effects_["grade"]["a"] == pytest.approx(np.ptp(isotonic.predict(rank)))
    assert 0 in model.coef_


@pytest.mark.parametrize(
    ("beliefs", "message"),
    [
        ({"limits": {"tv": (2, 1)}}, "'tv' is within its limits, from 2 to 1"),
        ({"expected_ranges": {"tv": (1, 2)}, "expected_signs": {"tv": -1}}, "about 'tv' contra"),
        ({"limits": {"tv": (1, 2)}, "positive_weight": np.inf}, "about 'tv' contradict"),
        ({"expected_trends": {"g": 1}}, "'g'.*no order.*ordered=True"),
        ({"prior": {"g=z": 1}}, "no feature 'g=z'"),
    ],
)
def test_contradictory_beliefs_are_named(beliefs, message):
    X, y = table("marketing", "sales")
    with pytest.raises(ValueError, match=message):
        navereg.Lasso(**beliefs).fit(X.assign(g=np.resize(list("abc"), len(y))), y)


def test_a_wrong_sign_weight_with_nothing_to_weigh_warns():
    with pytest.warns(navereg.NaveregWarning, match="wrong_sign_weight does nothing"):
        navereg.Lasso(wrong_sign_weight=np.inf).fit(*table("marketing", "sales"))


def test_options_and_the_penalty_file_say_the_same(command, tmp_path):
    X, y = table("marketing", "sales")
    expected = navereg.ElasticNet(
        0.5,
        standardize=True,
        prior={"radio": 1.5},
        expected_ranges={"tv": (0.9, 2), "price": (None, -50)},
        limits={"email": (1, None)},
        wrong_sign_weight=3,
    ).fit(X, y)
    (tmp_path / "p.csv").write_text(
        "feature,prior,lower,expected_lower,expected_upper\n"
        "radio,1.5,,,\ntv,,,0.9,2\nprice,,,,-50\nemail,,1,,\n"
    )
    fit = ["fit", ROOT / "datasets/marketing.csv", "--format", "json", "--target", "sales"]
    for words in (
        "--prior radio=1.5 --expect-range tv=0.9:2,price=:-50 --limit email=1: --model m.json",
        "--penalty-file p.csv --limit email=7: --stream always",
    ):
        options = f"{words} --lambda 0.5 --l1-ratio 0.5 --wrong-sign-weight 3"
        result = json.loads(command(*fit, *options.split()))
        assert_allclose(result["coefficients"][0], expected.coef_, rtol=1e-8)
    outcomes = {entry["feature"]: entry["outcome"] for entry in result["beliefs"]}
    assert (outcomes["email"], outcomes["price"], len(outcomes)) == (
        "at its edge",
        "contradicted",
        4,
    )
    kept = json.loads(command(*fit, "--prior-model=m.json", "--penalty=lasso", "--lambda=1e9"))
    assert_array_equal(kept["coefficients"][0], navereg.load_model(tmp_path / "m.json").coef)


def test_trends_on_the_command_line(command, tmp_path):
    (tmp_path / "t.csv").write_text("size,y\n" + "S,1\nM,5\nL,3\n" * 2)
    words = "fit t.csv --target y --lambda 0 --order size=S,M,L --expect-increasing size"
    result = json.loads(
        command(*f"{words} --wrong-sign-weight inf --format json --report r.html".split())
    )
    assert result["trends"] == [
        {"column": "size", "levels": ["S", "M", "L"], "effects": pytest.approx([0, 3, 3])}
    ]
    page = (tmp_path / "r.html").read_text()
    assert "<h3>size</h3>" in page
    assert "S (base)" in page
