"""The benchmark's data sets, and the grids that every solver is given."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

Array = np.typing.NDArray[Any]
DATASETS = Path(__file__).resolve().parents[2] / "datasets"


@dataclass(frozen=True)
class Workload:
    """X, a response for each family, and the spread of each column."""

    x: Any
    responses: dict[str, Array]
    spread: Array

    @property
    def sparse(self) -> bool:
        return bool(scipy.sparse.issparse(self.x))

    def save(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        if self.sparse:
            self.x.indptr.astype(np.int32).tofile(folder / "starts")
            self.x.indices.astype(np.int32).tofile(folder / "rows")
        (self.x.data if self.sparse else self.x.T).tofile(folder / "values")
        for family, y in self.responses.items():
            y.tofile(folder / family)

    def grid(self, family: str, l1_ratio: float) -> Array:
        """The default grid for an l1 penalty; 100 to 0.001 for ridge."""
        if l1_ratio == 0:
            return np.geomspace(100, 1e-3, 100)
        n, p = self.x.shape
        y = self.responses[family]
        first = np.max(np.abs(self.x.T @ (y - y.mean())) / self.spread) / (n * l1_ratio)
        ratio = SPARSE_RATIO if self.sparse else 1e-4 if n > p else 1e-2
        return np.geomspace(first, first * ratio, 100)


def standardised(values: Array) -> Array:
    values -= values.mean(axis=0)
    values /= np.sqrt(np.einsum("i...,i...->...", values, values) / len(values))
    return values


def with_responses(x: Any, spread: Array, active: int, random: np.random.Generator) -> Workload:
    """Responses to `active` columns; the Gaussian noise is a third of the signal's spread."""
    n, p = x.shape
    beta = np.zeros(p)
    beta[random.choice(p, active, replace=False)] = random.standard_normal(active)
    signal = standardised(x @ (beta / spread))
    responses = {
        "gaussian": standardised(signal + random.standard_normal(n) / 3),
        "binomial": (random.random(n) < 1 / (1 + np.exp(-2 * signal))).astype(float),
        "poisson": random.poisson(np.exp(1 + signal / 2)).astype(float),
    }
    return Workload(x, responses, spread)


def simulated(n: int, p: int, kind: str, rho: float = 0.5, active: int = 50) -> Workload:
    random = np.random.default_rng([n, p])
    if kind == "uniform":
        x = random.uniform(-1, 1, (p, n)).T
    elif kind == "binary":
        x = (random.random((p, n)) < 0.1).T.astype(float)
    else:
        x = random.standard_normal((p, n)).T
    if kind == "chained":
        for j in range(1, p):
            x[:, j] = rho * x[:, j - 1] + np.sqrt(1 - rho**2) * x[:, j]
    if kind == "equal":
        x += np.sqrt(rho / (1 - rho)) * random.standard_normal((n, 1))
    return with_responses(standardised(x), np.ones(p), active, random)


#: Ends the sparse path just past 2,000 non-zeros.
SPARSE_RATIO = 0.0515


def sparse() -> Workload:
    random = np.random.default_rng(1)
    n, p, per_column = 20_000, 500_000, 20
    # One entry in each of 20 bands of rows, so that a column's rows are distinct and sorted.
    band = n // per_column
    rows = random.integers(band, size=(p, per_column)) + band * np.arange(per_column)
    values = random.standard_normal((p, per_column))
    spread = np.sqrt((values**2).sum(axis=1) / n - (values.sum(axis=1) / n) ** 2)
    starts = np.arange(p + 1) * per_column
    x = scipy.sparse.csc_matrix((values.ravel(), rows.ravel(), starts), shape=(n, p))
    return with_responses(x, spread, 500, random)


def real(name: str) -> Workload:
    table = standardised(np.loadtxt(DATASETS / name, delimiter=",", skiprows=1))
    x = np.asfortranarray(table[:, :-1])
    return Workload(x, {"gaussian": table[:, -1].copy()}, np.ones(x.shape[1]))


MAIN = ("tall", "square", "wide", "correlated")
LARGE = ("large-tall", "large-wide", "large-square")
WORKLOADS: dict[str, Callable[[], Workload]] = {
    "tall": lambda: simulated(20_000, 500, "chained"),
    "square": lambda: simulated(1000, 2000, "chained"),
    "wide": lambda: simulated(200, 20_000, "chained", active=20),
    "correlated": lambda: simulated(2000, 1000, "chained", rho=0.99),
    "uniform": lambda: simulated(1000, 2000, "uniform"),
    "equicorrelated": lambda: simulated(1000, 2000, "equal"),
    "binary": lambda: simulated(1000, 2000, "binary"),
    "diabetes": lambda: real("diabetes.csv"),
    "large-tall": lambda: simulated(200_000, 500, "chained"),
    "large-wide": lambda: simulated(200, 200_000, "chained", active=20),
    "large-square": lambda: simulated(5000, 10_000, "chained"),
    "sparse": sparse,
}
