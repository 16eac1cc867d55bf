"""What the estimators share: their parameters, and the two ways to fit.

They are dataclasses so that each parameter is declared once, yet appears in every constructor's
signature, where scikit-learn looks for it.
"""

import html
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, astuple, dataclass
from functools import partial
from typing import Any, ClassVar, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.model_selection import LeaveOneOut, check_cv
from sklearn.utils import Tags
from sklearn.utils.metadata_routing import get_routing_for_object
from sklearn.utils.validation import check_is_fitted, validate_data

from . import (
    _arguments,
    _beliefs,
    _core,
    _dask,
    _data,
    _folds,
    _frames,
    _notices,
    _problem,
    _scoring,
    _uncertainty,
)
from ._arguments import Floats, PerFeature, Ranges
from ._data import Matrix
from ._problem import Problem
from ._results import Candidate, Equation, Path, Selection


def _predict_rows(
    X: Matrix, offset: Any, *, encoder: str | None, names: Any, coef: Floats, intercept: float
) -> Floats:
    """The linear predictor of rows in memory; NaN for one that cannot be encoded."""
    if encoder is None:
        return _data.linear_predictor(X, offset, coef, intercept)
    found = _core.encode(_frames.columns_of(X, names), _core.Encoder.from_text(encoder))
    _notices.announce(_notices.adopt(found["notices"]))
    eta = _data.linear_predictor(_frames.matrix(found), offset, coef, intercept)
    eta[found["left_out"]] = np.nan
    return eta


@dataclass(eq=False, repr=False, kw_only=True)
class Penalised(BaseEstimator):
    """A linear model with an asymmetric penalty."""

    _family: ClassVar[str] = "gaussian"
    #: The estimator's name for the family's parameter. A fit sets the same name with an underscore.
    _parameter: ClassVar[str | None] = None
    # What a fit sets. The defaults serve estimators that were pickled before these existed.
    _encoder_text: ClassVar[Any] = None
    _results: ClassVar[Any] = None
    _interval_parts: ClassVar[Any] = None  # Plain values, so that pickles name no private class.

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
        return copy

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "coef_")

    def _names(self) -> Sequence[str] | None:
        return getattr(self, "feature_names_in_", None)

    def _encoder(self) -> _core.Encoder | None:
        return self._encoder_text and _core.Encoder.from_text(self._encoder_text)

    @property
    def feature_names_(self) -> list[str]:
        """The name of each coefficient: a column, `column=level`, or V1, V2, … if X has none."""
        check_is_fitted(self)
        if (encoder := self._encoder()) is not None:
            return encoder.features
        names = self._names()
        return _frames.default_names(self.n_features_in_) if names is None else list(names)

    @property
    def named_coef_(self) -> dict[str, float]:
        """The coefficients by name."""
        return dict(zip(self.feature_names_, self.coef_.ravel().tolist(), strict=True))

    @property
    def effects_(self) -> dict[str, dict[Any, float]]:
        """For each column with levels or bins, its effect at each level or cut, from the first."""
        check_is_fitted(self)
        encoder = self._encoder()
        curves = {} if encoder is None else encoder.curves(self.coef_.ravel())
        return {name: dict(zip(*curve, strict=True)) for name, curve in curves.items()}

    def _named_model(self) -> _core.NamedModel:
        check_is_fitted(self)
        classes = [_core.level_name(str(label)) for label in getattr(self, "classes_", ())]
        kkt, status, iterations, p0, *rest = astuple(self.certificate_)
        named = _core.NamedModel.from_parts(
            self.coef_.ravel(),
            np.asarray(self.intercept_).item(),
            self.alpha_,
            self._family,
            (kkt, _core.Status[status], iterations, _core.Verdict[p0], *rest),
            self._encoder() or _core.Encoder.numeric(self.feature_names_),
            [] if classes == ["0", "1"] else classes,
            self._offset_name,
            self._family_parameter("_"),
        )
        named.intervals = self._intervals()
        return named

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

    def _read(self, X: Matrix, y: Any, sample_weight: Any, offset: Any) -> Problem:
        """Converts X and y, unless they belong to Dask, and notes the features."""
        # A fit that fails must not leave old coefficients beside new feature names.
        for name in ("coef_", "_results", "_interval_parts", "_encoder_text", "feature_names_in_"):
            self.__dict__.pop(name, None)
        # Not a Series' own name, which np.log(table["exposure"]) would keep from the raw column.
        self._offset_name = None if offset is None else "offset"
        lazy = _dask.involved(self._family, X, y, sample_weight, offset)
        roles = _problem.roles_for(self.missing, self.bins)
        if _problem.needs_encoder(X, roles):
            return self._read_table(X, y, sample_weight, offset, roles)
        if lazy:
            self._check_dask_features(X, reset=True)
        else:
            X, y = validate_data(self, X, y, **_data.FIT_CONVERSION)
            y, sample_weight = self._response(y, sample_weight)
        return Problem(X, y, sample_weight, offset, self._names(), self.n_features_in_)

    def _read_table(self, X: Matrix, y: Any, weights: Any, offset: Any, roles: Any) -> Problem:
        if not _data.is_dask(X):
            y, weights = self._response(validate_data(self, y=y), weights)
        problem = Problem.of_table(X, y, weights, offset, roles)
        self.n_features_in_ = problem.width
        if problem.columns is not None:
            self.feature_names_in_ = np.array(problem.columns, object)
        assert problem.encoder is not None
        self.__dict__["_encoder_text"] = problem.encoder.to_text()
        return problem

    def _check_dask_features(self, X: Matrix, reset: bool) -> None:
        features = _dask.width(X)
        empty = X._meta if hasattr(X, "columns") else np.empty((0, features))
        validate_data(self, empty, reset=reset, skip_check_array=True)

    def _response(self, y: Any, sample_weight: Any) -> tuple[Any, Any]:
        """The numbers to fit, and their weights."""
        return y, sample_weight

    def _family_parameter(self, suffix: str = "") -> float | None:
        """As it is given or, with the suffix "_", as it was fitted."""
        own = self._parameter is not None and _core.traits(self._family).parameter
        return getattr(self, f"{self._parameter}{suffix}") if own else None

    def _solver(self) -> _core.Estimator:
        return _arguments.solver(
            family=self._family,
            family_parameter=self._family_parameter(),
            method=self.method,
            fit_intercept=self.fit_intercept,
            standardize=self.standardize,
            tol=self.tol,
            max_iter=self.max_iter,
            n_jobs=self.n_jobs,
        )

    def _state_beliefs(
        self, l1_ratio: object, problem: Problem, solver: _core.Estimator, options: Any
    ) -> None:
        stated = {name: getattr(self, name) for name in _beliefs.PARAMETERS}
        ratio = _arguments.number("l1_ratio", l1_ratio)
        _beliefs.apply(stated, ratio, problem, solver, options)

    def _adopt(self, results: _core.Results, problem: Problem, target: Any, index: int = 0) -> Path:
        """`target` is y as it was given, which may have a name."""
        path = Path(results.path(), problem.features, problem.feature_names)
        name = getattr(target, "name", None)
        self.notices_ = problem.annotate(results, name if isinstance(name, str) else None)
        coef, intercept = path._coef(index), float(path.intercepts[index])
        self.coef_: Floats = coef[np.newaxis] if is_classifier(self) else coef
        self.intercept_: Any = np.array([intercept]) if is_classifier(self) else intercept
        self.alpha_ = float(path.alphas[index])
        self.certificate_ = path.certificates[index]
        self.n_iter_ = max(self.certificate_.iterations, 1)  # A direct solve counts as one.
        if results.family_parameter is not None:
            setattr(self, f"{self._parameter}_", results.family_parameter)
        self.__dict__["_results"] = results
        return path

    def _predictor(self, X: Matrix, offset: Any) -> Any:
        """Checks what it can of X, and returns the linear predictor as a function of some rows."""
        check_is_fitted(self)
        if offset is None and self._offset_name is not None:
            _notices.warn(
                f"this {type(self).__name__} was fitted with an offset, but is used without one, "
                "so the offset counts as 0. Pass offset, or offset=0 if that is meant; in "
                "cross-validation, route it with set_score_request(offset=True)"
            )
        if _data.is_dask(X) and self._encoder_text is None:
            self._check_dask_features(X, reset=False)
        names = None
        if self._encoder_text is not None:
            names = list(
                getattr(self, "feature_names_in_", _frames.default_names(self.n_features_in_))
            )
        return partial(
            _predict_rows,
            encoder=self._encoder_text,
            names=names,
            coef=self.coef_.ravel(),
            intercept=np.asarray(self.intercept_).item(),
        )

    def _linear_predictor(self, X: Matrix, offset: ArrayLike | None) -> Floats:
        predictor = self._predictor(X, offset)
        if _data.is_dask(X):
            return _dask.linear_predictor(X, offset, predictor)
        if self._encoder_text is None:
            X = validate_data(self, X, reset=False, accept_sparse=True, ensure_all_finite=False)
        return predictor(X, offset)

    def _scored_rows(self, X: Matrix, y: Any, sample_weight: Any, offset: Any) -> Any:
        """The linear predictor, y and weights, in memory."""
        if _data.is_dask(X):
            return _dask.scored_rows(X, y, sample_weight, offset, self._predictor(X, offset))
        weights = None if sample_weight is None else np.asarray(sample_weight)
        return self._linear_predictor(X, offset), np.asarray(y), weights


@dataclass(eq=False, repr=False)
class AtOneAlpha(Penalised):
    """Fits at the alpha that it is given."""

    alpha: float = 1.0
    _: KW_ONLY
    wrong_sign_weight: float = 100.0

    def fit(
        self: "Fixed",
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        offset: ArrayLike | None = None,
    ) -> "Fixed":
        """Fits the model. `offset` is added to each row's linear predictor."""
        problem = self._read(X, y, sample_weight, offset)
        solver, options = self._pose(problem)
        results = problem.path(solver, options)
        # A matrix is spared the pass that only a report would need.
        if not problem.lazy and problem.columns is not None:
            results.measure(problem.rows(), np.empty(0), np.empty(0))
        self.bootstrap_ = _uncertainty.resample(self, problem, results, options)
        self._adopt(results, problem, y)
        _notices.announce(self.notices_)
        return self

    def _pose(self, problem: Problem) -> tuple[_core.Estimator, _core.SelectOptions]:
        solver = self._solver()
        options = _core.SelectOptions()
        weight = _arguments.number("wrong_sign_weight", self.wrong_sign_weight)
        alpha = _arguments.number("alpha", self.alpha)
        options.search(np.array([alpha]), np.empty(0), np.array([weight]))
        self._state_beliefs(self.l1_ratio, problem, solver, options)
        return solver, options

    def equation(
        self,
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        offset: ArrayLike | None = None,
    ) -> Equation:
        """The absolute value equation of this fit. It is dense, so for small problems only."""
        if _data.is_dask(X):
            raise ValueError("X is a Dask collection, but must be in memory to give its equation")
        scratch = clone(self)
        problem = scratch._read(X, y, sample_weight, offset)
        solver, options = scratch._pose(problem)
        A, b, origin, recovery = _core.equation(solver, problem.rows(), options)
        return Equation(
            A.reshape(len(b), len(b)).T, b, origin, recovery.reshape(len(b), len(origin)).T
        )


@dataclass(eq=False, repr=False, kw_only=True)
class Selecting(Penalised):
    """Chooses alpha, and the l1 ratio and wrong-sign weight if it is given several."""

    alphas: int | ArrayLike | None = 100
    eps: float | None = None
    wrong_sign_weight: ArrayLike = 100.0
    cv: Any = None
    criterion: Literal["cv", "loo", "aic", "bic", "ebic", "gcv"] = "cv"
    rule: Literal["min", "1se"] = "min"
    scoring: Any = None
    relax: bool = False

    def fit(
        self: "Chosen",
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        offset: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> "Chosen":
        """Chooses and fits the model. `groups` goes to the splitter."""
        problem = self._read(X, y, sample_weight, offset)
        l1_ratios = _arguments.number_list("l1_ratio", self.l1_ratio)
        solver = self._solver()
        options = self._options(solver, l1_ratios)
        self._state_beliefs(l1_ratios[0], problem, solver, options)
        has_scorer = _scoring.use(self, X, problem, options)
        if problem.lazy:
            results = self._select_lazily(problem, solver, options, groups)
        else:
            results = self._select(problem, solver, options, groups, has_scorer)
        found = results.selection()
        self.bootstrap_ = _uncertainty.resample(
            self, problem, results, options, groups, found["folds"]
        )
        self._adopt_selection(self._adopt(results, problem, y, found["index"]), found)
        _notices.announce(self.notices_)
        return self

    def _select(
        self,
        problem: Problem,
        solver: _core.Estimator,
        options: _core.SelectOptions,
        groups: Any,
        has_scorer: bool,
    ) -> _core.Results:
        rows = problem.rows()
        plain = _core.traits(self._family).least_squares and not (has_scorer or self.relax)
        if self.criterion == "cv" and type(self.cv) is LeaveOneOut and plain and groups is None:
            options.criterion = _core.Criterion.loo  # The same scores, from one fit.
        elif self.criterion == "cv":
            splitter = check_cv(self.cv, problem.y, classifier=is_classifier(self))
            _folds.use(splitter, problem.X, problem.y, groups, options)
        results = _core.select(solver, rows, options)
        count = problem.X.shape[0]
        weights = _data.per_row("sample_weight", problem.weights, count)
        results.measure(rows, _data.per_row("y", problem.y, count), weights)
        return results

    def _select_lazily(
        self, problem: Problem, solver: _core.Estimator, options: _core.SelectOptions, groups: Any
    ) -> _core.Results:
        if self.criterion != "cv":
            return _core.select(solver, [problem.lazy_rows().moments()], options)
        folds, options.time_series = problem.lazy_rows().fold_moments(self.cv, groups)
        return _core.select(solver, folds, options)

    def get_metadata_routing(self) -> Any:
        """`fit` asks for `groups` whenever its splitter does."""
        routing = super().get_metadata_routing()
        wanted = getattr(
            get_routing_for_object(self.cv if hasattr(self.cv, "split") else None), "split", None
        )
        if wanted and wanted.requests.get("groups") and routing.fit.requests.get("groups") is None:
            routing.fit.add_request(param="groups", alias=wanted.requests["groups"])
        return routing

    def _options(self, solver: _core.Estimator, l1_ratios: Floats) -> _core.SelectOptions:
        options = _core.SelectOptions()
        options.criterion = _arguments.choice("criterion", self.criterion, _core.Criterion)
        options.relax = _arguments.flag("relax", self.relax)
        if self.rule not in ("min", "1se"):
            raise ValueError(f"rule is {self.rule!r}, but must be 'min' or '1se'")
        if self.rule == "1se":
            options.use_one_se()
        options.search(
            _arguments.grid(solver, self.alphas, self.eps),
            l1_ratios,
            _arguments.number_list("wrong_sign_weight", self.wrong_sign_weight),
        )
        return options

    def _adopt_selection(self, path: Path, found: dict[str, Any]) -> None:
        self.selection_ = selection = Selection(
            path=path,
            index=found["index"],
            criterion=self.criterion,
            score=found["score"],
            score_se=found["score_se"] if found["score_se"].size else None,
            unconverged=found["unconverged"].astype(np.intp),
            alpha_min=found["alpha_min"],
            alpha_1se=found["alpha_1se"],
            candidates=tuple(Candidate(*fields) for fields in found["candidates"]),
            symmetric=found["symmetric"] and Candidate(*found["symmetric"]),
            contradictions=found["contradictions"].astype(np.intp),
            held_out=found["held_out"] if found["held_out"].size else None,
            explained=found["explained"],
        )
        self.gamma_ = found["gamma"]
        self.__dict__["_interval_parts"] = found["intervals"] and found["intervals"].parts()
        self.alphas_ = selection.path.alphas
        self.l1_ratio_ = selection.candidates[found["chosen"]].l1_ratio
        self.wrong_sign_weight_ = selection.candidates[found["chosen"]].wrong_sign_weight


Fixed = TypeVar("Fixed", bound=AtOneAlpha)
Chosen = TypeVar("Chosen", bound=Selecting)
