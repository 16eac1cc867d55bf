"""What scikit-learn's feature selectors and searches need of an estimator, beyond its API."""

import sys
import weakref
from typing import Any

import numpy as np

from ._arguments import Floats

#: The fitted estimator that each clone was made from, for as long as both live.
_ORIGINALS: "weakref.WeakKeyDictionary[Any, weakref.ref[Any]]" = weakref.WeakKeyDictionary()


class Coefficients:
    """The attribute `coef_`, which scikit-learn's selectors do not see if X was encoded.

    They take `coef_` to have one entry for each column, and so would silently keep the wrong
    columns. Where it is missing they read `feature_importances_`, which does have one for each.
    """

    def __get__(self, estimator: Any, owner: type | None = None) -> Any:
        if estimator is None or "coef_" not in vars(estimator):
            raise AttributeError("coef_ is not set until the estimator is fitted")
        reader = sys._getframe(1).f_globals.get("__name__", "")
        if estimator._encoder_text is not None and reader == "sklearn.feature_selection._base":
            raise AttributeError(
                "coef_ does not have one entry for each column of X; pass "
                "importance_getter='feature_importances_'"
            )
        return vars(estimator)["coef_"]

    def __set__(self, estimator: Any, value: Floats) -> None:
        vars(estimator)["coef_"] = value

    def __delete__(self, estimator: Any) -> None:
        del vars(estimator)["coef_"]


def importances(columns: list[str], terms: list[tuple[int, list[str]]], coef: Floats) -> Floats:
    """For each column, the size of the largest coefficient among the features made from it."""
    largest = dict.fromkeys((name.strip() for name in columns), 0.0)
    sizes = np.abs(np.atleast_2d(coef)).max(axis=0)
    first = 0
    for features, inputs in terms:
        for name in inputs:
            largest[name] = max(largest.get(name, 0.0), sizes[first : first + features].max())
        first += features
    return np.array([largest[name.strip()] for name in columns])


def note_clone(copy: Any, original: Any) -> None:
    if original.__sklearn_is_fitted__():
        _ORIGINALS[copy] = weakref.ref(original)


def with_its_fit(candidate: Any) -> Any:
    """A search clones each of its candidates, and a prior that is cloned loses its fit."""
    if candidate.__sklearn_is_fitted__() or candidate not in _ORIGINALS:
        return candidate
    original = _ORIGINALS[candidate]()
    return candidate if original is None else original
