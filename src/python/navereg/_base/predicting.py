"""Applies a fit to new rows, in memory or on Dask's workers."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from sklearn.utils import check_consistent_length
from sklearn.utils.validation import check_is_fitted, validate_data

from .. import _core, _data, _frames, _notices, _partitions, _prediction
from .._dask.predicting import array_of, gathered
from .._data import Matrix
from .._input import level_names
from .fitted import Fitted


class Predicting(Fitted):
    """The linear predictor, from which each family makes its predictions and scores."""

    def _check_dask_features(self, X: Matrix, reset: bool) -> None:
        features = _partitions.width(X)
        empty = X._meta if hasattr(X, "columns") else np.empty((0, features))
        validate_data(self, empty, reset=reset, skip_check_array=True)

    def _predictor(self, X: Matrix, offset: Any, exposure: Any = None) -> _prediction.Predictor:
        """Checks what it can of X, and returns the fit in a form that Dask can send to workers."""
        check_is_fitted(self)
        if offset is None and self._offset_name is not None:
            self._warn_of_absent("offset", 0)
        if exposure is None and self._exposure_name is not None:
            self._warn_of_absent("exposure", 1)
        if _data.is_dask(X) and self._encoder_text is None:
            self._check_dask_features(X, reset=False)
        if np.size(self.intercept_) > 1:
            return self._output_predictor()
        coef, intercept = self.coef_.ravel(), np.asarray(self.intercept_).item()
        if (encoder := self._encoder()) is not None:
            parameter = self._family_parameter("_")
            model = _core.NamedModel.from_parts(
                coef, intercept, 0, self._family, None, encoder, [], encoder.offset, parameter
            )
            return _prediction.OnTable(model, self._column_names())
        return _prediction.OnMatrix(self._family, coef, intercept)

    def _output_predictor(self) -> _prediction.Predictor:
        if (encoder := self._encoder()) is None:
            return _prediction.OnMatrix(self._family, self.coef_, self.intercept_)
        classes = level_names(getattr(self, "classes_", ()))
        model = _core.NamedModel.from_parts(
            self.coef_.ravel("F"), 0, 0, self._family, None, encoder, classes, encoder.offset, None
        )
        return _prediction.OnTable(self._with_outputs(model), self._column_names())

    def _warn_of_absent(self, role: str, value: int) -> None:
        _notices.warn(
            f"this {type(self).__name__} was fitted with an {role}, but is used without one, so "
            f"the {role} counts as {value}. Pass {role}, or {role}={value} if that is meant; in "
            f"cross-validation, route it with set_score_request({role}=True)"
        )

    def _splitter(self, X: Matrix, offset: Any, exposure: Any) -> tuple[Any, Matrix]:
        predictor = self._predictor(X, offset, exposure)
        if isinstance(predictor, _prediction.OnMatrix):
            predictor = replace(predictor, model=self._named_model().reading(None, None))
        if _data.is_dask(X):
            return predictor, X
        checked = self._checked(X)
        return predictor, X if _frames.is_pandas(X) else checked  # A frame has an index to keep.

    def _checked(self, X: Matrix) -> Matrix:
        """An X in memory, once it is known to have the columns of the fit."""
        if self._encoder_text is not None and _frames.is_frame(X):
            return X
        if _frames.is_arrow(X) and (self._names() is not None or not _frames.is_polars(X)):
            return _frames.numbers_of(X, self._names())
        if self._encoder_text is not None and self._names() is not None:
            return X
        return validate_data(self, X, reset=False, accept_sparse=True, ensure_all_finite=False)

    def _predicted(
        self,
        X: Matrix,
        offset: Any,
        exposure: Any = None,
        *,
        finish: _prediction.Finish = np.asarray,
        **beside: Any,
    ) -> Any:
        """`finish(eta, *beside)`, where eta is the linear predictor. It is lazy for a Dask X."""
        predictor = self._predictor(X, offset, exposure)
        if _data.is_dask(X):
            return array_of(finish, X, offset, exposure, predictor, **beside)
        eta = predictor.linear_predictor(self._checked(X), offset, exposure)
        return finish(eta, *beside.values())

    def _means(self, X: Matrix, offset: Any, exposure: Any = None) -> Any:
        finish = partial(_prediction.mean_response, self._family)
        return self._predicted(X, offset, exposure, finish=finish)

    def _in_memory(
        self, X: Matrix, offset: Any, exposure: Any, y: Any, **beside: Any
    ) -> tuple[Any, ...]:
        """The linear predictor, y and each of `beside`, computed together if X is Dask's."""
        if _data.is_dask(X):
            return gathered(X, offset, exposure, self._predictor(X, offset, exposure), y, **beside)
        return self._predicted(X, offset, exposure), y, *beside.values()

    def _scored_rows(
        self, X: Matrix, y: Any, weights: Any, offset: Any, exposure: Any = None
    ) -> tuple[Any, ...]:
        """The linear predictor, y and weights, in memory, of the rows that a fit would use."""
        eta, y, weights = self._in_memory(X, offset, exposure, y, sample_weight=weights)
        y, weights = np.asarray(y), None if weights is None else np.asarray(weights)
        if np.isfinite(eta).all():
            return eta, y, weights
        check_consistent_length(eta, y, weights)
        if eta.ndim == 2:
            kept = ~np.isnan(eta[:, 0])
        else:
            unexposed = np.isneginf(eta) & (np.ravel(y) == 0)
            kept = ~np.isnan(eta) & ~unexposed
        if not kept.any():
            raise ValueError("every row of X has a missing value or no exposure, so none is scored")
        return eta[kept], y[kept], None if weights is None else weights[kept]
