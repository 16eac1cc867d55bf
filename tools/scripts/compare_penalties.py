#!/usr/bin/env python3
"""Compares penalties by nested cross-validation.

Inner folds tune each penalty. Outer folds, which the tuning never sees, measure its error: the
mean squared error, or the mean deviance for other families. With expected signs, each penalty is
tried without them, with the wrong-sign weight tuned (soft), and with wrong signs forbidden (hard).
`excess` is the error above the best row's. Its standard error comes from the differences on each
fold, and is a rough guide, since the training sets overlap.
"""

import argparse
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import mean_poisson_deviance, mean_squared_error

import dataset

WRONG_SIGN_WEIGHTS = {"none": [1.0], "soft": [1.0, 3.0, 10.0, 100.0], "hard": [np.inf]}


def held_out_error(model: Any, family: str, X: pd.DataFrame, y: np.ndarray) -> float:
    if family == "binomial":
        return float(-2 * model.predict_log_proba(X)[np.arange(len(y)), y.astype(int)].mean())
    measure = mean_squared_error if family == "gaussian" else mean_poisson_deviance
    return float(measure(y, model.predict(X)))


def compare(data: dataset.Dataset, options: argparse.Namespace) -> pd.DataFrame:
    methods = list(product(dataset.L1_RATIOS, WRONG_SIGN_WEIGHTS if data.signs else ["none"]))
    outer = data.folds(options.outer_folds, options.seed)
    errors, nonzeros = np.empty((2, len(methods), len(outer)))
    for fold, (train, test) in enumerate(outer):
        inner = data.folds(options.folds, options.seed, train)
        for row, (penalty, beliefs) in enumerate(methods):
            model = data.estimator(
                penalty,
                expected_signs=data.signs,
                wrong_sign_weight=WRONG_SIGN_WEIGHTS[beliefs],
                cv=inner,
            ).fit(data.X.iloc[train], data.y[train])
            errors[row, fold] = held_out_error(model, data.family, data.X.iloc[test], data.y[test])
            nonzeros[row, fold] = np.count_nonzero(model.coef_)

    sizes = np.array([len(test) for _, test in outer])
    shares = sizes / sizes.sum()

    def standard_error(values: np.ndarray) -> np.ndarray:
        return np.sqrt((values - (values @ shares)[:, None]) ** 2 @ shares / (len(outer) - 1))

    excess = errors - errors[np.argmin(errors @ shares)]
    return (
        pd.DataFrame(methods, columns=["penalty", "beliefs"])
        .assign(
            error=errors @ shares,
            error_se=standard_error(errors),
            excess=excess @ shares,
            excess_se=standard_error(excess),
            nonzeros=nonzeros.mean(axis=1),
        )
        .sort_values("error", kind="stable")
    )


if __name__ == "__main__":
    arguments = dataset.parser(__doc__)
    arguments.add_argument(
        "--outer-folds", type=dataset.at_least(2), default=10, help="default: 10"
    )
    dataset.run(arguments, compare)
