"""Hands arrays to the library."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from sklearn.utils import check_array

from . import _core
from ._arguments import Floats

#: An array, a data frame, a SciPy sparse matrix or a Dask collection.
Matrix: TypeAlias = Any

#: How scikit-learn is to convert X for a fit. The library checks finiteness as it reads.
FIT_CONVERSION = {"dtype": np.float64, "accept_sparse": ("csc", "csr"), "ensure_all_finite": False}


def is_dask(value: object) -> bool:
    return hasattr(value, "__dask_graph__") and hasattr(value, "to_delayed")


def column_names(X: Matrix) -> Sequence[str] | None:
    """The names of a data frame's columns, if all are text."""
    names = list(X.column_names if hasattr(type(X), "column_names") else getattr(X, "columns", ()))
    return names if names and all(isinstance(name, str) for name in names) else None


def converted(X: Matrix, least_rows: int = 1) -> Matrix:
    if type(X) is np.ndarray and X.dtype == np.float64 and X.ndim == 2 and X.size:
        return X
    return check_array(X, ensure_min_samples=least_rows, input_name="X", **FIT_CONVERSION)


def per_row(name: str, values: ArrayLike | None, rows: int) -> Floats:
    """A value for each row, or an empty array for None. One number serves all rows."""
    if values is None:
        return np.empty(0)
    array = np.asarray(values)
    if array.dtype.kind == "c":
        raise ValueError(f"{name} is complex, but must be real")
    if array.ndim == 0:
        array = np.full(rows, array)
    if array.shape != (rows,):
        raise ValueError(
            f"{name} has shape {array.shape}, but must have one value for each of the {rows} rows "
            "of X"
        )
    try:
        return np.require(array, np.float64, ["C", "A"])
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from None


def has_gaps(labels: NDArray[Any]) -> bool:
    """Whether any is None, NaN, or pandas' NA, whose comparisons are neither true nor false."""
    same = (label is not None and label == label for label in set(labels.tolist()))
    return not all(isinstance(each, bool | np.bool_) and each for each in same)


def beside(
    rows: int, y: ArrayLike, sample_weight: ArrayLike | None, offset: ArrayLike | None
) -> tuple[Floats, Floats, Floats]:
    if y is None or np.asarray(y).ndim == 0:
        raise ValueError(f"y is {y!r}, but must have one value for each row of X")
    return (
        per_row("y", y, rows),
        per_row("sample_weight", sample_weight, rows),
        per_row("offset", offset, rows),
    )


def rows(
    X: Matrix, y: ArrayLike, sample_weight: ArrayLike | None, offset: ArrayLike | None
) -> _core.Data:
    """The library's view of an X that has been through FIT_CONVERSION."""
    columns = beside(X.shape[0], y, sample_weight, offset)
    if sparse.issparse(X):
        return _core.Data.of_sparse(compressed_columns(X), *columns)
    return _core.Data.of_dense(contiguous(X), *columns)


def contiguous(X: Floats) -> Floats:
    """A dense X as the binding takes it, by rows or by columns."""
    return X if X.flags.forc and X.flags.aligned else X.copy("K")


def compressed_columns(X: Matrix) -> Any:
    """A float64 CSR or CSC matrix as the binding takes it. X itself keeps its order."""
    X.check_format(full_check=True)
    X = X.tocsc()
    if not X.has_canonical_format:
        X = X.copy()
        X.sum_duplicates()
    indices, starts = X.indices.astype(np.uint64), X.indptr.astype(np.uint64)
    return X.shape[0], indices, starts, np.ascontiguousarray(X.data)
