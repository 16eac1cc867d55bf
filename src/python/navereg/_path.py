"""The path function."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _dask, _data, _input, _notices, _study
from ._arguments import Base, PerFeature, Ranges
from ._couplings import Groups, Relations
from ._input import Input, Response, SurvivalRows, needs_encoder
from ._results import Path

_MOST_CLASSES = 10_000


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
    base: Base | None = None,
    formula: str | None = None,
    exposure: ArrayLike | None = None,
    constraints: Relations | None = None,
    expected_relations: Relations | None = None,
    feature_groups: Groups | None = None,
    group_ratio: float = 1.0,
    concave: Literal["mcp", "scad"] | None = None,
    concavity: float | None = None,
    ties: str = "efron",
    start: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    **family_parameter: float | None,
) -> Path:
    """Fits a whole grid of alphas, in decreasing order. The default is the lasso.

    With `family="binomial"`, y lies from 0 to 1; with "multinomial" it is the number of a class,
    from 0; and with "cox" it is as for `CoxRegressor`. Least squares takes several columns too.

    Parameters
    ----------
    **family_parameter : float
        The family's own parameter, by its name: `power`, `theta`, `delta` or `tau`.

    Returns
    -------
    Path

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> import navereg
    >>> X, y = load_diabetes(return_X_y=True)
    >>> path = navereg.path(X, y, alphas=20, negative_weight=10)
    >>> path.coefs.shape, path.converged
    ((10, 20), True)
    """
    parameters = SimpleNamespace(**locals())
    study = _study.of(parameters, str(family), _own_parameter(str(family), family_parameter))
    lazy = _dask.involved(X, y, sample_weight, offset, exposure)
    _input.refuse_on_dask(str(family), X, y, offset)
    _input.name_exposure(study, exposure)
    survival = _core.traits(family).survival
    if not survival and (start is not None or strata is not None):
        raise ValueError("start and strata need family='cox'")
    response = Response.of(
        family, SurvivalRows.of(y, start, strata) if survival else y, offset, None
    )
    y = response.y
    weights, shift = _input.with_exposure(
        family, None if lazy else exposure, y, sample_weight, response.offset
    )
    if needs_encoder(X, study.roles):
        given = Input.of_table(X, y, weights, shift, study.roles)
    else:
        matrix = X if lazy else _data.converted(X)
        given = Input.of_matrix(matrix, y, weights, shift, _data.column_names(X))
    given.refuse_repeats(offset, exposure)
    if lazy:
        given.leave_to_workers(str(family), exposure)
    response.complete(given)
    if _core.traits(family).many_classes:
        # The library refuses a y that is not the number of a class.
        last = np.clip(np.nan_to_num(np.max(y)), 0, _MOST_CLASSES)
        given.data.encoder.classes = [str(k) for k in range(int(last) + 1)]
    _study.add_beliefs(study, parameters, given)
    given.summarise()
    given.data.measure = False
    results = _core.path(given.data, study)
    result = Path(results.path(), given.features, given.feature_names)
    result.family_parameter = results.family_parameter
    result.notices = _notices.adopt(results.notices)
    _notices.announce(result.notices)
    return result


def _own_parameter(family: str, stated: Mapping[str, float | None]) -> float | None:
    own = _core.traits(family).parameter
    for name in stated.keys() - {own}:
        owners = [other for other in _core.families() if _core.traits(other).parameter == name]
        if not owners:
            raise TypeError(f"path() got an unexpected keyword argument {name!r}")
        raise ValueError(f"{name} is given, but needs family={' or '.join(map(repr, owners))}")
    return stated.get(own)
