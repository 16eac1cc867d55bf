"""What the selection scripts share: their options, reading a file, and writing a table."""

import argparse
import shlex
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.model_selection import GroupKFold, KFold, StratifiedGroupKFold, StratifiedKFold

import navereg

L1_RATIOS = {"ridge": 0.0, "elastic-net": 0.5, "lasso": 1.0}
ESTIMATORS = {
    "gaussian": navereg.ElasticNetCV,
    "binomial": navereg.LogisticClassifierCV,
    "poisson": navereg.PoissonRegressorCV,
    "gamma": navereg.GammaRegressorCV,
    "tweedie": navereg.TweedieRegressorCV,
    "negative-binomial": navereg.NegativeBinomialRegressorCV,
    "huber": navereg.HuberRegressorCV,
    "expectile": navereg.ExpectileRegressorCV,
    "quantile": navereg.QuantileRegressorCV,
    "multinomial": navereg.LogisticClassifierCV,
    "cox": navereg.CoxRegressorCV,
}
#: For each family that has a parameter: its option, and its name in the estimator.
PARAMETERS = {
    "tweedie": ("power", "power"),
    "negative-binomial": ("theta", "theta"),
    "huber": ("delta", "delta"),
    "expectile": ("tau", "expectile"),
    "quantile": ("tau", "quantile"),
    "cox": ("ties", "ties"),
}
NUMERIC_PARAMETERS = ("power", "theta", "delta", "tau")
AS_THE_COMMAND = "as for the navereg command"
LISTS_OF_MARKERS = ("missing_values", "keep_values", "strip_suffixes")
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}


@dataclass(frozen=True)
class Dataset:
    X: pd.DataFrame
    y: np.ndarray
    groups: np.ndarray | None
    signs: dict[str, int]
    family: str
    weights: np.ndarray
    offset: np.ndarray | None
    strata: np.ndarray | None
    classes: list[str] | None
    settings: dict[str, Any]  #: What every estimator is given.

    def folds(self, count: int, seed: int, rows: Any = slice(None)) -> list[Any]:
        """Shuffled folds of those rows. Groups stay whole, and classes or events are shared out."""
        groups = None if self.groups is None else self.groups[rows]
        if self.family in ("binomial", "multinomial", "cox"):
            kind = StratifiedKFold if groups is None else StratifiedGroupKFold
        else:
            kind = KFold if groups is None else GroupKFold
        y = self.y[rows, -1] if self.family == "cox" else self.y[rows]
        return list(kind(count, shuffle=True, random_state=seed).split(y, y, groups))

    def fit(self, penalty: str, rows: Any = slice(None), **parameters: Any) -> Any:
        """Chooses and fits a model to those rows."""
        stated = {"l1_ratio": L1_RATIOS[penalty], "standardize": True, **self.settings}
        model = ESTIMATORS[self.family](**stated | parameters)
        # The folds already keep the groups together, so only the bootstrap needs them.
        groups = self.groups if model.bootstrap else None
        columns = {"offset": self.offset, "strata": self.strata, "groups": groups}
        given = {name: values[rows] for name, values in columns.items() if values is not None}
        return model.fit(self.X.iloc[rows], self.y[rows], self.weights[rows], **given)

    def parameter_of(self, model: Any) -> dict[str, float]:
        """The family's parameter as the model was fitted with it, for use in other fits."""
        _, name = PARAMETERS.get(self.family, ("", ""))
        return {name: getattr(model, f"{name}_")} if hasattr(model, f"{name}_") else {}


def at_least(minimum: int) -> Callable[[str], int]:
    def integer(text: str) -> int:
        if int(text) < minimum:
            raise argparse.ArgumentTypeError(f"{text} is less than {minimum}")
        return int(text)

    return integer


def parser(description: str | None) -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(description=description)
    names: dict[str, Any] = {
        "type": lambda text: text.split(","),
        "action": "extend",
        "default": [],
        "metavar": "A,B",
    }
    add = result.add_argument
    add("data", type=Path, help="a file in any form that the navereg command reads")
    add("--target", default="", metavar="COL", help="the column to predict")
    add("--family", choices=ESTIMATORS, default="gaussian", help="default: gaussian")
    for option in NUMERIC_PARAMETERS:
        add(f"--{option}", type=float, help=AS_THE_COMMAND)
    add("--ties", choices=["efron", "breslow"], help=AS_THE_COMMAND)
    add("--formula", metavar="'Y ~ TERMS'", help="in place of --target and --features")
    for option in ("weights", "offset", "exposure", "event", "start", "strata"):
        add(f"--{option}", metavar="COL", help=AS_THE_COMMAND)
    add("--base", **names, help="COL=LEVEL, most-common or none")
    add("--sheet", metavar="NAME", help=AS_THE_COMMAND)
    for option in ("features", "drop", "categorical", *LISTS_OF_MARKERS):
        add(f"--{option.replace('_', '-')}", **names, help=AS_THE_COMMAND)
    add(
        "--missing",
        choices=["drop", "indicate", "mean", "error"],
        default="drop",
        help=AS_THE_COMMAND,
    )
    add("--separator", type=lambda word: SEPARATORS.get(word, word), help=AS_THE_COMMAND)
    add("--decimal", choices=["point", "comma"], help=AS_THE_COMMAND)
    add("--header", choices=["yes", "no"], help=AS_THE_COMMAND)
    add("--skip-lines", type=at_least(0), default=0, metavar="N", help=AS_THE_COMMAND)
    add("--encoding", dest="charset", metavar="NAME", help=AS_THE_COMMAND)
    add("--expect-positive", **names, help="features whose effect should be positive")
    add("--expect-negative", **names, help="features whose effect should be negative")
    add("--groups", metavar="COL", help="rows with the same label here are kept together")
    add("--folds", type=at_least(2), default=5, help="folds that choose alpha (default: 5)")
    add("--seed", type=at_least(0), default=0, help="default: 0")
    add("--output", type=Path, metavar="FILE.csv", help="also write the table to this file")
    return result


def _as_option(name: str, values: list[str]) -> str:
    option = "--" + {"charset": "encoding"}.get(name, name).replace("_", "-")
    listed = shlex.quote(",".join(values))
    return f"{option}{'=' if listed.startswith('-') else ' '}{listed}" if values else option


def _base(items: list[str]) -> Any:
    if len(items) == 1 and "=" not in items[0]:
        return items[0]
    if any("=" not in item for item in items):
        raise ValueError("--base must be most-common, none, or a list of COL=LEVEL")
    return dict(item.split("=", 1) for item in items) or None


def _family_parameter(options: argparse.Namespace) -> dict[str, Any]:
    own, name = PARAMETERS.get(options.family, (None, ""))
    given = [
        option for option in (*NUMERIC_PARAMETERS, "ties") if getattr(options, option) is not None
    ]
    for option in given:
        if option != own:
            raise ValueError(f"--{option} does not apply to --family {options.family}")
    return {name: getattr(options, given[0])} if given else {}


def read(options: argparse.Namespace) -> Dataset:
    parameter = _family_parameter(options)
    passed = (
        "family",
        "formula",
        "weights",
        "offset",
        "exposure",
        "event",
        "start",
        "strata",
        "sheet",
        "features",
        "drop",
        "categorical",
        "groups",
        "missing",
        "separator",
        "decimal",
        "skip_lines",
        "charset",
        *LISTS_OF_MARKERS,
    )
    found = navereg.read_dataset(
        options.data,
        options.target,
        header=options.header and options.header == "yes",
        base=_base(options.base),
        wording=_as_option,
        **{name: getattr(options, name) for name in passed},
    )
    for notice in found.notices:
        print(f"{'warning' if notice.warning else 'note'}: {notice}", file=sys.stderr)
    if not found.y.size:
        raise ValueError("--target is needed, to name the column to predict")
    if both := set(options.expect_positive) & set(options.expect_negative):
        raise ValueError(f"{min(both)!r} is expected to be both positive and negative")
    signs = found.signs(
        dict.fromkeys(options.expect_positive, 1) | dict.fromkeys(options.expect_negative, -1)
    )
    named = {name: int(sign) for name, sign in zip(found.feature_names, signs, strict=True) if sign}
    X = pd.DataFrame(
        found.X.toarray() if sparse.issparse(found.X) else found.X, columns=found.feature_names
    )
    weights = np.ones(len(X)) if found.sample_weight is None else found.sample_weight
    settings = {"fit_intercept": found.fit_intercept, **parameter}
    return Dataset(
        X,
        found.y,
        found.groups,
        named,
        options.family,
        weights,
        found.offset,
        found.strata,
        found.classes,
        settings,
    )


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
