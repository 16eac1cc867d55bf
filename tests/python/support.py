"""Seeded problems, and the optimality conditions recomputed from the raw data."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

ROOT = Path(__file__).resolve().parents[2]
MEANS = {"gaussian": lambda eta: eta, "binomial": special.expit, "poisson": np.exp}


def problem(rows=60, features=8, family="gaussian", seed=0, density=1.0):
    random = np.random.default_rng(seed)
    X = random.normal(size=(rows, features)) + 0.5 * random.normal(size=(rows, 1)) + 0.3
    X *= random.random(X.shape) < density
    eta = 0.2 + X[:, :4] @ [0.8, -0.6, 0.4, -0.3]
    if family == "gaussian":
        return X, eta + 0.5 * random.normal(size=rows)
    if family == "binomial":
        return X, random.binomial(1, special.expit(eta)).astype(float)
    return X, random.poisson(np.exp(eta)).astype(float)


def table(name, target):
    X = pd.read_csv(ROOT / "datasets" / f"{name}.csv")
    return X, X.pop(target)


def mixed_frame(rows=240):
    """Every kind of column that a user's table has, with gaps, and a target y."""
    random = np.random.default_rng(1)
    frame = pd.DataFrame(
        {
            "name": [f"person {i}" for i in range(rows)],
            "age": random.integers(18, 80, rows).astype(float),
            "city": random.choice(["Zürich", "Bern", "a rather long name, with a comma"], rows),
            "joined": pd.date_range("2024-01-01", periods=rows),
            "member": random.random(rows) < 0.4,
            "plan": pd.Categorical(random.choice(["pro", "basic"], rows)),
            "spend": random.lognormal(8, 1, rows),
        }
    )
    effects = 0.1 * frame["age"] + 2 * (frame["city"] == "Zürich") - 3 * frame["member"]
    frame["y"] = effects + random.normal(size=rows)
    for name in ("age", "city", "plan"):
        frame.loc[random.random(rows) < 0.08, name] = None
    return frame


def policies(rows=300):
    """Simulated insurance policies, with the years of each, and their claims."""
    random = np.random.default_rng(2)
    X = pd.DataFrame(
        {
            "age": random.integers(18, 80, rows).astype(float),
            "power": random.lognormal(4, 0.4, rows).round(1),
            "area": random.choice(["coast", "hills", "town"], rows, p=[0.2, 0.3, 0.5]),
            "start": pd.Timestamp("2023") + pd.to_timedelta(random.integers(0, 365, rows), "D"),
            "years": random.uniform(0.2, 3, rows).round(2),
        }
    )
    rate = 0.02 * X["power"] * np.where(X["area"] == "town", 1.5, 1)
    return X, random.poisson(rate * X["years"]).astype(float)


def violation(
    X, y, coef, intercept, alpha, l1_ratio, u=1.0, v=1.0, family="gaussian", w=None, offset=0.0
):
    """How far the fit is from optimal, as if each column and y had unit spread."""
    X, y = np.asarray(X), np.asarray(y)
    w = np.full(len(y), 1 / len(y)) if w is None else w / w.sum()
    residual = w * (y - MEANS[family](X @ coef + intercept + offset))
    pull = (X - w @ X).T @ residual
    slope = alpha * (l1_ratio + (1 - l1_ratio) * np.abs(coef))
    upper = np.where(coef < 0, -slope * v, slope * u)
    lower = np.where(coef > 0, slope * u, -slope * v)
    gaps = np.maximum(pull - upper, lower - pull) / X.std(axis=0)
    return max(gaps.max(), abs(residual.sum())) / y.std()
