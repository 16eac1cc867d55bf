"""What the selection scripts share: their options, reading a CSV file, and writing a table."""

import argparse
import csv
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import GroupKFold, KFold, StratifiedGroupKFold, StratifiedKFold

import navereg

L1_RATIOS = {"ridge": 0.0, "elastic-net": 0.5, "lasso": 1.0}
ESTIMATORS = {
    "gaussian": navereg.ElasticNetCV,
    "binomial": navereg.LogisticClassifierCV,
    "poisson": navereg.PoissonRegressorCV,
}


@dataclass(frozen=True)
class Dataset:
    X: pd.DataFrame
    y: np.ndarray
    groups: np.ndarray | None
    signs: dict[str, int]
    family: str

    def folds(self, count: int, seed: int, rows: Any = slice(None)) -> list[Any]:
        """Shuffled folds of those rows, which keep groups together and classes in proportion."""
        groups = None if self.groups is None else self.groups[rows]
        if self.family == "binomial":
            kind = StratifiedKFold if groups is None else StratifiedGroupKFold
        else:
            kind = KFold if groups is None else GroupKFold
        y = self.y[rows]
        return list(kind(count, shuffle=True, random_state=seed).split(y, y, groups))

    def estimator(self, penalty: str, **parameters: Any) -> Any:
        return ESTIMATORS[self.family](l1_ratio=L1_RATIOS[penalty], standardize=True, **parameters)


def at_least(minimum: int) -> Callable[[str], int]:
    def integer(text: str) -> int:
        if int(text) < minimum:
            raise argparse.ArgumentTypeError(f"{text} is less than {minimum}")
        return int(text)

    return integer


def parser(description: str | None) -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(description=description)
    names: dict[str, Any] = {"type": lambda text: text.split(","), "default": [], "metavar": "A,B"}
    add = result.add_argument
    add("data", type=Path, help="a CSV file with a header")
    add("--target", required=True, metavar="COL", help="the column to predict")
    add("--family", choices=ESTIMATORS, default="gaussian", help="default: gaussian")
    add("--drop", **names, help="columns to leave out")
    add("--expect-positive", **names, help="features whose effect should be positive")
    add("--expect-negative", **names, help="features whose effect should be negative")
    add("--groups", metavar="COL", help="rows with the same label here are kept together")
    add("--folds", type=at_least(2), default=5, help="folds that choose alpha (default: 5)")
    add("--seed", type=at_least(0), default=0, help="default: 0")
    add("--output", type=Path, metavar="FILE.csv", help="also write the table to this file")
    return result


def _read_table(file: Path) -> pd.DataFrame:
    with file.open(encoding="utf-8-sig", newline="") as text:
        first = text.readline()
    headers = {mark: next(csv.reader([first], delimiter=mark), []) for mark in ",;\t"}
    mark = max(headers, key=lambda mark: len(headers[mark]))
    if twice := [name for name, times in Counter(headers[mark]).items() if times > 1]:
        raise ValueError(f"{file} has more than one column named {twice[0]!r}")
    # An unnamed first column holds row labels, as R and pandas write them.
    labels = 0 if headers[mark][:1] == [""] else None
    table = pd.read_csv(file, sep=mark, index_col=labels, low_memory=False)
    if table.empty:
        raise ValueError(f"{file} has no rows")
    return table.reset_index(drop=True)


def _numbers_or_categories(column: pd.Series) -> pd.Series:
    if column.isna().any():
        raise ValueError(f"column {column.name!r} has no value in row {column.isna().idxmax() + 1}")
    if pd.api.types.is_numeric_dtype(column):
        return column.astype(float)
    numbers = pd.to_numeric(column.astype(str).str.replace(",", "."), errors="coerce")
    if numbers.notna().all():
        return numbers.astype(float)
    if numbers.notna().mean() > 0.5:
        row = numbers.isna().idxmax()
        raise ValueError(
            f"column {column.name!r} holds numbers, but row {row + 1} is {column[row]!r}"
        )
    if column.nunique() > len(column) / 2:
        raise ValueError(f"column {column.name!r} looks like row labels; leave it out with --drop")
    return column.astype("category")


def read(options: argparse.Namespace) -> Dataset:
    table = _read_table(options.data)
    others = [options.target, *options.drop, *([options.groups] if options.groups else [])]
    if absent := [name for name in others if name not in table]:
        raise ValueError(f"{options.data} has no column {absent[0]!r}")
    features = {name: _numbers_or_categories(table[name]) for name in table if name not in others}
    if not features:
        raise ValueError(f"{options.data} has no columns to use as features")
    X = pd.get_dummies(pd.DataFrame(features), prefix_sep="=", drop_first=True, dtype=float)

    y = _numbers_or_categories(table[options.target])
    if options.family == "binomial":
        if y.nunique() != 2:
            raise ValueError(f"the target has {y.nunique()} classes, but must have two")
        y = y.astype("category").cat.codes
    elif y.dtype == "category":
        raise ValueError("the target is text; for two classes, pass --family binomial")

    if both := set(options.expect_positive) & set(options.expect_negative):
        raise ValueError(f"{min(both)!r} is expected to be both positive and negative")
    signs = dict.fromkeys(options.expect_positive, 1) | dict.fromkeys(options.expect_negative, -1)
    if absent := [name for name in signs if name not in X]:
        raise ValueError(f"a sign is expected of {absent[0]!r}, which is not a feature")
    groups = table[options.groups].factorize()[0] if options.groups else None
    return Dataset(X, y.to_numpy(float), groups, signs, options.family)


def _as_text(cell: object) -> object:
    """Keeps a spreadsheet from taking a name for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell


def run(
    arguments: argparse.ArgumentParser,
    analyse: Callable[[Dataset, argparse.Namespace], pd.DataFrame],
) -> None:
    """Reads the data, prints what `analyse` makes of it, and exits with 1 on bad input."""
    options = arguments.parse_args()
    try:
        if options.output and options.output.exists() and options.output.samefile(options.data):
            raise ValueError("--output would overwrite the data")
        table = analyse(read(options), options)
        print(table.to_string(index=False, float_format="{:.4g}".format))
        if options.output:
            table.map(_as_text).to_csv(options.output, index=False)
    except (OSError, ValueError) as error:
        sys.exit(f"{arguments.prog}: {error}")
