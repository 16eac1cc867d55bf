#!/usr/bin/env python3
"""Repeats the tutorial's comparison on fresh draws of the simulated marketing data.

Each draw has 104 weeks to fit and tune on, and 5,200 more to measure the root mean squared error.
The distance from the true coefficients is Euclidean, after multiplying each by its column's
standard deviation. `change` is the mean difference from the fit with no beliefs on the same draw.
"""

import argparse
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.model_selection import KFold

import dataset
import navereg

SIMULATOR = runpy.run_path(str(Path(__file__).resolve().parents[2] / "datasets" / "generate.py"))
TRUTH = pd.Series(SIMULATOR["MARKETING_EFFECTS"])
RIGHT = {name: -1 if effect < 0 else 1 for name, effect in TRUTH.items()}
BELIEFS = {"right": RIGHT, "email wrong": RIGHT | {"email": 1}}
CONSTRAINTS = {
    "hard": [np.inf],
    "soft, 100": [100.0],
    "soft, 10": [10.0],
    "soft, tuned": [1.0, 3.0, 10.0, 100.0],
}


def one_draw(seed: int, l1_ratio: float) -> pd.DataFrame:
    train = SIMULATOR["marketing"](104, 2 * seed)
    test = SIMULATOR["marketing"](5200, 2 * seed + 1)
    methods = [("none", "none", None, [1.0])] + [
        (beliefs, constraint, signs, weights)
        for beliefs, signs in BELIEFS.items()
        for constraint, weights in CONSTRAINTS.items()
    ]
    spread = test[TRUTH.index].std()
    rows = []
    for beliefs, constraint, signs, weights in methods:
        model = navereg.ElasticNetCV(
            l1_ratio=l1_ratio,
            expected_signs=signs,
            wrong_sign_weight=weights,
            standardize=True,
            cv=KFold(10, shuffle=True, random_state=0),
        ).fit(train[TRUTH.index], train["sales"])
        error = np.sqrt(np.mean((model.predict(test[TRUTH.index]) - test["sales"]) ** 2))
        rows.append((beliefs, constraint, error, np.linalg.norm((model.coef_ - TRUTH) * spread)))
    table = pd.DataFrame(rows, columns=["beliefs", "constraint", "error", "distance"])
    return table.assign(
        error_change=table["error"] - table["error"][0],
        distance_change=table["distance"] - table["distance"][0],
    )


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--draws", type=dataset.at_least(2), default=300, help="default: 300")
    arguments.add_argument("--penalty", choices=dataset.L1_RATIOS, default="ridge")
    options = arguments.parse_args()
    draws = pd.concat(
        one_draw(seed, dataset.L1_RATIOS[options.penalty]) for seed in range(options.draws)
    )
    summary = draws.groupby(["beliefs", "constraint"], sort=False).agg(
        error=("error", "mean"),
        error_change=("error_change", "mean"),
        error_change_se=("error_change", "sem"),
        distance=("distance", "mean"),
        distance_change=("distance_change", "mean"),
        distance_change_se=("distance_change", "sem"),
    )
    print(summary.reset_index().to_string(index=False, float_format="{:.2f}".format))


if __name__ == "__main__":
    main()
