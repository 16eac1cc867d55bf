"""A fit term by term: effects, contributions and SQL."""

import io

import dask.array as da
import dask.dataframe as dd
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.exceptions import NotFittedError

import navereg
from support import policies, problem

pytestmark = pytest.mark.filterwarnings("ignore::navereg.NaveregWarning")

FORMULA = "log(power) * area + bands(age, 3) + month(start)"


@pytest.mark.parametrize("formula", [None, FORMULA])
def test_the_effects_are_those_of_the_command_line(formula, command, tmp_path):
    X, y = policies()
    X, y = (X, y > 0) if formula else (X[["age", "power"]], y > 0)
    X.assign(y=y).to_csv(tmp_path / "t.csv", index=False)
    words = "fit t.csv --family binomial --lambda 0.01 --model m.json"
    command(*words.split(), "--formula", f"y ~ {formula or '.'}")
    text = command("effects", "m.json", "--format", "csv", "--points", "600:20")
    expected = pd.read_csv(io.StringIO(text)).fillna({"level": ""})
    model = navereg.LogisticClassifier(standardize=True, formula=formula).fit(X, y)
    for fit in (model, navereg.load_model(tmp_path / "m.json")):
        pd.testing.assert_frame_equal(fit.effects_table((600, 20)), expected, check_dtype=False)
    assert list(model.effects_table()) == ["term", "level", "rows", "effect", "ratio"]


def test_the_ratios_of_one_factor_are_those_of_its_rates():
    X, y = policies()
    sums = X.assign(y=y).groupby("area")[["y", "years"]].sum()
    rates = sums["y"] / sums["years"]
    model = navereg.PoissonRegressor(0).fit(X[["area"]], y, exposure=X["years"])
    table = model.effects_table().set_index("level")[1:]
    assert_allclose(table["ratio"], rates / rates.iloc[0], rtol=1e-9)
    assert table["rows"].to_dict() == X["area"].value_counts().to_dict()


@pytest.mark.parametrize("kind", [lambda X: X, pl.from_pandas, lambda X: dd.from_pandas(X, 3)])
def test_contributions_sum_to_the_linear_predictor(kind, tmp_path):
    X, y = policies()
    X.loc[::17, "age"] = np.nan
    model = navereg.PoissonRegressor(0.01, formula=FORMULA, missing="mean")
    navereg.save_model(tmp_path / "m.json", model.fit(X, y, exposure="years"))
    terms = ["log(power)", "area", "bands(age, 3)", "month(start)", "log(power):area"]
    for fit in (model, navereg.load_model(tmp_path / "m.json")):
        parts = fit.contributions(kind(X))
        assert list(parts.columns) == ["(intercept)", "(offset)", *terms]
        parts = parts.compute() if isinstance(parts, dd.DataFrame) else parts
        assert_allclose(parts.sum(axis=1), np.log(model.predict(X)), atol=1e-12)
        assert_allclose(parts["(offset)"], np.log(X["years"]))
        assert_allclose(parts["log(power)"], model.coef_[0] * np.log(X["power"]))


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, lambda X: da.from_array(X, 25)])
def test_the_contributions_of_a_matrix_are_its_products(form):
    X, y = problem()
    model = navereg.Lasso(0.01).fit(X, y, offset=y / 2)
    parts = model.contributions(form(X), offset=y / 2)
    assert list(parts.columns[:3]) == ["(intercept)", "(offset)", "V1"]
    expected = np.column_stack([np.full(60, model.intercept_), y / 2, X * model.coef_])
    assert_allclose(np.asarray(parts), expected)


@pytest.mark.parametrize("columns", [["age"], ["age", "area"]])
def test_contributions_keep_a_frames_index(columns):
    X, y = policies()
    X = X[columns].set_axis(X.index * 2 + 5)
    model = navereg.Lasso(0.01).fit(X, y)
    assert list(model.contributions(X).index) == list(X.index)
    assert list(model.contributions(dd.from_pandas(X, 2)).compute().index) == list(X.index)


@pytest.mark.parametrize(
    ("model", "more"),
    [
        (navereg.Lasso(0.01), {}),
        (navereg.LogisticClassifier(formula=FORMULA), {}),
        (navereg.PoissonRegressor(0.01, formula=FORMULA), {"exposure": "years"}),
        (navereg.TweedieRegressor(0.01), {"exposure": 2.0, "offset": 0.5}),
    ],
)
def test_the_sql_predicts_as_the_estimator_does(model, more):
    X, y = policies()
    classifies = hasattr(model, "predict_proba")
    model.fit(X, y > 0 if classifies else y, **more)
    expected = model.predict_proba(X)[:, 1] if classifies else model.predict(X, **more)
    rows = duckdb.connect().from_df(X.assign(exposure=2.0, offset=0.5))
    assert_allclose(np.ravel(rows.project(model.to_sql()).fetchall()), expected, rtol=1e-12)


def test_a_partition_may_be_empty():
    X, y = policies()
    kept, lazy = X["age"] > 50, dd.from_pandas(X.sort_values("age", ignore_index=True), 4)
    model = navereg.Lasso(0.01).fit(X, y, offset=1)
    parts = model.contributions(lazy[lazy["age"] > 50], offset=1).compute()
    assert_allclose(np.sort(parts.sum(axis=1)), np.sort(model.predict(X[kept], offset=1)))


def test_a_fit_to_dask_has_its_effects_and_sql():
    X, y = policies()
    lazy, held = (
        navereg.Lasso(0.01, formula=FORMULA).fit(rows, y) for rows in (dd.from_pandas(X, 3), X)
    )
    # Dask does not count the rows behind an interaction, which has the last two lines.
    pd.testing.assert_frame_equal(lazy.effects_table()[:-2], held.effects_table()[:-2])
    assert_allclose(lazy.effects_table()["effect"], held.effects_table()["effect"], atol=1e-9)
    found = duckdb.connect().from_df(X).project(lazy.to_sql()).fetchall()
    assert_allclose(np.ravel(found), held.predict(X), rtol=1e-8)


def test_without_pandas_a_table_is_a_dict_of_columns(monkeypatch):
    monkeypatch.setattr(navereg._effects, "find_spec", lambda _: None)
    X, y = problem()
    model = navereg.Lasso(0.01).fit(X, y)
    assert_allclose(sum(model.contributions(X).values()), model.predict(X))
    assert_allclose(model.effects_table()["effect"][1:], model.coef_)


def test_refusals_give_the_reason():
    X, y = problem()
    with pytest.raises(NotFittedError):
        navereg.Lasso().effects_table()
    with pytest.raises(ValueError, match="points"):
        navereg.Lasso().fit(X, y).effects_table((600, 20))
    with pytest.raises(TypeError, match="a pair of numbers"):
        navereg.LogisticClassifier().fit(X, y > 0).effects_table("600:20")
    with pytest.raises(ValueError, match="carry"):
        navereg.Lasso(formula="carry(V1, 0.5)").fit(X, y).to_sql()
