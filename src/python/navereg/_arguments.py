"""Turns Python's arguments into the library's. Types are checked here, and ranges there."""

import enum
import functools
import numbers
import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.exceptions import NotFittedError
from threadpoolctl import ThreadpoolController

from . import _core

Floats: TypeAlias = NDArray[np.float64]
#: One number for all features, one for each, or some by column name.
PerFeature: TypeAlias = ArrayLike | Mapping[str, float]
#: Pairs (low, high), of which an end may be None: by column name, one for all, or one for each.
Ranges: TypeAlias = Mapping[str, tuple[float | None, float | None]] | Sequence[Any]
#: The level of each column by its name, or a rule for all columns.
Base: TypeAlias = Mapping[str, Any] | Literal["first", "most-common", "none"]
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


def one_number(name: str, value: object) -> Floats:
    return np.array([number(name, value)])


def sign(name: str, value: object) -> int:
    if number(name, value) not in (-1, 0, 1):
        raise ValueError(f"{name} is {value}, but must be -1, 0 or 1")
    return int(number(name, value))


def ends(name: str, value: Any) -> tuple[float, float]:
    if np.shape(value) != (2,):
        raise TypeError(f"{name} is {value!r}, but must be a pair (low, high); either may be None")
    low, high = value
    return (
        -np.inf if low is None else number(name, low),
        np.inf if high is None else number(name, high),
    )


def rule(name: str, value: object) -> _core.Rule:
    if value not in ("min", "1se"):
        raise ValueError(f"{name} is {value!r}, but must be 'min' or '1se'")
    return _core.Rule.one_se if value == "1se" else _core.Rule.min


def counts_by_name(name: str, value: object) -> dict[str, int] | None:
    if value is None:
        return None
    if not isinstance(value, Mapping):
        raise TypeError(f"{name} is {value!r}, but must be a dict of counts by column name")
    return {column: count(f"{name}[{column!r}]", item) for column, item in value.items()}


def text(name: str, value: object) -> str | None:
    if value is not None and not isinstance(value, str):
        raise TypeError(f"{name} is {value!r}, but must be text")
    if value is not None and not value.strip():
        raise ValueError(f"{name} is empty; leave it as None to do without")
    return value


def level(value: object) -> str:
    """A value as the name of a level. Text stays as it is, and the number 3.0 is 3."""
    return value if isinstance(value, str) else _core.level_name(str(value))


def default_names(count: int) -> list[str]:
    return [f"V{j + 1}" for j in range(count)]


def prior_model(model: Any) -> _core.NamedModel:
    try:
        return model._named_model()
    except NotFittedError:
        raise NotFittedError(
            f"prior is a {type(model).__name__} that is not fitted. Fit it first; and where it may "
            "be cloned, pass sklearn.frozen.FrozenEstimator(prior)"
        ) from None


@functools.cache
def _blas_libraries() -> list[Any]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


def threads(name: str, n_jobs: int | None) -> int:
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
    return count(name, n_jobs)
