"""Turns a scikit-learn splitter into the library's folds."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core

Split = tuple[NDArray[np.intp], NDArray[np.intp]]


def _row_numbers(part: Any, rows: int) -> NDArray[np.intp]:
    part = np.asarray(part)
    if part.dtype == bool and part.shape == (rows,):
        return np.flatnonzero(part)
    if part.size == 0:
        raise ValueError("cv gave a split with no training rows or no test rows")
    if part.ndim != 1 or part.dtype.kind not in "iu" or part.min() < -rows or part.max() >= rows:
        raise ValueError(f"cv must give pairs of arrays of row numbers below {rows}")
    return part.astype(np.intp) % rows


def listed(splits: Iterable[Any], rows: int) -> list[Split]:
    result = [(_row_numbers(train, rows), _row_numbers(test, rows)) for train, test in splits]
    if not result:
        raise ValueError("cv gave no splits; a generator can be used only once")
    return result


def fold_of_each_row(splits: list[Split], rows: int) -> NDArray[np.uint64] | None:
    """If every row is tested once, on a fit to all other folds: the fold that tests it."""
    if len(splits) < 2 or sum(test.size for _, test in splits) != rows:
        return None
    labels = np.full(rows, len(splits), np.uint64)
    for fold, (train, test) in enumerate(splits):
        seen = np.zeros(rows, bool)
        seen[train] = seen[test] = True
        if train.size + test.size != rows or not seen.all():
            return None
        labels[test] = fold
    return labels if labels.max() < len(splits) else None


def use(splits: list[Split], rows: int, options: _core.SelectOptions) -> None:
    # Told that the folds are disjoint, the library reads each row once and not once for each fold.
    if (labels := fold_of_each_row(splits, rows)) is not None:
        options.use_groups(labels)
        return
    for train, test in splits:
        options.add_split(train.astype(np.uint64), test.astype(np.uint64))
