"""The benchmark's results as Markdown tables and a plot."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from jobs import PENALTIES, Job, Result
from workloads import MAIN, WORKLOADS

Results = dict[Job, Result]
PEERS = ("glmnet", "sklearn", "lars", "adelie", "skglm", "celer", "numpy")


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return f"### {title}\n\n" + "\n".join(f"| {' | '.join(line)} |" for line in lines)


def best(results: Results, job: Job, peer: str) -> Result | None:
    """The fastest of a peer's modes."""
    found = [
        one
        for key, one in results.items()
        if key.solver.startswith(peer) and replace(key, solver=job.solver) == job
    ]
    return min(found, key=lambda one: (bool(one.failure), one.capped, one.seconds), default=None)


def error(kkt: float) -> str:
    return "unfinished" if kkt == float("inf") else f"{kkt:.0e}".replace("e-0", "e-")


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}" if value < 1 else f"{value:.1f}"


def cell(ours: Result, theirs: Result | None) -> str:
    if theirs is None or theirs.failure:
        return theirs.failure[:40] if theirs else ""
    ratio = theirs.seconds / ours.seconds
    if theirs.capped:
        return f"> {figure(ratio)}×"
    return f"{'**' * (ratio < 1)}{figure(ratio)}×{'**' * (ratio < 1)} ({error(theirs.kkt)})"


def comparison(title: str, results: Results, jobs: dict[str, Job]) -> str:
    jobs = {label: job for label, job in jobs.items() if replace(job, tight=False) in results}
    peers = [peer for peer in PEERS if any(best(results, job, peer) for job in jobs.values())]
    rows = []
    for label, job in jobs.items():
        ours = results[replace(job, tight=False)]
        cells = [cell(ours, best(results, job, peer)) for peer in peers]
        if any(cells):
            rows.append([label, f"{figure(1000 * ours.seconds)} ms ({error(ours.kkt)})", *cells])
    return table(title, ["workload", "navereg", *peers], rows)


def overheads(results: Results) -> str:
    rows = []
    for name in WORKLOADS:
        if (ours := results.get(Job(name))) is None:
            continue
        floor, python, glmnet = (
            results.get(Job(name, solver=solver)) for solver in ("floor", "python", "glmnet")
        )
        rows.append(
            [
                name,
                f"{ours.non_zeros:,}",
                f"{ours.seconds / floor.seconds:.2f}" if floor else "",
                (python.failure or f"{python.seconds / ours.seconds:.2f}") if python else "",
                f"{ours.added_mb:.0f} ({ours.peak_mb:.0f})",
                f"{glmnet.added_mb:.0f}" if glmnet and glmnet.peak_mb else "",
            ]
        )
    header = [
        "workload",
        "last non-zeros",
        "time / floor",
        "Python / C++",
        "MB added (whole process)",
        "glmnet's MB added",
    ]
    return table("Floors, Python and memory, for the lasso path", header, rows)


def markdown(results: Results) -> str:
    def each(penalty: str, task: str = "path", tight: bool = False) -> dict[str, Job]:
        return {name: Job(name, penalty, task=task, tight=tight) for name in WORKLOADS}

    def labelled(task: str) -> dict[str, Job]:
        return {
            f"{name}, {penalty}": job
            for penalty in PENALTIES
            for name, job in each(penalty, task).items()
        }

    others = {
        f"{name}, {family}": Job(name, family=family)
        for family in ("binomial", "poisson")
        for name in WORKLOADS
    }
    others["tall, 10-fold cross-validation"] = Job("tall", task="cv")
    versions = {job.solver.split()[0]: one.version for job, one in results.items() if one.version}
    kernels = {one.kernel for one in results.values() if one.kernel}
    return "\n\n".join(
        [
            comparison("Lasso paths", results, each("lasso")),
            comparison(
                "Lasso paths, peers at a tight tolerance", results, each("lasso", tight=True)
            ),
            comparison("Elastic net paths", results, each("elastic net")),
            comparison("Asymmetric ridge paths", results, each("ridge")),
            comparison("Other families and cross-validation, with the lasso", results, others),
            comparison("One cold fit at the smallest λ", results, labelled("cold")),
            overheads(results),
            f"Threads: {len(os.sched_getaffinity(0))}. "
            f"OpenBLAS kernels: {', '.join(sorted(kernels))}. "
            f"Versions: {', '.join(f'{name} {version}' for name, version in versions.items())}.",
        ]
    )


def plot(results: Results, file: Path) -> None:
    """Each peer's line runs from its default tolerance to its tight one, if that finished."""
    drawing = Figure(figsize=(10, 3.2), layout="constrained")
    axes = drawing.subplots(1, len(MAIN), sharex=True, sharey=True)
    for panel, name in zip(axes, MAIN, strict=True):
        for index, solver in enumerate(("navereg", *PEERS[:-1])):
            runs = [best(results, Job(name, tight=tight), solver) for tight in (False, True)]
            done = [one for one in runs if one and not one.capped and not one.failure]
            panel.loglog(
                [one.seconds for one in done],
                [one.kkt for one in done],
                marker="*osD^vP"[index],
                markersize=6 if index else 13,
                label=solver,
            )
        panel.set(title=name, xlabel="seconds")
    axes[0].set_ylabel("worst violation of optimality")
    drawing.legend(*axes[0].get_legend_handles_labels(), loc="outside right center")
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "navereg"}):
        drawing.savefig(file, metadata={"Date": None, "Creator": None})
