"""Runs one solver on one problem, in a process of its own.

A worker (fit.cpp, peers.R or peers.py) is given a folder with job.json and an array for each kind
of belief. It reads X and y from the job's data folder, keeps a file named `timing` during a first
call that may be capped, repeats the call within the budget, and prints its measurements as JSON.
It leaves `intercepts`, and the coefficients in compressed columns: `starts` and `rows` (32-bit
integers) and `values`. A worker that makes its own grid leaves `lambdas` too.
"""

from __future__ import annotations

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import numpy as np
import scipy.sparse

import workloads
from cases import PARAMETERS, PEER_RESAMPLES, RESAMPLES, Case
from problems import WRONG_SIGN_WEIGHT, Problem

HERE = Path(__file__).resolve().parent
R_PEERS = ("glmnet", "quantreg", "conquer")
#: NumPy and SciPy each have an OpenBLAS, whose idle threads spin against the other's unless told
#: to sleep. That helps some solvers and hurts others, so it is a mode of its own.
SLEEPING = {"OPENBLAS_THREAD_TIMEOUT": "4"}
MOST_REPEATS = 15


@dataclass(frozen=True)
class Result:
    seconds: float
    capped: bool = False  # Stopped after `seconds`.
    failure: str = ""
    errors: list[float] = field(default_factory=list)  # As in Problem.errors; none if unfinished.
    non_zeros: int = 0
    steps: int = 0
    added_mb: float = 0.0
    peak_mb: float = 0.0
    version: str = ""
    kernel: str = ""


@dataclass(frozen=True)
class Setup:
    """Where the programs and the data are, and how calls are timed."""

    build: Path
    data: Path  # Holds the saved workloads, and each job's folder.
    program: Path  # bench_fit
    rscript: Path
    threads: int
    cpu_time: bool
    budget: float  # The seconds for which a call is repeated.

    @staticmethod
    def add_options(parser: argparse.ArgumentParser) -> None:
        add = parser.add_argument
        add("--build", type=Path, required=True, help="the CMake build folder")
        add("--program", type=Path, help="another build's bench_fit, to time in place of this one")
        add("--rscript", type=Path, help="an Rscript with the peers; by default the build folder's")
        add("--data", type=Path, help="where workloads are saved; by default in the build folder")
        add("--threads", type=int, default=len(os.sched_getaffinity(0)), help="that we may use")
        add("--cpu-time", action="store_true", help="count processor time, as on a busy machine")
        add("--quick", action="store_true", help="fewer repeats, and slow peers are stopped early")
        add("--cap", type=float, help="seconds after which a peer is stopped")
        add("--cached", action="store_true", help="reuse the peers' last results, where they exist")

    @staticmethod
    def from_options(options: argparse.Namespace) -> Setup:
        build = options.build.resolve()
        return Setup(
            build=build,
            data=(options.data or build / "data").resolve(),
            program=(options.program or build / "bin/bench_fit").resolve(),
            rscript=options.rscript or build / "r/bin/Rscript",
            threads=options.threads,
            cpu_time=options.cpu_time,
            budget=0.4 if options.quick else 3.0,
        )


class Runner:
    def __init__(self, case: Case, setup: Setup) -> None:
        self.case = case
        self.setup = setup
        self.data = workloads.load(case.workload, setup.data / case.workload)

    def run_or_recall(self, solver: str, cap: float, recall: bool) -> Result:
        """With `recall`, a peer's last result on this case, by the same clock, if there is one."""
        clock = "cpu" if self.setup.cpu_time else "wall"
        record = self.setup.data / "results" / self.case.name / f"{solver}.{clock}.json"
        if recall and not solver.startswith("navereg") and record.exists():
            return Result(**json.loads(record.read_text()))
        result = self.run(solver, cap)
        if not result.failure:
            record.parent.mkdir(parents=True, exist_ok=True)
            record.write_text(json.dumps(asdict(result)))
        return result

    def run(self, solver: str, cap: float) -> Result:
        case = self.case
        if solver == "navereg without beliefs":
            case = replace(case, beliefs="", penalty=case.penalty.removeprefix("non-negative-"))
        problem = Problem(case, self.data)
        out = self.prepare(problem, solver)
        with (out / "errors").open("w") as errors:
            try:
                worker = subprocess.Popen(
                    [*self.command(solver.split()[0]), out],
                    stdout=subprocess.PIPE,
                    stderr=errors,
                    env=os.environ | (SLEEPING if solver.endswith("sleeping") else {}),
                )
            except FileNotFoundError:
                return Result(0.0, failure="not installed")
            if overruns(worker, out / "timing", cap):
                return Result(cap, capped=True)
        printed = worker.communicate()[0]
        if worker.returncode != 0:
            cause = (out / "errors").read_text().strip().rsplit("\n", 1)[-1]
            missing = "ModuleNotFound" in cause
            return Result(0.0, failure="not installed" if missing else cause or "crashed")

        report = json.loads(printed.splitlines()[-1])
        # The first call is a warm-up, unless it took the whole budget.
        report["seconds"] = statistics.median(report["seconds"][1:] or report["seconds"])
        return judged(Result(**report), problem, out)

    def prepare(self, problem: Problem, solver: str) -> Path:
        case = problem.case
        out = self.setup.data / "jobs" / self.case.name.replace("/", "-") / solver
        shutil.rmtree(out, ignore_errors=True)
        out.mkdir(parents=True)
        non_negative = bool(np.isinf(problem.negative_weight))
        job = {
            "solver": solver,
            "data": str(self.setup.data / case.workload),
            "rows": self.data.x.shape[0],
            "features": self.data.x.shape[1],
            "sparse": self.data.sparse,
            "family": case.family,
            "parameter": PARAMETERS.get(case.family, 0.0),
            "task": case.task,
            "standardize": case.standardize,
            "l1_ratio": problem.l1_ratio,
            "negative_weight": 1.0 if non_negative else problem.negative_weight,
            "non_negative": non_negative,
            "beliefs": case.beliefs,
            "wrong_sign_weight": WRONG_SIGN_WEIGHT,
            "lambdas": problem.lambdas.tolist(),
            "folds": 10 if case.task in ("cv", "select", "bootstrap") else 0,
            "resamples": RESAMPLES,
            "peer_resamples": PEER_RESAMPLES,
            "threads": self.setup.threads,
            "cpu_time": self.setup.cpu_time,
            "tolerance": case.tolerance or 0.0,
            "budget": self.setup.budget,
            "repeats": MOST_REPEATS,
        }
        (out / "job.json").write_text(json.dumps(job))
        for name, values in problem.beliefs.items():
            values.tofile(out / name)
        return out

    def command(self, program: str) -> list[str | Path]:
        if program == "navereg":
            return [self.setup.program]
        if program in R_PEERS:
            return [self.setup.rscript, HERE / "peers.R"]
        # adelie has a Python environment of its own.
        python = self.setup.build / "adelie/bin/python" if program == "adelie" else sys.executable
        return [python, "-B", HERE / "peers.py"]


def judged(result: Result, problem: Problem, out: Path) -> Result:
    starts, rows = (np.fromfile(out / name, np.int32) for name in ("starts", "rows"))
    values, intercepts = (np.fromfile(out / name) for name in ("values", "intercepts"))
    lambdas = np.fromfile(out / "lambdas") if problem.case.task == "select" else problem.lambdas
    if len(intercepts) < len(lambdas):
        return result
    shape = (problem.x.shape[1], len(intercepts))
    coefs = scipy.sparse.csc_array((values, rows, starts), shape=shape)
    non_zeros = int(np.count_nonzero(values[starts[-2] :]))
    return replace(result, errors=problem.errors(coefs, intercepts, lambdas), non_zeros=non_zeros)


def overruns(worker: subprocess.Popen[bytes], marker: Path, cap: float) -> bool:
    """Waits for the worker, and stops it if its first call takes longer than `cap` seconds."""
    while worker.poll() is None:
        time.sleep(0.05)
        try:
            late = time.time() - marker.stat().st_mtime > cap
        except FileNotFoundError:
            continue
        if late:
            worker.kill()
            worker.communicate()
            return True
    return False
