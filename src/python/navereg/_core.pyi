import enum
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Indices: TypeAlias = NDArray[np.uint64]
_Signs: TypeAlias = NDArray[np.int64]
_Wording: TypeAlias = Callable[[str, list[str]], str]
_Sparse: TypeAlias = tuple[int, _Indices, _Indices, _Floats]

version: str
unit_free_tolerance: float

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

class Method(enum.Enum):
    automatic = 0
    smoothing = 1

class Missing(enum.Enum):
    error = 0
    drop = 1
    mean = 2
    indicate = 3

class DecimalMark(enum.Enum):
    point = 46
    comma = 44

class ColumnType(enum.Enum):
    text = 1
    categories = 2
    ordered = 3
    dates = 4
    other = 5

class ReportFormat(enum.Enum):
    table = 0
    html = 3

class Criterion(enum.Enum):
    cv = 0
    aic = 1
    bic = 2
    ebic = 3
    gcv = 4
    loo = 5

class Metric(enum.Enum):
    deviance = 0
    mae = 1
    auc = 2
    error_rate = 3

class Estimator:
    intercept: bool
    standardize: bool
    method: Method
    family_parameter: float | None
    n_lambda: int
    lambda_min_ratio: float | None
    tolerance: float
    max_iterations: int
    threads: int
    def penalise(
        self, l1_ratio: float, positive: _Floats, negative: _Floats, prior: _Floats, /
    ) -> None: ...
    def set_family(self, name: str, /) -> None: ...

class SelectOptions:
    criterion: Criterion
    metric: Metric
    relax: bool
    time_series: bool
    def expect(self, signs: _Signs, /) -> None: ...
    def use_one_se(self) -> None: ...
    def use_groups(self, groups: _Indices, /) -> None: ...
    def add_split(self, train: _Indices, test: _Indices, /) -> None: ...
    def search(
        self, lambdas: _Floats, l1_ratios: _Floats, wrong_sign_weights: _Floats, /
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

class FamilyTraits:
    parameter: str
    classifies: bool
    least_squares: bool

class Notice:
    topic: str
    warning: bool
    columns: list[str]
    def text(self, wording: _Wording, /) -> str: ...

class Roles:
    target: str
    weights: str | None
    missing: Missing
    bins: dict[str, int]

class ReadOptions:
    decimal: DecimalMark

class Columns:
    names: list[str]
    rows: int
    def add_arrow(self, capsule: object, /) -> None: ...
    def add_numbers(self, name: str, values: _Floats, /) -> None: ...
    def add_text(
        self, name: str, kind: ColumnType, values: list[str], codes: NDArray[np.int32], /
    ) -> None: ...

class Encoder:
    missing: Missing
    features: list[str]
    columns: dict[str, list[str]]
    @staticmethod
    def numeric(names: list[str], /) -> Encoder: ...
    @staticmethod
    def from_text(text: str, /) -> Encoder: ...
    def to_text(self) -> str: ...
    def curves(self, coefficients: _Floats, /) -> dict[str, tuple[list[Any], list[float]]]: ...

class Belief:
    def __init__(self, name: str, origin: str, /) -> None: ...

class Results:
    family_parameter: float | None
    def path(self) -> list[Any]: ...
    def selection(self) -> dict[str, Any]: ...
    def annotate(
        self,
        encoder: Encoder | None,
        target: str | None,
        rows: tuple[int, int, int],
        notices: list[Notice],
    ) -> list[Notice]: ...
    def measure(self, rows: Rows, y: _Floats, weights: _Floats, /) -> None: ...
    def render(self, format: ReportFormat, /) -> str: ...

class BootstrapOptions:
    @staticmethod
    def of(
        select: SelectOptions,
        resamples: int,
        level: float,
        seed: int,
        groups: _Indices,
        time_series: bool,
        folds: int,
        /,
    ) -> BootstrapOptions: ...

class PredictionIntervals:
    @staticmethod
    def of(residuals: _Floats, power: float, non_negative: bool, /) -> PredictionIntervals: ...
    def parts(self) -> tuple[_Floats, float, bool]: ...
    def around(self, predictions: _Floats, level: float, /) -> _Floats: ...

class NamedModel:
    intervals: PredictionIntervals | None
    fit: Any
    family: str
    family_parameter: float | None
    features: list[str]
    classes: list[str]
    offset: str | None
    @staticmethod
    def from_parts(
        coefficients: _Floats,
        intercept: float,
        alpha: float,
        family: str,
        certificate: tuple[Any, ...],
        encoder: Encoder,
        classes: list[str],
        offset: str | None,
        family_parameter: float | None,
    ) -> NamedModel: ...
    @staticmethod
    def load(file: bytes, /) -> NamedModel: ...
    @staticmethod
    def from_text(text: str, /) -> NamedModel: ...
    def to_text(self) -> str: ...

def families() -> list[str]: ...
def traits(family: str, /) -> FamilyTraits: ...
def mean_response(family: str, eta: _Floats, /) -> _Floats: ...
def learn(columns: Columns, roles: Roles, /) -> dict[str, Any]: ...
def encode(columns: Columns, encoder: Encoder, /) -> dict[str, Any]: ...
def predict(
    columns: Columns, model: NamedModel, offset: str | None
) -> tuple[_Floats, list[Notice]]: ...
def read_files(
    paths: list[bytes], options: ReadOptions, roles: Roles, family: str, wording: _Wording, /
) -> dict[str, Any]: ...
def apply_beliefs(
    beliefs: list[Belief], encoder: Encoder, estimator: Estimator, options: SelectOptions, /
) -> _Signs: ...
def apply_prior_model(
    model: NamedModel, encoder: Encoder, estimator: Estimator, /
) -> list[Notice]: ...
def path(estimator: Estimator, source: Rows | _Floats, options: SelectOptions, /) -> Results: ...
def select(
    estimator: Estimator, source: Rows | list[_Floats], options: SelectOptions, /
) -> Results: ...
def equation(
    estimator: Estimator, rows: Rows, options: SelectOptions, /
) -> tuple[_Floats, _Floats, _Floats, _Floats]: ...
def use_scorer(
    options: SelectOptions, score: Callable[[list[Any], float | None, _Indices], list[float]], /
) -> None: ...
def bootstrap(results: Results, rows: Rows, options: BootstrapOptions, /) -> dict[str, Any]: ...
def moments(rows: Rows, threads: int, /) -> _Floats: ...
def merge_moments(packed: list[_Floats], /) -> _Floats: ...
def write_file(file: bytes, text: str, /) -> None: ...
def level_name(cell: str, /) -> str: ...
def solve_linear(a: _Floats | _Sparse, b: _Floats, options: NaveOptions, /) -> dict[str, Any]: ...
def solve_nonlinear(
    map: Callable[[_Floats], _Floats],
    jacobian: Callable[[_Floats], _Floats] | None,
    sparse_jacobian: Callable[[_Floats], _Sparse] | None,
    b: _Floats,
    options: NaveOptions,
) -> dict[str, Any]: ...
