"""Hands data frames to the library, with the type that each of their columns states."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils import _safe_indexing, check_array

from . import _arguments, _core
from ._data import Matrix, column_names

#: What pandas infers for a column of Python objects that are all numbers, or all times.
_INFERRED_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")
_INFERRED_DATES = ("datetime", "datetime64", "date", "period")
_INFERRED_TIMES = ("time", "timedelta", "timedelta64")
#: From here on, a float64 rounds some integers.
_LEAST_INEXACT = 2.0**53


def _is_a(X: object, library: str, name: str) -> bool:
    """Does not import the library."""
    module = sys.modules.get(library)
    return module is not None and isinstance(X, getattr(module, name))


def is_pandas(X: object) -> bool:
    return _is_a(X, "pandas", "DataFrame")


def is_polars(X: object) -> bool:
    return _is_a(X, "polars", "DataFrame")


def _is_lazy_polars(X: object) -> bool:
    return _is_a(X, "polars", "LazyFrame")


def is_arrow(X: object) -> bool:
    """Whether X is best read as an Arrow stream, as the tables of Polars and DuckDB are."""
    from_pandas = is_pandas(X) or _is_a(X, "pandas", "Series")
    return not from_pandas and (hasattr(X, "__arrow_c_stream__") or _is_lazy_polars(X))


def with_rows_held(X: Matrix) -> Matrix:
    """X in a form from which rows can be taken again and again, which a stream is not."""
    if not is_arrow(X) or is_polars(X):
        return X
    if _is_lazy_polars(X):
        return X.collect()
    import pyarrow

    return pyarrow.table(X)


def rows_of(X: Matrix, rows: Any) -> Matrix:
    """Some versions of scikit-learn cannot take them from a pyarrow table."""
    return X.take(rows) if _is_a(X, "pyarrow", "Table") else _safe_indexing(X, rows)


def _holds_numbers(column: Any) -> bool:
    from pandas.api import types

    if types.is_object_dtype(column.dtype):
        return types.infer_dtype(column) in _INFERRED_NUMBERS
    return column.dtype.kind in "iuf" or types.is_numeric_dtype(column.dtype)


def is_matrix(X: Matrix) -> bool:
    """Whether X is numbers alone, with no gaps if a frame, so that its columns are the features."""
    if is_pandas(X):
        dtypes = enumerate(X.dtypes)
        numeric = all(d.kind in "biufc" or _holds_numbers(X.iloc[:, j]) for j, d in dtypes)
        return numeric and not X.isna().to_numpy().any()
    if is_polars(X):
        truths = sys.modules["polars"].Boolean
        # NumPy has no integers of 128 bits.
        plain = (t == truths or (t.is_numeric() and "Int128" not in str(t)) for t in X.dtypes)
        return all(plain) and not any(X.null_count().row(0))
    return not is_arrow(X)


def _add(
    columns: _core.Columns,
    name: str,
    kind: str,
    *,
    numbers: Any = (),
    values: Any = (),
    codes: Any = (),
) -> None:
    columns.add(
        name,
        _core.ColumnType[kind],
        np.ascontiguousarray(numbers, np.float64),
        [_arguments.level(value) for value in values],
        np.ascontiguousarray(codes, np.int32),
    )


def add_numbers(columns: _core.Columns, name: str, numbers: Any) -> None:
    _add(columns, name, "numbers", numbers=numbers)


def _add_pandas_numbers(columns: _core.Columns, name: str, column: Any) -> None:
    numbers = column.to_numpy(np.float64, na_value=np.nan)
    rounded = column.dtype.kind != "f" and (np.abs(numbers) >= _LEAST_INEXACT).any()
    # Such integers are also spelled out, in case they are taken as levels.
    codes, values = column.factorize() if rounded else ((), ())
    _add(columns, name, "numbers", numbers=numbers, values=values, codes=codes)


def _days(column: Any) -> Any:
    """The days since 1970-01-01, each by its own time zone; none if they cannot be told."""
    import pandas as pd

    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    try:
        times = pd.DatetimeIndex(column).tz_localize(None)
    except (TypeError, ValueError):
        return ()
    return np.where(times.isna(), np.nan, times.to_numpy().astype("datetime64[D]").astype(np.int64))


def _add_pandas(columns: _core.Columns, name: str, column: Any) -> None:
    import pandas as pd

    if isinstance(column.dtype, pd.ArrowDtype):
        table = sys.modules["pyarrow"].table({name: column.array.__arrow_array__()})
        columns.add_arrow(table.__arrow_c_stream__())
    elif isinstance(column.dtype, pd.CategoricalDtype):
        kind = "ordered" if column.cat.ordered else "categories"
        _add(columns, name, kind, values=column.cat.categories, codes=column.cat.codes)
    elif column.dtype.kind == "c":
        raise ValueError(f"Complex data not supported: column {name!r} of X must be real")
    elif column.dtype.kind != "b" and _holds_numbers(column):
        _add_pandas_numbers(columns, name, column)
    else:
        _add_pandas_objects(columns, name, column, pd.api.types.infer_dtype(column))


def _add_pandas_objects(columns: _core.Columns, name: str, column: Any, inferred: str) -> None:
    if inferred in _INFERRED_DATES + _INFERRED_TIMES:
        _add(columns, name, "dates", numbers=_days(column) if inferred in _INFERRED_DATES else ())
        return
    try:
        codes, values = column.factorize()
    except TypeError:  # Lists and the like cannot be told apart.
        _add(columns, name, "other")
        return
    # A mixture of text and numbers states no type, so it is judged as a file's column would be.
    _add(
        columns, name, "stated_text" if inferred == "string" else "text", values=values, codes=codes
    )


def columns_of(X: Matrix, names: Sequence[str] | None = None) -> _core.Columns:
    """A copy of X for the library. `names` are for an X that has none."""
    columns = _core.Columns()
    if is_arrow(X):
        columns.add_arrow((X.collect() if _is_lazy_polars(X) else X).__arrow_c_stream__())
        return columns
    if sparse.issparse(X):
        raise ValueError("X is sparse, but must be dense to have a formula, levels, bins or gaps")
    if not is_pandas(X):
        X = check_array(X, dtype=np.float64, ensure_all_finite=False, ensure_min_samples=0)
    names = column_names(X) or names or _arguments.default_names(X.shape[1])
    if len(names) != X.shape[1]:
        raise ValueError(f"X has {X.shape[1]} features, but is expected to have {len(names)}")
    for j, name in enumerate(names):
        if is_pandas(X):
            _add_pandas(columns, name, X.iloc[:, j])
        else:
            add_numbers(columns, name, X[:, j])
    return columns


def _require_names(found: list[str], names: Sequence[str] | None) -> None:
    if names is not None and found != list(names):
        raise ValueError(
            "The feature names should match those that were passed during fit, and be in the same "
            f"order. X has {found}, but the fit had {list(names)}"
        )


def numbers_of(X: Matrix, names: Sequence[str] | None) -> Matrix:
    """An Arrow stream as a matrix. It must have just the columns in any `names`, in that order.

    scikit-learn cannot read a stream, and some of its versions miss the names of a Polars frame.
    """
    if is_matrix(X):
        _require_names(X.columns, names)
        return X.to_numpy()
    columns = columns_of(X)
    _require_names(columns.names, names)
    encoder = _core.Encoder.numeric(columns.names)
    encoder.missing = _core.Missing.error
    return matrix(_core.encode(columns, encoder))


def is_frame(X: Matrix) -> bool:
    return is_pandas(X) or is_arrow(X)


def has_names(X: Matrix) -> bool:
    return is_arrow(X) or column_names(X) is not None


def stated_names(X: Matrix, columns: _core.Columns) -> Sequence[str] | None:
    """The names of the columns of X, if it has any. `columns` is its copy."""
    return columns.names if has_names(X) else None


def matrix(dataset: dict[str, Any]) -> Matrix:
    """The features of what the binding calls a dataset."""
    if isinstance(dataset["x"], np.ndarray):
        return dataset["x"]
    values, rows, starts, shape = dataset["x"]
    return sparse.csc_array((values, rows.view(np.int64), starts.view(np.int64)), shape)
