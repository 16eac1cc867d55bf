#!/usr/bin/env python3
"""Compares penalties by nested cross-validation.

Inner folds tune each penalty. Outer folds, which the tuning never sees, measure its error: the
mean squared error, or for another family its own loss. With expected signs, each penalty is
tried without them, with the wrong-sign weight tuned (soft), and with wrong signs forbidden (hard).
Where theta or delta is estimated, the first penalty's estimate on each fold serves them all.
`excess` is the error above the best row's. Its standard error comes from the differences on each
fold, and is a rough guide, since the training sets overlap.
"""

import argparse
import warnings
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import dataset
import navereg

WRONG_SIGN_WEIGHTS = {"none": [1.0], "soft": [1.0, 3.0, 10.0, 100.0], "hard": [np.inf]}


def held_out_error(data: dataset.Dataset, penalty: str, model: Any, split: Any) -> float:
    """The library's score for the model's choice: a selection with one split and one alpha."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", navereg.NaveregWarning)
        scored = data.fit(
            penalty,
            expected_signs=data.signs,
            wrong_sign_weight=model.wrong_sign_weight_,
            alphas=[model.alpha_],
            cv=[split],
            **data.parameter_of(model),
        )
    return float(scored.selection_.score[0])


def compare(data: dataset.Dataset, options: argparse.Namespace) -> pd.DataFrame:
    methods = list(product(dataset.L1_RATIOS, WRONG_SIGN_WEIGHTS if data.signs else ["none"]))
    outer = data.folds(options.outer_folds, options.seed)
    errors, nonzeros = np.empty((2, len(methods), len(outer)))
    for fold, (train, test) in enumerate(outer):
        inner = data.folds(options.folds, options.seed, train)
        parameter: dict[str, float] = {}
        for row, (penalty, beliefs) in enumerate(methods):
            model = data.fit(
                penalty,
                train,
                expected_signs=data.signs,
                wrong_sign_weight=WRONG_SIGN_WEIGHTS[beliefs],
                cv=inner,
                **parameter,
            )
            parameter = data.parameter_of(model)
            errors[row, fold] = held_out_error(data, penalty, model, (train, test))
            nonzeros[row, fold] = np.count_nonzero(model.coef_)

    sizes = np.array([data.weights[test].sum() for _, test in outer])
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
