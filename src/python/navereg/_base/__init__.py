"""What the estimators share: their parameters, and the steps of a fit.

They are dataclasses so that each parameter is declared once, yet appears in every constructor's
signature, where scikit-learn looks for it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from sklearn.base import is_classifier
from sklearn.utils import Tags
from sklearn.utils.validation import validate_data

from .. import _core, _dask, _data, _frames, _notices, _study
from .._arguments import Base, PerFeature, Ranges
from .._couplings import Groups, Relations
from .._dask.classes import Classes
from .._data import Matrix
from .._input import (
    Input,
    Response,
    has_several_columns,
    is_beside,
    level_names,
    name_exposure,
    needs_encoder,
    refuse_on_dask,
    with_exposure,
)
from .._results import Path
from .._uncertainty import Bootstrap
from . import priors
from .predicting import Predicting


@dataclass(eq=False, repr=False, kw_only=True)
class Penalised(Predicting):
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
        priors.note_clone(copy, self)
        return copy

    def set_params(self, **params: Any) -> Any:
        """Changes parameters, as in scikit-learn, and returns the estimator.

        Parameters
        ----------
        **params : dict
            The new values by name.
        """
        if isinstance(params.get("prior"), Penalised):
            params["prior"] = priors.with_its_fit(params["prior"])
        return super().set_params(**params)

    @property
    def penalty(self) -> str:
        """The penalty in scikit-learn's words, by which `SelectFromModel` sets its threshold."""
        stated: Any = getattr(self, "l1_ratio_", self.l1_ratio)
        ratios = set(np.ravel(stated))
        if ratios == {1}:
            return "l1"
        return "l2" if ratios == {0} else "elasticnet"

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
        refuse_on_dask(self._family, X, y, offset)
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

    def _response(self, y: Any, sample_weight: Any) -> tuple[Any, Any]:
        """The numbers to fit, and their weights."""
        return y, sample_weight

    def _lazy_classes(self, X: Any, y: Any, sample_weight: Any) -> Classes | None:
        """What Dask's workers need, to do as `_response` does."""
        return None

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
