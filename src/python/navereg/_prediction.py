"""Applies a fit to rows in memory, for the estimators, `Model` and Dask's workers alike."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.utils import check_array

from . import _core, _data, _frames, _notices
from ._arguments import Floats
from ._data import Matrix


def of_matrix(X: Matrix, offset: Any, *, coef: Floats, intercept: float) -> Floats:
    """The linear predictor of rows whose columns are the features."""
    X = check_array(X, accept_sparse=("csr", "csc", "coo"), ensure_min_samples=0, input_name="X")
    if X.shape[1] != coef.size:
        raise ValueError(f"X has {X.shape[1]} features, but the model has {coef.size}")
    return _shifted(np.asarray(X @ coef + intercept).reshape(-1), offset)


def of_table(
    X: Matrix, offset: Any, *, model: _core.NamedModel, names: Sequence[str] | None = None
) -> Floats:
    """The same for rows that need the model's encoder; NaN for one that cannot be encoded.

    `names` are for an X that has none.
    """
    return _shifted(of_columns(_frames.columns_of(X, names), model, None), offset)


def of_columns(columns: _core.Columns, model: _core.NamedModel, offset: str | None) -> Floats:
    """`offset` names the column that holds one."""
    eta, notices = model.linear_predictor(columns, offset)
    _notices.announce(n for n in _notices.adopt(notices) if n.topic != "not_converged")
    return eta


def _shifted(eta: Floats, offset: Any) -> Floats:
    if offset is None:
        return eta
    shift = _data.per_row("offset", offset, len(eta))
    if not np.isfinite(shift).all():
        raise ValueError("offset contains NaN or infinity")
    return eta + shift


def mean_response(family: str, eta: Floats) -> Floats:
    if _core.traits(family).least_squares:
        return eta
    return _core.mean_response(family, np.ascontiguousarray(eta, np.float64))
