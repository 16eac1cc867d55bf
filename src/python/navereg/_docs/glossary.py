"""The description of each parameter that several estimators, methods or functions share.

Its default is taken from the signature. A docstring may describe a parameter in its own way.
"""

PARAMETERS = """
alpha : float
    The strength of the penalty. 0 is allowed. With several targets it may list one for each.
l1_ratio : float
    The share of the penalty that is l1: from 0, which is ridge, to 1, which is the lasso.
positive_weight : float, array or dict by name
    Multiplies the penalty on a positive coefficient. 0 leaves that sign unpenalised, and infinity
    forbids it. Features that a dict omits get 1.
negative_weight : float, array or dict by name
    The same for a negative coefficient.
expected_signs : int, array or dict by name
    The sign that each coefficient should have: +1, −1, or 0 for no belief. A name is that of a
    column or of one feature, or a pattern such as "spend_*".
wrong_sign_weight : float
    How many times more it costs to go against an expected sign, trend or range. Infinity forbids
    it.
expected_trends : dict by name
    +1 if the effect should rise with an ordered categorical or a binned column, and −1 if it
    should fall.
expected_ranges : dict of (low, high) by name
    Where each coefficient should lie. An end may be None, and a single pair serves all features.
limits : dict of (low, high) by name
    Like `expected_ranges`, but they always hold.
constraints : str, LinearConstraint, or a list of them
    Linear relations between coefficients that always hold, such as "a + b = 1" or "sum(*) <= 2".
    Where X has no column names, the features are V1, V2, ….
expected_relations : str, LinearConstraint, or a list of them
    Relations that should hold, such as "tv >= 2*radio". Going against one is penalised at the
    wrong-sign weight.
feature_groups : array of labels, dict of labels by name, list of lists of names, or "columns"
    Features that the l1 part of the penalty keeps or drops together. None or a negative label
    leaves a feature on its own. "columns" groups the levels, bins or terms of each column.
group_ratio : float
    The groups' share of the l1 part. Below 1, features within a group can be dropped too.
concave : {"mcp", "scad"} or None
    Flattens the l1 part of the penalty, so that large coefficients are not shrunk.
concavity : float or None
    The size of coefficient, in multiples of alpha, at which that slope has gone. None is 3 for MCP
    and 3.7 for SCAD.
prior : array, dict by name, fitted estimator or Model
    What the coefficients are shrunk towards, in place of 0. A model is matched by the names of
    its features.
fit_intercept : bool
    Whether to fit an intercept, which is never penalised.
standardize : bool
    Whether to penalise each coefficient times its column's standard deviation. The coefficients
    stay in the data's units.
missing : {"error", "drop", "mean", "indicate"}
    What to do with a row that lacks a value of X. "drop" leaves it out and predicts NaN for it,
    except that a classifier's `predict` raises an error. "mean" fills in the training mean. With
    "indicate" a gap in text is a level of its own, and a gap in numbers gets the mean and the
    feature `column=missing`. A gap in y is always an error.
bins : dict of counts by column name
    Fits each such column as that many joined slopes, cut at weighted quantiles.
base : {"first", "most-common", "none"}, or dict of levels by column name
    The level that a column's other levels are measured from. "none" gives every level a
    coefficient. By default it is the first, in the order that the frame states or else in sorted
    order.
formula : str
    The terms, as the right side of one of R's formulas, such as "log(price) + region * tv". By
    default each column is a term. With a formula, the base level is by default the most common.
method : {"automatic", "smoothing"}
    "smoothing" carries out the whole smoothing method at every alpha. It gives the same fit, more
    slowly.
tol : float
    The largest violation of the optimality conditions that counts as converged.
max_iter : int
    The most Newton steps for each alpha.
n_jobs : int
    The number of threads. None means all cores, within OMP_NUM_THREADS and any limit on the
    threads of the BLAS.
bootstrap : int
    How many resamples to fit as well, for an interval around each coefficient.
level : float
    The share of the resamples that those intervals hold.
random_state : int, RandomState or None
    Seeds the resamples.

alphas : int or array
    The length of the automatic grid of alphas, or the grid itself.
eps : float
    The automatic grid's last value over its first. By default it suits the data.
cv : int, splitter or iterable of (train, test) pairs
    The folds, as in scikit-learn. None means five, which a classifier stratifies.
criterion : {"cv", "loo", "aic", "bic", "ebic", "gcv"}
    What the choice goes by. All but the first need no folds. "loo" is exact leave-one-out
    cross-validation, for least squares.
rule : {"min", "1se"}
    Chooses the best score, or the largest alpha within one standard error of it.
scoring : {"deviance", "mae", "auc", "error-rate", "concordance"}, or a scikit-learn scorer
    What is measured on the rows held out. None is the deviance. A scorer's sign is changed, so
    that lower is always better.
relax : bool
    Whether to also search blends of each fit with an unpenalised refit of the features it uses.
alpha_per_target : bool
    With several targets, whether each gets an alpha of its own.

ties : {"efron", "breslow"}
    How a Cox model treats events at the same time. Efron's rule is the more accurate.
power : float
    The variance is the mean to this power, from 1 to 2. 0 is least squares.
theta : float
    The variance is μ + μ² / theta, where μ is the mean. By default it is estimated.
delta : float
    Errors are squared up to this size, in the units of y, and absolute beyond it. By default it is
    estimated.
expectile : float
    Errors above the fit have this weight, and those below it 1 − expectile.
quantile : float
    The quantile of y to predict, between 0 and 1.
class_weight : dict by class, or "balanced"
    Multiplies the weights of each class's rows, as in scikit-learn.

X : array, sparse matrix, data frame, Arrow stream or Dask collection
    One row for each observation. A frame's text, categories and gaps are encoded.
y : array of shape (n_samples,)
    The target. For least squares it may have a column for each of several.
start : array of shape (n_samples,)
    For a Cox model, the time after which each row is at risk.
strata : array of shape (n_samples,)
    For a Cox model, a label for each row. Each label has a baseline hazard of its own.
times : array
    The times at which to give the chance of survival.
sample_weight : array of shape (n_samples,)
    The weight of each row. A row of weight 0 is left out.
offset : float or array of shape (n_samples,)
    Added to each row's linear predictor. With several classes or targets it may have a column for
    each.
exposure : float, array of shape (n_samples,), or the name of a column of X
    For a family with a log link, what each row's mean is proportional to, such as years insured.
    A fit that was given a name finds that column again when it predicts.
groups : array of shape (n_samples,)
    A label for each row. The splitter is given them, and the bootstrap draws whole groups.
family : str
    The loss, named as on the command line, such as "gaussian", "binomial" or "poisson".
estimator : estimator
    One of this package's, fitted.
file : str or path
    The name of the file.
ax : matplotlib Axes
    Where to draw. By default, in a new figure.
"""
