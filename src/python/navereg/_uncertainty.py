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
    lower, upper : the ends of the middle `level` of the resamples' coefficients.
    positive, negative, at_prior : the shares of resamples above 0, below 0, and equal to the prior.
    firm_contradictions : the indices of the features whose whole interval is against their belief.
    resamples, failed : how many count, and how many were left out since they could not be fitted.
    reselected : whether alpha was chosen again on each resample, as it is where that is affordable.
    unit : what was drawn.
    undetermined : the share of resamples that say nothing of the coefficient.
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
