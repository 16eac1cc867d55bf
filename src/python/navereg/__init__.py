"""Certified asymmetric ridge and l1 regression, as scikit-learn estimators."""

from ._core import version as _version
from ._dataset import Dataset, read_dataset
from ._estimators import (
    AsymmetricRidge,
    AsymmetricRidgeCV,
    ElasticNet,
    ElasticNetCV,
    Lasso,
    LassoCV,
    LogisticClassifier,
    LogisticClassifierCV,
    PoissonRegressor,
    PoissonRegressorCV,
)
from ._model_file import Model, load_model, save_model, save_report
from ._nave import NaveSolution, solve_nave
from ._notices import NaveregWarning, Notice
from ._path import path
from ._results import Candidate, Certificate, Path, Selection

__version__ = _version

__all__ = [
    "AsymmetricRidge",
    "AsymmetricRidgeCV",
    "Candidate",
    "Certificate",
    "Dataset",
    "ElasticNet",
    "ElasticNetCV",
    "Lasso",
    "LassoCV",
    "LogisticClassifier",
    "LogisticClassifierCV",
    "Model",
    "NaveSolution",
    "NaveregWarning",
    "Notice",
    "Path",
    "PoissonRegressor",
    "PoissonRegressorCV",
    "Selection",
    "load_model",
    "path",
    "read_dataset",
    "save_model",
    "save_report",
    "solve_nave",
]

# Pickles then name only the public module, and outlive any change to the private ones.
for _name in __all__:
    globals()[_name].__module__ = __name__
