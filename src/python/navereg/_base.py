"""What the estimators share: their parameters, and the two ways to fit.

They are dataclasses so that each parameter is declared once, yet appears in every constructor's
signature, where scikit-learn looks for it.
"""

import warnings
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, is_classifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import check_cv
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _arguments, _core, _dask, _data, _folds
from ._arguments import Floats, PerFeature
from ._data import Matrix
from ._results import Candidate, Path, Selection, warn_if_unconverged


@dataclass(eq=False, repr=False, kw_only=True)
class Penalised(BaseEstimator):
    """A linear model with an asymmetric penalty."""

    _family: ClassVar[str] = "gaussian"

    positive_weight: PerFeature = 1.0
    negative_weight: PerFeature = 1.0
    expected_signs: PerFeature | None = None
    fit_intercept: bool = True
    standardize: bool = False
    tol: float = 1e-10
    max_iter: int = 10_000
    n_jobs: int | None = None

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "coef_")

    def _names(self) -> Sequence[str] | None:
        return getattr(self, "feature_names_in_", None)

    def _read(self, X: Matrix, y: Any, sample_weight: Any, offset: Any) -> tuple[Matrix, Any]:
        """Converts X and y, unless they belong to Dask, and notes the features."""
        # A fit that fails must not leave old coefficients beside new feature names.
        if hasattr(self, "coef_"):
            delattr(self, "coef_")
        # Not a Series' own name, which np.log(table["exposure"]) would keep from the raw column.
        self._offset_name = None if offset is None else "offset"
        if _dask.involved(self._family, X, y, sample_weight, offset):
            self._check_dask_features(X, reset=True)
            return X, y
        X, y = validate_data(self, X, y, **_data.FIT_CONVERSION)
        return X, self._response(y)

    def _check_dask_features(self, X: Matrix, reset: bool) -> None:
        features = _dask.width(X)
        empty = X._meta if hasattr(X, "columns") else np.empty((0, features))
        validate_data(self, empty, reset=reset, skip_check_array=True)

    def _response(self, y: Any) -> Any:
        return y

    def _solver(self, l1_ratio: object) -> _core.Estimator:
        return _arguments.solver(
            family=self._family,
            l1_ratio=l1_ratio,
            positive_weight=self.positive_weight,
            negative_weight=self.negative_weight,
            names=self._names(),
            fit_intercept=self.fit_intercept,
            standardize=self.standardize,
            tol=self.tol,
            max_iter=self.max_iter,
            n_jobs=self.n_jobs,
        )

    def _signs(self) -> Any:
        return _arguments.signs(self.expected_signs, self.n_features_in_, self._names())

    def _adopt(self, path: Path, index: int) -> None:
        coef, intercept = path._coef(index), float(path.intercepts[index])
        self.coef_: Floats = coef[np.newaxis] if is_classifier(self) else coef
        self.intercept_: Any = np.array([intercept]) if is_classifier(self) else intercept
        self.alpha_ = float(path.alphas[index])
        self.certificate_ = path.certificates[index]
        self.n_iter_ = max(self.certificate_.iterations, 1)  # A direct solve counts as one.

    def _linear_predictor(self, X: Matrix, offset: ArrayLike | None) -> Floats:
        check_is_fitted(self)
        coef, intercept = self.coef_.ravel(), np.asarray(self.intercept_).item()
        if _data.is_dask(X):
            self._check_dask_features(X, reset=False)
            return _dask.linear_predictor(X, offset, coef, intercept)
        X = validate_data(self, X, reset=False, accept_sparse=True, ensure_all_finite=False)
        return _data.linear_predictor(X, offset, coef, intercept)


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
        X, y = self._read(X, y, sample_weight, offset)
        solver = self._solver(self.l1_ratio)
        solver.expect(self._signs(), _arguments.number("wrong_sign_weight", self.wrong_sign_weight))
        alpha = np.array([_arguments.number("alpha", self.alpha)])
        source: _core.Rows | Floats = (
            _dask.moments(X, y, sample_weight, offset)
            if _data.is_dask(X)
            else _data.rows(X, y, sample_weight, offset)
        )
        with _arguments.python_names():
            path = Path(_core.path(solver, source, alpha), self.n_features_in_, None)
        self._adopt(path, 0)
        warn_if_unconverged(path)
        return self


@dataclass(eq=False, repr=False, kw_only=True)
class Selecting(Penalised):
    """Chooses alpha, and the l1 ratio and wrong-sign weight if it is given several."""

    alphas: int | ArrayLike | None = 100
    eps: float | None = None
    wrong_sign_weight: ArrayLike = 100.0
    cv: Any = None
    criterion: Literal["cv", "aic", "bic", "ebic", "gcv"] = "cv"
    rule: Literal["min", "1se"] = "min"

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
        X, y = self._read(X, y, sample_weight, offset)
        l1_ratios = _arguments.number_list("l1_ratio", self.l1_ratio)
        solver = self._solver(l1_ratios[0])
        options = self._options(solver, l1_ratios)
        source: _core.Rows | list[Floats]
        if not _data.is_dask(X):
            source = _data.rows(X, y, sample_weight, offset)
            if self.criterion == "cv":
                splitter = check_cv(self.cv, y, classifier=is_classifier(self))
                _folds.use(splitter, X, y, groups, options)
        elif self.criterion == "cv":
            source, options.time_series = _dask.fold_moments(
                X, y, sample_weight, offset, self.cv, groups
            )
        else:
            source = [_dask.moments(X, y, sample_weight, offset)]
        with _arguments.python_names():
            found = _core.select(solver, source, options)
        self._adopt_selection(found)
        return self

    def _options(self, solver: _core.Estimator, l1_ratios: Floats) -> _core.SelectOptions:
        options = _core.SelectOptions()
        options.criterion = _arguments.choice("criterion", self.criterion, _core.Criterion)
        if self.rule not in ("min", "1se"):
            raise ValueError(f"rule is {self.rule!r}, but must be 'min' or '1se'")
        if self.rule == "1se":
            options.use_one_se()
        options.search(
            _arguments.grid(solver, self.alphas, self.eps),
            l1_ratios,
            self._signs(),
            _arguments.number_list("wrong_sign_weight", self.wrong_sign_weight),
        )
        return options

    def _adopt_selection(self, found: dict[str, Any]) -> None:
        self.selection_ = selection = Selection(
            path=Path(found["path"], self.n_features_in_, self._names()),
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
        )
        self._adopt(selection.path, selection.index)
        self.alphas_ = selection.path.alphas
        self.l1_ratio_ = selection.candidates[found["chosen"]].l1_ratio
        self.wrong_sign_weight_ = selection.candidates[found["chosen"]].wrong_sign_weight
        if failed := np.count_nonzero(selection.unconverged):
            chosen = selection.unconverged[selection.index] > 0
            warnings.warn(
                f"Some fits did not converge at {failed} of {len(self.alphas_)} alphas, which "
                f"{'include the chosen one' if chosen else 'were not chosen'}. See "
                "selection_.unconverged, and raise max_iter or tol.",
                ConvergenceWarning,
                stacklevel=3,
            )


Fixed = TypeVar("Fixed", bound=AtOneAlpha)
Chosen = TypeVar("Chosen", bound=Selecting)
