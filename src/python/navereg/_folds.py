"""Turns a scikit-learn splitter into the library's folds.

Told that the folds are disjoint blocks of rows, the library reads each row once and not once for
each fold, so it pays to find that out.
"""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.model_selection import KFold, TimeSeriesSplit

from . import _core

Split = tuple[NDArray[np.intp], NDArray[np.intp]]


def cuts_in_place(splitter: Any) -> bool:
    """Whether the splitter only cuts the rows where they lie."""
    if type(splitter) is TimeSeriesSplit:
        return not splitter.gap and not splitter.max_train_size
    return type(splitter) is KFold and not splitter.shuffle


def consecutive_blocks(splitter: Any, rows: int) -> list[int]:
    """The sizes of the blocks of such a splitter."""
    if type(splitter) is KFold:
        size, longer = divmod(rows, splitter.n_splits)
        blocks = [size + 1] * longer + [size] * (splitter.n_splits - longer)
    else:
        size = splitter.test_size or rows // (splitter.n_splits + 1)
        blocks = [rows - size * splitter.n_splits] + [size] * splitter.n_splits
    if min(blocks) < 1:
        raise ValueError(f"n_samples={rows} is too few rows for {splitter}")
    return blocks


def _row_numbers(part: Any, rows: int) -> NDArray[np.intp]:
    part = np.asarray(part)
    if part.dtype == bool and part.shape == (rows,):
        part = np.flatnonzero(part)
    if part.size == 0:
        raise ValueError("cv gave a split with no training rows or no test rows")
    if part.ndim != 1 or part.dtype.kind not in "iu" or part.min() < 0 or part.max() >= rows:
        raise ValueError(f"cv must give pairs of arrays of row numbers from 0 to {rows - 1}")
    return part.astype(np.intp, copy=False)


def labels_or_splits(given: Iterable[Any], rows: int) -> NDArray[np.intp] | Iterator[Split]:
    """The fold of each row, if each is tested once on a fit to all other folds; else the splits."""
    splits = ((_row_numbers(train, rows), _row_numbers(test, rows)) for train, test in given)
    labels = np.full(rows, -1, np.intp)
    folds = 0
    misfit = []
    for train, test in splits:
        seen = np.zeros(rows, bool)
        seen[train] = seen[test] = True
        if train.size + test.size != rows or not seen.all() or labels[test].max() >= 0:
            misfit.append((train, test))
            break
        labels[test] = folds
        folds += 1
    if not misfit and folds == 0:
        raise ValueError("cv gave no splits; a generator can be used only once")
    if not misfit and labels.min() >= 0:
        return labels
    earlier = ((np.flatnonzero(labels != k), np.flatnonzero(labels == k)) for k in range(folds))
    return chain(earlier, misfit, splits)


def use(splitter: Any, X: Any, y: Any, groups: Any, options: _core.SelectOptions) -> None:
    # Groups that a splitter would ignore go to it all the same, so that it warns.
    if groups is None and cuts_in_place(splitter):
        blocks = consecutive_blocks(splitter, len(y))
        options.groups = np.repeat(np.arange(len(blocks), dtype=np.uint64), blocks)
        options.time_series = isinstance(splitter, TimeSeriesSplit)
        return
    folds = labels_or_splits(splitter.split(X, y, groups), len(y))
    if isinstance(folds, np.ndarray):
        options.groups = folds.astype(np.uint64)
        return
    for train, test in folds:
        options.add_split(train.astype(np.uint64), test.astype(np.uint64))
