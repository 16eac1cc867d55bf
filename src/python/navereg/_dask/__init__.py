"""Fits to a Dask collection: the library's survey, and then its moments or passes.

Every task is a pure function of its inputs, so Dask can repeat those of a worker that it loses.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray
from sklearn.model_selection import TimeSeriesSplit, check_cv

from .. import _core, _data, _folds, _frames
from .._arguments import Floats
from .._partitions import count_rows, joined, merged, naming_partition
from .classes import Classes

_WEIGHTS_COLUMN = "(sample_weight)"
#: The most for folds × features². The moments of all folds then take 1 GB.
_MAX_ENTRIES = 250_000_000
_MAX_FOLDS = 1000
#: With this many entries in one Hessian for each fold, the answer to a pass is a few megabytes.
_SMALL_HESSIANS = 20_000


def involved(X: Any, *columns: Any) -> bool:
    """Whether to fit through Dask. Raises if that is asked for and cannot be done."""
    if not _data.is_dask(X):
        if any(_data.is_dask(column) for column in columns):
            raise ValueError("X is in memory but another argument is a Dask collection; compute it")
        return False
    return True


def _survey_part(part: tuple[Any, ...], survey: _core.Survey, place: int) -> _core.Survey:
    X, weights = part
    with naming_partition(place):
        columns = _frames.columns_of(X)
        if weights is not None:
            _frames.add_numbers(
                columns, _WEIGHTS_COLUMN, _data.per_row("sample_weight", weights, len(X))
            )
        return survey.of(columns)


def _merge_surveys(surveys: list[_core.Survey]) -> _core.Survey:
    return _core.Survey.merged(surveys)


def survey(X: Any, weights: Any, roles: _core.Roles) -> _core.Data:
    """Learns the encoder on the workers. The data that this returns has no moments yet."""
    if weights is not None:
        roles.weights = _WEIGHTS_COLUMN
    parts = joined(X, sample_weight=weights)
    state = _core.Survey(roles, "X")
    while not state.done:
        surveyors = [partial(_survey_part, survey=state, place=k) for k in range(len(parts))]
        state = merged(surveyors, parts, _merge_surveys).next()
    return _core.Data.of_survey(state)


def _features(X: Any, encoder: str | None) -> tuple[Any, Any, Any]:
    """The features of one partition, the rows that have none, and any offsets from a formula."""
    if encoder is None:
        return _data.converted(X, least_rows=0), [], None
    coding = _core.Encoder.from_text(encoder)
    if coding.missing == _core.Missing.error:
        coding.missing = _core.Missing.drop  # Any gap that is left is in a row of weight 0.
    found = _core.encode(_frames.columns_of(X), coding)
    return (
        _frames.matrix(found),
        found["left_out"],
        found["offset"] if found["offset"].size else None,
    )


def _fold_order(y: Any, groups: Any) -> Any:
    """Orders rows by all that a splitter sees of them, since a shuffle may deal them anew."""
    codes = () if groups is None else (np.unique(np.asarray(groups), return_inverse=True)[1],)
    return np.lexsort((np.asarray(y), *codes))


@dataclass(frozen=True)
class Coding:
    """How a worker turns its partition into numbers."""

    family: str
    encoder: str | None
    classes: Classes | None

    def numbers(self, part: tuple[Any, ...]) -> tuple[Any, list[Floats]]:
        """The features, and y, the weights and the offset. Either of the last two may be empty."""
        table, y, weights, offset, _, exposure = part
        X, left_out, own_offset = _features(table, self.encoder)
        if self.classes is not None:
            y, weights = self.classes.coded(y, weights)
        offset = offset if own_offset is None else own_offset
        named = {"y": y, "sample_weight": weights, "offset": offset}
        columns = [_data.per_row(name, column, X.shape[0]) for name, column in named.items()]
        if exposure is not None and X.shape[0] > 0:
            exposures = _data.per_row("exposure", exposure, X.shape[0])
            columns[1:] = _core.with_exposure(self.family, exposures, *columns)
        if len(left_out):
            columns[1] = columns[1].copy() if columns[1].size else np.ones(X.shape[0])
            columns[1][left_out] = 0.0
        return X, columns


def _data_of(X: Any, columns: list[Floats], rows: Any = slice(None)) -> _core.Data:
    y, weights, offset = (column[rows] if column.size else None for column in columns)
    assert y is not None
    return _data.rows(X[rows], y, weights, offset)


def _rows_of_folds(part: tuple[Any, ...], folds: Any) -> dict[int, Any]:
    """`folds` is the fold of each row in _fold_order, or already each fold's slice of rows."""
    if isinstance(folds, dict):
        return folds
    order = _fold_order(part[1], part[4])
    return {int(fold): np.sort(order[folds == fold]) for fold in np.unique(folds)}


def _summarise(part: tuple[Any, ...], coding: Coding, folds: Any, place: int) -> dict[int, Floats]:
    """The packed moments of each fold that has rows in one partition."""
    with naming_partition(place):
        X, columns = coding.numbers(part)
        if X.shape[0] == 0:
            return {}
        try:
            by_fold = _rows_of_folds(part, folds).items()
            return {fold: _data_of(X, columns, rows).moments(1) for fold, rows in by_fold}
        except ValueError:
            # This fails too, but counts rows from the start of the partition.
            _data_of(X, columns).moments(1)
            raise


def _fold_of_row(part: tuple[Any, ...], folds: Any, rows: int) -> NDArray[np.uint64]:
    """It is empty if every row is in fold 0."""
    by_fold = _rows_of_folds(part, folds)
    if list(by_fold) == [0]:
        return np.empty(0, np.uint64)
    labels = np.zeros(rows, np.uint64)
    for fold, some in by_fold.items():
        labels[some] = fold
    return labels


def _answer(
    part: tuple[Any, ...], coding: Coding, folds: Any, place: int, blank: bytes, copies: int
) -> _core.Pass:
    """The pass, with the rows of one partition added."""
    answer = _core.Pass.unpack(blank)
    answer.expect_copies(copies)
    with naming_partition(place):
        X, columns = coding.numbers(part)
        if X.shape[0] == 0:
            return answer
        fold_of_row = _fold_of_row(part, folds, X.shape[0])
        if isinstance(X, np.ndarray):
            y, weights, offset = columns
            answer.add_dense(_data.contiguous(X), y, weights, offset, fold_of_row)
        else:
            answer.add(_data_of(X, columns), fold_of_row)
    return answer


def _merge_passes(passes: list[_core.Pass]) -> _core.Pass:
    return _core.Pass.merged(passes)


def _merge(summaries: list[dict[int, Floats]]) -> dict[int, Floats]:
    return {
        fold: _core.merge_moments([summary[fold] for summary in summaries if fold in summary])
        for fold in set().union(*summaries)
    }


def _slices(blocks: list[int], lengths: tuple[int, ...]) -> Iterable[dict[int, slice]]:
    """For each partition, the rows that it holds of each block."""
    edges = np.cumsum([0, *blocks])
    for start, length in zip(np.cumsum([0, *lengths[:-1]]), lengths, strict=True):
        cuts = np.clip(edges - start, 0, length).tolist()
        yield {k: slice(cuts[k], cuts[k + 1]) for k in range(len(blocks)) if cuts[k] < cuts[k + 1]}


def _seen_by_splitter(part: tuple[Any, ...]) -> tuple[Any, Any]:
    return np.asarray(part[1]), None if part[4] is None else np.asarray(part[4])


class Rows:
    """The rows of a fit, which stay with the workers."""

    def __init__(self, X: Any, beside: dict[str, Any], coding: Coding, features: int) -> None:
        """`beside` has y, sample_weight, offset and exposure."""
        if (y := beside["y"]) is None or np.isscalar(y):
            raise ValueError(f"y is {y!r}, but must have one value for each row of X")
        self._X = X
        self._beside = beside
        self._coding = coding
        self._features = features
        self._by_moments = _core.traits(coding.family).least_squares
        self._require_room(1)

    def _parts(self, groups: Any) -> list[Any]:
        columns = {name: self._beside[name] for name in ("y", "sample_weight", "offset")}
        return joined(self._X, **columns, groups=groups, exposure=self._beside["exposure"])

    def _require_room(self, folds: int) -> None:
        if folds > _MAX_FOLDS:
            raise ValueError(f"cv has {folds} folds, but Dask input allows at most {_MAX_FOLDS}")
        if self._by_moments and folds * self._features**2 > _MAX_ENTRIES:
            raise ValueError(
                f"X is too wide for Dask input: it has {self._features} features, and the moments "
                f"of {folds} block(s) of rows fit in memory for at most "
                f"{int((_MAX_ENTRIES / folds) ** 0.5)}. Load it with compute(), sparse if it can be"
            )

    def _hand_over(
        self, data: _core.Data, parts: list[Any], folds: Iterable[Any], count: int
    ) -> None:
        """Gives `data` the moments of each fold or, for another loss, a way to make passes."""
        arguments = [
            {"coding": self._coding, "folds": cut, "place": place}
            for place, cut in enumerate(folds)
        ]

        classes = 0 if self._coding.classes is None else len(self._coding.classes.labels)
        order = self._features * (classes if classes > 2 else 1)
        small = count * order**2 <= _SMALL_HESSIANS

        def read(blank: bytes) -> _core.Pass:
            answers = [
                partial(_answer, blank=blank, copies=len(parts), **some) for some in arguments
            ]
            return cast(_core.Pass, merged(answers, parts, _merge_passes, small))

        if self._by_moments:
            sums = merged([partial(_summarise, **some) for some in arguments], parts, _merge)
            data.use_moments([sums.get(fold, np.empty(0)) for fold in range(count)])
        else:
            data.use_stream(read, count)

    def give_whole(self, data: _core.Data) -> None:
        parts = self._parts(None)
        self._hand_over(data, parts, [{0: slice(None)}] * len(parts), 1)

    def give_folds(self, data: _core.Data, cv: Any, groups: Any) -> bool:
        """Returns whether the folds are the blocks of a time series."""
        classes = self._coding.classes
        splitter = check_cv(cv, classes and np.repeat(classes.labels, 2), classifier=bool(classes))
        parts = self._parts(groups)
        if not _folds.cuts_in_place(splitter):
            self._hand_over(data, parts, *self._split(parts, splitter))
            return False
        lengths = count_rows(self._X, parts)
        blocks = _folds.consecutive_blocks(splitter, sum(lengths))
        self._require_room(len(blocks))
        self._hand_over(data, parts, _slices(blocks, lengths), len(blocks))
        return isinstance(splitter, TimeSeriesSplit)

    def _split(self, parts: list[Any], splitter: Any) -> tuple[list[Any], int]:
        """The splitter runs here, where it sees y and the groups but no features."""
        import dask

        seen = dask.compute(*map(dask.delayed(_seen_by_splitter), parts))
        y = np.concatenate([part[0] for part in seen])
        groups = None if seen[0][1] is None else np.concatenate([part[1] for part in seen])
        arguments = (np.empty((len(y), 0)), y, groups)
        count = splitter.get_n_splits(*arguments)
        self._require_room(count)
        labels = _folds.labels_or_splits(splitter.split(*arguments), len(y))
        if not isinstance(labels, np.ndarray):
            raise ValueError(
                "with Dask input, cv must test every row once on a fit to all the other folds, as "
                "KFold and GroupKFold do, or be a TimeSeriesSplit with no gap or max_train_size"
            )
        pieces = np.split(labels.astype(np.uint16), np.cumsum([len(part[0]) for part in seen[:-1]]))
        ordered = [piece[_fold_order(*part)] for piece, part in zip(pieces, seen, strict=True)]
        return ordered, count
