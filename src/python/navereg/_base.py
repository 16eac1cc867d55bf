"""What the estimators share: their parameters, reading X, and what a fit leaves behind.

They are dataclasses so that each parameter is declared once, yet appears in every constructor's
signature, where scikit-learn looks for it.
"""

import html
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any, ClassVar, Literal

import numpy as np
from sklearn.base import BaseEstimator, is_classifier
from sklearn.utils import Tags, check_consistent_length
from sklearn.utils.validation import check_is_fitted, validate_data

from . import (
    _arguments,
    _core,
    _dask,
    _data,
    _frames,
    _notices,
    _partitions,
    _prediction,
    _selectors,
    _study,
)
from ._arguments import Base, Floats, PerFeature, Ranges
from ._couplings import Groups, Relations
from ._dask.classes import Classes
from ._data import Matrix
from ._effects import ByTerms
from ._input import (
    Input,
    Response,
    has_several_columns,
    is_beside,
    level_names,
    name_exposure,
    needs_encoder,
    with_exposure,
)
from ._results import Path
from ._uncertainty import Bootstrap


@dataclass(eq=False, repr=False, kw_only=True)
class Penalised(ByTerms, BaseEstimator):
    """A linear model with an asymmetric penalty.

    Attributes
    ----------
    coef_ : ndarray
        One coefficient for each of `feature_names_`, in the data's units. With several targets
        it has a row for each.
    intercept_ : float or ndarray
        The intercept, or that of each target.
    alpha_ : float or ndarray
        The strength of the penalty in this fit, or that of each target if they differ.
    feature_names_ : list of str
        The name of each coefficient: a column, `column=level`, or V1, V2, … if X has no names.
    named_coef_ : dict
        The coefficients by name.
    effects_ : dict
        For each column with levels or bins, its effect at each level or cut.
    feature_importances_ : ndarray of shape (n_features_in_,)
        For each column of X, the size of its largest coefficient. It exists only if X was encoded.
    certificate_ : Certificate
        The evidence that the fit is optimal.
    relations_ : dict
        For each relation, whether it is "kept", "at_edge" or "contradicted".
    notices_ : tuple of Notice
        What the library decided or found.
    bootstrap_ : Bootstrap or None
        The intervals that `bootstrap` asked for.
    n_iter_ : int
        The number of Newton steps.
    n_features_in_ : int
        The number of columns of X.
    feature_names_in_ : ndarray of str
        Their names, if X had any.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> import navereg
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
    >>> model = navereg.{name}(expected_signs={"bmi": 1, "s3": -1}, standardize=True).fit(X, y)
    >>> model.certificate_.status
    'converged'
    >>> model.predict(X[:3]).shape
    (3,)
    """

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
    coef_ = _selectors.Coefficients()

    positive_weight: PerFeature = 1.0
    negative_weight: PerFeature = 1.0
    expected_signs: PerFeature | None = None
    fit_intercept: bool = True
    standardize: bool = False
    tol: float = 1e-10
    max_iter: int = 10_000
    n_jobs: int | None = None
    expected_trends: Mapping[str, int] | None = None
    missing: Literal["error", "drop", "mean", "indicate"] = "error"
    bins: Mapping[str, int] | None = None
    prior: Any = None
    expected_ranges: Ranges | None = None
    limits: Ranges | None = None
    method: Literal["automatic", "smoothing"] = "automatic"
    bootstrap: int = 0
    level: float = 0.9
    random_state: Any = 0
    base: Base | None = None
    constraints: Relations | None = None
    expected_relations: Relations | None = None
    feature_groups: Groups | None = None
    group_ratio: float = 1.0
    concave: Literal["mcp", "scad"] | None = None
    concavity: float | None = None
    formula: str | None = None

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self.missing != "error"
        return tags

    def __sklearn_clone__(self) -> Any:
        """A fitted model that serves as the prior stays fitted."""
        copy = super().__sklearn_clone__()
        if isinstance(self.prior, Penalised):
            copy.prior = self.prior
        _selectors.note_clone(copy, self)
        return copy

    def set_params(self, **params: Any) -> Any:
        """Changes parameters, as in scikit-learn, and returns the estimator.

        Parameters
        ----------
        **params : dict
            The new values by name.
        """
        if isinstance(params.get("prior"), Penalised):
            params["prior"] = _selectors.with_its_fit(params["prior"])
        return super().set_params(**params)

    @property
    def penalty(self) -> str:
        """The penalty in scikit-learn's words, by which `SelectFromModel` sets its threshold."""
        stated: Any = getattr(self, "l1_ratio_", self.l1_ratio)
        ratios = set(np.ravel(stated))
        if ratios == {1}:
            return "l1"
        return "l2" if ratios == {0} else "elasticnet"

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
        return _selectors.importances(self._column_names(), encoder.terms, self.coef_)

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

    def _begin(self, selecting: bool = False) -> _core.Study:
        """Forgets any earlier fit, and checks what parameters it can without the data."""
        # A fit that fails must not leave old coefficients beside new feature names.
        for name in ("coef_", "_results", "_interval_parts", "_encoder_text", "feature_names_in_"):
            self.__dict__.pop(name, None)
        return _study.of(self, self._family, self._family_parameter(), selecting)

    def _read(
        self, study: _core.Study, X: Matrix, y: Any, weights: Any, offset: Any, exposure: Any = None
    ) -> Input:
        """Converts X and y, unless they belong to Dask, and adds the beliefs to the study."""
        # Not a Series' own name, which np.log(table["exposure"]) would keep from the raw column.
        self._offset_name = None if offset is None else "offset"
        self.__dict__["_exposure_name"] = "exposure" if is_beside(exposure) else None
        target, names = getattr(y, "name", None), None
        target_names = _data.column_names(y) if hasattr(y, "columns") else None
        lazy = _dask.involved(X, y, weights, offset, exposure)
        name_exposure(study, exposure)
        encoded = needs_encoder(X, study.roles)
        if not encoded:
            names = _data.column_names(X)
        if not lazy:
            X, y = self._validated(X, y, encoded)
            y, weights = self._response(y, weights)
        elif not encoded:
            self._check_dask_features(X, reset=True)
        classes = self._lazy_classes(X, y, weights) if lazy else None
        study.estimator.family = self._family  # A classifier's depends on its classes.
        response = Response.of(self._family, y, offset, target_names)
        y = response.y
        beside = None if lazy else exposure
        weights, shift = with_exposure(self._family, beside, y, weights, response.offset)
        if encoded:
            given = Input.of_table(X, y, weights, shift, study.roles)
        else:
            given = Input.of_matrix(X, y, weights, shift, names)
        given.refuse_repeats(offset, exposure)
        if lazy:
            given.leave_to_workers(self._family, exposure, classes)
        self._note_features(given)
        self._complete(response, given)
        given.data.encoder.target = target if isinstance(target, str) else None
        _study.add_beliefs(study, self, given)
        return given

    def _complete(self, response: Response, given: Input) -> None:
        response.complete(given)
        if _core.traits(self._family).many_classes:
            given.data.encoder.classes = level_names(self.classes_)
        columns = 0 if response.offsets is None else response.offsets.shape[1]
        self.__dict__["_offset_names"] = [f"offset{k + 1}" for k in range(columns)]
        self.__dict__["_target_names"] = given.data.encoder.targets

    def _validated(self, X: Matrix, y: Any, encoded: bool) -> tuple[Matrix, Any]:
        several = _core.traits(self._family).least_squares and has_several_columns(y)
        if encoded and _frames.is_frame(X):
            return X, validate_data(self, y=y, multi_output=several)
        return validate_data(self, X, y, multi_output=several, **_data.FIT_CONVERSION)

    def _note_features(self, given: Input) -> None:
        self.n_features_in_ = given.width
        if given.columns is not None:
            self.feature_names_in_ = np.array(given.columns, object)
        if given.encoder is not None:
            self.__dict__["_encoder_text"] = given.encoder.to_text()

    def _check_dask_features(self, X: Matrix, reset: bool) -> None:
        features = _partitions.width(X)
        empty = X._meta if hasattr(X, "columns") else np.empty((0, features))
        validate_data(self, empty, reset=reset, skip_check_array=True)

    def _response(self, y: Any, sample_weight: Any) -> tuple[Any, Any]:
        """The numbers to fit, and their weights."""
        return y, sample_weight

    def _lazy_classes(self, X: Any, y: Any, sample_weight: Any) -> Classes | None:
        """What Dask's workers need, to do as `_response` does."""
        return None

    def _family_parameter(self, suffix: str = "") -> float | None:
        """As it is given or, with the suffix "_", as it was fitted."""
        own = self._parameter is not None and _core.traits(self._family).parameter
        return getattr(self, f"{self._parameter}{suffix}") if own else None

    def _follow_formula(self, results: _core.Results, given: Input) -> None:
        """The selection has chosen numbers that the formula left out, and so another encoder."""
        target = given.data.encoder.target
        given.encoder = results.encoder
        self._note_features(given)
        results.encoder.target = target

    def _adopt(self, results: _core.Results, given: Input, index: int = 0) -> Path:
        """Takes the fit at that place on the path."""
        if given.data.open:
            self._follow_formula(results, given)
        results.encoder.offset = self._offset_name or results.encoder.offset
        results.encoder.exposure = self._exposure_name or results.encoder.exposure
        self.__dict__["_rows_used"] = results.rows
        path = Path(results.path(), given.features, given.feature_names)
        self.notices_ = _notices.adopt(results.notices)
        resampled = results.bootstrap()
        self.bootstrap_ = None if resampled is None else Bootstrap(**path._by_output(resampled))
        self._take_fit(path, index)
        if (alphas := _core.target_lambdas(results)).size:
            self.alpha_: Any = alphas
        self.certificate_ = path.certificates[index]
        self.relations_ = results.standings(index)
        self.n_iter_ = max(self.certificate_.iterations, 1)  # A direct solve counts as one.
        if results.family_parameter is not None:
            setattr(self, f"{self._parameter}_", results.family_parameter)
        self.__dict__["_results"] = results
        return path

    def _take_fit(self, path: Path, index: int) -> None:
        coef, intercept = path._coef(index), path.intercepts[index].copy()
        self.coef_ = np.atleast_2d(coef) if is_classifier(self) else coef
        self.intercept_: Any = (
            np.atleast_1d(intercept) if self.coef_.ndim == 2 else float(intercept)
        )
        self.alpha_ = float(path.alphas[index])

    def _predictor(self, X: Matrix, offset: Any, exposure: Any = None) -> _prediction.Predictor:
        """Checks what it can of X, and returns the fit in a form that Dask can send to workers."""
        check_is_fitted(self)
        if offset is None and self._offset_name is not None:
            self._warn_of_absent("offset", 0)
        if exposure is None and self._exposure_name is not None:
            self._warn_of_absent("exposure", 1)
        if np.size(self.intercept_) > 1:
            return self._output_predictor(X)
        coef, intercept = self.coef_.ravel(), np.asarray(self.intercept_).item()
        if (encoder := self._encoder()) is not None:
            parameter = self._family_parameter("_")
            model = _core.NamedModel.from_parts(
                coef, intercept, 0, self._family, None, encoder, [], encoder.offset, parameter
            )
            return _prediction.OnTable(model, self._column_names())
        if _data.is_dask(X):
            self._check_dask_features(X, reset=False)
        return _prediction.OnMatrix(self._family, coef, intercept)

    def _output_predictor(self, X: Matrix) -> _prediction.Predictor:
        if _data.is_dask(X):
            raise ValueError("X is a Dask collection; apply predict to each of its partitions")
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

    def _linear_predictor(self, X: Matrix, offset: Any, exposure: Any = None) -> Floats:
        predictor = self._predictor(X, offset, exposure)
        if _data.is_dask(X):
            return _dask.linear_predictor(X, offset, exposure, predictor)
        return predictor.linear_predictor(self._checked(X), offset, exposure)

    def _scored_rows(
        self, X: Matrix, y: Any, weights: Any, offset: Any, exposure: Any = None
    ) -> tuple[Any, ...]:
        """The linear predictor, y and weights, in memory, of the rows that a fit would use."""
        if _data.is_dask(X):
            predictor = self._predictor(X, offset, exposure)
            eta, y, weights = _dask.scored_rows(X, y, weights, offset, exposure, predictor)
        else:
            eta, y = self._linear_predictor(X, offset, exposure), np.asarray(y)
            weights = None if weights is None else np.asarray(weights)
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
