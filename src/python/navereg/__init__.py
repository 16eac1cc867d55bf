"""Certified asymmetric ridge and l1 regression, as scikit-learn estimators."""

from ._core import version as _version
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
from ._model_file import Model, load_model, save_model
from ._nave import NaveSolution, solve_nave
from ._path import path
from ._results import Candidate, Certificate, Path, Selection

__version__ = _version

__all__ = [
    "AsymmetricRidge",
    "AsymmetricRidgeCV",
    "Candidate",
    "Certificate",
    "ElasticNet",
    "ElasticNetCV",
    "Lasso",
    "LassoCV",
    "LogisticClassifier",
    "LogisticClassifierCV",
    "Model",
    "NaveSolution",
    "Path",
    "PoissonRegressor",
    "PoissonRegressorCV",
    "Selection",
    "load_model",
    "path",
    "save_model",
    "solve_nave",
]

# Pickles then name only the public module, and outlive any change to the private ones.
for _name in __all__:
    globals()[_name].__module__ = __name__
