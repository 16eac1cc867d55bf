"""The public estimators: each is a family, a penalty and a way to set alpha."""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from numpy.typing import ArrayLike

from ._families import (
    Binomial,
    Expectile,
    Gamma,
    Huber,
    NegativeBinomial,
    Poisson,
    Quantile,
    Regressor,
    Tweedie,
)
from ._fitting import AtOneAlpha, ChoosingForTargets, Selecting


@dataclass(eq=False, repr=False, kw_only=True)
class ElasticNet(Regressor, AtOneAlpha):
    """Least squares with a penalty that may treat the two signs of a coefficient differently.

    Minimises half the weighted mean squared error plus, for each coefficient b,

        alpha · w · (l1_ratio · |b| + (1 − l1_ratio) / 2 · b²)

    where w is that feature's `positive_weight` if b > 0 and its `negative_weight` if b < 0. With
    the default weights this is scikit-learn's `ElasticNet`.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> import navereg
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
    >>> model = navereg.ElasticNet(0.1, expected_signs={"age": -1}, standardize=True).fit(X, y)
    >>> round(model.named_coef_["bmi"], 2)
    5.47
    """

    l1_ratio: float = 0.5


@dataclass(eq=False, repr=False)
class Lasso(Regressor, AtOneAlpha):
    """`ElasticNet` with l1_ratio 1. With the default weights this is scikit-learn's `Lasso`.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> import navereg
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
    >>> model = navereg.Lasso(5, negative_weight=float("inf"), standardize=True).fit(X, y)
    >>> [name for name, value in model.named_coef_.items() if value]
    ['bmi', 'bp', 's4', 's5']
    """

    l1_ratio: ClassVar[float] = 1.0


@dataclass(eq=False, repr=False)
class AsymmetricRidge(Regressor, AtOneAlpha):
    """`ElasticNet` with l1_ratio 0.

    With the default weights this is scikit-learn's `Ridge(alpha * n_samples)`.
    """

    l1_ratio: ClassVar[float] = 0.0


@dataclass(eq=False, repr=False)
class LogisticClassifier(Binomial, AtOneAlpha):
    """Logistic regression for two or more classes, with the penalty of `ElasticNet`.

    The loss is the mean negative log-likelihood, so scikit-learn's C is 1 / (alpha * n_samples).
    With two classes, signs refer to the log-odds of `classes_[1]`. With more, the model is
    multinomial: `coef_` has a row for each, and a belief such as {"size@large": 1} names its class.
    """

    alpha: float = 0.01
    _: KW_ONLY
    l1_ratio: float = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class PoissonRegressor(Poisson, AtOneAlpha):
    """Log-linear regression for counts, with the penalty of `ElasticNet`.

    With the default weights and l1_ratio this is scikit-learn's `PoissonRegressor`. For rates,
    pass `exposure`.

    Examples
    --------
    >>> import pandas as pd
    >>> import navereg
    >>> X = pd.DataFrame({"area": ["rural", "rural", "urban", "urban"]})
    >>> claims, years = [1, 3, 5, 7], [10, 30, 25, 35]
    >>> model = navereg.PoissonRegressor(alpha=0).fit(X, claims, exposure=years)
    >>> model.predict(X, exposure=1).round(2)
    array([0.1, 0.1, 0.2, 0.2])
    """

    l1_ratio: float = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class ElasticNetCV(Regressor, ChoosingForTargets):
    """`ElasticNet` with alpha chosen from the data.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> import navereg
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
    >>> search = navereg.ElasticNetCV(l1_ratio=[0.5, 1], rule="1se", standardize=True).fit(X, y)
    >>> search.l1_ratio_, search.named_coef_["age"]
    (1.0, 0.0)
    """

    l1_ratio: ArrayLike = 0.5


@dataclass(eq=False, repr=False)
class LassoCV(Regressor, ChoosingForTargets):
    """`ElasticNetCV` with l1_ratio 1."""

    l1_ratio: ClassVar[float] = 1.0


@dataclass(eq=False, repr=False)
class AsymmetricRidgeCV(Regressor, ChoosingForTargets):
    """`ElasticNetCV` with l1_ratio 0."""

    l1_ratio: ClassVar[float] = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class LogisticClassifierCV(Binomial, Selecting):
    """`LogisticClassifier` with alpha chosen from the data.

    Folds are stratified unless `cv` is a splitter.
    """

    l1_ratio: ArrayLike = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class PoissonRegressorCV(Poisson, Selecting):
    """`PoissonRegressor` with alpha chosen from the data."""

    l1_ratio: ArrayLike = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class GammaRegressor(Gamma, AtOneAlpha):
    """Log-linear regression for positive amounts, with the penalty of `ElasticNet`.

    With the default weights and l1_ratio this is scikit-learn's `GammaRegressor`.
    """

    l1_ratio: float = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class GammaRegressorCV(Gamma, Selecting):
    """`GammaRegressor` with alpha chosen from the data."""

    l1_ratio: ArrayLike = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class TweedieRegressor(Tweedie, AtOneAlpha):
    """Log-linear regression for amounts that may be zero, with the penalty of `ElasticNet`.

    The variance is the mean to the `power`, from 1 to 2; 0 is least squares. With the default
    weights and l1_ratio this is scikit-learn's `TweedieRegressor`, whose default power is 0.
    """

    l1_ratio: float = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class TweedieRegressorCV(Tweedie, Selecting):
    """`TweedieRegressor` with alpha chosen from the data."""

    l1_ratio: ArrayLike = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class NegativeBinomialRegressor(NegativeBinomial, AtOneAlpha):
    """Log-linear regression for overdispersed counts, with the penalty of `ElasticNet`.

    The variance is μ + μ² / `theta`. By default that is estimated, and `theta_` holds the value.
    """

    l1_ratio: float = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class NegativeBinomialRegressorCV(NegativeBinomial, Selecting):
    """`NegativeBinomialRegressor` with alpha chosen from the data."""

    l1_ratio: ArrayLike = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class HuberRegressor(Huber, AtOneAlpha):
    """Regression that outliers do not sway, with the penalty of `ElasticNet`.

    Errors are squared within `delta`, which is in the units of y, and absolute beyond. By default
    it is estimated, and `delta_` holds the value. scikit-learn's `HuberRegressor` is another model.
    """

    l1_ratio: float = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class HuberRegressorCV(Huber, Selecting):
    """`HuberRegressor` with alpha chosen from the data."""

    l1_ratio: ArrayLike = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class ExpectileRegressor(Expectile, AtOneAlpha):
    """Asymmetric least squares, with the penalty of `ElasticNet`.

    Errors above the fit weigh `expectile`, and those below 1 − `expectile`.
    """

    l1_ratio: float = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class ExpectileRegressorCV(Expectile, Selecting):
    """`ExpectileRegressor` with alpha chosen from the data."""

    l1_ratio: ArrayLike = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class QuantileRegressor(Quantile, AtOneAlpha):
    """Exact regression for the `quantile` of y, with the penalty of `ElasticNet`.

    With the default weights and l1_ratio this is scikit-learn's `QuantileRegressor`.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> import navereg
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
    >>> model = navereg.QuantileRegressor(0.01, quantile=0.9, standardize=True).fit(X, y)
    >>> round(float((y <= model.predict(X)).mean()), 1)
    0.9
    """

    l1_ratio: float = 1.0


@dataclass(eq=False, repr=False, kw_only=True)
class QuantileRegressorCV(Quantile, Selecting):
    """`QuantileRegressor` with alpha chosen from the data."""

    l1_ratio: ArrayLike = 1.0
