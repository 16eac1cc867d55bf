"""Runs one solver on one problem, in a process of its own, and judges its answer.

A worker (fit.cpp, glmnet.R or peers.py) is given a folder with job.json. It reads X and y from
the job's data folder, keeps a file named `timing` during a first call that may be capped, repeats
the call within the budget, and prints its measurements as JSON. It leaves `intercepts`, and the
coefficients in compressed columns: `starts` and `rows` (32-bit integers) and `values`.
"""

from __future__ import annotations

import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.special

from workloads import Array, Workload

HERE = Path(__file__).resolve().parent
#: The l1 ratio and negative weight of each penalty.
PENALTIES = {"lasso": (1.0, 1.0), "elastic net": (0.5, 1.0), "ridge": (0.0, 10.0)}


#: NumPy and SciPy each have an OpenBLAS, whose idle threads spin against the other's unless told
#: to sleep. That helps some solvers and hurts others, so it is a mode of its own.
SLEEPING = {"OPENBLAS_THREAD_TIMEOUT": "4"}


@dataclass(frozen=True)
class Job:
    workload: str
    penalty: str = "lasso"
    solver: str = "navereg"
    family: str = "gaussian"
    task: str = "path"  # Or "cold", for the last λ alone, or "cv".
    tight: bool = False


@dataclass(frozen=True)
class Result:
    seconds: float
    capped: bool = False  # Stopped after `seconds`.
    failure: str = ""
    kkt: float = float("nan")
    non_zeros: int = 0
    added_mb: float = 0.0
    peak_mb: float = 0.0
    version: str = ""
    kernel: str = ""


def violation(data: Workload, job: Job, strength: float, beta: Array, intercept: float) -> float:
    """The largest violation of the optimality conditions, as if x and y had unit spread."""
    l1_ratio, negative = PENALTIES[job.penalty]
    y = data.responses[job.family]
    support = np.flatnonzero(beta)
    few = len(support) < len(beta) / 10
    eta = intercept + (data.x[:, support] @ beta[support] if few else data.x @ beta)
    if job.family != "gaussian":
        eta = scipy.special.expit(eta) if job.family == "binomial" else np.exp(eta)
    residual = y - eta
    pull = data.x.T @ (residual - residual.mean()) / (len(y) * data.spread)
    ridge = (1 - l1_ratio) * beta * data.spread
    up, down = strength * (ridge + l1_ratio), strength * negative * (ridge - l1_ratio)
    excess = np.maximum(pull - np.where(beta < 0, down, up), np.where(beta > 0, up, down) - pull)
    return float(max(excess.max(), abs(residual.mean())) / y.std())


class Runner:
    def __init__(self, build: Path, name: str, data: Workload) -> None:
        self.build = build
        self.data = data
        self.folder = build / "scratch" / name
        data.save(self.folder)

    def close(self) -> None:
        shutil.rmtree(self.folder)

    def run(self, job: Job, cap: float, judged: bool = True) -> Result:
        out = self.folder / "out"
        shutil.rmtree(out, ignore_errors=True)
        out.mkdir()
        l1_ratio, negative = PENALTIES[job.penalty]
        lambdas = self.data.grid(job.family, l1_ratio)[-1 if job.task == "cold" else 0 :]
        settings = {
            "data": str(self.folder),
            "rows": self.data.x.shape[0],
            "features": self.data.x.shape[1],
            "sparse": self.data.sparse,
            "l1_ratio": l1_ratio,
            "negative_weight": negative,
            "lambdas": lambdas.tolist(),
            "folds": 10 if job.task == "cv" else 0,
            "threads": len(os.sched_getaffinity(0)),
            "budget": 1.0,
            "repeats": 15,
        }
        (out / "job.json").write_text(json.dumps(asdict(job) | settings))
        with (out / "errors").open("w") as errors:
            try:
                worker = subprocess.Popen(
                    [*self.command(job.solver), out],
                    stdout=subprocess.PIPE,
                    stderr=errors,
                    env=os.environ | (SLEEPING if job.solver.endswith("sleeping") else {}),
                )
            except FileNotFoundError:
                return Result(0.0, failure="not installed")
            if overruns(worker, out / "timing", cap):
                return Result(cap, capped=True)
        printed = worker.communicate()[0]
        if worker.returncode != 0:
            cause = (out / "errors").read_text().strip().rsplit("\n", 1)[-1]
            return Result(
                0.0, failure="not installed" if "ModuleNotFound" in cause else cause or "crashed"
            )

        report: dict[str, Any] = json.loads(printed)
        # The first call is a warm-up, unless it took the whole budget.
        report["seconds"] = statistics.median(report["seconds"][1:] or report["seconds"])
        if judged and job.solver != "floor":
            report["kkt"], report["non_zeros"] = self.judge(job, lambdas, out)
        return Result(**report)

    def command(self, solver: str) -> list[str | Path]:
        if solver in ("navereg", "floor"):
            return [self.build / "bin/bench_fit"]
        if solver == "glmnet":
            return ["Rscript", HERE / "glmnet.R"]
        python = self.build / "adelie/bin/python" if solver.startswith("adelie") else sys.executable
        return [python, HERE / "peers.py"]

    def judge(self, job: Job, lambdas: Array, out: Path) -> tuple[float, int]:
        starts, rows = (np.fromfile(out / name, np.int32) for name in ("starts", "rows"))
        values, intercepts = (np.fromfile(out / name) for name in ("values", "intercepts"))
        if len(intercepts) < len(lambdas):
            return float("inf"), 0
        worst = 0.0
        for index, strength in enumerate(lambdas):
            stored = slice(starts[index], starts[index + 1])
            beta = np.zeros(self.data.x.shape[1])
            beta[rows[stored]] = values[stored]
            worst = float(
                np.maximum(worst, violation(self.data, job, strength, beta, intercepts[index]))
            )
        return worst, int(np.count_nonzero(beta))


def overruns(worker: subprocess.Popen[bytes], marker: Path, cap: float) -> bool:
    """Waits for the worker, and stops it if its first call takes longer than `cap` seconds."""
    while worker.poll() is None:
        time.sleep(0.1)
        try:
            late = time.time() - marker.stat().st_mtime > cap
        except FileNotFoundError:
            continue
        if late:
            worker.kill()
            worker.communicate()
            return True
    return False
