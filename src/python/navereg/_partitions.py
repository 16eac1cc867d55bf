"""Cuts Dask collections into partitions whose rows match, and folds what tasks make of them.

Dask optimises each collection on its own, and may then shuffle or cut X and y differently. So the
columns that belong to a frame's rows are joined to it before its partitions are taken.
"""

import uuid
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from . import _data

_FAN_IN = 8
_MOST_GATHERED = 32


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


def _require_dimensions(name: str, column: Any, allowed: tuple[int, ...]) -> None:
    own = column.ndim if hasattr(column, "ndim") else np.asarray(column).ndim
    if own not in allowed:
        wanted = "1 or 2 dimensions" if 2 in allowed else "1 dimension"
        raise ValueError(f"{name} must have {wanted}, but has {own}")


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
    if own := known_lengths(column):
        if sum(own) != sum(lengths()):
            raise ValueError(f"{name} has {sum(own)} rows, but X has {sum(lengths())}")
        column = column.rechunk({0: lengths()})
    pieces = _partitions(column)
    _require_alike(name, len(pieces), len(parts))
    return pieces


def _arrange(part: tuple[Any, ...], places: list[int], *others: Any) -> tuple[Any, ...]:
    items = (*part, *others)
    return tuple(items[place] for place in places)


def joined(X: Any, wide: Collection[str] = (), /, **columns: Any) -> list[Any]:
    """For each partition, a tuple of its rows of X and of each column, as an argument for a task.

    Where it can be, that is a tuple of delayed values, so that it takes no task of its own.
    The columns that `wide` names may have several values for each row.
    """
    import dask

    for name, column in columns.items():
        if column is not None and not np.isscalar(column):
            _require_dimensions(name, column, (1, 2) if name in wide else (1,))
    inside = {name: c for name, c in columns.items() if _is_series(X) and _is_series(c)}
    for name, column in inside.items():
        _require_alike(name, column.npartitions, X.npartitions)
    if inside:
        loose = {"align_dataframes": False, "enforce_metadata": False}
        together = X.map_partitions(_pack, *inside.values(), meta=X._meta, **loose)
        # The optimiser would merge the small partitions of separate sources, each in its own way.
        one_source = all(_sources(column) == _sources(X) for column in inside.values())
        parts = list(together.to_delayed(optimize_graph=one_source))
    else:
        parts = [(part,) for part in _partitions(X)]

    lengths = cache(lambda: count_rows(X, parts))
    outside = [name for name in columns if name not in inside]
    pieces = [_beside(X, parts, name, columns[name], lengths) for name in outside]
    if not inside:
        return [(*part, *rest) for part, *rest in zip(parts, *pieces, strict=True)]
    order = [*inside, *outside]
    places = [0, *(1 + order.index(name) for name in columns)]
    return [
        dask.delayed(_arrange)(part, places, *rest)
        for part, *rest in zip(parts, *pieces, strict=True)
    ]


def _as_argument(part: Any, sources: list[Any]) -> Any:
    """A joined partition as a task refers to it. Its delayed values are added to `sources`."""
    from dask.task_spec import List, TaskRef

    if isinstance(part, tuple):
        return List(*(_as_argument(item, sources) for item in part))
    if not hasattr(part, "__dask_graph__"):
        return part
    sources.append(part)
    return TaskRef(part.key)


def merged(
    functions: Sequence[Callable[[Any], Any]],
    parts: list[Any],
    merge: Callable[[list[Any]], Any],
    small: bool = False,
) -> Any:
    """Applies each function to its joined partition, and merges the results in their order.

    The shape of the tree is fixed, so the result does not depend on who ran what. A fit does this
    once for each pass while the workers wait, so the graph is written directly, which takes a
    fraction of the time that `dask.delayed` does. If the results are `small`, the last few are
    merged here, since each level of the tree keeps the workers waiting for the scheduler.
    """
    import dask
    from dask.delayed import Delayed
    from dask.highlevelgraph import HighLevelGraph
    from dask.task_spec import List, Task, TaskRef

    name = f"navereg-{uuid.uuid4().hex}"
    sources: list[Any] = []
    tasks: dict[tuple[str, int], Any] = {}

    def add(function: Callable[[Any], Any], argument: Any) -> tuple[str, int]:
        key = (name, len(tasks))
        tasks[key] = Task(key, function, argument)
        return key

    pairs = zip(functions, parts, strict=True)
    keys = [add(function, _as_argument(part, sources)) for function, part in pairs]
    while len(keys) > (_MOST_GATHERED if small else 1):
        starts = range(0, len(keys), _FAN_IN)
        keys = [add(merge, List(*map(TaskRef, keys[k : k + _FAN_IN]))) for k in starts]
    graph = HighLevelGraph.from_collections(name, tasks, sources)
    results = dask.compute(*(Delayed(key, graph, layer=name) for key in keys), optimize_graph=False)
    return merge(list(results)) if len(results) > 1 else results[0]


@contextmanager
def naming_partition(place: int) -> Iterator[None]:
    """Rows are counted within their partition, so an error has to say which that is."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"in partition {place}, {error}") from None
