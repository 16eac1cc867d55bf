"""The path function."""

from typing import Literal

from numpy.typing import ArrayLike

from . import _arguments, _core, _dask, _data
from ._arguments import Floats, PerFeature
from ._results import Path, warn_if_unconverged


def path(
    X: _data.Matrix,
    y: ArrayLike,
    *,
    l1_ratio: float = 1.0,
    alphas: int | ArrayLike | None = 100,
    eps: float | None = None,
    positive_weight: PerFeature = 1.0,
    negative_weight: PerFeature = 1.0,
    expected_signs: PerFeature | None = None,
    wrong_sign_weight: float = 100.0,
    family: Literal["gaussian", "binomial", "poisson"] = "gaussian",
    fit_intercept: bool = True,
    standardize: bool = False,
    sample_weight: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    tol: float = 1e-10,
    max_iter: int = 10_000,
    n_jobs: int | None = None,
) -> Path:
    """Fits a whole grid of alphas, in decreasing order. The default is the lasso.

    `alphas` is the length of the automatic grid, or the grid itself. `eps` is the automatic grid's
    last value over its first. With `family="binomial"`, y lies from 0 to 1. The other arguments
    are those of `ElasticNet` and its `fit`.
    """
    names = _data.column_names(X)
    solver = _arguments.solver(
        family=family,
        l1_ratio=l1_ratio,
        positive_weight=positive_weight,
        negative_weight=negative_weight,
        names=names,
        fit_intercept=fit_intercept,
        standardize=standardize,
        tol=tol,
        max_iter=max_iter,
        n_jobs=n_jobs,
    )
    grid = _arguments.grid(solver, alphas, eps)
    lazy = _dask.involved(family, X, y, sample_weight, offset)
    if not lazy:
        X = _data.converted(X)
    features = _dask.width(X) if lazy else X.shape[1]
    signs = _arguments.signs(expected_signs, features, names)
    solver.expect(signs, _arguments.number("wrong_sign_weight", wrong_sign_weight))
    source: _core.Rows | Floats = (
        _dask.moments(X, y, sample_weight, offset)
        if lazy
        else _data.rows(X, y, sample_weight, offset)
    )
    with _arguments.python_names():
        result = Path(_core.path(solver, source, grid), features, names)
    warn_if_unconverged(result)
    return result
