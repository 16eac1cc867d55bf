"""A type that a frame states is believed, by every kind of frame."""

import io
import subprocess
import sys
import textwrap

import dask.dataframe as dd
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pytest
from numpy.testing import assert_allclose

import navereg

pytestmark = pytest.mark.filterwarnings("ignore::navereg.NaveregWarning")

EFFECTS = np.array([0.0, 5, -3])
CODES = np.arange(30) % 3
Y = EFFECTS[CODES]


def arrow(frame):
    return pa.Table.from_pandas(frame)


KINDS = {
    "pandas": lambda frame: frame,
    "pandas with Arrow types": lambda frame: arrow(frame).to_pandas(types_mapper=pd.ArrowDtype),
    "pyarrow": arrow,
    "Dask": lambda frame: dd.from_pandas(frame, npartitions=2),
}
WITH_POLARS = KINDS | {"Polars": pl.from_pandas}


def column(levels, dtype):
    return pd.DataFrame({"g": pd.Series([levels[code] for code in CODES], dtype=dtype)})


def fitted(X, y=Y, **settings):
    return navereg.AsymmetricRidge(0, **settings).fit(X, y)


@pytest.mark.parametrize("kind", WITH_POLARS)
@pytest.mark.parametrize("dtype", ["string", object])
@pytest.mark.parametrize(
    "levels",
    [["3.1", "3.10", "3.9"], ["18_24", "25_34", "35_44"], ["007", "07", "7"], ["1", "1.0", "1e0"]],
)
def test_text_is_never_read_as_numbers(levels, dtype, kind):
    X = WITH_POLARS[kind](column(levels, dtype))
    model = fitted(X)
    assert model.effects_["g"] == pytest.approx(dict(zip(levels, EFFECTS, strict=True)))
    assert_allclose(np.asarray(model.predict(X)), Y, atol=1e-12)


def test_numerals_in_text_get_a_warning():
    with pytest.warns(navereg.NaveregWarning, match="'g' is stated to be text"):
        fitted(column(["02134", "10001", "60601"], "string"))


def test_amounts_in_text_are_refused_with_the_way_on():
    with pytest.raises(ValueError, match="If it holds amounts, convert it to numbers"):
        fitted(pd.DataFrame({"price": np.arange(30) / 4}).astype(str))


def test_categories_are_found_again_in_text():
    levels = ["250", "250.0", "250.00"]
    assert_allclose(fitted(column(levels, "category")).predict(column(levels, str)), Y, atol=1e-12)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("dtype", ["int64", "Int64", "uint64"])
def test_long_integers_stay_apart_as_levels(dtype, kind):
    levels = [1234567890123456701, 1234567890123456702, 2234567890123456703]
    model = fitted(KINDS[kind](column(levels, "category")))
    assert model.feature_names_ == [f"g={level}" for level in levels[1:]]
    assert_allclose(np.asarray(model.predict(KINDS[kind](column(levels, dtype)))), Y, atol=1e-12)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("levels", "ordered", "features"),
    [
        (["placebo", "low", "high"], False, ["g=low", "g=high"]),
        (["S", "M", "L"], True, ["g>=M", "g>=L"]),
        ([30, 10, 20], False, ["g=10", "g=20"]),
        ([2.0, 0.5, 1.0], True, ["g>=0.5", "g>=1"]),
    ],
)
def test_categories_keep_their_stated_order(levels, ordered, features, kind):
    X = KINDS[kind](column(levels, pd.CategoricalDtype(levels, ordered)))
    assert fitted(X).feature_names_ == features


def test_the_enums_of_polars_and_duckdb_keep_their_order():
    levels = ["placebo", "low", "high"]
    text = arrow(column(levels, str)[::-1])
    polars = pl.from_arrow(text).select(pl.col("g").cast(pl.Enum(levels)))
    duck = duckdb.connect().from_arrow(text).project("g::ENUM('placebo', 'low', 'high') AS g")
    for X in (polars, duck):
        assert list(fitted(X, Y[::-1]).effects_["g"]) == levels


def test_dask_finds_an_order_that_its_metadata_lacks(tmp_path):
    frame = column(["S", "M", "L"], pd.CategoricalDtype(["S", "M", "L"], True))
    dd.from_pandas(frame.assign(y=Y), npartitions=2).to_parquet(tmp_path)
    lazy = dd.read_parquet(tmp_path)
    assert fitted(lazy[["g"]], lazy["y"]).named_coef_ == pytest.approx({"g>=M": 5, "g>=L": -8})


def ordered_chunks(*dictionaries):
    chunks = [
        pa.DictionaryArray.from_arrays(np.int8(list(range(len(one))) * 6), one, ordered=True)
        for one in dictionaries
    ]
    return pa.table({"g": pa.chunked_array(chunks)})


def test_chunks_are_put_in_the_one_order_that_fits_them_all():
    X = ordered_chunks(["low", "high"], ["low", "mid", "high"])
    assert fitted(X).feature_names_ == ["g>=mid", "g>=high"]
    with pytest.raises(ValueError, match="different orders"):
        fitted(ordered_chunks(["high", "low"], ["low", "mid", "high"]))


def test_an_index_and_periods_are_no_features_and_wide_integers_are():
    x = np.arange(30) ** 2 % 17
    frame = column(["a", "b", "c"], str).assign(x=x)
    for X in [
        arrow(frame.set_axis(np.arange(30) * 7 % 31)),
        arrow(frame.assign(month=pd.period_range("2020-01", periods=30, freq="M"))),
        pl.from_pandas(frame).cast({"x": pl.Int128}),
    ]:
        assert fitted(X, Y + 2 * x).named_coef_ == pytest.approx({"g=b": 5, "g=c": -3, "x": 2})


def test_truth_values_may_come_back_as_ones_and_zeros():
    X = column(["a", "b", "c"], str).assign(member=np.arange(30) % 2 == 0)
    model = fitted(X, Y + X["member"])
    assert_allclose(model.predict(X.astype({"member": int})), model.predict(X))


class Stream:
    """Offers the PyCapsule protocol and nothing else, and can be read once."""

    def __init__(self, frame):
        self.reader = arrow(frame).to_reader(max_chunksize=7)

    def __arrow_c_stream__(self, requested_schema=None):
        return self.reader.__arrow_c_stream__(requested_schema)


def lazy_polars(frame):
    return pl.from_pandas(frame).lazy()


@pytest.mark.parametrize("stream", [Stream, lazy_polars, duckdb.from_df])
@pytest.mark.parametrize("scoring", [None, "r2"])
def test_a_stream_serves_everywhere(scoring, stream, tmp_path):
    frame = column(["a", "b", "c"], str)
    model = navereg.LassoCV(alphas=3, cv=3, scoring=scoring)
    expected = model.fit(frame, Y).predict(frame)
    assert_allclose(model.fit(stream(frame), Y).predict(stream(frame)), expected)
    navereg.save_model(tmp_path / "m.json", model)
    assert_allclose(navereg.load_model(tmp_path / "m.json").predict(stream(frame)), expected)
    assert navereg.path(stream(frame), Y, alphas=2).feature_names == ["g=b", "g=c"]


@pytest.mark.parametrize("kind", [pl.from_pandas, arrow, Stream])
def test_a_fit_to_numbers_checks_the_names_of_any_frame(kind):
    X = pd.DataFrame({"tv": np.arange(30.0) ** 2, "member": CODES == 1})
    for model in (fitted(X), fitted(pl.from_pandas(X), expected_signs={"tv": 1})):
        assert model.feature_names_ == ["tv", "member"]
        assert_allclose(model.predict(kind(X)), model.predict(X.astype(float)))
        with pytest.raises(ValueError, match="feature names should match"):
            model.predict(kind(X[["member", "tv"]]))


def test_a_fit_to_an_array_takes_a_streams_columns_in_order():
    X = pd.DataFrame({"tv": np.arange(30.0) ** 2})
    model = fitted(X.to_numpy())
    assert_allclose(model.predict(duckdb.from_df(X)), model.predict(X.to_numpy()))


def test_a_reader_whose_threads_need_the_gil():
    """In another process, since the fault was a deadlock."""
    script = """
        import io, numpy as np, pyarrow.csv as csv, navereg
        text = "x,g\\n" + "".join(f"{k * k % 17},{'ab'[k % 2]}\\n" for k in range(500))
        reader = csv.open_csv(io.BytesIO(text.encode()), csv.ReadOptions(block_size=32))
        print(navereg.Lasso(0.1).fit(reader, np.arange(500.0)).feature_names_)
    """
    command = [sys.executable, "-c", textwrap.dedent(script)]
    assert subprocess.check_output(command, text=True, timeout=120) == "['x', 'g=b']\n"


def test_a_stream_that_fails_gives_its_cause():
    text = "x\n" + "1\n" * 100 + "oops\n"
    reader = pa.csv.open_csv(io.BytesIO(text.encode()), pa.csv.ReadOptions(block_size=32))
    with pytest.raises(ValueError, match=r"the Arrow stream failed.*oops"):
        fitted(reader, np.arange(101.0))


@pytest.mark.parametrize(
    ("base", "expected"),
    [
        (None, {"g=2": 5, "g=3": -3}),
        ("most-common", {"g=1": -5, "g=3": -8}),
        ({"g": 3}, {"g=1": 3, "g=2": 8}),
    ],
)
@pytest.mark.parametrize("kind", KINDS)
def test_the_base_is_the_level_that_is_asked_for(base, expected, kind):
    X, y = column([1, 2, 3], "category")[1:-1], Y[1:-1]
    assert fitted(KINDS[kind](X), y, base=base).named_coef_ == pytest.approx(expected)


def test_with_no_base_the_spelling_of_levels_changes_nothing():
    model = navereg.AsymmetricRidge(0.5, base="none")
    first, second = column(["a", "b", "c"], str), column(["z", "b", "c"], str)
    assert_allclose(model.fit(first, Y).predict(first), model.fit(second, Y).predict(second))


@pytest.mark.parametrize(
    ("base", "message"),
    [("commonest", "base is 'commonest'"), ({"g": "d"}, "'d'"), ({"h": "a"}, "'h'")],
)
def test_a_bad_base_is_named(base, message):
    with pytest.raises(ValueError, match=message):
        fitted(column(["a", "b", "c"], str), base=base)
