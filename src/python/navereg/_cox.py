"""The proportional hazards estimators."""

from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike
from sklearn.model_selection import StratifiedKFold
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _core, _data, _frames, _input
from ._arguments import Floats
from ._base import Penalised
from ._data import Matrix
from ._fitting import AtOneAlpha, Selecting
from ._input import Input, SurvivalRows
from ._results import Path


@dataclass(eq=False, repr=False, kw_only=True)
class Cox(Penalised):
    """Times until an event.

    Attributes
    ----------
    intercept_ : float
        What makes the linear predictor 0 for the mean row; 0 without `fit_intercept`.
    strata_ : ndarray or None
        The labels of the strata, sorted.
    baseline_hazard_ : tuple of two ndarrays, or a dict of them by stratum
        The times of the events, and from each the cumulative hazard of a row whose prediction is 1.

    Examples
    --------
    >>> import numpy as np
    >>> import navereg
    >>> random = np.random.default_rng(0)
    >>> X = random.normal(size=(300, 2))
    >>> times = random.exponential(np.exp(-X[:, 0]))
    >>> y = np.column_stack([np.minimum(times, 2), times < 2])
    >>> model = navereg.{name}(expected_signs=[1, 0]).fit(X, y)
    >>> round(model.score(X, y), 1), model.predict_survival(X[:4], [0.5, 1]).shape
    (0.7, (4, 2))
    """

    _family: ClassVar[str] = "cox"

    ties: Literal["efron", "breslow"] = "efron"

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.target_tags.single_output = False
        tags.target_tags.multi_output = True
        return tags

    def _rows_to_fit(self, X: Matrix, y: Any, start: Any, strata: Any) -> Any:
        _input.refuse_on_dask(self._family, X, y, None)  # Before reading y would compute it.
        return SurvivalRows.of(y, start, strata)

    def _validated(self, X: Matrix, y: Any, encoded: bool) -> tuple[Matrix, Any]:
        self.strata_ = y.levels if isinstance(y, SurvivalRows) and y.levels.size else None
        if encoded and _frames.is_frame(X):
            return X, y
        return validate_data(self, X, **_data.FIT_CONVERSION), y

    def _adopt(self, results: _core.Results, given: Input, index: int = 0) -> Path:
        self._baseline = _core.baseline(results)
        return super()._adopt(results, given, index)

    def _levels(self) -> list[str]:
        return [] if self.strata_ is None else _input.level_names(self.strata_)

    def _named_model(self) -> _core.NamedModel:
        return _core.with_baseline(super()._named_model(), self._baseline, self._levels())

    @property
    def baseline_hazard_(self) -> Any:
        """The times of the events and the cumulative hazard from each; with strata, for each."""
        check_is_fitted(self)
        if self.strata_ is None:
            return self._baseline[0][1:]
        labels = self.strata_.tolist()
        return {labels[label]: (times, hazards) for label, times, hazards in self._baseline}

    def predict(self, X: Matrix, *, offset: ArrayLike | None = None) -> Floats:
        """Each row's hazard, relative to that of the mean training row."""
        return self._means(X, offset)

    def predict_survival(
        self,
        X: Matrix,
        times: ArrayLike,
        *,
        offset: ArrayLike | None = None,
        strata: ArrayLike | None = None,
    ) -> Floats:
        """The chance that each row is still free of an event, with a column for each time."""
        check_is_fitted(self)
        curves = partial(_input.survival_curves, self._baseline, self._levels(), times)
        return self._predicted(X, offset, finish=curves, strata=strata)

    def score(
        self,
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        offset: ArrayLike | None = None,
        start: ArrayLike | None = None,
        strata: ArrayLike | None = None,
    ) -> float:
        """Harrell's concordance: how often, of two rows at risk, the higher hazard fails first."""
        risks, y, weights, start, strata = self._in_memory(
            X, offset, None, y, sample_weight=sample_weight, start=start, strata=strata
        )
        return SurvivalRows.of(y, start, strata).concordance(risks, weights)


@dataclass(eq=False, repr=False)
class CoxRegressor(Cox, AtOneAlpha):
    """Cox's proportional hazards model, with the penalty of `ElasticNet`.

    The loss is the negative log partial likelihood over the total weight of the rows. A positive
    coefficient raises the hazard, and so shortens the time until the event.
    """

    alpha: float = 0.01
    _: KW_ONLY
    l1_ratio: float = 0.0

    def fit(  # type: ignore[override]
        self,
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        offset: ArrayLike | None = None,
        start: ArrayLike | None = None,
        strata: ArrayLike | None = None,
    ) -> "CoxRegressor":
        """Fits the model, and returns the estimator.

        Parameters
        ----------
        y : array of shape (n_samples, 2) or (n_samples, 3), or records
            The columns (time, event) or (start, time, event), or scikit-survival's records. An
            event is 1 or True, and a censored row 0 or False.
        """
        rows = self._rows_to_fit(X, y, start, strata)
        return super().fit(X, rows, sample_weight, offset=offset)


@dataclass(eq=False, repr=False, kw_only=True)
class CoxRegressorCV(Cox, Selecting):
    """`CoxRegressor`, with alpha chosen by the cross-validated partial likelihood.

    Unless `cv` is a splitter, each fold gets its share of the events.
    """

    l1_ratio: ArrayLike = 0.0

    def fit(  # type: ignore[override]
        self,
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        offset: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        start: ArrayLike | None = None,
        strata: ArrayLike | None = None,
    ) -> "CoxRegressorCV":
        """Chooses and fits the model, and returns the estimator.

        Parameters
        ----------
        y : array of shape (n_samples, 2) or (n_samples, 3), or records
            As for `CoxRegressor`.
        """
        rows = self._rows_to_fit(X, y, start, strata)
        return super().fit(X, rows, sample_weight, offset=offset, groups=groups)

    def _splitter_and_labels(self, given: Input) -> tuple[Any, Any]:
        events = given.y.events
        if self.cv is None or isinstance(self.cv, int | np.integer):
            return StratifiedKFold(5 if self.cv is None else self.cv), events == 1
        return super()._splitter_and_labels(given)[0], events
