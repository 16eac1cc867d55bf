"""Measures logistic fits that are made by passes: on a large file, and on Dask beside dask-glm.

The file is one block of rows many times over, so its path must equal that of the block in memory,
which is checked. The exit status is 1 if a target is missed.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.special

FEATURES = 24
BLOCK_ROWS = 20_000
MOST_PASSES, MOST_MEMORY, MOST_GROWTH, MOST_ERROR = 25, 500, 1.1, 1e-8
#: The fits on Dask. A partition has 125 MB, and Dask's own default is 134 MB.
DASK_ROWS, PARTITION_ROWS = 7_800_000, 650_000
LEAST_LEAD, LEAST_SCALING = 3.0, 1.6
RIDGE = 1e-4
#: dask-glm's solvers, with the penalty that each is given and its options. Two of them cannot take
#: a penalty. The last three are stopped early, when they are already slower and less accurate.
DASK_GLM_RUNS: dict[str, tuple[float, dict[str, Any]]] = {
    "lbfgs": (RIDGE, {}),
    "newton": (0.0, {}),
    "admm": (RIDGE, {"max_iter": 5}),
    "proximal_grad": (RIDGE, {"max_iter": 20}),
    "gradient_descent": (0.0, {"max_iter": 20}),
}


def rows(count: int, seed: int) -> tuple[Any, Any]:
    """Neighbouring features correlate at 0.5, and half of them matter."""
    random = np.random.default_rng(seed)
    x = random.standard_normal((count, FEATURES))
    for j in range(1, FEATURES):
        x[:, j] = 0.5 * x[:, j - 1] + np.sqrt(0.75) * x[:, j]
    beta = np.where(np.arange(FEATURES) % 2, 0.0, np.linspace(-0.8, 0.8, FEATURES))
    return x, (random.random(count) < scipy.special.expit(x @ beta - 1)).astype(float)


def write_file(path: Path, gigabytes: float) -> None:
    """With 0 gigabytes, one block."""
    with path.open("wb") as out, tempfile.TemporaryFile(dir=path.parent) as block:
        np.savetxt(block, np.column_stack(rows(BLOCK_ROWS, 0)), ["%.6f"] * FEATURES + ["%d"], ",")
        out.write(("".join(f"x{j}," for j in range(FEATURES)) + "y\n").encode())
        for _ in range(max(1, round(gigabytes * 1e9 / block.tell()))):
            block.seek(0)
            shutil.copyfileobj(block, out)


def bytes_read(process: int) -> int:
    return int(Path(f"/proc/{process}/io").read_text().split("rchar:")[1].split()[0])


def lasso_path(program: Path, path: Path) -> tuple[dict[str, Any], float, float, float]:
    """The result, the seconds, the peak resident MB, and how many times the file was read."""
    output = path.with_suffix(".json")
    words = ["path", str(path), "--target", "y", "--family", "binomial", "--penalty", "lasso"]
    start = time.perf_counter()
    process = subprocess.Popen([program, *words, "--quiet", "--output", output])
    os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
    seconds = time.perf_counter() - start
    passes = bytes_read(process.pid) / path.stat().st_size
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit("navereg path failed")
    return json.loads(output.read_text()), seconds, usage.ru_maxrss * 1024 / 1e6, passes


def on_a_file(program: Path, gigabytes: float) -> bool:
    print("| MB | rows | passes | seconds | peak memory, MB | largest error |")
    print("|--:|--:|--:|--:|--:|--:|")
    peaks, met = [], True
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        write_file(path, 0)
        expected = np.array(lasso_path(program, path)[0]["coefficients"])
        for size in (gigabytes / 10, gigabytes):
            write_file(path, size)
            result, seconds, peak, passes = lasso_path(program, path)
            error = np.abs(result["coefficients"] - expected).max()
            print(
                f"| {path.stat().st_size / 1e6:,.0f} | {result['rows']:,} | {passes:.0f} "
                f"| {seconds:.1f} | {peak:.0f} | {error:.0e} |",
                flush=True,
            )
            peaks.append(peak)
            met = met and round(passes) <= MOST_PASSES and error <= MOST_ERROR
    return met and peaks[1] <= min(MOST_MEMORY, MOST_GROWTH * peaks[0])


def by_navereg(x: Any, y: Any, alpha: float = RIDGE) -> Any:
    import navereg

    model = navereg.LogisticClassifier(alpha, l1_ratio=0.0, fit_intercept=False)
    return model.fit(x, y).coef_.ravel()


def by_dask_glm(solver: str, x: Any, y: Any, alpha: float) -> Any:
    from dask_glm import algorithms

    strength = alpha * x.shape[0]  # Its loss is a sum, and not a mean.
    solve = getattr(algorithms, solver)
    options = DASK_GLM_RUNS[solver][1]
    return solve(x, y, regularizer="l2", lamduh=strength, normalize=False, **options)


@dataclass(frozen=True)
class Cluster:
    """Single-threaded processes that hold X and y."""

    client: Any
    x: Any
    y: Any

    def timed_fit(self, solver: str, alpha: float) -> tuple[float, float]:
        """The seconds, and the largest violation of the optimality conditions."""
        import dask
        import dask.array as da

        fit = by_navereg if solver == "navereg" else partial(by_dask_glm, solver)
        x, y = self.x, self.y
        with self.client.as_current(), dask.config.set(scheduler=self.client):
            start = time.perf_counter()
            beta = fit(x, y, alpha)
            seconds = time.perf_counter() - start
            gradient = (x.T @ (y - 1 / (1 + da.exp(-(x @ beta))))).compute() / x.shape[0]
        return seconds, float(np.abs(gradient - alpha * beta).max())


@contextmanager
def rows_on_workers(workers: int, count: int, partition_rows: int) -> Iterator[Cluster]:
    import dask
    import dask.array as da
    from distributed import Client, LocalCluster, wait

    parts = [dask.delayed(rows)(partition_rows, seed) for seed in range(count // partition_rows)]
    x = da.concatenate([da.from_delayed(p[0], (partition_rows, FEATURES), float) for p in parts])
    y = da.concatenate([da.from_delayed(p[1], (partition_rows,), float) for p in parts])
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=workers, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
    ):
        x, y = client.persist([x, y])
        wait([x, y])
        yield Cluster(client, x, y)


def on_dask(options: argparse.Namespace) -> bool:
    """The runs take turns, since the speed of a shared machine drifts."""
    runs = [("navereg", RIDGE, 1), ("navereg", RIDGE, 2), ("navereg", 0.0, 2)]
    runs += [(solver, DASK_GLM_RUNS[solver][0], 2) for solver in options.peers]
    size = (options.dask_rows, options.partition_rows)
    with rows_on_workers(1, *size) as one, rows_on_workers(2, *size) as two:
        turns = [
            [(one, two)[workers - 1].timed_fit(solver, alpha) for solver, alpha, workers in runs]
            for _ in range(options.turns)
        ]

    print("| solver | ridge | workers | seconds | violation |\n|---|--:|--:|--:|--:|")
    best = {}
    for k, (solver, alpha, workers) in enumerate(runs):
        seconds, violation = min(turn[k] for turn in turns)
        best[solver, alpha, workers] = seconds
        print(f"| {solver} | {alpha:g} | {workers} | {seconds:.2f} | {violation:.0e} |")
    lead = min(best[run] / best["navereg", run[1], 2] for run in runs if run[0] != "navereg")
    scaling = best["navereg", RIDGE, 1] / best["navereg", RIDGE, 2]
    print(f"\nLeast lead over dask-glm: {lead:.1f}. Two workers over one: {scaling:.2f}.")
    return lead >= LEAST_LEAD and scaling >= LEAST_SCALING


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True, help="a Release build folder")
    parser.add_argument("--gigabytes", type=float, default=4, help="under TMPDIR; 0 for no file")
    parser.add_argument("--dask-rows", type=int, default=DASK_ROWS, help="0 to leave Dask out")
    parser.add_argument("--partition-rows", type=int, default=PARTITION_ROWS)
    parser.add_argument("--peers", nargs="+", choices=DASK_GLM_RUNS, default=list(DASK_GLM_RUNS))
    parser.add_argument("--turns", type=int, default=5, help="the best of so many is shown")
    options = parser.parse_args()
    met = [
        options.gigabytes == 0 or on_a_file(options.build / "bin/navereg", options.gigabytes),
        options.dask_rows == 0 or on_dask(options),
    ]
    print("\nTargets:", "met" if all(met) else "MISSED")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
