"""One table gives one model, whatever file or frame holds it."""

import json

import dask
import dask.dataframe as dd
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

import navereg

pytestmark = pytest.mark.filterwarnings("ignore::navereg.NaveregWarning")

WORDS = ["north", "Zürich", "a, b", 'say "no"', "18_24", "x=1", "é", "O'Neil", "<5", "東京", "v2"]


def with_gaps(column, random):
    return column.mask(random.random(len(column)) < random.choice([0, 0.1]))


def random_column(kind, rows, random):
    match kind:
        case "real":
            # Spreadsheets keep 15 digits.
            scale = 10.0 ** random.integers(-3, 7)
            values = [float(f"{value:.12g}") for value in scale * random.normal(size=rows)]
            return with_gaps(pd.Series(values), random)
        case "whole":
            return with_gaps(pd.Series(random.integers(-40, 4000, rows), dtype="Int64"), random)
        case "words":
            words = random.choice(WORDS, random.integers(2, 7), replace=False)
            return with_gaps(pd.Series(random.choice(words, rows)), random)
        case "late":  # A level that the first partition and the first batch lack.
            early = random.choice(["b", "c"], rows - 5)
            return pd.Series([*early, *["a"] * 5])
        case "truth":
            return with_gaps(pd.Series(random.random(rows) < 0.4, dtype="boolean"), random)
        case "day":
            return pd.Series(pd.Timestamp("2021") + pd.to_timedelta(random.permutation(rows), "D"))
        case "name":
            return pd.Series([f"person {k}" for k in random.permutation(rows)])
        case "constant":
            return pd.Series(np.full(rows, 7))
        case "empty":
            return pd.Series(np.full(rows, np.nan))


def random_table(seed):
    random = np.random.default_rng(seed)
    rows = int(random.integers(80, 200))
    others = ["real", "whole", "words", "late", "truth", "day", "name", "constant", "empty"]
    kinds = random.permutation(["real", "words", *random.choice(others, 6)])
    columns = {f"{kind} {k}": random_column(kind, rows, random) for k, kind in enumerate(kinds)}
    return pd.DataFrame(columns).assign(y=random.normal(size=rows).round(6))


def numpy_types(X):
    """As pandas gives them without its nullable types: a gap makes floats or objects."""
    plain = pa.Table.from_pandas(X).to_pandas(ignore_metadata=True)
    return plain.astype({name: object for name in X if name.startswith(("words", "late"))})


def frames(table, folder):
    """Each holds X and y."""
    X, y = table.drop(columns="y"), table["y"]
    arrow = pa.Table.from_pandas(X)
    dd.from_pandas(table, npartitions=3).to_parquet(folder / "parts")
    lazy = dd.read_parquet(folder / "parts")
    return {
        "pandas, nullable types": (X, y),
        "pandas, NumPy types": (numpy_types(X), y),
        "pandas, Arrow types": (arrow.to_pandas(types_mapper=pd.ArrowDtype), y),
        "Polars": (pl.from_arrow(arrow), y),
        "pyarrow": (pa.Table.from_batches(arrow.to_batches(max_chunksize=37)), y),
        "DuckDB": (duckdb.connect().from_arrow(arrow), y),
        "Dask from Parquet": (lazy.drop(columns="y"), lazy["y"]),
    }


@pytest.mark.parametrize("seed", range(9))
def test_a_random_table_gives_one_model(seed, command, tmp_path):
    table = random_table(seed)
    missing = ["drop", "mean", "indicate"][seed % 3]
    base = ["first", "most-common", "none"][seed // 3 % 3]
    table.to_csv(tmp_path / "t.csv", index=False)
    table.to_excel(tmp_path / "t.xlsx", index=False)
    words = f"--target y --lambda 0.1 --missing {missing} --format json --model m.json".split()
    words += [] if base == "first" else ["--base", base]
    workbook, text = (json.loads(command("fit", file, *words)) for file in ("t.xlsx", "t.csv"))
    assert workbook["features"] == text["features"]
    assert_allclose(workbook["coefficients"], text["coefficients"], rtol=1e-9)
    predictions = np.genfromtxt(command("predict", "m.json", "t.csv").splitlines()[1:])

    model = navereg.AsymmetricRidge(0.1, standardize=True, missing=missing, base=base)
    with dask.config.set(scheduler="sync"):
        for name, (X, y) in frames(table, tmp_path).items():
            model.fit(X, y)
            assert model.feature_names_ == text["features"], name
            assert_allclose(model.coef_, text["coefficients"][0], rtol=1e-8, err_msg=name)
            assert_allclose(np.asarray(model.predict(X)), predictions, atol=1e-9, err_msg=name)


def test_read_dataset_takes_a_sheet_and_a_base(tmp_path):
    table = pd.DataFrame({"g": list("abbc") * 3, "y": np.arange(12.0) % 5})
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        table.assign(y=-table["y"]).to_excel(book, sheet_name="old", index=False)
        table.to_excel(book, sheet_name="new", index=False)
    data = navereg.read_dataset(tmp_path / "t.xlsx", "y", sheet="new", base="most-common")
    assert data.feature_names == ["g=a", "g=c"]
    assert_allclose(data.y, table["y"])
    with pytest.raises(ValueError, match="'old'"):
        navereg.read_dataset(tmp_path / "t.xlsx", "y", sheet="absent")
