"""Written against release 1.0. Never edit it: a later release must print the same."""

import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.model_selection import GroupKFold

import navereg


def show(name, *values):
    print(name, *(f"{value:.12g}" for part in values for value in np.ravel(part)))


X = pd.read_csv(Path(sys.argv[1]) / "diabetes.csv")
y = X.pop("progression")
X["sex"] = X["sex"] == 2
weights, groups = 1 + np.arange(len(y)) % 3, np.arange(len(y)) % 7
for kind in (navereg.AsymmetricRidge, navereg.Lasso, navereg.ElasticNet, navereg.PoissonRegressor):
    model = pickle.loads(pickle.dumps(kind().fit(X, y, weights)))
    show(kind.__name__, model.coef_, model.intercept_, model.score(X, y), model.predict(X[:2]))
    print(model.certificate_.status, model.certificate_.converged, *model.feature_names_in_)

labels = np.where(y > 140, "worse", "better")
model = navereg.LogisticClassifier(expected_signs={"s3": 1}, standardize=True).fit(X, labels)
show("classifier", model.coef_, model.predict_proba(X[:2]), model.decision_function(X[:2]))
print(*model.classes_, *model.predict(X[:3]))

for kind in (navereg.AsymmetricRidgeCV, navereg.LassoCV, navereg.ElasticNetCV):
    model = kind(alphas=[10, 1, 0.1, 0.01], expected_signs=1, wrong_sign_weight=[2, np.inf])
    found = model.set_params(cv=GroupKFold(3), standardize=True).fit(X, y, groups=groups).selection_
    show(kind.__name__, model.alpha_, model.wrong_sign_weight_, model.coef_, found.score)
    show(
        "selection", found.score_se, found.contradictions, found.symmetric.score, found.held_out[:2]
    )

path = navereg.path(sparse.csr_array(X.to_numpy(float)), y, alphas=4, standardize=True)
show("path", path.alphas, path.coefs, path.intercepts, path.converged)
navereg.save_model("model.json", model)
loaded = navereg.load_model("model.json")
show(loaded.family, loaded.alpha, loaded.coef, loaded.predict(X.iloc[:2, ::-1]))
show("nave", navereg.solve_nave(lambda x: 3 * x + x**3, [3, -5], tol=1e-9).x)
for parameters in ({"alpha": -1}, {"alpha": "big"}, {"expected_signs": {"absent": 1}}):
    try:
        navereg.Lasso(**parameters).fit(X, y)
    except (TypeError, ValueError) as error:
        print(type(error).__name__)
