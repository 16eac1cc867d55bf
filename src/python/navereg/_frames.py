"""Hands data frames to the library's encoder, and takes the features back."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils import check_array

from . import _core
from ._arguments import Floats
from ._data import Matrix, column_names

_UNNAMED_WEIGHTS = "(sample_weight)"


def is_pandas(X: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(X, pandas.DataFrame)


def is_arrow(X: object) -> bool:
    """Whether X is a table that is best read through Arrow, as those of Polars and PyArrow are."""
    return not is_pandas(X) and hasattr(X, "__arrow_c_stream__") and hasattr(X, "schema")


def default_names(count: int) -> list[str]:
    return [f"V{j + 1}" for j in range(count)]


def _numbers_in(column: Any) -> Floats | None:
    """A pandas column as numbers, unless it holds truth values, levels or dates."""
    from pandas.api import types

    if column.dtype == "category" or column.dtype.kind in "bMmc":
        return None
    if column.dtype == object and types.infer_dtype(column) in ("boolean", "datetime", "date"):
        return None
    try:
        return np.ascontiguousarray(column.to_numpy(np.float64, na_value=np.nan))
    except (TypeError, ValueError):
        return None


def is_matrix(X: Matrix) -> bool:
    """Whether X is numbers alone, with no gaps if a frame, so that its columns are the features."""
    if is_pandas(X):
        dtypes = enumerate(X.dtypes)
        numeric = all(d.kind in "biufc" or _numbers_in(X.iloc[:, j]) is not None for j, d in dtypes)
        return numeric and not X.isna().to_numpy().any()
    polars = sys.modules.get("polars")
    if polars is not None and isinstance(X, polars.DataFrame):
        numeric = all(dtype.is_numeric() or dtype == polars.Boolean for dtype in X.dtypes)
        return numeric and not any(X.null_count().row(0))
    return not is_arrow(X)


def _add_pandas(columns: _core.Columns, name: str, column: Any) -> None:
    from pandas.api import types

    if (numbers := _numbers_in(column)) is not None:
        columns.add_numbers(name, numbers)
        return
    kind, codes = _core.ColumnType.other, np.empty(0)
    values: Sequence[object] = ()
    if column.dtype == "category":
        kind = _core.ColumnType.ordered if column.cat.ordered else _core.ColumnType.categories
        codes, values = column.cat.codes, column.cat.categories
    elif column.dtype.kind in "Mm" or types.infer_dtype(column) in ("datetime", "date", "period"):
        kind = _core.ColumnType.dates
    else:
        with suppress(TypeError):  # Lists and the like cannot be told apart.
            codes, values = column.factorize()
            kind = _core.ColumnType.text
    columns.add_text(name, kind, [str(value) for value in values], np.array(codes, np.int32))


def columns_of(X: Matrix, names: Sequence[str] | None = None) -> _core.Columns:
    """A copy of X for the library. `names` are for an X that has none."""
    columns = _core.Columns()
    if is_arrow(X):
        columns.add_arrow(X.__arrow_c_stream__())
        return columns
    if sparse.issparse(X):
        raise ValueError("X is sparse, but must be dense to have levels, bins or missing values")
    if not is_pandas(X):
        X = check_array(X, dtype=np.float64, ensure_all_finite=False, ensure_min_samples=0)
    names = column_names(X) or names or default_names(X.shape[1])
    if len(names) != X.shape[1]:
        raise ValueError(f"X has {X.shape[1]} features, but is expected to have {len(names)}")
    for j, name in enumerate(names):
        if is_pandas(X):
            _add_pandas(columns, name, X.iloc[:, j])
        else:
            columns.add_numbers(name, np.ascontiguousarray(X[:, j]))
    return columns


def matrix(dataset: dict[str, Any]) -> Matrix:
    """The features of what the binding calls a dataset."""
    if isinstance(dataset["x"], np.ndarray):
        return dataset["x"]
    values, rows, starts, shape = dataset["x"]
    return sparse.csc_array((values, rows.view(np.int64), starts.view(np.int64)), shape)


def learn(columns: _core.Columns, roles: _core.Roles, weights: Floats) -> dict[str, Any]:
    """Learns an encoder. Rows that are not used stay in "x" as zeros, so that folds still fit."""
    rows = columns.rows
    if weights.size:
        columns.add_numbers(_UNNAMED_WEIGHTS, weights)
        roles.weights = _UNNAMED_WEIGHTS
    dataset = _core.learn(columns, roles)
    X = matrix(dataset)
    if dataset["left_out"].size:
        used = np.delete(np.arange(rows), dataset["left_out"].astype(np.intp))
        if sparse.issparse(X):
            X = sparse.csc_array((X.data, used[X.indices], X.indptr), (rows, X.shape[1]))
        else:
            X, compact = np.zeros((rows, X.shape[1])), X
            X[used] = compact
    return dataset | {"x": X}
