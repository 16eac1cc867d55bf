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
from ._fitting import AtOneAlpha, Selecting


@dataclass(eq=False, repr=False, kw_only=True)
class ElasticNet(Regressor, AtOneAlpha):
    """Least squares with a penalty that may treat the two signs of a coefficient differently.

    Minimises half the weighted mean squared error plus, for each coefficient b,

        alpha · w · (l1_ratio · |b| + (1 − l1_ratio) / 2 · b²)

    where w is that feature's `positive_weight` if b > 0 and its `negative_weight` if b < 0. With
    the default weights this is scikit-learn's `ElasticNet`.

    Parameters
    ----------
    alpha : float, default=1.0
        The strength of the penalty; 0 is allowed.
    l1_ratio : float, default=0.5
        From 0, ridge, to 1, the lasso.
    positive_weight, negative_weight : float, array or dict by column name, default=1.0
        0 leaves that sign unpenalised, and infinity forbids it. Features that a dict omits get 1.
    expected_signs : int, array or dict by column name, default=None
        +1, −1, or 0 for no belief.
    wrong_sign_weight : float, default=100.0
        Multiplies the weight of the sign that is not expected.
    fit_intercept : bool, default=True
        The intercept is never penalised.
    standardize : bool, default=False
        Penalise each coefficient times its column's spread. `coef_` stays in the data's units.
    tol : float, default=1e-10
        The largest `certificate_.kkt` that counts as converged.
    max_iter : int, default=10000
        The most Newton steps for each alpha.
    n_jobs : int, default=None
        Threads. None means all cores, within OMP_NUM_THREADS and any limit on the BLAS's threads.
    expected_trends : dict by column name, default=None
        +1 if the effect should rise with an ordered categorical or a column in `bins`, −1 if fall.
    missing : {"error", "drop", "mean", "indicate"}, default="error"
        With "indicate" a gap in text is a level of its own, and a gap in numbers gets the mean and
        the feature `column=missing`.
    bins : dict of counts by column name, default=None
        Fits each such column as that many joined slopes, cut at weighted quantiles.
    prior : array, dict by column name, or a fitted model, default=None
        What the coefficients are shrunk towards, in place of 0. A model is matched by name.
    expected_ranges : dict of (low, high) by column name, default=None
        Beyond its range, a coefficient costs `wrong_sign_weight` times as much. An end may be None.
    limits : dict of (low, high) by column name, default=None
        Bounds that always hold. Here and above, a single pair serves all features.
    method : {"automatic", "smoothing"}, default="automatic"
        "smoothing" carries out the whole smoothing method at every alpha, for the same fit.
    bootstrap : int, default=0
        How many resamples to fit as well, for an interval around each coefficient.
    level : float, default=0.9
        The share of the resamples that those intervals hold.
    random_state : int, RandomState or None, default=0
        Seeds the resamples.

    Attributes
    ----------
    bootstrap_ : Bootstrap or None
    coef_ : ndarray, one for each of `feature_names_`
    named_coef_ : dict
    notices_ : tuple of Notice
    intercept_ : float
    certificate_ : Certificate
    n_iter_ : int
    n_features_in_ : int
    feature_names_in_ : ndarray of str, if X had column names
    """

    l1_ratio: float = 0.5


@dataclass(eq=False, repr=False)
class Lasso(Regressor, AtOneAlpha):
    """`ElasticNet` with l1_ratio 1. With the default weights this is scikit-learn's `Lasso`."""

    l1_ratio: ClassVar[float] = 1.0


@dataclass(eq=False, repr=False)
class AsymmetricRidge(Regressor, AtOneAlpha):
    """`ElasticNet` with l1_ratio 0.

    With the default weights this is scikit-learn's `Ridge(alpha * n_samples)`.
    """

    l1_ratio: ClassVar[float] = 0.0


@dataclass(eq=False, repr=False)
class LogisticClassifier(Binomial, AtOneAlpha):
    """Logistic regression for two classes, with the penalty and parameters of `ElasticNet`.

    The loss is the mean negative log-likelihood, so scikit-learn's C is 1 / (alpha * n_samples).
    Signs refer to the log-odds of `classes_[1]`, and `coef_` has shape (1, n_features).
    `class_weight` is as in scikit-learn: a dict by class, "balanced" or None.
    """

    alpha: float = 0.01
    _: KW_ONLY
    l1_ratio: float = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class PoissonRegressor(Poisson, AtOneAlpha):
    """Log-linear regression for counts, with the penalty and parameters of `ElasticNet`.

    With the default weights and l1_ratio this is scikit-learn's `PoissonRegressor`. For rates,
    pass the logarithm of the exposure as `offset`.
    """

    l1_ratio: float = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class ElasticNetCV(Regressor, Selecting):
    """`ElasticNet` with alpha chosen from the data. Its other parameters apply here too.

    Parameters
    ----------
    l1_ratio, wrong_sign_weight : float or list of floats
        Every pair is tried, on the same folds.
    alphas : int or array, default=100
        The length of the automatic grid, or the grid itself.
    eps : float, default=None
        The automatic grid's last value over its first; by default it suits the data.
    cv : int, splitter or iterable of (train, test) pairs, default=None
        As in scikit-learn, where None means five folds.
    criterion : {"cv", "loo", "aic", "bic", "ebic", "gcv"}, default="cv"
        All but the first need no folds. "loo" is exact leave-one-out, for least squares.
    scoring : {"deviance", "mae", "auc", "error-rate"}, or a scikit-learn scorer, default=None
        What is measured on the rows held out; None is the deviance. A scorer's sign is changed, so
        that lower is always better.
    relax : bool, default=False
        Also search blends of each fit with an unpenalised refit of the features that it uses.
    rule : {"min", "1se"}, default="min"
        The best score, or the largest alpha within one standard error of it.

    Attributes
    ----------
    alpha_, l1_ratio_, wrong_sign_weight_, gamma_ : float
        The choice.
    alphas_ : ndarray
        The chosen penalty's grid.
    selection_ : Selection
        Scores, the path, held-out predictions and the comparison with a symmetric penalty.
    """

    l1_ratio: ArrayLike = 0.5


@dataclass(eq=False, repr=False)
class LassoCV(Regressor, Selecting):
    """`ElasticNetCV` with l1_ratio 1."""

    l1_ratio: ClassVar[float] = 1.0


@dataclass(eq=False, repr=False)
class AsymmetricRidgeCV(Regressor, Selecting):
    """`ElasticNetCV` with l1_ratio 0."""

    l1_ratio: ClassVar[float] = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class LogisticClassifierCV(Binomial, Selecting):
    """`LogisticClassifier`, chosen by deviance with the parameters of `ElasticNetCV`.

    Folds are stratified unless `cv` is a splitter.
    """

    l1_ratio: ArrayLike = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class PoissonRegressorCV(Poisson, Selecting):
    """`PoissonRegressor`, chosen by deviance with the parameters of `ElasticNetCV`."""

    l1_ratio: ArrayLike = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class GammaRegressor(Gamma, AtOneAlpha):
    """Log-linear regression for positive amounts, with the parameters of `ElasticNet`.

    With the default weights and l1_ratio this is scikit-learn's `GammaRegressor`.
    """

    l1_ratio: float = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class GammaRegressorCV(Gamma, Selecting):
    """`GammaRegressor`, chosen by its own loss with the parameters of `ElasticNetCV`."""

    l1_ratio: ArrayLike = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class TweedieRegressor(Tweedie, AtOneAlpha):
    """Log-linear regression for amounts that may be zero, with the parameters of `ElasticNet`.

    The variance is the mean to the `power`, from 1 to 2; 0 is least squares. With the default
    weights and l1_ratio this is scikit-learn's `TweedieRegressor`, whose default power is 0.
    """

    l1_ratio: float = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class TweedieRegressorCV(Tweedie, Selecting):
    """`TweedieRegressor`, chosen by its own loss with the parameters of `ElasticNetCV`."""

    l1_ratio: ArrayLike = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class NegativeBinomialRegressor(NegativeBinomial, AtOneAlpha):
    """Log-linear regression for overdispersed counts, with the parameters of `ElasticNet`.

    The variance is μ + μ² / `theta`. By default that is estimated, and `theta_` holds the value.
    """

    l1_ratio: float = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class NegativeBinomialRegressorCV(NegativeBinomial, Selecting):
    """`NegativeBinomialRegressor`, chosen by its own loss with the parameters of `ElasticNetCV`."""

    l1_ratio: ArrayLike = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class HuberRegressor(Huber, AtOneAlpha):
    """Regression that outliers do not sway, with the parameters of `ElasticNet`.

    Errors are squared within `delta`, which is in the units of y, and absolute beyond. By default
    it is estimated, and `delta_` holds the value. scikit-learn's `HuberRegressor` is another model.
    """

    l1_ratio: float = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class HuberRegressorCV(Huber, Selecting):
    """`HuberRegressor`, chosen by its own loss with the parameters of `ElasticNetCV`."""

    l1_ratio: ArrayLike = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class ExpectileRegressor(Expectile, AtOneAlpha):
    """Asymmetric least squares, with the parameters of `ElasticNet`.

    Errors above the fit weigh `expectile`, and those below 1 − `expectile`.
    """

    l1_ratio: float = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class ExpectileRegressorCV(Expectile, Selecting):
    """`ExpectileRegressor`, chosen by its own loss with the parameters of `ElasticNetCV`."""

    l1_ratio: ArrayLike = 0.0


@dataclass(eq=False, repr=False, kw_only=True)
class QuantileRegressor(Quantile, AtOneAlpha):
    """Exact regression for the `quantile` of y, with the parameters of `ElasticNet`.

    With the default weights and l1_ratio this is scikit-learn's `QuantileRegressor`.
    """

    l1_ratio: float = 1.0


@dataclass(eq=False, repr=False, kw_only=True)
class QuantileRegressorCV(Quantile, Selecting):
    """`QuantileRegressor`, chosen by its own loss with the parameters of `ElasticNetCV`."""

    l1_ratio: ArrayLike = 1.0
