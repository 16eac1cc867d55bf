#!/usr/bin/env python3
"""Shows how stable each coefficient's sign and selection are under the bootstrap.

The library draws the rows (or groups, or rows within each class), and where that is affordable it
chooses alpha afresh on each resample; a note says whether it did.
`selected`, `positive` and `negative` are shares of the resamples. `low` and `high` hold the middle
90 % of the refits: they show spread, and are no confidence interval, since a penalty adds bias.
"""

import argparse
import sys

import numpy as np
import pandas as pd

import dataset


def stability(data: dataset.Dataset, options: argparse.Namespace) -> pd.DataFrame:
    model = data.fit(
        options.penalty,
        expected_signs=data.signs,
        wrong_sign_weight=options.wrong_sign_weight,
        rule=options.rule,
        cv=data.folds(options.folds, options.seed),
        bootstrap=options.resamples,
        random_state=options.seed,
    )
    found = model.bootstrap_
    how = "chosen again on each" if found.reselected else "held fixed"
    print(f"note: {found.resamples} resamples of {found.unit}, with alpha {how}", file=sys.stderr)
    names = list(data.X.columns)
    expected = [data.signs.get(name, 0) for name in names]
    if data.classes is not None and len(data.classes) > 2:
        names = [f"{name}@{label}" for label in data.classes for name in names]
        expected *= len(data.classes)
    numbers = {
        "coefficient": model.coef_,
        "selected": found.positive + found.negative,
        "positive": found.positive,
        "negative": found.negative,
        "low": found.lower,
        "high": found.upper,
    }
    table = pd.DataFrame({"feature": names, "expected": expected})
    return table.assign(**{name: np.ravel(values) for name, values in numbers.items()})


if __name__ == "__main__":
    arguments = dataset.parser(__doc__)
    add = arguments.add_argument
    add("--penalty", choices=dataset.L1_RATIOS, default="lasso", help="default: lasso")
    add("--wrong-sign-weight", type=float, default=100.0, metavar="W", help="default: 100")
    add("--rule", choices=["min", "1se"], default="min", help="default: min")
    add("--resamples", type=dataset.at_least(1), default=200, help="default: 200")
    dataset.run(arguments, stability)
