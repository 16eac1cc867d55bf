"""Turns Python's arguments into the library's. Types are checked here, and ranges there."""

import enum
import numbers
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core

Floats: TypeAlias = NDArray[np.float64]
#: One number for all features, one for each, or some by column name.
PerFeature: TypeAlias = ArrayLike | Mapping[str, float]
Choice = TypeVar("Choice", bound=enum.Enum)

_PYTHON_NAMES = {
    "penalty.positive": "positive_weight",
    "penalty.negative": "negative_weight",
    "penalty.l1_ratio": "l1_ratio",
    "wrong_sign_weights": "wrong_sign_weight",
    "lambda": "alpha",
    "lambdas": "alphas",
    "n_lambda": "alphas",
    "lambda_min_ratio": "eps",
    "tolerance": "tol",
    "max_iterations": "max_iter",
    "one_se": "'1se'",
    "weights": "sample_weight",
    "x": "X",
    "nan": "NaN",
    "-nan": "NaN",
}


@contextmanager
def python_names() -> Iterator[None]:
    """Makes the library's refusals call each argument by its name in Python."""
    try:
        yield
    except ValueError as error:
        message = re.sub(r"[\w.-]+", lambda word: _PYTHON_NAMES.get(word[0], word[0]), str(error))
        raise ValueError(message) from None


def number(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} is {value!r}, but must be a number")
    return float(value)


def count(name: str, value: Any) -> int:
    if not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} is {value!r}, but must be an integer")
    if int(value) < 1:
        raise ValueError(f"{name} is {value}, but must be at least 1")
    return min(int(value), 2**62)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} is {value!r}, but must be True or False")
    return bool(value)


def choice(name: str, value: str, options: type[Choice]) -> Choice:
    if value not in list(options.__members__):
        raise ValueError(f"{name} is {value!r}, but must be one of {list(options.__members__)}")
    return options[value]


def number_list(name: str, value: object) -> Floats:
    """One number or several, as an array that is not empty."""
    values = np.atleast_1d(np.asarray(value))
    if values.dtype.kind not in "biuf":
        raise TypeError(f"{name} is {value!r}, but must be a number or a list of numbers")
    if values.ndim != 1 or values.size == 0:
        raise ValueError(f"{name} has shape {values.shape}, but must be a number or a list of them")
    return np.array(values, dtype=np.float64)


def threads(n_jobs: int | None) -> int:
    """The library's thread count, where 0 is all cores."""
    if n_jobs is None:
        # joblib and Dask set this in their workers, so that these do not oversubscribe the cores.
        limit = os.environ.get("OMP_NUM_THREADS", "")
        return int(limit) if limit.isdecimal() else 0
    if isinstance(n_jobs, numbers.Integral) and n_jobs < 0:
        return 0 if n_jobs == -1 else max((os.cpu_count() or 1) + 1 + int(n_jobs), 1)
    return count("n_jobs", n_jobs)


def _per_feature(name: str, value: Any, default: float, names: Sequence[str] | None) -> Floats:
    by_name = isinstance(value, Mapping) or (
        hasattr(value, "items") and all(isinstance(key, str) for key, _ in value.items())
    )
    if not by_name:
        return number_list(name, value)
    if len(value) == 0:
        return np.full(1, default)
    if names is None:
        raise ValueError(
            f"{name} is given by column name, but X has no column names. Pass a data frame; in a "
            "Pipeline, call set_output(transform='pandas')"
        )
    known = set(names)
    if unknown := [key for key, _ in value.items() if key not in known]:
        raise ValueError(f"{name} names {unknown}, which X lacks among its columns")
    return np.array([number(f"{name}[{key!r}]", value.get(key, default)) for key in names])


def signs(
    expected: PerFeature | None, features: int, names: Sequence[str] | None
) -> NDArray[np.int64]:
    """+1, −1 or 0 for each feature, or nothing if there are no beliefs."""
    if expected is None:
        return np.empty(0, np.int64)
    values = _per_feature("expected_signs", expected, 0.0, names)
    if values.size != features and (values.size > 1 or np.asarray(expected).shape == (1,)):
        raise ValueError(
            f"the length of expected_signs is {values.size}, but must be the number of "
            f"features, {features}. A single number stands for all of them"
        )
    if (bad := np.flatnonzero(~np.isin(values, (-1, 0, 1)))).size:
        raise ValueError(f"expected_signs[{bad[0]}] is {values[bad[0]]}, but must be -1, 0 or 1")
    return np.full(features, values).astype(np.int64)


def solver(
    *,
    family: str,
    l1_ratio: object,
    positive_weight: PerFeature,
    negative_weight: PerFeature,
    names: Sequence[str] | None,
    fit_intercept: bool,
    standardize: bool,
    tol: float,
    max_iter: int,
    n_jobs: int | None,
) -> _core.Estimator:
    """The library's estimator, with no beliefs yet."""
    result = _core.Estimator()
    result.family = choice("family", family, _core.Family)
    result.intercept = flag("fit_intercept", fit_intercept)
    result.standardize = flag("standardize", standardize)
    result.tolerance = number("tol", tol)
    result.max_iterations = count("max_iter", max_iter)
    result.threads = threads(n_jobs)
    result.penalise(
        number("l1_ratio", l1_ratio),
        _per_feature("positive_weight", positive_weight, 1.0, names),
        _per_feature("negative_weight", negative_weight, 1.0, names),
    )
    return result


def grid(estimator: _core.Estimator, alphas: object, eps: float | None) -> Floats:
    """The user's grid; or an empty one, having set up the estimator's automatic grid."""
    if alphas is not None and not isinstance(alphas, numbers.Integral):
        return number_list("alphas", alphas)
    if alphas is not None:
        estimator.n_lambda = count("alphas", alphas)
    estimator.lambda_min_ratio = None if eps is None else number("eps", eps)
    return np.empty(0)
