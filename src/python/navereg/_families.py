"""How each family reads its target, predicts and scores."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.metrics import accuracy_score, d2_tweedie_score, r2_score
from sklearn.utils import Tags, check_array, check_consistent_length, column_or_1d
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.multiclass import check_classification_targets

from . import _arguments, _core, _data, _prediction, _uncertainty
from ._arguments import Floats
from ._base import Penalised
from ._dask.classes import Classes, count_classes
from ._dask.predicting import by_rows
from ._data import Matrix


class Regressor(RegressorMixin, Penalised):
    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = type(self)._family == "gaussian"
        return tags

    def predict(
        self, X: Matrix, *, offset: ArrayLike | None = None, exposure: ArrayLike | None = None
    ) -> Floats:
        """The fitted mean of each row. Dask input gives a Dask array."""
        return self._means(X, offset, exposure)

    def predict_interval(
        self,
        X: Matrix,
        level: float = 0.9,
        *,
        offset: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
    ) -> Floats:
        """The lower and upper end for each row, in two columns, that hold `level` of new rows.

        They come from held-out residuals, so only an estimator that cross-validates has them.

        Parameters
        ----------
        level : float
            The share of new rows that the intervals should hold.
        """
        predictions = self.predict(X, offset=offset, exposure=exposure)
        return _uncertainty.around(self._intervals(), predictions, level)

    def score(
        self,
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        offset: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
    ) -> float:
        """The share of the deviance that is explained: D² with a log link, and otherwise R².

        With `missing="drop"`, rows that have no prediction are left out.
        """
        eta, y, weights = self._scored_rows(X, y, sample_weight, offset, exposure)
        return float(self._explained(y, eta, weights))

    def _explained(self, y: Any, eta: Floats, weights: Any) -> float:
        return r2_score(y, eta, sample_weight=weights)


class LogLinear(Regressor):
    """A family whose mean is e^η, and whose variance is the mean to the power `_power`."""

    _power: ClassVar[float]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = True
        return tags

    def _explained(self, y: Any, eta: Floats, weights: Any) -> float:
        predicted = _prediction.mean_response(self._family, eta)
        return d2_tweedie_score(y, predicted, sample_weight=weights, power=self._power)


class Poisson(LogLinear):
    _family: ClassVar[str] = "poisson"
    _power: ClassVar[float] = 1


class Gamma(LogLinear):
    _family: ClassVar[str] = "gamma"
    _power: ClassVar[float] = 2


@dataclass(eq=False, repr=False, kw_only=True)
class Tweedie(LogLinear):
    """Amounts that may be zero.

    Attributes
    ----------
    power_ : float
        The power of the fit, if it lies strictly between 1 and 2.
    """

    _parameter: ClassVar[str] = "power"

    power: float = 1.5

    @property
    def _family(self) -> str:  # type: ignore[override]
        """At these powers scikit-learn's estimator is one of the other families."""
        ends = {0.0: "gaussian", 1.0: "poisson", 2.0: "gamma"}
        return ends.get(_arguments.number("power", self.power), "tweedie")

    @property
    def _power(self) -> float:  # type: ignore[override]
        return self.power


@dataclass(eq=False, repr=False, kw_only=True)
class NegativeBinomial(LogLinear):
    """Overdispersed counts.

    Attributes
    ----------
    theta_ : float
        The value of theta that was given or estimated.
    """

    _family: ClassVar[str] = "negative-binomial"
    _parameter: ClassVar[str] = "theta"

    theta: float | None = None

    def _explained(self, y: Any, eta: Floats, weights: Any) -> float:
        y = column_or_1d(check_array(y, ensure_2d=False, dtype=np.float64, input_name="y"))
        check_consistent_length(y, eta, weights)
        shares = _data.per_row("sample_weight", weights, len(y))
        null = np.full(len(y), np.log(np.average(y, weights=weights)))
        fitted, total = (
            _core.mean_deviance(self._family, self.theta_, y, each, shares) for each in (eta, null)
        )
        return 1 - np.divide(fitted, total)


@dataclass(eq=False, repr=False, kw_only=True)
class Huber(Regressor):
    """Squared errors that become absolute when they are large.

    Attributes
    ----------
    delta_ : float
        The value of delta that was given or estimated.
    """

    _family: ClassVar[str] = "huber"
    _parameter: ClassVar[str] = "delta"

    delta: float | None = None


@dataclass(eq=False, repr=False, kw_only=True)
class Expectile(Regressor):
    """Squared errors whose weight depends on their sign.

    Attributes
    ----------
    expectile_ : float
        The expectile that was fitted.
    """

    _family: ClassVar[str] = "expectile"
    _parameter: ClassVar[str] = "expectile"

    expectile: float = 0.5


@dataclass(eq=False, repr=False, kw_only=True)
class Quantile(Regressor):
    """Absolute errors whose weight depends on their sign.

    Attributes
    ----------
    quantile_ : float
        The quantile that was fitted.
    """

    _family: ClassVar[str] = "quantile"
    _parameter: ClassVar[str] = "quantile"

    quantile: float = 0.5


def _likelier(classes: NDArray[Any], odds: Floats) -> NDArray[Any]:
    if np.isnan(odds).any():
        raise ValueError(
            "a row with a missing value has no class. Leave such rows out, call predict_proba, "
            "which gives NaN for them, or fit with missing='mean' or missing='indicate'"
        )
    return classes[odds.argmax(axis=1) if odds.ndim == 2 else (odds > 0).astype(np.intp)]


def _probabilities(odds: Floats) -> Floats:
    if odds.ndim == 2:
        return special.softmax(odds, axis=1)
    return special.expit(np.outer(odds, (-1, 1)))


def _log_probabilities(odds: Floats) -> Floats:
    if odds.ndim == 2:
        return special.log_softmax(odds, axis=1)
    return special.log_expit(np.outer(odds, (-1, 1)))


@dataclass(eq=False, repr=False, kw_only=True)
class Binomial(ClassifierMixin, Penalised):
    """Classes.

    Attributes
    ----------
    classes_ : ndarray
        The labels, sorted.
    coef_ : ndarray of shape (1, n_features) or (n_classes, n_features)
        The effect of each of `feature_names_` on the log-odds of `classes_[1]` or, with more than
        two classes, on the score of each.
    intercept_ : ndarray of shape (1,) or (n_classes,)
        The intercepts.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> import navereg
    >>> X, benign = load_breast_cancer(return_X_y=True, as_frame=True)
    >>> model = navereg.{name}(expected_signs={"mean radius": -1}, standardize=True)
    >>> model.fit(X.filter(like="mean "), benign).score(X.filter(like="mean "), benign) > 0.9
    True
    """

    class_weight: Mapping[Any, float] | Literal["balanced"] | None = None

    @property
    def _family(self) -> str:  # type: ignore[override]
        return "multinomial" if len(getattr(self, "classes_", ())) > 2 else "binomial"

    def _response(self, y: Any, sample_weight: Any) -> tuple[Any, Any]:
        check_classification_targets(y)
        classes, codes = np.unique(y, return_inverse=True)
        self._adopt_classes(classes)
        if self.class_weight is None:
            return codes, sample_weight
        given = 1.0 if sample_weight is None else sample_weight
        weights = _data.per_row("sample_weight", given, len(codes))
        return codes, weights * self._class_factors(np.bincount(codes, weights))[codes]

    def _lazy_classes(self, X: Any, y: Any, sample_weight: Any) -> Classes:
        classes, totals = count_classes(X, y, sample_weight)
        self._adopt_classes(classes)
        factors = None if self.class_weight is None else self._class_factors(totals)
        return Classes(classes, factors)

    def _adopt_classes(self, classes: NDArray[Any]) -> None:
        if classes.size == 1:
            raise ValueError(f"y has one class, {classes.tolist()[0]!r}, but must have two or more")
        self.classes_: NDArray[Any] = classes

    def _class_factors(self, totals: Any) -> Floats:
        """What `class_weight` multiplies the weights of each class by, given their totals."""
        if self.class_weight == "balanced":
            return np.divide(totals.mean(), totals, out=np.ones(len(totals)), where=totals > 0)
        classes = self.classes_
        return np.asarray(compute_class_weight(self.class_weight, classes=classes, y=classes))

    def decision_function(self, X: Matrix, *, offset: ArrayLike | None = None) -> Floats:
        """The log-odds of `classes_[1]` or, with more than two classes, the score of each."""
        return self._predicted(X, offset)

    def predict(self, X: Matrix, *, offset: ArrayLike | None = None) -> NDArray[Any]:
        """The likelier class of each row. With `missing="drop"`, a row with a gap is an error."""
        odds = self.decision_function(X, offset=offset)
        return by_rows(partial(_likelier, self.classes_), odds)

    def predict_proba(self, X: Matrix, *, offset: ArrayLike | None = None) -> Floats:
        """The probability of each class, in the order of `classes_`."""
        return by_rows(_probabilities, self.decision_function(X, offset=offset))

    def predict_log_proba(self, X: Matrix, *, offset: ArrayLike | None = None) -> Floats:
        """The logarithm of `predict_proba`, without underflow."""
        return by_rows(_log_probabilities, self.decision_function(X, offset=offset))

    def score(
        self,
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        offset: ArrayLike | None = None,
    ) -> float:
        """The accuracy. With `missing="drop"`, rows that have no prediction are left out."""
        odds, y, weights = self._scored_rows(X, y, sample_weight, offset)
        return float(accuracy_score(y, _likelier(self.classes_, odds), sample_weight=weights))
