"""Races multinomial and Cox lasso paths against glmnet, and times several targets against one.

Both solvers get one thread and the same λ: glmnet's own grid, as far as it chooses to go. Times are
the least of a few runs, in seconds of processor time.
"""

from __future__ import annotations

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io, sparse
from sklearn.datasets import load_digits

import navereg
from workloads import encoded, indicators, table, tf_idf

#: A call is repeated until it has taken this many seconds in all.
BUDGET = 2.0


def classes_of(labels: Any) -> Any:
    return np.unique(labels, return_inverse=True)[1]


def digits() -> tuple[Any, Any]:
    return load_digits(return_X_y=True)


def tumours() -> tuple[Any, Any]:
    frame = table("dslabs", "tissue_gene_expression")
    return frame.drop(columns="y").to_numpy(float), classes_of(frame["y"])


def jobs() -> tuple[Any, Any]:
    frame = table("modeldata", "hpc_data")
    factors = frame[["protocol", "day", "iterations"]].assign(hour=frame["hour"] // 1)
    return indicators(factors), classes_of(frame["class"])


def artworks() -> tuple[Any, Any]:
    frame = table("modeldata", "tate_text").dropna()
    frame = frame[frame["medium"].isin(frame["medium"].value_counts().index[:5])]
    return tf_idf(frame["title"]), classes_of(frame["medium"])


def tumour_genes() -> tuple[Any, Any]:
    frame = table("asaur", "hepatoCellular").dropna(axis=1, thresh=200).dropna()
    features = frame.drop(columns=["Number", "OS", "Death", "RFS", "Recurrence"])
    return encoded(features), frame[["OS", "Death"]].to_numpy(float)


def breast_cancer() -> tuple[Any, Any]:
    frame = table("survival", "rotterdam")
    features = frame.drop(columns=["pid", "rtime", "recur", "dtime", "death"])
    return encoded(features, list(features.select_dtypes("number"))), frame[
        ["dtime", "death"]
    ].to_numpy(float)


def light_chains() -> tuple[Any, Any]:
    frame = table("survival", "flchain").query("futime > 0")
    factors = frame[["age", "sex", "sample.yr", "flc.grp", "mgus", "creatinine"]].fillna(-1)
    return indicators(factors), frame[["futime", "death"]].to_numpy(float)


def liver() -> tuple[Any, Any]:
    frame = table("survival", "nafld1")
    factors = frame[["age", "male", "height"]].assign(bmi=frame["bmi"] // 1).fillna(-1)
    return indicators(factors), frame[["futime", "status"]].to_numpy(float)


RACES: dict[str, tuple[str, Callable[[], tuple[Any, Any]]]] = {
    "digits": ("multinomial", digits),
    "tissues": ("multinomial", tumours),
    "jobs": ("multinomial", jobs),
    "artworks": ("multinomial", artworks),
    "liver-cancer": ("cox", tumour_genes),
    "breast-cancer": ("cox", breast_cancer),
    "light-chains": ("cox", light_chains),
    "fatty-liver": ("cox", liver),
}


def least_time(call: Callable[[], Any]) -> tuple[float, Any]:
    times: list[float] = []
    while sum(times) < BUDGET and len(times) < 5:
        start = time.process_time()
        result = call()
        times.append(time.process_time() - start)
    return min(times), result


def time_glmnet(rscript: str, family: str, X: Any, y: Any) -> tuple[float, Any]:
    """The seconds, and the grid."""
    with tempfile.TemporaryDirectory() as folder:
        io.mmwrite(Path(folder, "x.mtx"), sparse.coo_array(X))
        np.savetxt(Path(folder, "y.txt"), y)
        storage = "sparse" if sparse.issparse(X) else "dense"
        command = [rscript, str(Path(__file__).with_suffix(".R")), folder, family, storage]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    seconds, *grid = map(float, printed.split())
    return seconds, np.array(grid)


def race(name: str, rscript: str) -> None:
    family, load = RACES[name]
    X, y = load()
    theirs, grid = time_glmnet(rscript, family, X, y)
    ours, path = least_time(
        lambda: navereg.path(X, y, family=family, alphas=grid, standardize=True, n_jobs=1)
    )
    storage = "sparse" if sparse.issparse(X) else "dense"
    converged = sum(proof.converged for proof in path.certificates)
    print(
        f"| {name} | {family}, {storage} | {X.shape[0]:,} × {X.shape[1]:,} | {converged} of "
        f"{len(grid)} | {ours:.3g} | {theirs:.3g} | {theirs / ours:.1f} |",
        flush=True,
    )


def films() -> tuple[Any, Any]:
    """Twenty numbers about each film, from its year and its rating."""
    frame = table("ggplot2movies", "movies")
    targets = frame.select_dtypes("number").drop(columns=["year", "budget"])
    return encoded(frame[["year", "mpaa"]].astype(str)), targets.to_numpy(float)


def destinations() -> tuple[Any, Any]:
    """Whether a flight goes to each of the twenty busiest airports."""
    frame = table("nycflights13", "flights")
    busiest = frame["dest"].value_counts().index[:20].to_numpy(str)
    X = encoded(frame[["carrier", "origin", "month", "day", "hour"]].astype(str))
    return X, (frame["dest"].to_numpy(str)[:, None] == busiest).astype(float)


def time_targets(load: Callable[[], tuple[Any, Any]]) -> None:
    X, Y = load()
    one, every = (
        least_time(partial(navereg.path, X, y, standardize=True, n_jobs=1))[0]
        for y in (Y[:, 0].copy(), Y)
    )
    print(
        f"{load.__name__}, {X.shape}: {Y.shape[1]} targets "
        f"take {every:.3g} s, {every / one:.1f} times one"
    )


def cox_memory(rows: int) -> None:
    random = np.random.default_rng(0)
    X = random.normal(size=(rows, 10))
    times = random.exponential(np.exp(-X[:, :5] @ np.linspace(0.1, 0.5, 5)))
    y = np.column_stack([np.minimum(times, 2), times < 2])
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    seconds, path = least_time(lambda: navereg.path(X, y, family="cox", alphas=10, n_jobs=1))
    added = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) * 1024
    print(f"Cox, {rows:,} rows: {added / rows:.0f} bytes a row, {seconds:.2g} s, {path!r}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=[*RACES, "targets", "memory"])
    parser.add_argument("--rscript", default="Rscript", help="one that has glmnet 5.0")
    parser.add_argument("--rows", type=int, help="only measure the memory of Cox with so many")
    arguments = parser.parse_args()
    if arguments.rows:
        cox_memory(arguments.rows)
        return
    print(
        "| data | model | size | converged | navereg, s | glmnet, s | ratio |\n" + "|---" * 7 + "|"
    )
    for name in arguments.cases:
        if name == "targets":
            time_targets(films)
            time_targets(destinations)
        elif name == "memory":
            for rows in (100_000, 1_000_000):
                subprocess.run([sys.executable, __file__, "--rows", str(rows)], check=True)
        else:
            race(name, arguments.rscript)


if __name__ == "__main__":
    main()
