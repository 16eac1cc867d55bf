#!/usr/bin/env python3
"""Shows how stable each coefficient's sign and selection are under the bootstrap.

Each resample draws rows (or groups, or rows within each class) with replacement, and chooses alpha
afresh by cross-validation. The copies of a row stay in one fold, so that none is tested on itself.
`selected`, `positive` and `negative` are shares of the resamples. `low` and `high` hold the middle
90 % of the refits: they show spread, and are no confidence interval, since a penalty adds bias.
"""

import argparse
from typing import Any

import numpy as np
import pandas as pd

import dataset


def draw_counts(data: dataset.Dataset, random: np.random.Generator) -> np.ndarray:
    """How many times one resample holds each row."""

    def counts(size: int) -> np.ndarray:
        return np.bincount(random.integers(size, size=size), minlength=size)

    if data.groups is not None:
        labels, group = np.unique(data.groups, return_inverse=True)
        return counts(len(labels))[group]
    if data.family != "binomial":
        return counts(len(data.y))
    result = np.empty(len(data.y), int)
    for members in (data.y == 0, data.y == 1):
        result[members] = counts(int(members.sum()))
    return result


def stability(data: dataset.Dataset, options: argparse.Namespace) -> pd.DataFrame:
    def refit(counts: np.ndarray, seed: int) -> Any:
        rows = np.flatnonzero(counts)
        model = data.estimator(
            options.penalty,
            expected_signs=data.signs,
            wrong_sign_weight=options.wrong_sign_weight,
            rule=options.rule,
            cv=data.folds(options.folds, seed, rows),
        )
        return model.fit(data.X.iloc[rows], data.y[rows], counts[rows]).coef_.ravel()

    random = np.random.default_rng(options.seed)
    coefficients = refit(np.ones(len(data.y)), options.seed)
    refits = np.array(
        [
            refit(draw_counts(data, random), int(random.integers(2**31)))
            for _ in range(options.resamples)
        ]
    )
    low, high = np.quantile(refits, [0.05, 0.95], axis=0)
    return pd.DataFrame(
        {
            "feature": data.X.columns,
            "expected": [data.signs.get(name, 0) for name in data.X],
            "coefficient": coefficients,
            "selected": np.mean(refits != 0, axis=0),
            "positive": np.mean(refits > 0, axis=0),
            "negative": np.mean(refits < 0, axis=0),
            "low": low,
            "high": high,
        }
    )


if __name__ == "__main__":
    arguments = dataset.parser(__doc__)
    add = arguments.add_argument
    add("--penalty", choices=dataset.L1_RATIOS, default="lasso", help="default: lasso")
    add("--wrong-sign-weight", type=float, default=100.0, metavar="W", help="default: 100")
    add("--rule", choices=["min", "1se"], default="min", help="default: min")
    add("--resamples", type=dataset.at_least(1), default=200, help="default: 200")
    dataset.run(arguments, stability)
