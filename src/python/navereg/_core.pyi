import enum
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Indices: TypeAlias = NDArray[np.uint64]
_Signs: TypeAlias = NDArray[np.int64]
_Sparse: TypeAlias = tuple[int, _Indices, _Indices, _Floats]

version: str

class Smoothing(enum.Enum):
    rational = 0
    exponential = 1

class Verdict(enum.Enum):
    p = 0
    p0 = 1
    not_p0 = 2
    undecided = 3

class Status(enum.Enum):
    converged = 0
    iteration_limit = 1
    stalled = 2
    unbounded = 3

class Family(enum.Enum):
    gaussian = 0
    binomial = 1
    poisson = 2

class Criterion(enum.Enum):
    cv = 0
    aic = 1
    bic = 2
    ebic = 3
    gcv = 4

class Estimator:
    intercept: bool
    standardize: bool
    family: Family
    n_lambda: int
    lambda_min_ratio: float | None
    tolerance: float
    max_iterations: int
    threads: int
    def penalise(self, l1_ratio: float, positive: _Floats, negative: _Floats, /) -> None: ...
    def expect(self, signs: _Signs, wrong_sign_weight: float, /) -> None: ...

class SelectOptions:
    criterion: Criterion
    time_series: bool
    def use_one_se(self) -> None: ...
    def use_groups(self, groups: _Indices, /) -> None: ...
    def add_split(self, train: _Indices, test: _Indices, /) -> None: ...
    def search(
        self, lambdas: _Floats, l1_ratios: _Floats, signs: _Signs, wrong_sign_weights: _Floats, /
    ) -> None: ...

class Rows:
    @staticmethod
    def dense(x: _Floats, y: _Floats, weights: _Floats, offset: _Floats) -> Rows: ...
    @staticmethod
    def sparse(x: _Sparse, y: _Floats, weights: _Floats, offset: _Floats, /) -> Rows: ...

class NaveOptions:
    def __init__(
        self, start: _Floats, smoothing: Smoothing, tolerance: float, max_iterations: int, /
    ) -> None: ...

def path(estimator: Estimator, source: Rows | _Floats, lambdas: _Floats, /) -> list[Any]: ...
def select(
    estimator: Estimator, source: Rows | list[_Floats], options: SelectOptions, /
) -> dict[str, Any]: ...
def moments(rows: Rows, threads: int, /) -> _Floats: ...
def merge_moments(packed: list[_Floats], /) -> _Floats: ...
def write_model(
    file: bytes,
    coefficients: _Floats,
    intercept: float,
    alpha: float,
    family: Family,
    certificate: tuple[float, Status, int, Verdict, bool, str, float],
    names: list[str],
    classes: list[str],
    offset: str | None,
    /,
) -> None: ...
def read_model(file: bytes, /) -> dict[str, Any]: ...
def level_name(cell: str, /) -> str: ...
def solve_linear(a: _Floats | _Sparse, b: _Floats, options: NaveOptions, /) -> dict[str, Any]: ...
def solve_nonlinear(
    map: Callable[[_Floats], _Floats],
    jacobian: Callable[[_Floats], _Floats] | None,
    sparse_jacobian: Callable[[_Floats], _Sparse] | None,
    b: _Floats,
    options: NaveOptions,
) -> dict[str, Any]: ...
