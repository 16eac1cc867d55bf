"""Certified asymmetric ridge and l1 regression, as scikit-learn estimators."""

from . import _docs
from ._core import version as _version
from ._cox import CoxRegressor, CoxRegressorCV
from ._dataset import Dataset, read_dataset
from ._estimators import (
    AsymmetricRidge,
    AsymmetricRidgeCV,
    ElasticNet,
    ElasticNetCV,
    ExpectileRegressor,
    ExpectileRegressorCV,
    GammaRegressor,
    GammaRegressorCV,
    HuberRegressor,
    HuberRegressorCV,
    Lasso,
    LassoCV,
    LogisticClassifier,
    LogisticClassifierCV,
    NegativeBinomialRegressor,
    NegativeBinomialRegressorCV,
    PoissonRegressor,
    PoissonRegressorCV,
    QuantileRegressor,
    QuantileRegressorCV,
    TweedieRegressor,
    TweedieRegressorCV,
)
from ._model_file import Model, load_model, save_model, save_report
from ._nave import NaveSolution, solve_nave
from ._notices import NaveregWarning, Notice
from ._path import path
from ._results import Candidate, Certificate, Equation, Path, Selection
from ._uncertainty import Bootstrap

__version__ = _version

__all__ = [
    "AsymmetricRidge",
    "AsymmetricRidgeCV",
    "Bootstrap",
    "Candidate",
    "Certificate",
    "CoxRegressor",
    "CoxRegressorCV",
    "Dataset",
    "ElasticNet",
    "ElasticNetCV",
    "Equation",
    "ExpectileRegressor",
    "ExpectileRegressorCV",
    "GammaRegressor",
    "GammaRegressorCV",
    "HuberRegressor",
    "HuberRegressorCV",
    "Lasso",
    "LassoCV",
    "LogisticClassifier",
    "LogisticClassifierCV",
    "Model",
    "NaveSolution",
    "NaveregWarning",
    "NegativeBinomialRegressor",
    "NegativeBinomialRegressorCV",
    "Notice",
    "Path",
    "PoissonRegressor",
    "PoissonRegressorCV",
    "QuantileRegressor",
    "QuantileRegressorCV",
    "Selection",
    "TweedieRegressor",
    "TweedieRegressorCV",
    "load_model",
    "path",
    "read_dataset",
    "save_model",
    "save_report",
    "solve_nave",
]

_docs.complete([globals()[_name] for _name in __all__])

# Pickles then name only the public module, and outlive any change to the private ones.
for _name in __all__:
    globals()[_name].__module__ = __name__
