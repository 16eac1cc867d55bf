"""The arguments of a fit, as the data that the library runs a Study on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from sklearn.utils import check_array

from . import _arguments, _core, _dask, _data, _frames, _partitions, _prediction
from ._arguments import Floats
from ._dask.classes import Classes
from ._data import Matrix

_SURVIVAL_FORMS = (
    "y must have the two columns (time, event), the three columns (start, time, event), or be "
    "scikit-survival's records of (event, time)"
)


def needs_encoder(X: Matrix, roles: _core.Roles) -> bool:
    """Whether the features differ from the columns of X, or may."""
    if roles.bins or roles.base_levels or roles.formula or roles.exposure:
        return True
    if _data.is_dask(X) and hasattr(X, "columns"):
        plain = all(dtype.kind in "biuf" for dtype in X.dtypes)
    else:
        plain = _data.is_dask(X) or _frames.is_matrix(X)
    asked = roles.missing != _core.Missing.error or roles.base != _core.Base.automatic
    return not plain or (asked and not sparse.issparse(X))


def refuse_on_dask(family: str, X: Matrix, y: Any, offset: Any) -> None:
    """Dask's workers take one y and one offset for each row, and sum over their rows."""
    if not _data.is_dask(X):
        return
    traits = _core.traits(family)
    if traits.survival:
        raise ValueError(
            "a Cox fit is not a sum over rows, since its risk sets join them, so it needs the rows "
            "in memory; call compute() on X and y"
        )
    if traits.least_squares and has_several_columns(y):
        raise ValueError(
            "several targets need the rows in memory, since the moments of a partition hold one "
            "target; fit each target by itself, or call compute() on X and y"
        )
    if traits.many_classes and has_several_columns(offset):
        raise ValueError(
            "an offset for each class needs the rows in memory, since a pass carries one offset; "
            "call compute() on X, y and offset"
        )


def name_exposure(study: _core.Study, exposure: Any) -> None:
    """An exposure that is given as a name is that column of X."""
    if exposure is not None:
        _core.log_exposure(study.estimator.family, np.empty(0))  # Refuses other links at once.
    if isinstance(exposure, str):
        study.roles.exposure = exposure


def is_beside(exposure: Any) -> bool:
    return exposure is not None and not isinstance(exposure, str)


def with_exposure(family: str, exposure: Any, y: Any, weights: Any, offset: Any) -> tuple[Any, Any]:
    """The weights and offset that stand for these, and for an exposure that is given beside X."""
    if not is_beside(exposure):
        return weights, offset
    columns = _data.beside(np.size(y), y, weights, offset)
    exposures = _data.per_row("exposure", exposure, len(columns[0]))
    weights, offset = _core.with_exposure(family, exposures, *columns)
    return weights if weights.size else None, offset


@dataclass
class Input:
    """X, and what is given for each of its rows."""

    X: Matrix
    y: Any
    weights: Any
    offset: Any
    columns: Sequence[str] | None  #: The names of the columns of X.
    width: int  #: How many columns there are.
    #: For a Dask X this lacks the rows, until `summarise` has been called.
    data: _core.Data
    encoder: _core.Encoder | None = None  #: None if the columns are the features.
    # For a Dask X, whose workers apply these to their own rows.
    family: str = "gaussian"
    exposure: Any = None
    classes: Classes | None = None

    @classmethod
    def of_matrix(
        cls, X: Matrix, y: Any, weights: Any, offset: Any, columns: Sequence[str] | None
    ) -> "Input":
        """For a Dask X of numbers, or one in memory that has been through FIT_CONVERSION."""
        width = _partitions.width(X)
        data = _core.Data() if _data.is_dask(X) else _data.rows(X, y, weights, offset)
        if columns is not None:
            data.encoder = _core.Encoder.numeric(list(columns))
        return cls(X, y, weights, offset, columns, width, data)

    @classmethod
    def of_table(cls, X: Matrix, y: Any, weights: Any, offset: Any, roles: _core.Roles) -> "Input":
        """For an X that needs an encoder."""
        if _data.is_dask(X):
            names, width = _data.column_names(X), _partitions.width(X)
            data = _dask.survey(X, weights, roles)
        else:
            table = _frames.columns_of(X)
            names, width = _frames.stated_names(X, table), len(table.names)
            data = _core.Data.of_frame(table, roles, *_data.beside(table.rows, y, weights, offset))
        return cls(X, y, weights, offset, names, width, data, data.encoder)

    @property
    def outputs(self) -> int:
        """How many classes or targets have coefficients of their own."""
        if isinstance(self.y, np.ndarray) and self.y.ndim == 2:
            return self.y.shape[1]
        return len(self.data.encoder.classes) or 1

    @property
    def lazy(self) -> bool:
        return _data.is_dask(self.X)

    @property
    def feature_names(self) -> Sequence[str] | None:
        return self.columns if self.encoder is None else self.encoder.features

    @property
    def features(self) -> int:
        return self.width if self.encoder is None else len(self.encoder.features)

    def by_column(self, values: Any) -> dict[str, Any]:
        """From one value for each column of X, those of the columns that the encoder reads."""
        assert self.encoder is not None
        names = self.columns or _arguments.default_names(self.width)
        used = set(self.encoder.inputs)
        return {
            name: item for name, item in zip(names, values, strict=True) if name.strip() in used
        }

    def fitted_weights(self) -> _arguments.Floats:
        """The weight of each row in memory, which is 0 if it was left out. Empty if all are 1."""
        left_out = self.data.left_out
        weights = 1.0 if self.weights is None and left_out else self.weights
        weights = _data.per_row("sample_weight", weights, len(self.y)).copy()
        weights[left_out] = 0.0
        return weights

    def refuse_repeats(self, offset: Any, exposure: Any) -> None:
        """A model has room for one offset and one exposure."""
        for role, beside in (("offset", offset is not None), ("exposure", is_beside(exposure))):
            if beside and (column := getattr(self.data.encoder, role)) is not None:
                raise ValueError(f"{role} is given, but the formula takes it from {column!r}")

    def leave_to_workers(self, family: str, exposure: Any, classes: Classes | None = None) -> None:
        self.family, self.classes = family, classes
        self.exposure = exposure if is_beside(exposure) else None

    def lazy_rows(self) -> _dask.Rows:
        beside = {
            "y": self.y,
            "sample_weight": self.weights,
            "offset": self.offset,
            "exposure": self.exposure,
        }
        encoder = None if self.encoder is None else self.encoder.to_text()
        return _dask.Rows(
            self.X, beside, _dask.Coding(self.family, encoder, self.classes), self.features
        )

    def summarise(self) -> None:
        """Gives the data of a Dask X all its rows, as moments or as a stream."""
        if self.lazy:
            self.lazy_rows().give_whole(self.data)

    def for_splitter(self) -> Matrix:
        """A stream can be read only once, so a splitter sees just the number of its rows."""
        return np.empty((len(self.y), 0)) if _frames.is_arrow(self.X) else self.X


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
    # scikit-learn's check takes a tenth of the time of a small path, so clean numbers skip it.
    if table.dtype != np.float64 or not table.size or not np.isfinite(table).all():
        table = check_array(table, dtype=np.float64, input_name="y")
    return list(np.asfortranarray(table).T)


def _labels(strata: Any, rows: int) -> NDArray[Any]:
    labels = np.asarray(strata)
    if labels.shape != (rows,):
        raise ValueError(
            f"strata has shape {labels.shape}, but must have a label for each of the {rows} rows"
        )
    if _data.has_gaps(labels):
        raise ValueError("strata has a missing value, but every row needs a stratum")
    return labels


def survival_curves(
    baseline: list[Any], levels: Sequence[str], times: ArrayLike, eta: Floats, strata: Any
) -> Floats:
    """`levels` are the names of the model's strata, by their labels."""
    if strata is not None and not levels:
        raise ValueError("strata is given, but the model was fitted without strata")
    if strata is None and levels:
        raise ValueError("the model was fitted with strata, so pass strata for each row")
    labels = np.empty(0, np.uint64)
    if levels:
        known = {_core.level_name(name): label for label, name in enumerate(levels)}
        names = level_names(_labels(strata, len(eta)))
        if unseen := sorted(set(names) - known.keys()):
            raise ValueError(f"strata holds {unseen[0]!r}, which the model was not fitted with")
        labels = np.array([known[name] for name in names], np.uint64)
    hazards = _prediction.mean_response("cox", eta)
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

    def complete(self, given: Input) -> None:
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
