"""The arguments of a fit, as the data that the library runs a Study on."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from . import _arguments, _core, _dask, _data, _frames, _partitions
from ._dask_classes import Classes
from ._data import Matrix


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
