"""Runs navereg and its peers side by side, and prints the tables of docs/benchmarks.md."""

from __future__ import annotations

import argparse
import json
import statistics
import sys
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path

import tables
from jobs import PENALTIES, Job, Result, Runner
from workloads import LARGE, MAIN, WORKLOADS


def headline(job: Job) -> bool:
    """Whether this is the lasso path on a main workload."""
    return job.workload in MAIN and job == Job(job.workload)


def peers(job: Job, tall: bool, everyone: bool) -> list[str]:
    """Who runs beside us. By default the slowest peers run on the main workloads alone."""
    if job.family != "gaussian" or job.task == "cv" or job.workload == "sparse":
        return ["glmnet"]
    if job.penalty == "ridge":
        return ["glmnet", "numpy"]
    if job.task == "cold" and not everyone:
        return ["glmnet"]
    lars = ["lars"] if job.penalty == "lasso" else []
    quickest = ["sklearn sleeping", "adelie gram"] if tall else ["adelie"]
    if everyone or (job.workload in MAIN and lars):
        adelie = "adelie" if tall else "adelie threads"
        return ["glmnet", *quickest, "sklearn", *lars, adelie, "skglm", "celer"]
    return ["glmnet", *quickest, *([] if tall or job.workload in LARGE else ["sklearn", *lars])]


def problems(name: str) -> Iterator[Job]:
    if name == "sparse":
        yield Job(name)
        return
    for task in ("path", "cold"):
        yield from (Job(name, penalty, task=task) for penalty in PENALTIES)
    if name in ("tall", "square", "wide"):
        yield from (Job(name, family=family) for family in ("binomial", "poisson"))
    if name == "tall":
        yield Job(name, task="cv")


def beside(job: Job, tall: bool, everyone: bool) -> Iterator[Job]:
    if job == Job(job.workload) and job.workload != "sparse":
        yield replace(job, solver="floor")
        if job.workload in MAIN:
            yield replace(job, solver="python")
    tight = everyone or headline(job)
    for solver in peers(job, tall, everyone):
        yield replace(job, solver=solver)
        if tight and solver not in ("lars", "numpy", "adelie threads", "sklearn sleeping"):
            yield replace(job, solver=solver, tight=True)


def time_cap(job: Job, ours: float) -> float:
    if job.task == "cv" or job.workload == "sparse":
        return 120.0
    if job.workload in MAIN and job.task == "path":
        return max(8.0, 4 * ours)
    return max(2.5, min(8 * ours, 20.0), 1.5 * ours)


def compare(runner: Runner, job: Job, options: argparse.Namespace) -> dict[Job, Result]:
    """Runs everyone once, then those near us again in turn, and keeps each one's median time.

    A shared machine is slow for seconds at a time, so runs far apart cannot be compared closely.
    """
    rows, features = runner.data.x.shape
    results = {job: runner.run(job, 3600.0)}
    ours = results[job].seconds
    cap = options.cap or time_cap(job, ours)
    for other in beside(job, rows > features, options.everyone):
        results[other] = runner.run(other, cap)
    rounds, reach = (7, 5.0) if headline(job) else (3 if job.workload in MAIN else 1, 2.5)
    times = {
        key: [one.seconds]
        for key, one in results.items()
        if not (one.failure or one.capped or key.tight) and one.seconds <= reach * ours
    }
    for _ in range(rounds - 1 if len(times) > 1 and ours < 2.0 else 0):
        for key, seconds in times.items():
            again = runner.run(key, cap, judged=False)
            if again.failure:
                raise RuntimeError(f"{key} ran once, and then failed: {again.failure}")
            seconds.append(again.seconds)
    for key, seconds in times.items():
        results[key] = replace(results[key], seconds=statistics.median(seconds))
    return results


def measure(name: str, options: argparse.Namespace) -> dict[Job, Result]:
    runner = Runner(options.build.resolve(), name, WORKLOADS[name]())
    results: dict[Job, Result] = {}
    for job in problems(name):
        for key, one in compare(runner, job, options).items():
            print(key, one, file=sys.stderr)
            results[key] = one
    runner.close()
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True, help="the CMake build folder")
    parser.add_argument("--workloads", nargs="*", choices=list(WORKLOADS), default=list(WORKLOADS))
    parser.add_argument("--everyone", action="store_true", help="every peer, on every problem")
    parser.add_argument("--cap", type=float, help="seconds after which a peer is stopped")
    parser.add_argument("--keep", action="store_true", help="keep other workloads' last results")
    options = parser.parse_args()

    record = options.build / "solvers.json"
    kept = json.loads(record.read_text()) if options.keep else []
    results = {Job(**job): Result(**result) for job, result in kept}
    for name in options.workloads:
        results |= measure(name, options)
        record.write_text(json.dumps([[asdict(job), asdict(one)] for job, one in results.items()]))
    print(tables.markdown(results))
    tables.plot(results, options.build / "time-and-accuracy.svg")


if __name__ == "__main__":
    main()
