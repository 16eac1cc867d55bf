"""The bootstrap, and intervals around predictions."""

import numbers
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from sklearn.model_selection import TimeSeriesSplit
from sklearn.utils import check_random_state

from . import _arguments, _core
from ._arguments import Floats
from ._problem import Problem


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

    def __repr__(self) -> str:
        return f"<Bootstrap of {self.resamples} resamples of {self.unit}, at level {self.level:g}>"


def _seed(random_state: Any) -> int:
    if isinstance(random_state, numbers.Integral):
        return int(random_state) % 2**64
    return int(check_random_state(random_state).randint(2**31))


def resample(
    estimator: Any,
    problem: Problem,
    results: _core.Results,
    options: _core.SelectOptions,
    groups: Any = None,
    folds: int = 0,
) -> Bootstrap | None:
    """What `estimator.bootstrap` asks for, which is also added to the results."""
    if not estimator.bootstrap:
        return None
    if isinstance(estimator.bootstrap, bool):
        raise TypeError("bootstrap is True, but must be a number of resamples, such as 1000")
    if problem.lazy:
        raise ValueError("bootstrap needs the rows in memory; call compute() on X and y")
    labels = np.empty(0) if groups is None else np.unique(groups, return_inverse=True)[1]
    settings = _core.BootstrapOptions.of(
        options,
        _arguments.count("bootstrap", estimator.bootstrap),
        _arguments.number("level", estimator.level),
        _seed(estimator.random_state),
        labels.astype(np.uint64),
        isinstance(getattr(estimator, "cv", None), TimeSeriesSplit),
        folds,
    )
    return Bootstrap(**_core.bootstrap(results, problem.rows(), settings))


def around(intervals: _core.PredictionIntervals | None, predictions: Any, level: float) -> Floats:
    """The lower and upper end for each prediction, in two columns."""
    if intervals is None:
        raise ValueError(
            "this model has no held-out residuals, which intervals need; fit a regressor that "
            "cross-validates, such as LassoCV with criterion 'cv' or 'loo', to rows in memory"
        )
    means = np.ascontiguousarray(predictions, np.float64)
    return intervals.around(means, _arguments.number("level", level)).reshape(-1, 2)
