"""Applies a fit to rows in memory, for the estimators, `Model` and Dask's workers alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse, special
from sklearn.utils import check_array

from . import _core, _data, _frames, _notices
from ._arguments import Floats
from ._data import Matrix

#: The name of each part of the linear predictor, and a column of values for each.
Parts: TypeAlias = tuple[list[str], Floats]
#: Makes predictions, each row by itself, from the linear predictor and any columns beside it.
Finish: TypeAlias = Callable[..., Any]


@dataclass(frozen=True)
class OnMatrix:
    """A fit for rows whose columns are its features."""

    family: str
    coef: Floats  #: With several outputs it has a row for each.
    intercept: Any
    model: _core.NamedModel | None = None  #: Only `parts` needs it.

    @property
    def shape(self) -> tuple[int, ...]:
        """That of one row's linear predictor."""
        return self.coef.shape[:-1]

    def _read(self, X: Matrix, offset: Any, exposure: Any) -> tuple[Matrix, Floats]:
        """X as numbers, and what is added to each row, which is empty if nothing is."""
        formats = ("csr", "csc", "coo")
        X = check_array(X, accept_sparse=formats, ensure_min_samples=0, input_name="X")
        if X.shape[1] != (width := self.coef.shape[-1]):
            raise ValueError(f"X has {X.shape[1]} features, but the model has {width}")
        shift = _data.per_row("offset", offset, X.shape[0])
        if not np.isfinite(shift).all():
            raise ValueError("offset contains NaN or infinity")
        if exposure is None:
            return X, shift
        logs = _core.log_exposure(self.family, _data.per_row("exposure", exposure, X.shape[0]))
        return X, logs if offset is None else logs + shift

    def linear_predictor(self, X: Matrix, offset: Any, exposure: Any) -> Floats:
        if self.coef.ndim == 2:
            X, _ = self._read(X, None, exposure)
            return _with_offsets(np.asarray(X @ self.coef.T + self.intercept), offset)
        X, shift = self._read(X, offset, exposure)
        eta = np.asarray(X @ self.coef + self.intercept).reshape(-1)
        return eta + shift if shift.size else eta

    def parts(self, X: Matrix, offset: Any, exposure: Any) -> Parts:
        assert self.model is not None
        X, shift = self._read(X, offset, exposure)
        if not sparse.issparse(X):
            return _core.contributions_of_dense(self.model, np.asfortranarray(X, float), shift)
        columns = _data.compressed_columns(X.tocsc().astype(float))
        return _core.contributions_of_sparse(self.model, columns, shift)


@dataclass(frozen=True)
class OnTable:
    """A fit for rows that need its encoder. One that cannot be encoded gets NaN.

    An offset or an exposure that is given takes the place of the column that the model names.
    """

    model: _core.NamedModel
    names: Sequence[str] | None = None  #: For an X that has none.

    @property
    def shape(self) -> tuple[int, ...]:
        """That of one row's linear predictor."""
        outputs = _core.output_names(self.model)
        return (len(outputs),) if outputs else ()

    def _read(self, X: Matrix, offset: Any, exposure: Any) -> tuple[Any, _core.Columns]:
        columns = _frames.columns_of(X, self.names)
        if exposure is not None:
            _core.log_exposure(self.model.family, np.empty(0))  # Refuses other links.
        offset_name = _column_for("offset", offset, self.model.offset, columns)
        exposure_name = _column_for("exposure", exposure, self.model.exposure, columns)
        return self.model.reading(offset_name, exposure_name), columns

    def linear_predictor(self, X: Matrix, offset: Any, exposure: Any) -> Floats:
        if offset is not None and self.shape:
            model, columns = self._read(X, 0.0, exposure)
            model.encoder.offsets = []
            return _with_offsets(_announced(*_core.linear_predictor(model, columns)), offset)
        return _announced(*_core.linear_predictor(*self._read(X, offset, exposure)))

    def parts(self, X: Matrix, offset: Any, exposure: Any) -> Parts:
        return _announced(*_core.contributions_of_table(*self._read(X, offset, exposure)))


Predictor: TypeAlias = OnMatrix | OnTable


def _with_offsets(eta: Floats, offset: Any) -> Floats:
    """`eta` has a column for each output, and `offset` has one for each or one for all."""
    if offset is None:
        return eta
    if np.ndim(offset) == 2 and np.shape(offset) != eta.shape:
        raise ValueError(f"offset has shape {np.shape(offset)}, but must have {eta.shape}")
    shift = offset if np.ndim(offset) == 2 else _data.per_row("offset", offset, len(eta))[:, None]
    return eta + check_array(shift, ensure_min_samples=0, input_name="offset")


def _column_for(role: str, given: Any, own: str | None, columns: _core.Columns) -> str | None:
    """The name of the column that holds the offset or the exposure, which is added if need be."""
    if given is None:
        if own is not None and own.casefold() not in (n.strip().casefold() for n in columns.names):
            raise ValueError(f"the model has an {role}: pass {role}, or a column {own!r}")
        return own
    if role == "exposure" and isinstance(given, str):
        return given
    _frames.add_numbers(columns, f"({role})", _data.per_row(role, given, columns.rows))
    return f"({role})"


def part_names(predictor: Predictor, offset: Any, exposure: Any) -> list[str]:
    """The names that `parts` gives, for when there are no rows yet to ask it with."""
    model = predictor.model
    assert model is not None
    shifted = any(value is not None for value in (offset, exposure, model.offset, model.exposure))
    names = ["(intercept)", *(["(offset)"] if shifted else []), *model.term_names]
    if isinstance(predictor, OnTable) and model.encoder is not None:
        names += model.encoder.offsets
    suffixes = [f"@{output}" for output in _core.output_names(model)] or [""]
    return [name + suffix for name in names for suffix in suffixes]


def _announced(result: Any, notices: list[_core.Notice]) -> Any:
    _notices.announce(n for n in _notices.adopt(notices) if n.topic != "not_converged")
    return result


def require_separate_rows(predictor: Predictor) -> None:
    """Dask applies a fit to each partition by itself."""
    encoder = predictor.model.encoder if isinstance(predictor, OnTable) else None
    if encoder is not None and encoder.carries:
        raise ValueError(
            "the model has a term with carry, which needs all the rows in their order; call "
            "compute() on X"
        )


def mean_response(family: str, eta: Floats) -> Floats:
    if _core.traits(family).least_squares:
        return eta
    if _core.traits(family).many_classes:
        return special.softmax(eta, axis=1)
    return _core.mean_response(family, np.ascontiguousarray(eta, np.float64))
