"""Learns an encoder from a Dask frame, without bringing its rows to this process.

An encoder depends on each column's weighted distribution alone. The workers count those, and the
library learns from a small frame that has the same ones.
"""

from typing import Any

import numpy as np

from . import _core, _dask, _data, _frames

#: How many rows show whether text holds levels, identifiers or dates.
_SAMPLE_ROWS = 20_000
_LEFT_OUT = ("identifiers", "dates", "row_labels")
_ABOUT_LEVELS = ("indicators", "constant_columns", "empty_columns", "lookalike_levels")


def _head(X: Any, _: Any) -> Any:
    return X.head(_SAMPLE_ROWS)


def _sample(parts: list[Any]) -> Any:
    import dask
    import pandas as pd

    heads: list[Any] = []
    for part in parts:
        heads.append(dask.delayed(_dask.spread)(_head, part).compute())
        if sum(map(len, heads)) >= _SAMPLE_ROWS // 10:
            break
    return pd.concat(heads)


def _distributions(
    X: Any, weights: Any, *, columns: list[str], averaged: list[str], missing: str
) -> dict[str, Any]:
    """For each column of one partition, the weight of each value."""
    import pandas as pd

    weights = _data.per_row("sample_weight", 1.0 if weights is None else weights, len(X))
    gaps = X[columns].isna().to_numpy() & (weights != 0)[:, None]
    if missing == "error" and gaps.any():
        raise ValueError(
            f"X, column {columns[gaps.any(axis=0).argmax()]!r}: a value is missing (NaN); "
            "missing='indicate' would keep such rows, and missing='drop' leave them out"
        )
    used = (weights != 0) & ~(gaps.any(axis=1) & (missing == "drop"))
    X, weights = X[used], weights[used]
    result = {}
    for name in columns:
        values = X[name].to_numpy(object, na_value=np.nan)
        shares = pd.Series(weights, values)
        result[name] = _averaged(shares) if name in averaged else _summed([shares])
    return result


def _averaged(shares: Any) -> Any:
    """The weight of the mean and of the gaps, which is all that matters of plain numbers."""
    import pandas as pd

    values, weights = shares.index.to_numpy(np.float64), shares.to_numpy()
    present = ~np.isnan(values)
    mean = np.average(values[present], weights=weights[present]) if present.any() else np.nan
    result = pd.Series([weights[present].sum(), weights[~present].sum()], [mean, np.nan])
    return result[result > 0]


def _summed(shares: list[Any]) -> Any:
    import pandas as pd

    return pd.concat(shares).groupby(level=0, dropna=False, sort=False).sum()


def _coupled(distributions: dict[str, Any]) -> tuple[Any, Any]:
    """A frame, and weights for its rows, in which each column has its distribution."""
    import pandas as pd

    ends = {name: np.cumsum(d.to_numpy()) for name, d in distributions.items()}
    ends = {name: end / end[-1] for name, end in ends.items()}
    edges = np.unique(np.concatenate(list(ends.values())))
    frame = {name: d.index[np.searchsorted(ends[name], edges)] for name, d in distributions.items()}
    return pd.DataFrame(frame), np.diff(edges, prepend=0.0)


def learn(X: Any, weights: Any, roles: _core.Roles) -> tuple[_core.Encoder, list[_core.Notice]]:
    import dask

    if _data.column_names(X) is None:
        raise ValueError("for levels, bins or missing values, a Dask X must be a frame with names")
    parts = _dask.joined(X, sample_weight=weights)
    trial = _core.Roles()
    trial.missing = _core.Missing.indicate
    seen = _core.learn(_frames.columns_of(_sample(parts)), trial)
    notices = [notice for notice in seen["notices"] if notice.topic in _LEFT_OUT]
    left_out = {name for notice in notices for name in notice.columns}
    columns = [name for name in X.columns if name.strip() not in left_out]
    numeric = [name for name in columns if X.dtypes[name].kind in "iuf"]
    averaged = [name for name in numeric if name not in roles.bins]

    settings = {"columns": columns, "averaged": averaged, "missing": roles.missing.name}
    counted = dask.compute(
        *(dask.delayed(_dask.spread)(_distributions, part, **settings) for part in parts)
    )
    whole = {name: _summed([part[name] for part in counted]) for name in columns}
    if any(shares.empty for shares in whole.values()):
        raise ValueError("X has no rows to fit; if each has a gap, see missing='indicate'")
    frame, shares = _coupled(whole | {name: _averaged(whole[name]) for name in averaged})
    numerals = {name for name, levels in seen["encoder"].columns.items() if not levels}
    for name in columns:
        if getattr(X.dtypes[name], "ordered", False):
            frame[name] = frame[name].astype(X.dtypes[name])
        elif name not in numeric and name.strip() not in numerals:
            frame[name] = frame[name].astype("category")
    found = _frames.learn(_frames.columns_of(frame), roles, shares)
    return found["encoder"], notices + [n for n in found["notices"] if n.topic in _ABOUT_LEVELS]
