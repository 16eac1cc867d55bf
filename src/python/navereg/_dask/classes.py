"""The classes of a target that stays with Dask's workers."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.utils.multiclass import check_classification_targets

from .. import _data
from .._arguments import Floats
from .._partitions import joined, merged, naming_partition

Totals = Mapping[Any, float]


@dataclass(frozen=True)
class Classes:
    """How each worker turns labels into the numbers that are fitted."""

    labels: NDArray[Any]  #: Sorted.
    factors: Floats | None = None  #: What the weights of each class are multiplied by.

    def coded(self, y: Any, sample_weight: Any) -> tuple[Any, Any]:
        labels = np.asarray(y)
        if self.factors is None and self.labels.tolist() == [0, 1] and labels.dtype == np.float64:
            # These are their own codes, and the library notices if they change between passes.
            return labels, sample_weight
        if len(self.labels) == 2:
            second = labels == self.labels[1]
            codes, known = second.astype(np.uint8), second | (labels == self.labels[0])
        else:
            codes = np.searchsorted(self.labels, labels).clip(max=len(self.labels) - 1)
            known = self.labels[codes] == labels
        if not known.all():
            raise ValueError("y changed while being read: it has a class that it lacked at first")
        if self.factors is None:
            return codes, sample_weight
        given = 1.0 if sample_weight is None else sample_weight
        return codes, _data.per_row("sample_weight", given, len(codes)) * self.factors[codes]


def _counted(labels: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The sorted classes and their rows. Two classes of numbers are found without a sort."""
    if labels.dtype.kind in "biuf":
        ends = np.unique([labels.min(), labels.max()])
        counts = np.array([np.count_nonzero(labels == end) for end in ends])
        if counts.sum() == labels.size:
            return ends, counts
    return np.unique(labels, return_counts=True)


def _totals(part: tuple[Any, ...], place: int) -> Totals:
    _, y, sample_weight = part
    with naming_partition(place):
        labels = np.asarray(y)
        if labels.size == 0:
            return {}
        if labels.dtype == object and _data.has_gaps(labels):
            raise ValueError("y contains NaN or another missing value, but every row needs a class")
        classes, counts = _counted(labels)
        check_classification_targets(np.repeat(classes, 2))  # Twice, or it suspects a regression.
        if sample_weight is None:
            return dict(zip(classes, counts.astype(float), strict=True))
        weights = _data.per_row("sample_weight", sample_weight, len(labels))
        return dict(
            zip(classes, np.bincount(np.searchsorted(classes, labels), weights), strict=True)
        )


def _merge_totals(parts: list[Totals]) -> Totals:
    return {label: sum(part.get(label, 0.0) for part in parts) for label in set().union(*parts)}


def count_classes(X: Any, y: Any, sample_weight: Any) -> tuple[NDArray[Any], Floats]:
    """The sorted labels of y, and the total weight of each."""
    if y is None or np.isscalar(y):
        raise ValueError(f"y is {y!r}, but must have one value for each row of X")
    parts = joined(X, y=y, sample_weight=sample_weight)
    counters = [partial(_totals, place=place) for place in range(len(parts))]
    totals = merged(counters, parts, _merge_totals, small=True)
    labels = sorted(totals)
    return np.array(labels), np.array([totals[label] for label in labels])
