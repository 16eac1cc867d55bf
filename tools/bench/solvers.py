"""Runs navereg and its peers side by side, and prints the table of docs/benchmarks.md."""

from __future__ import annotations

import argparse
import json
import sys
from dataclasses import asdict
from fnmatch import fnmatch

import tables
from cases import CASES, Case
from jobs import Result, Runner, Setup

#: A peer is stopped once it has taken this many times our time, within these seconds, but never
#: before it has lost. One that the table always shows gets longer.
CAP_RATIO, SHOWN_RATIO = 12.0, 6.0
LEAST_CAP, MOST_CAP, SHOWN_CAP = 1.0, 4.0, 12.0
#: The table shows glmnet and the fastest other peer, so the others need not run much longer.
RIVAL_MARGIN = 1.2


def time_cap(case: Case, solver: str, results: dict[str, Result]) -> float:
    ours = results["navereg"].seconds if "navereg" in results else MOST_CAP / CAP_RATIO
    if solver == "glmnet" or case.show_all:
        return max(SHOWN_CAP, SHOWN_RATIO * ours)
    cap = max(min(CAP_RATIO * ours, MOST_CAP), RIVAL_MARGIN * ours)
    rival = tables.fastest_other(results)
    if rival and results[rival].errors:
        cap = min(cap, RIVAL_MARGIN * results[rival].seconds)
    return max(cap, LEAST_CAP)


def measure(case: Case, results: dict[str, Result], options: argparse.Namespace) -> None:
    """Runs the chosen solvers, and puts what they give in `results`."""
    runner = Runner(case, Setup.from_options(options))
    for solver in ("navereg", *case.peers):
        if options.solvers and solver.split()[0] not in options.solvers:
            continue
        results.pop(solver, None)
        cap = options.cap or (time_cap(case, solver, results) if options.quick else 120.0)
        results[solver] = runner.run_or_recall(solver, cap, options.cached)
        print(case.name, tables.progress(case, solver, results), file=sys.stderr, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"Cases: {' '.join(CASES)}")
    add = parser.add_argument
    add("cases", nargs="*", default=["*"], help="names, or patterns such as '*/binomial'")
    Setup.add_options(parser)
    add("--solvers", nargs="*", help="run only these, such as navereg glmnet, and print no table")
    add("--keep", action="store_true", help="keep the last results of whatever is not run")
    add("--brief", action="store_true", help="print each timing, but no table, and save nothing")
    options = parser.parse_args()
    for pattern in options.cases:
        if not any(fnmatch(name, pattern) for name in CASES):
            parser.error(f"no case matches '{pattern}'; --help lists them")

    record = options.build / "solvers.json"
    kept = json.loads(record.read_text()) if options.keep and record.exists() else {}
    results = {
        name: {solver: Result(**one) for solver, one in row.items()} for name, row in kept.items()
    }
    for name, case in CASES.items():
        if any(fnmatch(name, pattern) for pattern in options.cases):
            measure(case, results.setdefault(name, {}), options)
            if not options.brief:
                record.write_text(json.dumps(results, default=asdict))
    if not options.brief and not options.solvers:
        print(tables.markdown(results, Setup.from_options(options)))
        tables.plot(results, options.build / "time-and-accuracy.svg")


if __name__ == "__main__":
    main()
