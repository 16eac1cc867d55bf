"""The path function."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _beliefs, _core, _dask, _data, _notices, _problem
from ._arguments import PerFeature, Ranges
from ._results import Path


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
    family: str = "gaussian",
    fit_intercept: bool = True,
    standardize: bool = False,
    sample_weight: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    tol: float = 1e-10,
    max_iter: int = 10_000,
    n_jobs: int | None = None,
    expected_trends: Mapping[str, int] | None = None,
    missing: str = "error",
    bins: Mapping[str, int] | None = None,
    prior: Any = None,
    expected_ranges: Ranges | None = None,
    limits: Ranges | None = None,
    method: str = "automatic",
    **family_parameter: float | None,
) -> Path:
    """Fits a whole grid of alphas, in decreasing order. The default is the lasso.

    `alphas` is the length of the automatic grid, or the grid itself. `eps` is the automatic grid's
    last value over its first. With `family="binomial"`, y lies from 0 to 1. A family's own
    parameter is given by its name: `power`, `theta`, `delta` or `tau`. The other arguments
    are those of `ElasticNet` and its `fit`.
    """
    own = _core.traits(str(family)).parameter
    for name in family_parameter.keys() - {own}:
        owners = [other for other in _core.families() if _core.traits(other).parameter == name]
        if not owners:
            raise TypeError(f"path() got an unexpected keyword argument {name!r}")
        raise ValueError(f"{name} is given, but needs family={' or '.join(map(repr, owners))}")
    solver = _arguments.solver(
        family=family,
        family_parameter=family_parameter.get(own),
        method=method,
        fit_intercept=fit_intercept,
        standardize=standardize,
        tol=tol,
        max_iter=max_iter,
        n_jobs=n_jobs,
    )
    grid = _arguments.grid(solver, alphas, eps)
    lazy = _dask.involved(family, X, y, sample_weight, offset)
    roles = _problem.roles_for(missing, bins)
    if _problem.needs_encoder(X, roles):
        problem = _problem.Problem.of_table(X, y, sample_weight, offset, roles)
    else:
        names = _data.column_names(X)
        X = X if lazy else _data.converted(X)
        problem = _problem.Problem(X, y, sample_weight, offset, names, _dask.width(X))
    stated = {
        "positive_weight": positive_weight,
        "negative_weight": negative_weight,
        "expected_signs": expected_signs,
        "expected_trends": expected_trends,
        "prior": prior,
        "expected_ranges": expected_ranges,
        "limits": limits,
    }
    options = _core.SelectOptions()
    weight = _arguments.number("wrong_sign_weight", wrong_sign_weight)
    options.search(grid, np.empty(0), np.array([weight]))
    _beliefs.apply(stated, _arguments.number("l1_ratio", l1_ratio), problem, solver, options)
    results = problem.path(solver, options)
    result = Path(results.path(), problem.features, problem.feature_names)
    result.family_parameter = results.family_parameter
    result.notices = problem.annotate(results, None)
    _notices.announce(result.notices)
    return result
