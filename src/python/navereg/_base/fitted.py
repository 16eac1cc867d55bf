"""What a fit leaves behind: its names, its effects, its summary and its pickled form."""

import html
import sys
from collections.abc import Sequence
from dataclasses import astuple
from typing import Any, ClassVar

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from .. import _arguments, _core
from .._arguments import Floats
from .._effects import ByTerms


class Coefficients:
    """The attribute `coef_`, which scikit-learn's selectors see only if it has one entry for each
    column.

    They assume that it does, and would fail or silently keep the wrong columns. Where it is missing
    they read `feature_importances_`. They offer an estimator no other way to ask for that, so this
    looks at who is reading.
    """

    def __get__(self, estimator: Any, owner: type | None = None) -> Any:
        if estimator is None or "coef_" not in vars(estimator):
            raise AttributeError("coef_ is not set until the estimator is fitted")
        reader = sys._getframe(1).f_globals.get("__name__", "")
        if reader == "sklearn.feature_selection._base" and not estimator._features_are_columns():
            raise AttributeError(
                "coef_ does not have one entry for each column of X; pass "
                "importance_getter='feature_importances_'"
            )
        return vars(estimator)["coef_"]

    def __set__(self, estimator: Any, value: Floats) -> None:
        vars(estimator)["coef_"] = value

    def __delete__(self, estimator: Any) -> None:
        del vars(estimator)["coef_"]


class Fitted(ByTerms, BaseEstimator):
    """Reads the attributes that `Penalised` sets when it fits."""

    _family: ClassVar[str] = "gaussian"
    #: The estimator's name for the family's parameter. A fit sets the same name with an underscore.
    _parameter: ClassVar[str | None] = None
    # What a fit sets. The defaults serve estimators that were pickled before these existed.
    _encoder_text: ClassVar[Any] = None
    _exposure_name: ClassVar[Any] = None
    _rows_used: ClassVar[Any] = None
    _results: ClassVar[Any] = None
    _target_names: ClassVar[Sequence[str]] = ()
    _offset_names: ClassVar[Sequence[str]] = ()  # If each class or target had its own.
    _interval_parts: ClassVar[Any] = None  # Plain values, so that pickles name no private class.
    coef_ = Coefficients()

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "coef_")

    def _names(self) -> Sequence[str] | None:
        return getattr(self, "feature_names_in_", None)

    def _column_names(self) -> list[str]:
        names = self._names()
        return _arguments.default_names(self.n_features_in_) if names is None else list(names)

    def _encoder(self) -> _core.Encoder | None:
        return self._encoder_text and _core.Encoder.from_text(self._encoder_text)

    @property
    def feature_names_(self) -> list[str]:
        """The name of each coefficient: a column, `column=level`, or V1, V2, … if X has none."""
        check_is_fitted(self)
        if (encoder := self._encoder()) is not None:
            return encoder.features
        return self._column_names()

    @property
    def named_coef_(self) -> dict[str, float]:
        """The coefficients by name. With several classes or targets, that is `feature@output`."""
        names = [name + suffix for suffix in self._suffixes() for name in self.feature_names_]
        return dict(zip(names, self.coef_.ravel().tolist(), strict=True))

    def _suffixes(self) -> list[str]:
        """What follows a name to say which row of `coef_` is meant."""
        check_is_fitted(self)
        if np.size(self.intercept_) == 1:
            return [""]
        return [f"@{name}" for name in _core.output_names(self._named_model())]

    @property
    def effects_(self) -> dict[str, dict[Any, float]]:
        """For each column with levels or bins, its effect at each level or cut, from the first."""
        check_is_fitted(self)
        encoder = self._encoder()
        if encoder is None:
            return {}
        return {
            name + suffix: dict(zip(*curve, strict=True))
            for suffix, coef in zip(self._suffixes(), np.atleast_2d(self.coef_), strict=True)
            for name, curve in encoder.curves(np.ascontiguousarray(coef)).items()
        }

    @property
    def feature_importances_(self) -> Floats:
        """For each column of an X that was encoded, the size of its largest coefficient."""
        if (encoder := self._encoder()) is None:
            raise AttributeError("feature_importances_ is only for an X that was encoded")
        sizes = np.abs(np.atleast_2d(self.coef_)).max(axis=0)
        columns = [name.strip() for name in self._column_names()]
        largest = dict.fromkeys(columns, 0.0)
        first = 0
        for features, inputs in encoder.terms:
            for name in inputs:
                largest[name] = max(largest.get(name, 0.0), sizes[first : first + features].max())
            first += features
        return np.array([largest[name] for name in columns])

    def _features_are_columns(self) -> bool:
        encoder = self._encoder()
        columns = [(1, [name.strip()]) for name in self._column_names()]
        return encoder is None or encoder.terms == columns

    def _named_model(self) -> _core.NamedModel:
        check_is_fitted(self)
        classes = [_core.level_name(str(label)) for label in getattr(self, "classes_", ())]
        kkt, status, iterations, p0, *rest = astuple(self.certificate_)
        encoder = self._encoder()
        if encoder is None:
            encoder = _core.Encoder.numeric(self.feature_names_)
            if self._rows_used is not None:
                encoder.count_rows(self._rows_used)
        encoder.exposure = self._exposure_name or encoder.exposure
        encoder.offsets = list(self._offset_names)
        named = _core.NamedModel.from_parts(
            self.coef_.ravel("F"),
            np.ravel(self.intercept_)[0],
            float(np.max(self.alpha_)),
            self._family,
            (kkt, _core.Status[status], iterations, _core.Verdict[p0], *rest),
            encoder,
            [] if classes == ["0", "1"] else classes,
            None if self._offset_names else self._offset_name or encoder.offset,
            self._family_parameter("_"),
        )
        named.intervals = self._intervals()
        return self._with_outputs(named)

    def _with_outputs(self, named: _core.NamedModel) -> _core.NamedModel:
        if np.size(self.intercept_) == 1:
            return named
        return _core.with_outputs(named, np.array(self.intercept_), list(self._target_names))

    def summary(self) -> str:
        """The fit as the command line prints it, followed by the notices."""
        check_is_fitted(self)
        return self._render("table") + "".join(f"\nNote: {notice}" for notice in self.notices_)

    def _render(self, kind: str) -> str:
        if self._results is None:
            raise ValueError("this estimator was fitted by an older release; fit it again")
        if isinstance(self._results, dict):
            return self._results[kind]
        return self._results.render(_core.ReportFormat[kind])

    def _intervals(self) -> _core.PredictionIntervals | None:
        return self._interval_parts and _core.PredictionIntervals.of(*self._interval_parts)

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        if self._results is not None:
            state["_results"] = {kind: self._render(kind) for kind in ("table", "html")}
        return state

    def _summary_html(self) -> str:
        shown = self.__sklearn_is_fitted__() and self._results is not None
        return f"<pre>{html.escape(self.summary())}</pre>" if shown else ""

    @property
    def _repr_html_(self) -> Any:
        diagram = super()._repr_html_
        return lambda: diagram() + self._summary_html()

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        bundle = super()._repr_mimebundle_(**options)
        if summary := self._summary_html():
            bundle["text/html"] = bundle.get("text/html", "") + summary
        return bundle

    def _family_parameter(self, suffix: str = "") -> float | None:
        """As it is given or, with the suffix "_", as it was fitted."""
        own = self._parameter is not None and _core.traits(self._family).parameter
        return getattr(self, f"{self._parameter}{suffix}") if own else None
