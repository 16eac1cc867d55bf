"""Times one job of the benchmark with a Python solver. jobs.py describes the files."""

from __future__ import annotations

import importlib.metadata
import json
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import scipy.linalg
import scipy.optimize
import scipy.sparse
import threadpoolctl

from workloads import Workload

# Dense X and the Gaussian y arrive centred and scaled, and sparse X scaled, so peers are spared
# that work. Each function returns the coefficients, with one λ in each column, and the intercepts.
Result = tuple[Any, Any]


def sklearn_path(job: Any, x: Any, y: Any) -> Result:
    from sklearn.linear_model import enet_path

    options = {"l1_ratio": job.l1_ratio, "alphas": job.lambdas, "copy_X": False}
    if not job.sparse:
        return enet_path(x, y, **options)[1], 0
    means = np.asarray(x.mean(axis=0)).ravel()
    coefs = enet_path(x, y, X_offset=means, X_scale=np.ones_like(means), **options)[1]
    return coefs, -means @ coefs


def lars(job: Any, x: Any, y: Any) -> Result:
    from sklearn.linear_model import lars_path

    gram = "auto" if job.rows > job.features else None
    knots, _, coefs = lars_path(
        x, y, Gram=gram, method="lasso", alpha_min=job.lambdas[-1], max_iter=10**6
    )
    # The path is linear between its knots.
    position = np.interp(-job.lambdas, -knots, np.arange(len(knots)))
    below = np.minimum(position.astype(int), len(knots) - 2)
    return coefs[:, below] * (below + 1 - position) + coefs[:, below + 1] * (position - below), 0


def adelie(job: Any, x: Any, y: Any) -> Result:
    import adelie as ad

    matrix = ad.matrix.sparse if job.sparse else ad.matrix.dense
    state = ad.grpnet(
        matrix(x, method="naive"),
        getattr(ad.glm, job.family)(y),
        alpha=job.l1_ratio,
        lmda_path=job.lambdas,
        early_exit=False,
        progress_bar=False,
    )
    return state.betas.T, state.intercepts


def adelie_gram(job: Any, x: Any, y: Any) -> Result:
    import adelie as ad

    state = ad.gaussian_cov(
        np.asfortranarray(x.T @ x / job.rows),
        x.T @ y / job.rows,
        alpha=job.l1_ratio,
        lmda_path=job.lambdas,
        early_exit=False,
        progress_bar=False,
    )
    return state.betas.T, 0


def glmstar(job: Any, x: Any, y: Any) -> Result:
    import glmnet

    kind = {"gaussian": glmnet.GaussNet, "binomial": glmnet.LogNet, "poisson": glmnet.FishNet}
    model = kind[job.family](lambda_values=job.lambdas, alpha=job.l1_ratio).fit(x, y)
    return model.coefs_.T, model.intercepts_


def glum(job: Any, x: Any, y: Any) -> Result:
    import glum

    family = job.family
    if family == "tweedie":
        family = glum.TweedieDistribution(job.parameter)
    elif family == "negative-binomial":
        family = glum.NegativeBinomialDistribution(1 / job.parameter)
    options = {"family": family, "l1_ratio": job.l1_ratio}
    if job.solver == "glum monotonic":  # The solver behind its `monotonic_constraints`.
        steps = {"A_ineq": -np.eye(job.features), "b_ineq": np.zeros(job.features)}
        options |= steps | {"solver": "irls-ls-monotonic"}
    elif job.beliefs:
        options["lower_bounds"] = job.lower
    if job.task == "fit":
        model = glum.GeneralizedLinearRegressor(alpha=job.lambdas[0], **options)
        return model.fit(x, y).coef_[:, None], model.intercept_
    model = glum.GeneralizedLinearRegressor(alpha=list(job.lambdas), alpha_search=True, **options)
    return model.fit(x, y).coef_path_.T, model.intercept_path_


def liblinear(job: Any, x: Any, y: Any) -> Result:
    """One fit for each λ, since it has no warm start. It penalises the intercept too."""
    from sklearn.linear_model import LogisticRegression

    fits = [
        LogisticRegression(C=1 / (job.rows * strength), l1_ratio=1, solver="liblinear").fit(x, y)
        for strength in job.lambdas
    ]
    return np.vstack([fit.coef_ for fit in fits]).T, np.hstack([fit.intercept_ for fit in fits])


def ridge_cv(job: Any, x: Any, y: Any) -> Result:
    """It keeps the coefficients of the best λ alone, so there is no path to judge."""
    from sklearn.linear_model import RidgeCV

    model = RidgeCV(job.lambdas * (job.rows - 1)).fit(x, y)
    return model.coef_[:, None], model.intercept_


def lsq_linear(job: Any, x: Any, y: Any) -> Result:
    method = job.solver.split()[1]
    return scipy.optimize.lsq_linear(x, y, (job.lower, job.upper), method=method).x[:, None], 0


def nnls(job: Any, x: Any, y: Any) -> Result:
    return scipy.optimize.nnls(x, y)[0][:, None], 0


def sklearn_quantile(job: Any, x: Any, y: Any) -> Result:
    from sklearn.linear_model import QuantileRegressor

    model = QuantileRegressor(quantile=job.parameter, alpha=job.lambdas[0]).fit(x, y)
    return model.coef_[:, None], model.intercept_


def rehline(job: Any, x: Any, y: Any) -> Result:
    """It has no pure lasso, so it gets a faint ridge, and a column of ones free of the l1 term."""
    from rehline import plqERM_ElasticNet

    l1_ratio = 0.99
    with_ones = np.ascontiguousarray(np.c_[x, np.ones(job.rows)])
    model = plqERM_ElasticNet(
        {"name": "QR", "qt": job.parameter},
        l1_ratio=l1_ratio,
        omega=np.r_[np.ones(job.features), 0.0],
        warm_start=1,
    )
    fits = []
    for strength in job.lambdas:
        model.C = l1_ratio / (job.rows * strength)
        model.fit(with_ones, y)
        fits.append(model.coef_.copy())
    coefs = np.transpose(fits)
    return coefs[:-1], coefs[-1]


def skglm(job: Any, x: Any, y: Any) -> Result:
    from skglm import Lasso

    return Lasso(fit_intercept=False).path(x, y, alphas=job.lambdas)[1], 0


def celer(job: Any, x: Any, y: Any) -> Result:
    from celer import celer_path

    if not job.sparse:
        return celer_path(x, y, "lasso", alphas=job.lambdas)[1], 0
    means = np.asarray(x.mean(axis=0)).ravel()
    centring = {"X_offset": means, "X_scale": np.ones_like(means)}
    coefs = celer_path(x, y, "lasso", alphas=job.lambdas, **centring)[1]
    return coefs, -means @ coefs


def refactoring(job: Any, x: Any, y: Any) -> Result:
    """Asymmetric ridge: factor for the present signs, in min(n, p) dimensions, until they hold."""
    # SciPy's BLAS throughout: NumPy's has threads of its own, which would compete with it.
    blas, solve, factor = scipy.linalg.blas, scipy.linalg.cho_solve, scipy.linalg.cho_factor
    n, p = x.shape
    weights = np.ones(p)
    matrix = blas.dsyrk(1 / n, x, trans=n > p, lower=True)
    right = blas.dgemv(1 / n, x, y, trans=True) if n > p else y / n
    coefs = np.empty((p, len(job.lambdas)), order="F")
    for index, strength in enumerate(job.lambdas):
        for _ in range(100):
            shifted = matrix.copy(order="F")
            shifted[np.diag_indices_from(shifted)] += strength * (weights if n > p else 1)
            lower = factor(shifted, lower=True, overwrite_a=True, check_finite=False)
            solved = solve(lower, right, check_finite=False)
            coefs[:, index] = solved if n > p else blas.dgemv(1, x, solved, trans=True) / weights
            wanted = np.where(coefs[:, index] < 0, job.negative_weight, 1.0)
            flipped = np.flatnonzero(wanted != weights)
            if len(flipped) == 0:
                break
            if n <= p:
                columns = x[:, flipped]
                change = (1 / wanted[flipped] - 1 / weights[flipped]) / n
                blas.dgemm(1, columns * change, columns, 1, matrix, trans_b=True, overwrite_c=True)
            weights = wanted
    return coefs, 0


SOLVERS: dict[str, tuple[str, Callable[[Any, Any, Any], Result]]] = {
    "sklearn": ("scikit-learn", sklearn_path),
    "sklearn sleeping": ("scikit-learn", sklearn_path),
    "lars": ("scikit-learn", lars),
    "RidgeCV": ("scikit-learn", ridge_cv),
    "liblinear": ("scikit-learn", liblinear),
    "adelie": ("adelie", adelie),
    "adelie gram": ("adelie", adelie_gram),
    "glmstar": ("glmstar", glmstar),
    "glum": ("glum", glum),
    "glum monotonic": ("glum", glum),
    "lsq_linear bvls": ("scipy", lsq_linear),
    "lsq_linear trf": ("scipy", lsq_linear),
    "nnls": ("scipy", nnls),
    "sklearn quantile": ("scikit-learn", sklearn_quantile),
    "rehline": ("rehline", rehline),
    "skglm": ("skglm", skglm),
    "celer": ("celer", celer),
    "numpy": ("numpy", refactoring),
}


def warm_up(job: Any, solve: Callable[[Any, Any, Any], Result]) -> None:
    """A tiny problem takes the imports and any compilation out of the timing."""
    n, p = 30, 5
    x = np.asfortranarray(np.random.default_rng(0).normal(size=(n, p)))
    sizes = {"rows": n, "features": p, "lower": job.lower[:p], "upper": job.upper[:p]}
    tiny = SimpleNamespace(**vars(job) | sizes | {"lambdas": job.lambdas[:3]})
    y = np.arange(n) % 2 + (0.0 if job.family == "binomial" else 1.0)
    solve(tiny, scipy.sparse.csc_matrix(x) if job.sparse else x, y)


def megabytes(field: str) -> float:
    status = Path("/proc/self/status").read_text()
    return int(status.split(field + ":")[1].split()[0]) / 1024


def main(out: Path) -> None:
    warnings.simplefilter("ignore")
    job = SimpleNamespace(**json.loads((out / "job.json").read_text()))
    job.lambdas = np.array(job.lambdas)
    job.lower, job.upper = (np.fromfile(out / name) for name in ("lower", "upper"))
    data = Workload.read(Path(job.data))
    x, y = data.x, data.responses[job.family]
    scales = np.ones(job.features)
    if job.sparse:
        x = scipy.sparse.csc_matrix(x)
        scales = data.spread() if job.standardize else scales
        x.data /= np.repeat(scales, np.diff(x.indptr))
    package, solve = SOLVERS[job.solver]

    warm_up(job, solve)
    Path("/proc/self/clear_refs").write_text("5")
    before = megabytes("VmRSS")
    clock = time.process_time if job.cpu_time else time.perf_counter
    seconds: list[float] = []
    (out / "timing").touch()
    while sum(seconds) < job.budget and len(seconds) <= job.repeats:
        start = clock()
        coefs, intercepts = solve(job, x, y)
        seconds.append(clock() - start)
        if len(seconds) == 1:
            peak = megabytes("VmHWM")
            (out / "timing").unlink()

    stored = scipy.sparse.csc_matrix(coefs)
    stored.indptr.astype(np.int32).tofile(out / "starts")
    stored.indices.astype(np.int32).tofile(out / "rows")
    (stored.data / scales[stored.indices]).tofile(out / "values")
    (np.zeros(stored.shape[1]) + intercepts).tofile(out / "intercepts")
    kernels = {pool.get("architecture") for pool in threadpoolctl.threadpool_info()} - {None}
    report = {
        "seconds": seconds,
        "added_mb": peak - before,
        "peak_mb": peak,
        "version": importlib.metadata.version(package),
        "kernel": ", ".join(sorted(kernels)),
    }
    print(json.dumps(report))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
