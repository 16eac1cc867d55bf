"""Cuts Dask collections into partitions whose rows match, and folds what tasks make of them.

Dask optimises each collection on its own, and may then shuffle or cut X and y differently. So the
columns that belong to a frame's rows are joined to it before its partitions are taken.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from . import _data

_FAN_IN = 8


def width(X: Any) -> int:
    if X.ndim != 2:
        raise ValueError(f"X must have 2 dimensions, but has {X.ndim}")
    features = len(X.columns) if hasattr(X, "columns") else X.shape[1]
    if np.isnan(features):
        raise ValueError("the number of columns of X is unknown; call compute_chunk_sizes()")
    return int(features)


def _is_series(column: Any) -> bool:
    return _data.is_dask(column) and hasattr(column, "map_partitions")


def _partitions(collection: Any) -> list[Any]:
    if hasattr(collection, "chunks") and collection.ndim == 2:
        collection = collection.rechunk({1: -1})
    return list(
        np.ravel(parts) if isinstance(parts := collection.to_delayed(), np.ndarray) else parts
    )


def known_lengths(X: Any) -> tuple[int, ...] | None:
    return X.chunks[0] if hasattr(X, "chunks") and not np.isnan(X.chunks[0]).any() else None


def _length(part: tuple[Any, ...]) -> int:
    return int(part[0].shape[0])


def count_rows(X: Any, parts: list[Any]) -> tuple[int, ...]:
    """The rows in each joined partition, which takes a pass unless Dask knows them."""
    import dask

    return known_lengths(X) or dask.compute(*map(dask.delayed(_length), parts))


def _pack(*items: Any) -> tuple[Any, ...]:
    return items


def _require_alike(name: str, own: int, expected: int) -> None:
    if own != expected:
        raise ValueError(
            f"{name} has {own} partitions and X has {expected}, but they must be partitioned alike"
        )


def _sources(frame: Any) -> set[str]:
    return {step._name for step in frame.expr.walk() if not step.dependencies()}


def _shuffles(collection: Any) -> set[str]:
    names = (key[0] if isinstance(key, tuple) else key for key in collection.__dask_graph__())
    return {name for name in map(str, names) if "shuffle" in name.lower() or "p2p" in name.lower()}


def _beside(X: Any, parts: list[Any], name: str, column: Any, lengths: Callable[[], Any]) -> Any:
    """A value for each row, from outside X's own frame, cut as X is."""
    import dask.array

    if column is None or np.isscalar(column):
        return [column] * len(parts)
    if not _data.is_dask(column):
        column = dask.array.from_array(np.asarray(column), chunks=-1)
    elif (own_shuffles := _shuffles(column)) and own_shuffles != _shuffles(X):
        raise ValueError(
            f"X and {name} were shuffled apart, so their rows may no longer match. Pass both as a "
            "Dask frame and a series of it, not as arrays"
        )
    if column.ndim != 1:
        raise ValueError(f"{name} must have 1 dimension, but has {column.ndim}")
    if own := known_lengths(column):
        if sum(own) != sum(lengths()):
            raise ValueError(f"{name} has {sum(own)} rows, but X has {sum(lengths())}")
        column = column.rechunk((lengths(),))
    pieces = _partitions(column)
    _require_alike(name, len(pieces), len(parts))
    return pieces


def _arrange(part: tuple[Any, ...], places: list[int], *others: Any) -> tuple[Any, ...]:
    items = (*part, *others)
    return tuple(items[place] for place in places)


def joined(X: Any, **columns: Any) -> list[Any]:
    """For each partition, a delayed tuple of its rows of X and of each column."""
    import dask

    inside = {name: c for name, c in columns.items() if _is_series(X) and _is_series(c)}
    for name, column in inside.items():
        if column.ndim != 1:
            raise ValueError(f"{name} must have 1 dimension, but has {column.ndim}")
        _require_alike(name, column.npartitions, X.npartitions)
    if inside:
        loose = {"align_dataframes": False, "enforce_metadata": False}
        together = X.map_partitions(_pack, *inside.values(), meta=X._meta, **loose)
        # The optimiser would merge the small partitions of separate sources, each in its own way.
        one_source = all(_sources(column) == _sources(X) for column in inside.values())
        parts = list(together.to_delayed(optimize_graph=one_source))
    else:
        parts = [dask.delayed(_pack)(part) for part in _partitions(X)]

    lengths = cache(lambda: count_rows(X, parts))
    outside = [name for name in columns if name not in inside]
    pieces = [_beside(X, parts, name, columns[name], lengths) for name in outside]
    order = [*inside, *outside]
    places = [0, *(1 + order.index(name) for name in columns)]
    return [
        dask.delayed(_arrange)(part, places, *rest)
        for part, *rest in zip(parts, *pieces, strict=True)
    ]


def merged(tasks: list[Any], merge: Callable[[list[Any]], Any]) -> Any:
    """Computes delayed values, and merges them in their order.

    The shape of the tree is fixed, so the result does not depend on who ran what.
    """
    import dask

    while len(tasks) > 1:
        starts = range(0, len(tasks), _FAN_IN)
        tasks = [dask.delayed(merge)(tasks[first : first + _FAN_IN]) for first in starts]
    return tasks[0].compute()


@contextmanager
def naming_partition(place: int) -> Iterator[None]:
    """Rows are counted within their partition, so an error has to say which that is."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"in partition {place}, {error}") from None
