"""How each family reads its target, predicts and scores."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.metrics import accuracy_score, d2_tweedie_score, r2_score
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets

from . import _data
from ._arguments import Floats
from ._base import Penalised
from ._data import Matrix


class Regressor(RegressorMixin, Penalised):
    def predict(self, X: Matrix, *, offset: ArrayLike | None = None) -> Floats:
        """The fitted mean of each row. Dask input gives a Dask array."""
        return _data.mean_response(self._family, self._linear_predictor(X, offset))

    def score(
        self,
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        offset: ArrayLike | None = None,
    ) -> float:
        """The fraction of deviance explained: R² for least squares, D² for counts."""
        predicted = np.asarray(self.predict(X, offset=offset))
        y, weights = np.asarray(y), None if sample_weight is None else np.asarray(sample_weight)
        if self._family == "poisson":
            return float(d2_tweedie_score(y, predicted, sample_weight=weights, power=1))
        return float(r2_score(y, predicted, sample_weight=weights))


class Poisson(Regressor):
    _family: ClassVar[str] = "poisson"

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = True
        return tags


class Binomial(ClassifierMixin, Penalised):
    _family: ClassVar[str] = "binomial"

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def _response(self, y: Any) -> Any:
        check_classification_targets(y)
        classes, codes = np.unique(y, return_inverse=True)
        if classes.size == 1:
            raise ValueError(f"y has one class, {classes.tolist()[0]!r}, but must have two")
        if classes.size > 2:
            raise ValueError(
                f"Only binary classification is supported. y has {classes.size} classes; wrap "
                "this estimator in sklearn.multiclass.OneVsRestClassifier"
            )
        self.classes_: NDArray[Any] = classes
        return codes

    def decision_function(self, X: Matrix, *, offset: ArrayLike | None = None) -> Floats:
        """The log-odds of `classes_[1]`."""
        return np.asarray(self._linear_predictor(X, offset))

    def predict(self, X: Matrix, *, offset: ArrayLike | None = None) -> NDArray[Any]:
        """The likelier class of each row."""
        second = self.decision_function(X, offset=offset) > 0
        return self.classes_[second.astype(np.intp)]

    def predict_proba(self, X: Matrix, *, offset: ArrayLike | None = None) -> Floats:
        """The probability of each class, in the order of `classes_`."""
        return special.expit(np.outer(self.decision_function(X, offset=offset), (-1, 1)))

    def predict_log_proba(self, X: Matrix, *, offset: ArrayLike | None = None) -> Floats:
        """The logarithm of `predict_proba`, without underflow."""
        return special.log_expit(np.outer(self.decision_function(X, offset=offset), (-1, 1)))

    def score(
        self,
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        offset: ArrayLike | None = None,
    ) -> float:
        """The accuracy."""
        return float(accuracy_score(y, self.predict(X, offset=offset), sample_weight=sample_weight))
