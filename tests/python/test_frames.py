"""Data frames go through the library's one encoder."""

import datetime
import decimal
import io
import json
import pickle
import tracemalloc

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import cross_val_score

import navereg
from support import mixed_frame, problem

pytestmark = pytest.mark.filterwarnings("ignore::navereg.NaveregWarning")

LIBRARIES = {
    "pandas": lambda frame: frame,
    "pandas objects": lambda frame: frame.astype(object),
    "pandas nullable": lambda frame: frame.convert_dtypes(),
    "polars": pl.from_pandas,
    "arrow": lambda frame: pa.Table.from_pandas(frame, preserve_index=False),
    "arrow slices": lambda frame: pa.concat_tables(
        pa.Table.from_pandas(frame, preserve_index=False).slice(*part) for part in [(0, 37), (37,)]
    ),
}


@pytest.fixture
def data():
    X = mixed_frame()
    return X, X.pop("y")


@pytest.mark.parametrize("missing", ["drop", "mean", "indicate"])
@pytest.mark.parametrize("library", LIBRARIES)
def test_a_frame_gives_the_model_of_its_file(library, missing, data, command, tmp_path):
    X, y = data
    X.assign(y=y).to_csv(tmp_path / "t.csv", index=False)
    words = f"fit t.csv --target y --lambda 0.1 --expect-negative city --missing {missing}"
    expected = json.loads(command(*words.split(), "--format", "json", "--model", "file.json"))
    frame = LIBRARIES[library](X)
    model = navereg.AsymmetricRidge(
        0.1, standardize=True, missing=missing, expected_signs={"city": -1}
    ).fit(frame, y)
    assert model.feature_names_ == expected["features"]
    assert_allclose(list(model.named_coef_.values()), expected["coefficients"][0], rtol=1e-10)
    assert {n.topic for n in model.notices_} == {n["topic"] for n in expected["notices"]}

    navereg.save_model(tmp_path / "frame.json", model)
    for file in ("file.json", "frame.json"):
        output = pd.read_csv(io.StringIO(command("predict", file, "t.csv")))["prediction"]
        assert_allclose(model.predict(frame), output, rtol=1e-10)
        assert_allclose(navereg.load_model(tmp_path / file).predict(frame), output, rtol=1e-12)
    assert output.isna().any() == (missing == "drop")


def test_indicators_are_those_of_pandas(data):
    X, y = data[0][["city", "member", "spend"]].fillna("Bern"), data[1]
    dummies = pd.get_dummies(X, drop_first=True, dtype=float)[
        ["city_Zürich", "city_a rather long name, with a comma", "member", "spend"]
    ]
    assert_allclose(navereg.LassoCV().fit(X, y).coef_, navereg.LassoCV().fit(dummies, y).coef_)


def test_every_arrow_type_is_read_or_left_out():
    values = [3, -1, None, 4, 0, 2]
    types = [pa.int8(), pa.int16(), pa.int32(), pa.int64(), pa.float32(), pa.float64()]
    columns = [pa.array(values, kind) for kind in types]
    columns += [pa.array(np.array(values, np.float16)), pc.run_end_encode(pa.array(values))]
    exact = [v if v is None else decimal.Decimal(v) for v in values]
    columns += [pa.array(exact, kind) for kind in (pa.decimal128(9, 2), pa.decimal256(40, 3))]
    others = {"list": [[1]] * 6, "day": [datetime.date(2024, 1, 1)] * 6, "nothing": pa.nulls(6)}
    y = np.array([7.0, -1, 50, 9, 1, 5])
    for column in columns:
        model = navereg.Lasso(0, missing="drop").fit(pa.table({"x": column, **others}), y)
        assert model.named_coef_ == {"x": pytest.approx(2)}, column.type


def test_by_default_a_gap_is_an_error_whose_advice_is_python(data):
    with pytest.raises(ValueError, match=r"X, row \d+, column '\w+'.*missing='indicate'"):
        navereg.Lasso().fit(*data)
    with pytest.warns(navereg.NaveregWarning, match=r"X.astype\({'name': 'category'}\)"):
        model = navereg.Lasso(missing="indicate").fit(*data)
    assert not any("--" in notice.text for notice in model.notices_)


def test_a_weight_is_never_a_gap(data):
    with pytest.raises(ValueError, match=r"sample_weight\[1\] is NaN"):
        navereg.Lasso(missing="drop").fit(*data, np.r_[1, np.nan, np.ones(238)])


def test_text_in_a_frame_is_what_it_says():
    X = pd.DataFrame({"region": ["NA", "EU", "US"] * 4, "code": pd.Categorical([10, 9] * 6)})
    model = navereg.Lasso(0).fit(X, 5.0 * (X["region"] == "NA") + 2 * (X["code"] == 10))
    assert model.named_coef_ == pytest.approx({"region=NA": 5, "region=US": 0, "code=10": 2})
    with pytest.raises(ValueError, match="'APAC' was not seen"):
        model.predict(X.assign(region="APAC"))


def test_beliefs_name_a_column_or_a_level():
    X = pd.DataFrame({"g": list("abcd") * 2, "note": list("stuvwxyz")})
    y, hard = [5, 1, 2, 9] * 2, {"alpha": 0, "wrong_sign_weight": np.inf}
    for signs, expected in [
        ({"g": 1}, [0, 0, 19 / 3]),
        ([1, 0], [0, 0, 19 / 3]),
        ({"g": 1, "g=b": -1}, [-2.5, 0, 5.5]),
    ]:
        assert_allclose(navereg.Lasso(expected_signs=signs, **hard).fit(X, y).coef_, expected)


def test_an_array_may_have_gaps_too():
    X, y = problem()
    X[3, 1] = np.nan
    filled = np.where(np.isnan(X), np.nanmean(X, axis=0), X)
    model = navereg.Lasso(0.01, missing="mean").fit(X, y)
    assert_allclose(model.predict(X), navereg.Lasso(0.01).fit(filled, y).predict(filled))
    path = navereg.path(X, y, alphas=3, missing="indicate")
    assert path.feature_names[1:3] == ["V2", "V2=missing"]


def test_a_classifier_is_cross_validated_on_a_frame(data):
    X, y = data
    model = navereg.LogisticClassifierCV(alphas=8, missing="indicate", standardize=True)
    assert cross_val_score(model, X, np.where(y > y.median(), "high", "low"), cv=3).min() > 0.75


def test_the_report_and_the_summary_outlive_a_pickle(data, tmp_path):
    X, y = data
    model = navereg.LassoCV(alphas=8, missing="drop").fit(X.rename(columns={"spend": "<b>"}), y)
    copy = pickle.loads(pickle.dumps(model))
    assert_array_equal(copy.coef_, model.coef_)
    assert copy.feature_names_ == model.feature_names_
    assert copy.summary() == model.summary()
    navereg.save_report(tmp_path / "r.html", copy)
    page = (tmp_path / "r.html").read_text()
    assert f"240 rows read, {len(X.dropna())} used" in page
    assert all(part in page for part in ("A model for y", 'id="held-out"', "&lt;b&gt;"))
    shown = model._repr_mimebundle_()["text/html"]
    assert "city=Zürich" in shown
    assert "&lt;b&gt;" in shown
    assert "city=Zürich" in model._repr_html_()


def test_many_levels_are_never_dense():
    random = np.random.default_rng(0)
    levels = random.integers(0, 2000, 50_000)
    X = pd.DataFrame({"shop": pd.Categorical(levels), "x": random.normal(size=len(levels))})
    y = 2 * X["x"] + 500 * (levels == 7)
    tracemalloc.start()
    model = navereg.Lasso(0.01).fit(X, y)
    predicted = model.predict(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.05 * 8 * len(X) * 2000
    assert [name for name, value in model.named_coef_.items() if value] == ["shop=7", "x"]
    assert np.abs(predicted - y)[levels != 7].max() < 0.2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "form", [lambda X: X, lambda X: dd.from_pandas(X, 2)], ids=["held", "dask"]
)
@pytest.mark.parametrize("classes", [2, 3])
def test_a_row_with_a_gap_has_no_class_and_nan_probabilities(classes, form):
    X = pd.DataFrame(problem()[0])
    model = navereg.LogisticClassifier(missing="drop").fit(X, np.arange(60) % classes)
    expected = model.predict_proba(X)
    X.iloc[3, 1] = expected[3] = np.nan
    with dask.config.set(scheduler="synchronous"):
        with (
            pytest.warns(navereg.NaveregWarning, match="the prediction is NaN for 1 row"),
            pytest.raises(ValueError, match=r"has no class.* predict_proba"),
        ):
            dask.compute(model.predict(form(X)))
        with pytest.warns(navereg.NaveregWarning, match="the prediction is NaN for 1 row"):
            (found,) = dask.compute(model.predict_proba(form(X)))
    assert_allclose(found, expected)


def test_a_subclass_can_move_the_threshold():
    class Cautious(navereg.LogisticClassifier):
        def decision_function(self, X, *, offset=None):
            return super().decision_function(X, offset=offset) - 100

    X = problem()[0]
    model = Cautious().fit(X, np.arange(60) % 2)
    assert not model.predict(X).any()
    assert model.predict_proba(X)[:, 1].max() < 1e-30


TWOS = pd.Series(np.arange(60) % 2)


@pytest.mark.parametrize(
    "form", [lambda X: X, lambda X: dd.from_pandas(X, 2)], ids=["held", "dask"]
)
@pytest.mark.parametrize(
    ("kind", "y"),
    [
        (navereg.Lasso, TWOS),
        (navereg.PoissonRegressorCV, TWOS),
        (navereg.LogisticClassifier, TWOS),
        (navereg.LogisticClassifier, TWOS.astype("boolean")),
        (navereg.LogisticClassifier, TWOS.astype(str)),
        (navereg.LogisticClassifier, TWOS.astype(str).astype("category")),
    ],
)
def test_a_target_is_never_a_gap(kind, y, form):
    X = pd.DataFrame(problem()[0])
    with dask.config.set(scheduler="synchronous"), pytest.raises(ValueError, match="NaN"):
        kind(missing="drop").fit(form(X), form(y.mask(y.index == 3)))


@pytest.mark.parametrize("kind", [navereg.Lasso, navereg.CoxRegressor])
@pytest.mark.parametrize("column", [0, 1])
def test_neither_column_of_a_target_is_ever_a_gap(kind, column):
    y = np.column_stack([np.arange(1.0, 61), TWOS])
    y[3, column] = np.nan
    with pytest.raises(ValueError, match="y contains NaN"):
        kind(missing="drop").fit(problem()[0], y)
