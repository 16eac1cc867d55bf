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
import scipy.sparse
import threadpoolctl

# X and the Gaussian y arrive centred and scaled, so peers are spared that work. Each function
# returns the coefficients, with one λ in each column, and the intercepts.
Result = tuple[Any, Any]


def tolerance(job: Any, **tight: float) -> dict[str, float]:
    return tight if job.tight else {}


def sklearn_path(job: Any, x: Any, y: Any) -> Result:
    from sklearn.linear_model import enet_path

    options = tolerance(job, tol=1e-12, max_iter=10**7)
    return enet_path(x, y, l1_ratio=job.l1_ratio, alphas=job.lambdas, copy_X=False, **options)[1], 0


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

    state = ad.grpnet(
        ad.matrix.dense(x, method="naive", n_threads=job.threads if job.parallel else 1),
        ad.glm.gaussian(y),
        alpha=job.l1_ratio,
        lmda_path=job.lambdas,
        early_exit=False,
        progress_bar=False,
        n_threads=job.threads if job.parallel else 1,
        **tolerance(job, tol=1e-16, max_iters=10**9),
    )
    return state.betas.T, state.intercepts


def adelie_gram(job: Any, x: Any, y: Any) -> Result:
    import adelie as ad

    gram = np.asfortranarray(x.T @ x / job.rows)
    state = ad.gaussian_cov(
        gram,
        x.T @ y / job.rows,
        alpha=job.l1_ratio,
        lmda_path=job.lambdas,
        early_exit=False,
        progress_bar=False,
        **tolerance(job, tol=1e-16, max_iters=10**9),
    )
    return state.betas.T, 0


def skglm(job: Any, x: Any, y: Any) -> Result:
    from skglm import ElasticNet, Lasso

    options = {"fit_intercept": False, **tolerance(job, tol=1e-10, max_iter=1000)}
    model = Lasso(**options) if job.l1_ratio == 1 else ElasticNet(l1_ratio=job.l1_ratio, **options)
    return model.path(x, y, alphas=job.lambdas)[1], 0


def celer(job: Any, x: Any, y: Any) -> Result:
    from celer import celer_path

    options = tolerance(job, tol=1e-12, max_iter=1000)
    return celer_path(x, y, "lasso", alphas=job.lambdas, l1_ratio=job.l1_ratio, **options)[1], 0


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


def binding(job: Any, x: Any, y: Any) -> Result:
    import navereg

    path = navereg.path(x, y, l1_ratio=job.l1_ratio, alphas=job.lambdas, standardize=True)
    return path, path.intercepts


SOLVERS: dict[str, tuple[str, Callable[[Any, Any, Any], Result]]] = {
    "sklearn": ("scikit-learn", sklearn_path),
    "sklearn sleeping": ("scikit-learn", sklearn_path),
    "lars": ("scikit-learn", lars),
    "adelie": ("adelie", adelie),
    "adelie threads": ("adelie", adelie),
    "adelie gram": ("adelie", adelie_gram),
    "skglm": ("skglm", skglm),
    "celer": ("celer", celer),
    "numpy": ("numpy", refactoring),
    "python": ("navereg", binding),
}


def megabytes(field: str) -> float:
    status = Path("/proc/self/status").read_text()
    return int(status.split(field + ":")[1].split()[0]) / 1024


def main(out: Path) -> None:
    warnings.simplefilter("ignore")
    job = SimpleNamespace(**json.loads((out / "job.json").read_text()))
    job.lambdas = np.array(job.lambdas)
    job.parallel = job.solver.endswith("threads")
    x = np.fromfile(Path(job.data) / "values").reshape(job.features, job.rows).T
    y = np.fromfile(Path(job.data) / job.family)
    package, solve = SOLVERS[job.solver]

    # A tiny problem takes the imports and any compilation out of the timing.
    tiny = SimpleNamespace(**{**vars(job), "rows": 30, "features": 5, "tight": False})
    solve(tiny, np.asfortranarray(x[:30, :5]), y[:30])
    Path("/proc/self/clear_refs").write_text("5")
    before = megabytes("VmRSS")
    seconds: list[float] = []
    (out / "timing").touch()
    while sum(seconds) < job.budget and len(seconds) <= job.repeats:
        start = time.perf_counter()
        coefs, intercepts = solve(job, x, y)
        seconds.append(time.perf_counter() - start)
        if len(seconds) == 1:
            peak = megabytes("VmHWM")
            (out / "timing").unlink()

    # As in C++, a navereg path holds its non-zeros, and spreads them out on request.
    stored = scipy.sparse.csc_matrix(getattr(coefs, "coefs", coefs))
    stored.indptr.astype(np.int32).tofile(out / "starts")
    stored.indices.astype(np.int32).tofile(out / "rows")
    stored.data.tofile(out / "values")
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
