"""What cross-validation measures: one of the library's metrics, or a scikit-learn scorer."""

import copy
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.base import is_classifier
from sklearn.metrics import get_scorer, get_scorer_names
from sklearn.utils import indexable

from . import _core, _data, _frames, _notices
from ._input import Input, SurvivalRows
from ._results import Path

METRICS = {name.replace("_", "-"): metric for name, metric in _core.Metric.__members__.items()}


def _metric(scoring: Any) -> _core.Metric | None:
    scoring = "deviance" if scoring is None else scoring
    return METRICS.get(scoring.replace("_", "-")) if isinstance(scoring, str) else None


def is_scorer(scoring: Any) -> bool:
    return _metric(scoring) is None


def use(estimator: Any, X: Any, given: Input, options: _core.SelectOptions) -> None:
    """Puts `estimator.scoring` into the options. X is as the user gave it."""
    scoring = estimator.scoring
    if (metric := _metric(scoring)) is not None:
        options.metric = metric
        return
    if not callable(scoring) and not (isinstance(scoring, str) and scoring in get_scorer_names()):
        raise ValueError(
            f"scoring is {scoring!r}, but must be one of {list(METRICS)}, a name in "
            "sklearn.metrics.get_scorer_names(), or a scorer"
        )
    if given.lazy:
        raise ValueError("a scorer needs the rows in memory; call compute() on X and y")
    if given.data.open or (given.encoder is not None and given.encoder.carries):
        raise ValueError(
            "a scorer predicts a fold's rows by themselves, so it cannot judge a formula that has "
            f"carry or leaves out a number; scoring must be one of {list(METRICS)}"
        )
    _core.use_scorer(options, _fold_scorer(estimator, get_scorer(scoring), X, given))


def _takes_weights(scorer: Any) -> bool:
    parameters = inspect.signature(getattr(scorer, "_score_func", scorer)).parameters.values()
    return any(one.name == "sample_weight" or one.kind is one.VAR_KEYWORD for one in parameters)


def _fold_scorer(
    estimator: Any, scorer: Any, X: Any, given: Input
) -> Callable[[list[Any], float | None, Any], list[float]]:
    """Scores each fit of a fold as a fitted copy of the estimator, and changes the sign."""
    (X,) = indexable(X if hasattr(X, "shape") else np.asarray(X))
    classifies = is_classifier(estimator)
    y = estimator.classes_[given.y] if classifies else given.y
    y = y if isinstance(y, SurvivalRows) else np.asarray(y)
    weights = given.fitted_weights()
    offset = (
        given.offset
        if np.ndim(given.offset) == 2
        else _data.per_row("offset", given.offset, len(y))
    )
    weighted = bool(weights.size) and _takes_weights(scorer)
    if weights.size and not weighted:
        _notices.warn("scoring takes no sample_weight, so the rows of a fold count equally in it")
    template = copy.copy(estimator)

    def score(fits: list[Any], family_parameter: float | None, rows: Any) -> list[float]:
        rows = rows.astype(np.intp)
        rows = rows[weights[rows] > 0] if weights.size else rows
        path = Path(fits, given.features, None)
        held_out = _frames.rows_of(X, rows), y[rows]
        extra = {"sample_weight": weights[rows]} if weighted else {}
        fitted = copy.copy(template)
        if family_parameter is not None:
            setattr(fitted, f"{fitted._parameter}_", family_parameter)
        if offset.size:  # A scorer knows nothing of offsets. These include any exposure.
            predicted = type(fitted)._predicted
            fitted._exposure_name = None
            fitted._predicted = lambda X, *_, **how: predicted(fitted, X, offset[rows], **how)
        scores = []
        for index in range(len(path)):
            fitted._take_fit(path, index)
            scores.append(-float(scorer(fitted, *held_out, **extra)))
        return scores

    return score
