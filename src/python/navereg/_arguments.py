"""Turns Python's arguments into the library's. Types are checked here, and ranges there."""

import enum
import functools
import numbers
import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from threadpoolctl import ThreadpoolController

from . import _core

Floats: TypeAlias = NDArray[np.float64]
#: One number for all features, one for each, or some by column name.
PerFeature: TypeAlias = ArrayLike | Mapping[str, float]
#: Pairs (low, high), of which an end may be None: by column name, one for all, or one for each.
Ranges: TypeAlias = Mapping[str, tuple[float | None, float | None]] | Sequence[Any]
Choice = TypeVar("Choice", bound=enum.Enum)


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


@functools.cache
def _blas_libraries() -> list[Any]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


def threads(n_jobs: int | None) -> int:
    """The library's thread count, where 0 is all cores."""
    if n_jobs is None:
        # joblib and Dask set this in their workers, so that these do not oversubscribe the cores.
        limit = os.environ.get("OMP_NUM_THREADS", "")
        limits = [int(limit)] if limit.isdecimal() and int(limit) > 0 else []
        # Our threads stand in for the BLAS's, so threadpoolctl's limit on those holds for ours.
        if pools := _blas_libraries():
            limits.append(max(pool.num_threads for pool in pools))
        return min(limits, default=0)
    if isinstance(n_jobs, numbers.Integral) and n_jobs < 0:
        return 0 if n_jobs == -1 else max((os.cpu_count() or 1) + 1 + int(n_jobs), 1)
    return count("n_jobs", n_jobs)


def solver(
    *,
    family: str,
    family_parameter: object,
    method: str,
    fit_intercept: bool,
    standardize: bool,
    tol: float,
    max_iter: int,
    n_jobs: int | None,
) -> _core.Estimator:
    """The library's estimator, with no penalty yet."""
    result = _core.Estimator()
    result.set_family(str(family))
    if family_parameter is not None:
        result.family_parameter = number(_core.traits(family).parameter, family_parameter)
    result.method = choice("method", method, _core.Method)
    result.intercept = flag("fit_intercept", fit_intercept)
    result.standardize = flag("standardize", standardize)
    result.tolerance = number("tol", tol)
    result.max_iterations = count("max_iter", max_iter)
    result.threads = threads(n_jobs)
    return result


def grid(estimator: _core.Estimator, alphas: object, eps: float | None) -> Floats:
    """The user's grid; or an empty one, having set up the estimator's automatic grid."""
    if alphas is not None and not isinstance(alphas, numbers.Integral):
        return number_list("alphas", alphas)
    if alphas is not None:
        estimator.n_lambda = count("alphas", alphas)
    estimator.lambda_min_ratio = None if eps is None else number("eps", eps)
    return np.empty(0)
