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
_Parts: TypeAlias = tuple[list[str], _Floats]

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

class Concave(enum.Enum):
    none = 0
    mcp = 1
    scad = 2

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
    numbers = 0
    text = 1
    categories = 2
    ordered = 3
    dates = 4
    other = 5
    stated_text = 6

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
    concordance = 4

class Ties(enum.Enum):
    efron = 0
    breslow = 1

class Rule(enum.Enum):
    min = 0
    one_se = 1

class Base(enum.Enum):
    automatic = 0
    first = 1
    most_common = 2
    none = 3

class _Settings:
    """Has the members of the library's struct that the binding lists."""

    def __getattr__(self, name: str) -> Any: ...
    def __setattr__(self, name: str, value: Any) -> None: ...

class Estimator(_Settings): ...
class Roles(_Settings): ...
class ReadOptions(_Settings): ...

class SelectOptions(_Settings):
    def add_split(self, train: _Indices, test: _Indices, /) -> None: ...

class Study(_Settings):
    roles: Roles
    estimator: Estimator
    options: SelectOptions
    def resample(
        self, resamples: int, level: float, seed: int, groups: _Indices, time_series: bool, /
    ) -> None: ...

class Survey:
    done: bool
    def __init__(self, roles: Roles, name: str, /) -> None: ...
    def of(self, part: Columns, /) -> Survey: ...
    @staticmethod
    def merged(parts: list[Survey], /) -> Survey: ...
    def next(self) -> Survey: ...

class Pass:
    @staticmethod
    def unpack(packed: bytes, /) -> Pass: ...
    def add(self, data: Data, folds: NDArray[np.uint64], /) -> None: ...
    def expect_copies(self, copies: int, /) -> None: ...
    def add_dense(
        self,
        x: _Floats,
        y: _Floats,
        weights: _Floats,
        offset: _Floats,
        folds: NDArray[np.uint64],
        /,
    ) -> None: ...
    @staticmethod
    def merged(parts: list[Pass], /) -> Pass: ...

class Data:
    encoder: Encoder
    measure: bool
    open: bool
    left_out: list[int]
    @staticmethod
    def of_dense(x: _Floats, y: _Floats, weights: _Floats, offset: _Floats) -> Data: ...
    @staticmethod
    def of_sparse(x: _Sparse, y: _Floats, weights: _Floats, offset: _Floats, /) -> Data: ...
    @staticmethod
    def of_frame(
        x: Columns, roles: Roles, y: _Floats, weights: _Floats, offset: _Floats, /
    ) -> Data: ...
    @staticmethod
    def of_survey(survey: Survey, /) -> Data: ...
    def moments(self, threads: int, /) -> _Floats: ...
    def use_stream(self, read: Callable[[bytes], Pass], folds: int, /) -> None: ...
    def use_moments(self, packed: list[_Floats], /) -> None: ...

class NaveOptions:
    def __init__(
        self, start: _Floats, smoothing: Smoothing, tolerance: float, max_iterations: int, /
    ) -> None: ...

class FamilyTraits:
    parameter: str
    classifies: bool
    least_squares: bool
    many_classes: bool
    survival: bool

class Notice:
    topic: str
    warning: bool
    columns: list[str]
    def text(self, wording: _Wording, /) -> str: ...

class Columns:
    names: list[str]
    rows: int
    def add_arrow(self, capsule: object, /) -> None: ...
    def add(
        self,
        name: str,
        kind: ColumnType,
        numbers: _Floats,
        values: list[str],
        codes: NDArray[np.int32],
        /,
    ) -> None: ...

class Encoder:
    classes: list[str]
    targets: list[str]
    offsets: list[str]
    strata: str | None
    stratum_levels: list[str]
    missing: Missing
    features: list[str]
    target: str | None
    offset: str | None
    exposure: str | None
    intercept: bool
    carries: bool
    inputs: list[str]
    terms: list[tuple[int, list[str]]]
    @staticmethod
    def numeric(names: list[str], /) -> Encoder: ...
    @staticmethod
    def from_text(text: str, /) -> Encoder: ...
    def to_text(self) -> str: ...
    def count_rows(self, rows: int, /) -> None: ...
    def curves(self, coefficients: _Floats, /) -> dict[str, tuple[list[Any], list[float]]]: ...

class Belief:
    def __init__(self, name: str, origin: str, /) -> None: ...

class Results:
    rows: int
    encoder: Encoder
    notices: list[Notice]
    family_parameter: float | None
    def path(self) -> list[Any]: ...
    def standings(self, index: int, /) -> dict[str, str]: ...
    def selection(self) -> dict[str, Any]: ...
    def bootstrap(self) -> dict[str, Any] | None: ...
    def render(self, format: ReportFormat, /) -> str: ...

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
    exposure: str | None
    encoder: Encoder | None
    term_names: list[str]
    @staticmethod
    def from_parts(
        coefficients: _Floats,
        intercept: float,
        alpha: float,
        family: str,
        certificate: tuple[Any, ...] | None,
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
    def reading(self, offset: str | None, exposure: str | None) -> NamedModel: ...

def set_targets(data: Data, targets: _Floats, names: list[str], /) -> None: ...
def set_offsets(data: Data, offsets: _Floats, /) -> None: ...
def set_survival(
    data: Data, events: _Floats, starts: _Floats, strata: _Indices, levels: list[str], /
) -> None: ...
def with_outputs(model: NamedModel, intercepts: _Floats, targets: list[str], /) -> NamedModel: ...
def with_baseline(model: NamedModel, baseline: list[Any], levels: list[str], /) -> NamedModel: ...
def output_names(model: NamedModel, /) -> list[str]: ...
def baseline(fit: Results | NamedModel, /) -> list[Any]: ...
def target_lambdas(results: Results, /) -> _Floats: ...
def survival(
    baseline: list[Any], hazards: _Floats, times: _Floats, labels: _Indices, /
) -> _Floats: ...
def concordance(
    risks: _Floats,
    times: _Floats,
    events: _Floats,
    starts: _Floats,
    strata: _Indices,
    weights: _Floats,
    /,
) -> float: ...
def families() -> list[str]: ...
def traits(family: str, /) -> FamilyTraits: ...
def mean_response(family: str, eta: _Floats, /) -> _Floats: ...
def mean_deviance(
    family: str, family_parameter: float | None, y: _Floats, eta: _Floats, weights: _Floats, /
) -> float: ...
def encode(columns: Columns, encoder: Encoder, /) -> dict[str, Any]: ...
def read_files(
    paths: list[bytes], options: ReadOptions, roles: Roles, family: str, wording: _Wording, /
) -> dict[str, Any]: ...
def expected_signs(beliefs: list[Belief], encoder: Encoder, /) -> _Signs: ...
def path(data: Data, study: Study, /) -> Results: ...
def select(data: Data, study: Study, /) -> Results: ...
def equation(data: Data, study: Study, /) -> tuple[_Floats, _Floats, _Floats, _Floats]: ...
def use_scorer(
    options: SelectOptions, score: Callable[[list[Any], float | None, _Indices], list[float]], /
) -> None: ...
def log_exposure(family: str, exposure: _Floats, /) -> _Floats: ...
def with_exposure(
    family: str, exposure: _Floats, y: _Floats, weights: _Floats, offset: _Floats, /
) -> tuple[_Floats, _Floats]: ...
def linear_predictor(model: NamedModel, columns: Columns, /) -> tuple[_Floats, list[Notice]]: ...
def contributions_of_table(model: NamedModel, x: Columns, /) -> tuple[_Parts, list[Notice]]: ...
def contributions_of_dense(model: NamedModel, x: _Floats, offset: _Floats, /) -> _Parts: ...
def contributions_of_sparse(model: NamedModel, x: _Sparse, offset: _Floats, /) -> _Parts: ...
def effects_table(model: NamedModel, points: tuple[float, float] | None) -> list[Any]: ...
def to_sql(model: NamedModel, /) -> str: ...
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
