"""Applies a fit to each partition of a Dask collection, as it is applied to rows in memory."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._data import is_dask
from .._partitions import joined, known_lengths, naming_partition
from .._prediction import Finish, Predictor, require_separate_rows


def _applied(
    function: Callable[..., Any], predictor: Predictor, X: Any, **columns: Any
) -> list[Any]:
    """`function(X, *columns, predictor)` of each partition, not yet computed."""
    import dask

    require_separate_rows(predictor)
    shared = dask.delayed(partial(function, predictor=predictor), traverse=False)
    parts = joined(X, ("y", "offset") if predictor.shape else ("y",), **columns)
    return [dask.delayed(_call)(shared, part, place) for place, part in enumerate(parts)]


def _call(function: Callable[..., Any], part: tuple[Any, ...], place: int) -> Any:
    with naming_partition(place):
        return function(*part)


def _predict(
    X: Any, offset: Any, exposure: Any, *beside: Any, predictor: Predictor, finish: Finish
) -> Any:
    return finish(predictor.linear_predictor(X, offset, exposure), *beside)


def array_of(
    finish: Finish, X: Any, offset: Any, exposure: Any, predictor: Predictor, **beside: Any
) -> Any:
    """`finish(eta, *beside)` of each partition, as one array that is not yet computed."""
    import dask.array

    # The result for no rows has the type and the width of the whole.
    meta = finish(
        np.empty((0, *predictor.shape)),
        *(None if column is None else np.empty(0) for column in beside.values()),
    )
    function = partial(_predict, finish=finish)
    pieces = _applied(function, predictor, X, offset=offset, exposure=exposure, **beside)
    lengths = known_lengths(X) or [np.nan] * len(pieces)
    return dask.array.concatenate(
        [
            dask.array.from_delayed(piece, (length, *meta.shape[1:]), meta.dtype)
            for piece, length in zip(pieces, lengths, strict=True)
        ]
    )


def by_rows(finish: Finish, eta: Any) -> Any:
    """`finish(eta)`, which treats each row by itself. It is lazy if `eta` is."""
    if not is_dask(eta):
        return finish(eta)
    meta = finish(np.empty((0, *eta.shape[1:])))
    added = [1] if meta.ndim > eta.ndim else None
    dropped = [1] if meta.ndim < eta.ndim else None
    chunks = (eta.chunks[0], *((width,) for width in meta.shape[1:]))
    return eta.map_blocks(finish, meta=meta, chunks=chunks, new_axis=added, drop_axis=dropped)


def frame_of(
    function: Callable[..., Any],
    X: Any,
    offset: Any,
    exposure: Any,
    predictor: Predictor,
    names: list[str],
) -> Any:
    """The frames that `function` makes of each partition, as one that is not yet computed."""
    import dask.dataframe
    import pandas as pd

    index = X._meta.index if hasattr(X, "columns") else None
    meta = pd.DataFrame(columns=names, index=index, dtype=float)
    pieces = _applied(function, predictor, X, offset=offset, exposure=exposure)
    # An empty partition may lack the column of offsets.
    whole = [piece.reindex(columns=names) for piece in pieces]
    return dask.dataframe.from_delayed(whole, meta, verify_meta=False)


def _gather(
    X: Any, offset: Any, exposure: Any, *beside: Any, predictor: Predictor, names: list[str]
) -> list[Any]:
    eta = predictor.linear_predictor(X, offset, exposure)
    arrays = [eta]
    for name, column in zip(names, beside, strict=True):
        array = np.asarray(column)
        if array.ndim == 0 and name != "y":
            array = np.full(len(eta), array)  # One value serves all rows.
        if array.shape[:1] != eta.shape[:1]:
            raise ValueError(f"{name} has shape {array.shape}, but X has {len(eta)} rows")
        arrays.append(array)
    return arrays


def gathered(
    X: Any, offset: Any, exposure: Any, predictor: Predictor, y: Any, **beside: Any
) -> tuple[Any, ...]:
    """The linear predictor, y and each of `beside` in memory, with rows that match."""
    import dask

    given = {"y": y} | {name: column for name, column in beside.items() if column is not None}
    function = partial(_gather, names=list(given))
    parts = _applied(function, predictor, X, offset=offset, exposure=exposure, **given)
    eta, *columns = map(np.concatenate, zip(*dask.compute(*parts), strict=True))
    found = dict(zip(given, columns, strict=True))
    return eta, found["y"], *map(found.get, beside)
