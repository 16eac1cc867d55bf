"""Pickles one of everything that a release can pickle, with a record of what each object gave.

Run it with the release installed: python tests/compatibility/pickles.py tests/compatibility/1.1
"""

import gzip
import json
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import navereg

DATASETS = Path(__file__).resolve().parents[2] / "datasets"


def rows():
    """Numbers, the same with text and gaps, a positive target, and an offset."""
    table = pd.read_csv(DATASETS / "diabetes.csv")[:40]
    X = table[["age", "bmi", "bp"]]
    frame = X.assign(bp=X["bp"].mask(X.index == 1), sex=table["sex"].map({1: "f", 2: "m"}))
    return X, frame, table["progression"], np.sin(np.arange(len(X))) / 10


def objects(folder):
    X, frame, y, offset = rows()
    made = {"unfitted": navereg.ElasticNet(0.3, expected_signs={"age": 1})}
    for name in navereg.__all__:
        kind = getattr(navereg, name)
        if hasattr(kind, "fit"):
            settings = {"alphas": [1, 0.1], "cv": 2} if name.endswith("CV") else {"alpha": 0.1}
            target = np.where(y > 140, "worse", "better") if "Classifier" in name else y
            made[name] = kind(expected_signs={"age": 1}, **settings).fit(X, target)
    made["offset"] = navereg.PoissonRegressor().fit(X, y, offset=offset)
    made["array"] = navereg.Lasso(30).fit(X.to_numpy(), y)
    made["path"] = navereg.path(X, y, alphas=3)
    made["solution"] = navereg.solve_nave(np.array([[4.0, 1], [1, 5]]), [1, -2])
    for file in sorted(folder.glob("*.json")):
        made[file.name] = navereg.load_model(file)
    if navereg.__version__ >= "1.1":
        settings = {"missing": "indicate", "bins": {"bmi": 2}, "bootstrap": 20}
        made["frame"] = navereg.LassoCV(alphas=[1, 0.1], **settings).fit(frame, y)
        made["prior"] = navereg.Lasso(5, prior=made["Lasso"]).fit(X, y)
        made["equation"] = navereg.Lasso().equation(X, y)
    return made


def attributes(value):
    """A value as JSON holds it, down through the public attributes of the package's classes."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [attributes(item) for item in value]
    if isinstance(value, dict):
        return {str(key): attributes(item) for key, item in value.items()}
    if type(value).__module__ != "navereg":
        return value
    names = (name for name in dir(value) if not name.startswith("_") and hasattr(value, name))
    found = {name: getattr(value, name) for name in names}
    return {name: attributes(item) for name, item in found.items() if not callable(item)}


def predictions(name, value, folder):
    X, frame, _, offset = rows()
    if isinstance(value, navereg.Model):
        new = pd.read_csv(folder / "new.csv", keep_default_na=False, na_values="")
        # Release 1.0 refuses the level that its models never saw.
        return value.predict(new[new["region"] != "east"])
    if name == "equation":
        return value.recover(np.ones(len(value.b)))[0]
    if not hasattr(value, "coef_"):
        return np.empty(0)
    if name == "frame":
        return value.predict_interval(frame[:3], level=0.5)
    predict = getattr(value, "predict_proba", value.predict)
    return predict(X[:3].to_numpy() if name == "array" else X[:3], offset=offset[:3])


def main(folder):
    warnings.simplefilter("ignore")
    made = objects(folder)
    pickled = {name: pickle.dumps(value, protocol=4) for name, value in made.items()}
    records = {
        name: {
            "attributes": attributes(value),
            "predictions": predictions(name, value, folder).tolist(),
        }
        for name, value in made.items()
    }
    (folder / "pickles.gz").write_bytes(gzip.compress(pickle.dumps(pickled, protocol=4), mtime=0))
    (folder / "pickled.json.gz").write_bytes(gzip.compress(json.dumps(records).encode(), mtime=0))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
