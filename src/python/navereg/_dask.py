"""Least squares on Dask collections: moments of each partition, then a tree merge.

Every task is a pure function of its inputs, so Dask can repeat those of a worker that it loses,
and the shape of the tree is fixed, so the result does not depend on who ran what.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from sklearn.model_selection import TimeSeriesSplit, check_cv
from sklearn.utils import check_array

from . import _arguments, _core, _data, _folds
from ._arguments import Floats

_FAN_IN = 8
#: The most for folds × features². The moments of all folds then take 1 GB.
_MAX_ENTRIES = 250_000_000
_MAX_FOLDS = 1000


def involved(family: str, X: Any, *columns: Any) -> bool:
    """Whether to fit through Dask. Raises if that is asked for and cannot be done."""
    if not _data.is_dask(X):
        if any(_data.is_dask(column) for column in columns):
            raise ValueError("X is in memory but another argument is a Dask collection; compute it")
        return False
    if family != "gaussian":
        raise ValueError(
            f"Dask input works for least squares only: a {family} fit cannot be made from "
            "moments. Load the rows, or a sample of them, with compute()"
        )
    return True


def width(X: Any) -> int:
    if X.ndim != 2:
        raise ValueError(f"X must have 2 dimensions, but has {X.ndim}")
    features = len(X.columns) if hasattr(X, "columns") else X.shape[1]
    if np.isnan(features):
        raise ValueError("the number of columns of X is unknown; call compute_chunk_sizes()")
    return int(features)


def _require_room(X: Any, folds: int) -> None:
    if folds > _MAX_FOLDS:
        raise ValueError(f"cv has {folds} folds, but Dask input allows at most {_MAX_FOLDS}")
    if folds * width(X) ** 2 > _MAX_ENTRIES:
        raise ValueError(
            f"X is too wide for Dask input: it has {width(X)} features, and the moments of "
            f"{folds} block(s) of rows fit in memory for at most "
            f"{int((_MAX_ENTRIES / folds) ** 0.5)}. Load it with compute(), sparse if it can be"
        )


def _partitions(collection: Any) -> list[Any]:
    if hasattr(collection, "chunks") and collection.ndim == 2:
        collection = collection.rechunk({1: -1})
    return list(
        np.ravel(parts) if isinstance(parts := collection.to_delayed(), np.ndarray) else parts
    )


def _lengths(X: Any, count: bool = False) -> tuple[int, ...] | None:
    """The rows in each partition, if Dask knows them or if told to `count`."""
    import dask

    if hasattr(X, "chunks") and not np.isnan(X.chunks[0]).any():
        return X.chunks[0]
    if not count:
        return None
    if hasattr(X, "map_partitions"):
        return tuple(X.map_partitions(len).compute())
    return dask.compute(*(dask.delayed(len)(part) for part in _partitions(X)))


def _beside(X: Any, name: str, column: Any, lengths: tuple[int, ...] | None) -> list[Any]:
    """A value for each row, cut as X is."""
    import dask.array

    if column is None or np.isscalar(column):
        return [column] * (X.numblocks[0] if hasattr(X, "chunks") else X.npartitions)
    if not _data.is_dask(column):
        lengths = lengths or _lengths(X, count=True)
        column = dask.array.from_array(np.asarray(column), chunks=-1)
    if column.ndim != 1:
        raise ValueError(f"{name} must have 1 dimension, but has {column.ndim}")
    if own := _lengths(column):
        lengths = lengths or _lengths(X, count=True) or ()
        if sum(own) != sum(lengths):
            raise ValueError(f"{name} has {sum(own)} rows, but X has {sum(lengths)}")
        column = column.rechunk((lengths,))
    return _partitions(column)


def _aligned(X: Any, lengths: tuple[int, ...] | None, **columns: Any) -> list[tuple[Any, ...]]:
    parts = [_partitions(X)]
    for name, column in columns.items():
        parts.append(_beside(X, name, column, lengths))
        if len(parts[-1]) != len(parts[0]):
            raise ValueError(
                f"{name} has {len(parts[-1])} partitions and X has {len(parts[0])}, but they must "
                "be partitioned alike"
            )
    return list(zip(*parts, strict=True))


def _summarise(
    X: Any, y: Any, sample_weight: Any, offset: Any, folds: Any, place: int
) -> dict[int, Floats]:
    """The packed moments of each fold that has rows in one partition.

    `folds` is the fold of each row, or a dict of each fold's slice of rows.
    """
    try:
        X = check_array(X, ensure_min_samples=0, input_name="X", **_data.FIT_CONVERSION)
        named = {"y": y, "sample_weight": sample_weight, "offset": offset}
        columns = [_data.per_row(name, column, X.shape[0]) for name, column in named.items()]
        if X.shape[0] == 0:
            return {}

        def packed(rows: Any) -> Floats:
            y, weights, shift = (column[rows] if column.size else None for column in columns)
            assert y is not None
            with _arguments.python_names():
                return _core.moments(_data.rows(X[rows], y, weights, shift), 1)

        if not isinstance(folds, dict):
            folds = {int(fold): np.flatnonzero(folds == fold) for fold in np.unique(folds)}
        try:
            return {fold: packed(rows) for fold, rows in folds.items()}
        except ValueError:
            packed(slice(None))  # Fails too, but counts rows from the start of the partition.
            raise
    except ValueError as error:
        raise ValueError(f"in partition {place}, {error}") from None


def _merge(*summaries: dict[int, Floats]) -> dict[int, Floats]:
    return {
        fold: _core.merge_moments([summary[fold] for summary in summaries if fold in summary])
        for fold in set().union(*summaries)
    }


def _reduce(parts: list[tuple[Any, ...]], folds: Iterable[Any], count: int) -> list[Floats]:
    import dask

    level = [
        dask.delayed(_summarise)(*part, cut, place)
        for place, (part, cut) in enumerate(zip(parts, folds, strict=True))
    ]
    while len(level) > 1:
        level = [
            dask.delayed(_merge)(*level[first : first + _FAN_IN])
            for first in range(0, len(level), _FAN_IN)
        ]
    merged = level[0].compute()
    return [merged.get(fold, np.empty(0)) for fold in range(count)]


def _require_target(y: Any) -> None:
    if y is None or np.isscalar(y):
        raise ValueError(f"y is {y!r}, but must have one value for each row of X")


def moments(X: Any, y: Any, sample_weight: Any, offset: Any) -> Floats:
    """The packed moments of all rows."""
    _require_target(y)
    _require_room(X, 1)
    parts = _aligned(X, _lengths(X), y=y, sample_weight=sample_weight, offset=offset)
    return _reduce(parts, [{0: slice(None)}] * len(parts), 1)[0]


def _slices(blocks: list[int], lengths: tuple[int, ...]) -> Iterable[dict[int, slice]]:
    """For each partition, the rows that it holds of each block."""
    edges = np.cumsum([0, *blocks])
    for start, length in zip(np.cumsum([0, *lengths[:-1]]), lengths, strict=True):
        cuts = np.clip(edges - start, 0, length).tolist()
        yield {k: slice(cuts[k], cuts[k + 1]) for k in range(len(blocks)) if cuts[k] < cuts[k + 1]}


def fold_moments(
    X: Any, y: Any, sample_weight: Any, offset: Any, cv: Any, groups: Any
) -> tuple[list[Floats], bool]:
    """The packed moments of each block of rows, and whether the blocks are a time series."""
    import dask

    _require_target(y)
    _require_room(X, 1)
    splitter = check_cv(cv)
    lengths = _lengths(X, count=True) or ()
    rows = sum(lengths)
    parts = _aligned(X, lengths, y=y, sample_weight=sample_weight, offset=offset)
    if blocks := _folds.consecutive_blocks(splitter, rows):
        _require_room(X, len(blocks))
        series = isinstance(splitter, TimeSeriesSplit)
        return _reduce(parts, _slices(blocks, lengths), len(blocks)), series

    # Any other splitter runs here, where it sees y and the groups but no features.
    arguments = (np.empty((rows, 0)), *dask.compute(y, groups))
    count = splitter.get_n_splits(*arguments)
    _require_room(X, count)
    labels = _folds.labels_or_splits(splitter.split(*arguments), rows)
    if not isinstance(labels, np.ndarray):
        raise ValueError(
            "with Dask input, cv must test every row once on a fit to all the other folds, as "
            "KFold and GroupKFold do, or be a TimeSeriesSplit with no gap or max_train_size"
        )
    pieces = np.split(labels.astype(np.uint16), np.cumsum(lengths[:-1]))
    return _reduce(parts, pieces, count), False


def linear_predictor(X: Any, offset: Any, coef: Floats, intercept: float) -> Any:
    """As a Dask array that is not yet computed."""
    import dask.array

    lengths = _lengths(X)
    predict = dask.delayed(_data.linear_predictor)
    shared = dask.delayed(coef)
    return dask.array.concatenate(
        [
            dask.array.from_delayed(
                predict(*part, shared, intercept), (lengths[k] if lengths else np.nan,), np.float64
            )
            for k, part in enumerate(_aligned(X, lengths, offset=offset))
        ]
    )
