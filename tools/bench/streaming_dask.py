"""Times a 10-fold cross-validated lasso path through Dask, beside the same fit in memory.

The array already lies on the workers, in partitions of 50 MB, so no reading is timed. Each worker
is a process with one thread, and the fit in memory has one thread. Times are the best of three.
"""

import time
from typing import Any

import dask.array as da
import numpy as np
from distributed import Client, LocalCluster, wait

import navereg

SHAPES = [(1_000_000, 25), (4_000_000, 25), (1_000_000, 100), (100_000, 500)]


def problem(rows: int, features: int) -> tuple[Any, Any]:
    random = da.random.default_rng(0)
    height = 6_250_000 // features
    X = random.standard_normal((rows, features), chunks=(height, features))
    return X, X[:, :10].sum(axis=1) + random.standard_normal(rows, chunks=height)


def timed(X: Any, y: Any) -> tuple[float, np.ndarray]:
    model = navereg.LassoCV(cv=10, n_jobs=1)
    times = []
    for _ in range(3):
        start = time.perf_counter()
        model.fit(X, y)
        times.append(time.perf_counter() - start)
    return min(times), model.coef_


def main() -> None:
    local = {shape: timed(*da.compute(*problem(*shape))) for shape in SHAPES}
    print("rows features workers seconds in_memory largest_difference")
    for workers in (1, 2):
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        )
        with cluster, Client(cluster) as client:
            for shape, (baseline, expected) in local.items():
                data = client.persist(problem(*shape))
                wait(data)
                seconds, coef = timed(*data)
                difference = np.abs(coef - expected).max()
                print(*shape, workers, f"{seconds:.2f} {baseline:.2f} {difference:.0e}", flush=True)
                del data


if __name__ == "__main__":
    main()
