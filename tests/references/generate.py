"""Stores scikit-learn's answers. Each row holds λ, the intercept and the coefficients."""

from pathlib import Path

import numpy as np
from sklearn.linear_model import ElasticNet, Lasso, Ridge

FOLDER = Path(__file__).parent
TIGHT = {"tol": 1e-14, "max_iter": 10**7}

table = np.loadtxt(FOLDER.parents[1] / "datasets/diabetes.csv", delimiter=",", skiprows=1)
x, y = table[:, :-1], table[:, -1]
header = ",".join(["lambda", "intercept", *(f"x{j}" for j in range(x.shape[1]))])
for name, make in {
    "lasso": lambda alpha: Lasso(alpha, **TIGHT),
    "positive_lasso": lambda alpha: Lasso(alpha, positive=True, **TIGHT),
    "elastic_net": lambda alpha: ElasticNet(alpha, l1_ratio=0.5, **TIGHT),
    "ridge": lambda alpha: Ridge(alpha * len(y), solver="svd"),
}.items():
    fits = {alpha: make(alpha).fit(x, y) for alpha in (100, 10, 1, 0.1, 0.01)}
    rows = [[alpha, fit.intercept_, *fit.coef_] for alpha, fit in fits.items()]
    np.savetxt(FOLDER / f"sklearn_{name}.csv", rows, "%.15g", ",", header=header, comments="")
