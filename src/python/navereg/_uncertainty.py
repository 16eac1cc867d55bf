"""The bootstrap, and intervals around predictions."""

import numbers
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from sklearn.model_selection import TimeSeriesSplit
from sklearn.utils import check_random_state

from . import _arguments, _core, _data
from ._arguments import Floats


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap:
    """How the coefficients vary over resamples of the data, with one value for each feature.

    This describes the penalised estimate, which is biased: the shares are not p-values.

    Attributes
    ----------
    lower : ndarray
        The lower end of the middle `level` of the resamples' coefficients.
    upper : ndarray
        The upper end.
    positive : ndarray
        The share of resamples in which the coefficient is above 0.
    negative : ndarray
        The share in which it is below 0.
    at_prior : ndarray
        The share in which it equals its prior, which is 0 by default.
    undetermined : ndarray or None
        The share that say nothing of it, as when no row of its level was drawn. None for a fit by
        release 1.1.
    firm_contradictions : ndarray of int
        The indices of the features whose whole interval is against their belief.
    level : float
        The share of the resamples that each interval holds.
    resamples : int
        How many resamples count.
    failed : int
        How many were left out, since they could not be fitted.
    reselected : bool
        Whether alpha was chosen again on each resample, as it is where that is affordable.
    unit : {"rows", "groups", "blocks"}
        What was drawn.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> import navereg
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
    >>> model = navereg.Lasso(1, standardize=True, bootstrap=100).fit(X, y)
    >>> X.columns[model.bootstrap_.lower > 0].tolist()
    ['bmi', 'bp', 's5']
    """

    lower: Floats
    upper: Floats
    positive: Floats
    negative: Floats
    at_prior: Floats
    firm_contradictions: NDArray[np.int64]
    level: float
    resamples: int
    failed: int
    reselected: bool
    unit: Literal["rows", "groups", "blocks"]
    undetermined: Floats | None = None

    def __repr__(self) -> str:
        return f"<Bootstrap of {self.resamples} resamples of {self.unit}, at level {self.level:g}>"


def _seed(random_state: Any) -> int:
    if isinstance(random_state, numbers.Integral):
        return int(random_state) % 2**64
    return int(check_random_state(random_state).randint(2**31))


def ask_for_bootstrap(study: _core.Study, estimator: Any, X: Any, groups: Any = None) -> None:
    """Adds what `estimator.bootstrap` asks for to the study."""
    if not estimator.bootstrap:
        return
    if isinstance(estimator.bootstrap, bool):
        raise TypeError("bootstrap is True, but must be a number of resamples, such as 1000")
    if _data.is_dask(X):
        raise ValueError("bootstrap needs the rows in memory; call compute() on X and y")
    labels = np.empty(0) if groups is None else np.unique(groups, return_inverse=True)[1]
    study.resample(
        _arguments.count("bootstrap", estimator.bootstrap),
        _arguments.number("level", estimator.level),
        _seed(estimator.random_state),
        labels.astype(np.uint64),
        isinstance(getattr(estimator, "cv", None), TimeSeriesSplit),
    )


def around(intervals: _core.PredictionIntervals | None, predictions: Any, level: float) -> Floats:
    """The lower and upper end for each prediction, in two columns."""
    if intervals is None:
        raise ValueError(
            "this model has no held-out residuals, which intervals need; fit a regressor that "
            "cross-validates, such as LassoCV with criterion 'cv' or 'loo', to rows in memory"
        )
    means = np.ascontiguousarray(predictions, np.float64)
    return intervals.around(means, _arguments.number("level", level)).reshape(-1, 2)
