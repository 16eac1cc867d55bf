"""A case as numbers: its grid and beliefs, and the one judge of every solver's answer."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.special

from cases import PARAMETERS, PENALTIES, Case
from workloads import Array, Workload

GRID_LENGTH = 100
WRONG_SIGN_WEIGHT = 100.0
#: A peer's coefficient this near to a knot, in units of its column's spread, counts as on it.
KNOT_WIDTH = 1e-13


def residuals(family: str, y: Array, eta: Array) -> Array:
    """Minus the derivative of each row's loss."""
    parameter = PARAMETERS.get(family, 0.0)
    if family == "gaussian":
        return y - eta
    if family == "binomial":
        return np.asarray(y - scipy.special.expit(eta))
    if family == "quantile":
        return np.asarray(parameter - (y < eta))
    mean = np.exp(eta)
    if family == "negative-binomial":
        return np.asarray((y - mean) / (1 + mean / parameter))
    power = {"poisson": 1.0, "gamma": 2.0, "tweedie": parameter}[family]
    return np.asarray((y - mean) * mean ** (1 - power))


def null_intercept(family: str, y: Array) -> float:
    if family == "quantile":
        return float(np.quantile(y, PARAMETERS[family]))
    if family == "binomial":
        return float(scipy.special.logit(y.mean()))
    return float(y.mean() if family == "gaussian" else np.log(y.mean()))


def beliefs_of(kind: str, p: int) -> dict[str, Array]:
    """For each feature its prior, expected range and limits."""
    beliefs = {
        "prior": np.zeros(p),
        "expected_lower": np.full(p, -np.inf),
        "expected_upper": np.full(p, np.inf),
        "lower": np.full(p, -np.inf),
        "upper": np.full(p, np.inf),
    }
    if kind == "non-negative":
        beliefs["lower"][:] = 0.0
    if kind == "bounded":
        beliefs["lower"][:], beliefs["upper"][:] = -0.002, 0.02
    if kind == "mixed":
        beliefs["prior"][0::3] = 0.002
        beliefs["expected_lower"][1::3], beliefs["expected_upper"][1::3] = -0.005, 0.02
        beliefs["lower"][2::3], beliefs["upper"][2::3] = -0.005, 0.02
    return beliefs


class Problem:
    def __init__(self, case: Case, data: Workload) -> None:
        self.case = case
        self.x = data.x
        self.y = data.responses[case.family]
        self.l1_ratio, self.negative_weight = PENALTIES[case.penalty]
        self.beliefs = beliefs_of(case.beliefs, self.x.shape[1])
        self.spread = data.spread()
        self.spread[self.spread == 0] = 1.0
        self.penalty_unit = self.spread if case.standardize else np.ones_like(self.spread)
        self.lambdas = self.grid()[-1 if case.task == "fit" else 0 :]

    def pull(self, eta: Array) -> tuple[Array, float]:
        """Minus the gradient of the loss in the centred columns, and in the intercept."""
        residual = residuals(self.case.family, self.y, eta)
        return self.x.T @ (residual - residual.mean()) / len(self.y), residual.mean()

    def grid(self) -> Array:
        """By default glmnet's: from where the first coefficient enters. Empty if each solver
        makes its own."""
        n, p = self.x.shape
        if self.case.task == "select":
            return np.empty(0)
        if self.case.grid:
            first, last = self.case.grid
            return np.geomspace(first, last, GRID_LENGTH) if first > last else np.array([last])
        pull, _ = self.pull(np.full(n, null_intercept(self.case.family, self.y)))
        first = np.max(np.abs(pull) / self.penalty_unit) / self.l1_ratio
        return np.geomspace(first, first * (1e-4 if n > p else 1e-2), GRID_LENGTH)

    def slope(self, strength: float, beta: Array, side: int) -> Array:
        """The penalty's derivative just above (`side` 1) or below (−1) each coefficient."""
        near = beta + side * KNOT_WIDTH / self.spread
        total = np.zeros_like(beta)
        for name, direction, weight in (
            ("prior", 1, 1.0),
            ("prior", -1, self.negative_weight),
            ("expected_upper", 1, WRONG_SIGN_WEIGHT - 1),
            ("expected_lower", -1, WRONG_SIGN_WEIGHT - 1),
            ("upper", 1, np.inf),
            ("lower", -1, np.inf),
        ):
            past = direction * (near - self.beliefs[name]) > 0
            unit = self.penalty_unit[past]
            distance = np.abs(beta - self.beliefs[name])[past] * unit
            rate = strength * unit * (self.l1_ratio + (1 - self.l1_ratio) * distance)
            total[past] += direction * (weight * rate if np.isfinite(weight) else weight)
        return total

    def violation(self, strength: float, beta: Array, intercept: float) -> float:
        """The largest violation of the optimality conditions, as if x and y had unit spread."""
        pull, on_intercept = self.pull(intercept + self.x @ beta)
        below, above = (self.slope(strength, beta, side) for side in (-1, 1))
        excess = np.maximum(pull - above, below - pull) / self.spread
        return float(np.maximum(excess.max(), abs(on_intercept)) / self.y.std())

    def quantile_objective(self, strength: float, beta: Array, intercept: float) -> float:
        error = self.y - intercept - self.x @ beta
        loss = np.mean(error * (PARAMETERS["quantile"] - (error < 0)))
        return float(loss + strength * np.abs(beta) @ self.penalty_unit)

    def errors(self, coefs: Any, intercepts: Array, lambdas: Array) -> list[float]:
        """For each λ the violation, or for quantiles, whose loss has no gradient, the objective."""
        judge = self.quantile_objective if self.case.family == "quantile" else self.violation
        return [
            judge(strength, coefs[:, [index]].toarray().ravel(), intercepts[index])
            for index, strength in enumerate(lambdas)
        ]
