"""Responses and offsets that are more than one number for each row: targets, and survival."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import check_array

from . import _arguments, _core, _data
from ._arguments import Floats

if TYPE_CHECKING:
    from ._input import Input

_SURVIVAL_FORMS = (
    "y must have the two columns (time, event), the three columns (start, time, event), or be "
    "scikit-survival's records of (event, time)"
)


def level_names(labels: ArrayLike) -> list[str]:
    return [_core.level_name(str(label)) for label in np.asarray(labels).tolist()]


@dataclass(frozen=True)
class SurvivalRows:
    """What the Cox family knows of each row. What is not given is empty."""

    times: Floats
    events: Floats
    starts: Floats
    strata: NDArray[np.uint64] = field(default_factory=lambda: np.empty(0, np.uint64))
    levels: NDArray[Any] = field(default_factory=lambda: np.empty(0))  #: Of the strata, sorted.

    @classmethod
    def of(cls, y: Any, start: Any = None, strata: Any = None) -> "SurvivalRows":
        if isinstance(y, cls):
            return y
        *stated, times, events = _survival_columns(y)
        if stated and start is not None:
            raise ValueError("start is given, but y has three columns, so it holds the starts")
        starts = _data.per_row("start", stated[0] if stated else start, len(times))
        rows = cls(times, events, starts)
        if strata is None:
            return rows
        labels = _labels(strata, len(times))
        levels, codes = np.unique(labels, return_inverse=True)
        return replace(rows, strata=codes.astype(np.uint64), levels=levels)

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: Any) -> "SurvivalRows":
        columns = (self.times, self.events, self.starts, self.strata)
        return SurvivalRows(*(each[rows] if each.size else each for each in columns), self.levels)  # type: ignore[call-arg,arg-type]

    def concordance(self, risks: Floats, sample_weight: Any) -> float:
        weights = _data.per_row("sample_weight", sample_weight, len(self))
        risks = _data.per_row("the predictions", risks, len(self))
        return _core.concordance(risks, self.times, self.events, self.starts, self.strata, weights)


def _survival_columns(y: Any) -> list[Floats]:
    """The starts if there are any, the times, and the events."""
    if y is None:
        raise ValueError(
            f"the Cox family requires y to be passed, but the target y is None; {_SURVIVAL_FORMS}"
        )
    table = np.asarray(y)
    if (names := table.dtype.names) is not None and len(names) == 2:
        event_first = table.dtype[0].kind == "b"
        table = np.column_stack([table[name] for name in (names[::-1] if event_first else names)])
    if table.ndim != 2 or table.shape[1] not in (2, 3):
        raise ValueError(f"y has shape {table.shape}, but {_SURVIVAL_FORMS}")
    return list(np.asfortranarray(check_array(table, dtype=np.float64, input_name="y")).T)


def _labels(strata: Any, rows: int) -> NDArray[Any]:
    labels = np.asarray(strata)
    if labels.shape != (rows,):
        raise ValueError(
            f"strata has shape {labels.shape}, but must have a label for each of the {rows} rows"
        )
    if any(label is None or (label != label) is not False for label in set(labels.tolist())):
        raise ValueError("strata has a missing value, but every row needs a stratum")
    return labels


def survival_curves(
    baseline: list[Any], levels: Sequence[str], hazards: Floats, times: ArrayLike, strata: Any
) -> Floats:
    """`levels` are the names of the model's strata, by their labels."""
    if strata is not None and not levels:
        raise ValueError("strata is given, but the model was fitted without strata")
    if strata is None and levels:
        raise ValueError("the model was fitted with strata, so pass strata for each row")
    labels = np.empty(0, np.uint64)
    if levels:
        known = {_core.level_name(name): label for label, name in enumerate(levels)}
        names = level_names(_labels(strata, len(hazards)))
        if unseen := sorted(set(names) - known.keys()):
            raise ValueError(f"strata holds {unseen[0]!r}, which the model was not fitted with")
        labels = np.array([known[name] for name in names], np.uint64)
    return _core.survival(baseline, hazards, _arguments.number_list("times", times), labels)


@dataclass
class Response:
    """y and the offset, as the one number a row that every fit has, and what is beyond it."""

    y: Any
    offset: Any
    whole: Any = None  #: All of y, if it is more than that.
    names: Sequence[str] = ()  #: Of the targets.
    offsets: Floats | None = None

    @classmethod
    def of(cls, family: str, y: Any, offset: Any, names: Sequence[str] | None) -> "Response":
        found = cls(y, offset, names=names or ())
        if _data.is_dask(y):
            return found
        if _core.traits(family).survival:
            found.whole = SurvivalRows.of(y)
            found.y = found.whole.times
        elif has_several_columns(y) and _core.traits(family).least_squares:
            found.whole = check_array(y, dtype=np.float64, order="F", input_name="y")
            found.y = found.whole[:, 0]
        several = found.whole is not None or _core.traits(family).many_classes
        if several and has_several_columns(offset):
            found.offset, found.offsets = None, np.asfortranarray(offset, np.float64)
        return found

    def complete(self, given: "Input") -> None:
        """Gives the rest to the input that was made from `y` and `offset`."""
        if isinstance(self.whole, SurvivalRows):
            rows = self.whole
            _core.set_survival(
                given.data, rows.events, rows.starts, rows.strata, level_names(rows.levels)
            )
        elif self.whole is not None:
            _core.set_targets(given.data, self.whole, list(self.names))
        if self.whole is not None:
            given.y = self.whole
        if self.offsets is not None:
            if given.offset is not None or given.data.encoder.offset is not None:
                raise ValueError("offset has a column for each output, so there can be no other")
            _core.set_offsets(given.data, self.offsets)
            given.offset = self.offsets


def has_several_columns(values: Any) -> bool:
    shape = values.shape if hasattr(values, "shape") else np.asarray(values).shape
    return len(shape) == 2 and shape[1] > 1
