"""The benchmark's results as a Markdown table and a plot."""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np

from cases import CASES, SECTIONS, Case
from jobs import Result, Setup

#: One case's results, by solver.
Row = dict[str, Result]
ROUND_OFF = 1e-16


def fastest_other(row: Row) -> str | None:
    """The fastest peer beside glmnet, preferring those that finished."""
    peers = [name for name in row if name not in ("navereg", "glmnet") and not row[name].failure]
    return min(peers, key=lambda name: (not row[name].errors, row[name].seconds), default=None)


def error(case: Case, solver: str, row: Row) -> float:
    """The worst over the path; for quantiles, the objective's excess over the best one found."""
    errors = np.array(row[solver].errors or [np.inf])
    if case.family == "quantile" and row[solver].errors:
        errors = errors / np.min([one.errors for one in row.values() if one.errors], axis=0) - 1
    return float(np.maximum(errors.max(), ROUND_OFF))


def error_text(value: float) -> str:
    return f"{value:.0e}".replace("e-0", "e-") if np.isfinite(value) else "unfinished"


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}" if value < 1 else f"{value:.1f}"


def cell(case: Case, solver: str, row: Row) -> str:
    """A peer's time over ours, in bold if we lose."""
    theirs = row.get(solver)
    if theirs is None or theirs.failure:
        return theirs.failure[:40] if theirs else ""
    if row["navereg"].failure:
        return f"**{'> ' * theirs.capped}{figure(theirs.seconds)} s**"
    ratio = theirs.seconds / row["navereg"].seconds
    if theirs.capped:
        return f"> {figure(ratio)}×"
    bold = "**" if ratio < 1 else ""
    if case.task == "loo":
        return f"{bold}{figure(ratio)}×{bold}"
    return f"{bold}{figure(ratio)}×{bold} ({error_text(error(case, solver, row))})"


def progress(case: Case, solver: str, row: Row) -> str:
    one = row[solver]
    if one.failure or one.capped:
        return f"{solver}: {one.failure or f'stopped after {one.seconds:.1f} s'}"
    ours = row["navereg"].seconds if "navereg" in row and solver != "navereg" else 0.0
    return (
        f"{solver}: {one.seconds:.4f} s"
        + (f" ({figure(one.seconds / ours)}×)" if ours else "")
        + f", error {error_text(error(case, solver, row))}, {one.non_zeros} non-zeros"
        + (f", {one.steps} steps" if one.steps else "")
        + f", {one.added_mb:.0f} MB"
    )


def line(case: Case, row: Row, data: Path) -> list[str]:
    n, p, _ = json.loads((data / case.workload / "shape.json").read_text())
    ours = row["navereg"]
    measured = ["", f"**{ours.failure}**", ""]
    if not ours.failure:
        time = f"{figure(1000 * ours.seconds)} ({error_text(error(case, 'navereg', row))})"
        measured = [f"{ours.non_zeros:,}", time, f"{ours.added_mb:.0f}"]
    shown = case.peers if case.show_all else [fastest_other(row)]
    others = [
        f"{name.removesuffix(' sleeping').removeprefix('navereg ')} {cell(case, name, row)}"
        for name in shown
        if name and name in row
    ]
    return [
        case.name,
        f"{n:,} × {p:,}",
        *measured,
        cell(case, "glmnet", row),
        "; ".join(others),
    ]


def markdown(results: dict[str, Row], setup: Setup) -> str:
    header = ["case", "n × p", "non-zeros", "navereg, ms", "MB", "glmnet", "fastest other"]
    lines = [header, ["---", *["--:"] * 5, "---"]]
    for title, cases in SECTIONS.items():
        done = [case for case in cases if "navereg" in results.get(case.name, {})]
        if done:
            lines.append([f"*{title}*", *[""] * (len(header) - 1)])
        lines += [line(case, results[case.name], setup.data) for case in done]
    runs = [(name, one) for row in results.values() for name, one in row.items()]
    versions = {name.split()[0]: one.version for name, one in runs if one.version}
    kernels = {kernel for _, one in runs for kernel in one.kernel.split(", ") if kernel}
    return (
        "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
        + f"\n\nThreads: {setup.threads}. "
        + f"OpenBLAS kernels: {', '.join(sorted(kernels))}. "
        + f"Versions: {', '.join(f'{name} {version}' for name, version in versions.items())}."
    )


def plot(results: dict[str, Row], file: Path) -> None:
    """A point for each run that finished: its time over ours on that case, and its error."""
    import matplotlib as mpl
    from matplotlib.figure import Figure

    points: dict[str, list[tuple[float, float]]] = {"navereg": [], "glmnet": []}
    for name, row in results.items():
        if name not in CASES or "navereg" not in row or row["navereg"].failure:
            continue
        for solver, one in row.items():
            if one.errors and solver != "navereg without beliefs":
                point = (one.seconds / row["navereg"].seconds, error(CASES[name], solver, row))
                points.setdefault(solver.split()[0], []).append(point)

    drawing = Figure(figsize=(9, 4.5), layout="constrained")
    axes = drawing.subplots()
    axes.axvline(1, color="0.7", linewidth=1, zorder=0)
    for (solver, found), marker in zip(points.items(), "*osD^vP<>Xphd1234", strict=False):
        axes.scatter(*np.reshape(found, (-1, 2)).T, marker=marker, alpha=0.8, label=solver)
    axes.set(xscale="log", yscale="log", ylabel="error")
    axes.set_xlabel("time over navereg's on the same case; left of the line, the peer is faster")
    drawing.legend(loc="outside right center")
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "navereg"}):
        drawing.savefig(file, metadata={"Date": None, "Creator": None})
