"""Written against release 1.1. Never edit it: a later release must print the same."""

import sys
import warnings
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
from sklearn.model_selection import KFold, LeaveOneOut, TimeSeriesSplit

import navereg

warnings.simplefilter("ignore", navereg.NaveregWarning)


def show(name, *values):
    print(name, *(f"{value:.12g}" for part in values for value in np.ravel(part)))


file = Path(sys.argv[1]) / "diabetes.csv"
table = pd.read_csv(file)
X, y = table[["age", "bmi", "bp", "s5"]], table["progression"]
weights, offset = 1 + np.arange(len(y)) % 3, np.sin(np.arange(len(y))) / 10
grid = [1, 0.1, 0.01]

for name, own in {
    "Gamma": {},
    "Tweedie": {"power": 1.3},
    "NegativeBinomial": {"theta": 4},
    "Huber": {"delta": 30},
    "Expectile": {"expectile": 0.8},
    "Quantile": {"quantile": 0.33, "l1_ratio": 0.5},
}.items():
    model = getattr(navereg, f"{name}Regressor")(0.05, standardize=True, **own)
    model.fit(X, y, weights, offset=offset)
    show(name, model.coef_, model.intercept_, model.score(X, y, weights, offset=offset))
    search = getattr(navereg, f"{name}RegressorCV")(alphas=grid, cv=3, standardize=True, **own)
    show("search", search.fit(X, y).alpha_, search.selection_.score, search.predict(X[:2]))
path = navereg.path(X, y, family="tweedie", power=1.7, alphas=grid, limits=(None, 0.3))
show("path", path.coefs, path.family_parameter)

beliefs = {
    "prior": {"bmi": 3},
    "expected_ranges": {"bp": (None, 0.5)},
    "limits": {"s5": (0, 30)},
    "expected_signs": [1, 0, 0, 0],
    "negative_weight": pd.Series({"age": 2.0}),
    "wrong_sign_weight": 10,
}
earlier = navereg.ElasticNet(2, method="smoothing", **beliefs).fit(X, y)
show("beliefs", list(earlier.named_coef_.values()))
show("prior", navereg.Lasso(50, prior=earlier).fit(X.iloc[:200, ::-1], y[:200]).coef_)
equation = navereg.Lasso(0.5, standardize=True).equation(X, y)
show("equation", *equation.recover(navereg.solve_nave(equation.A, equation.b).x))

for settings in (
    {"criterion": "loo"},
    {"cv": LeaveOneOut()},
    {"cv": TimeSeriesSplit(3), "scoring": "mae"},
    {"cv": KFold(3, shuffle=True, random_state=0), "scoring": "r2"},
    {"relax": True, "rule": "1se"},
):
    search = navereg.LassoCV(alphas=[10, 1, 0.1], standardize=True, **settings).fit(X, y)
    show("selection", search.alpha_, search.gamma_, search.selection_.score)
show("intervals", search.predict_interval(X[:2], level=0.8))
labels = np.where(y > 200, "worse", "better")
classifier = navereg.LogisticClassifierCV(alphas=grid, scoring="auc", class_weight="balanced")
show("classifier", classifier.fit(X, labels).selection_.score, classifier.predict_log_proba(X[:1]))
found = navereg.Lasso(1, bootstrap=40, level=0.8, random_state=3).fit(X, y).bootstrap_
show(found.unit, found.lower, found.upper, found.positive, found.at_prior, found.resamples)

frame = X.assign(
    bp=X["bp"].mask(X.index % 17 == 0),
    sex=table["sex"].map({1: "female", 2: "male"}),
    sugar=pd.cut(table["s6"], [0, 85, 95, 200], labels=["low", "mid", "high"]),
    smoker=table["s1"] > 190,
)
for missing in ("drop", "mean", "indicate"):
    model = navereg.AsymmetricRidge(
        0.1, missing=missing, bins={"bmi": 3}, expected_trends={"sugar": 1, "bmi": 1}
    ).fit(frame, y)
    show(missing, model.coef_, model.predict(frame[:2]), list(model.effects_["sugar"].values()))
print(*model.feature_names_, *model.feature_names_in_, model.n_features_in_)
print("indicators" in [notice.topic for notice in model.notices_], "sugar" in model.summary())
navereg.save_model("model.json", model)
navereg.save_report("report.html", model)
show("loaded", navereg.load_model("model.json").predict(frame[:2]))
plain = frame.drop(columns="sugar")
lazy = dd.from_pandas(plain.assign(y=y), npartitions=3)
search = navereg.LassoCV(alphas=grid, missing="mean")
for rows, target in (
    (pl.from_pandas(plain), y),
    (pa.Table.from_pandas(plain), y),
    (lazy.drop(columns="y"), lazy["y"]),
):
    show("frame", search.fit(rows, target).coef_, search.selection_.score)
    show("predicted", np.asarray(search.predict(rows))[:2], search.score(rows, target))

dataset = navereg.read_dataset(
    file, "progression", features=["sex", "bmi"], categorical=["sex"], weights="age"
)
show(" ".join(dataset.feature_names), dataset.X[:2], dataset.y[:2], dataset.sample_weight[:2])
show("signs", dataset.signs({"sex": -1}))

for parameters in (
    {},
    {"missing": "guess"},
    {"missing": "mean", "bins": 3},
    {"missing": "mean", "limits": {"age": (2, 1)}},
    {"missing": "mean", "expected_trends": [1]},
    {"missing": "mean", "bootstrap": True},
    {"missing": "mean", "bootstrap": 10, "level": 90},
):
    try:
        navereg.Lasso(**parameters).fit(frame, y)
    except (TypeError, ValueError) as error:
        print(type(error).__name__)
