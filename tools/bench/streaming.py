"""Measure the time and peak memory of a cross-validated lasso path on a large CSV file.

The file is one block of rows many times over, so its path must equal that of the block in memory,
which is checked. The exit status is 1 if a target is missed.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from reading import time_reader, write_table

COLUMNS = 25
BLOCK_ROWS = 20_000
BLOCK_BYTES = BLOCK_ROWS * COLUMNS * 9.5
MOST_MEMORY = 200  # MB
MOST_GROWTH = 1.1  # in memory, from a tenth of the size


def run(build: Path, command: str, path: Path) -> tuple[float, float, int, list[float]]:
    """Return the seconds, the peak resident MB, the rows and all the coefficients."""
    output = path.with_suffix(".json")
    words = [str(build / "bin" / "navereg"), command, str(path), "--target", "y", "--quiet"]
    start = time.perf_counter()
    process = subprocess.Popen([*words, "--penalty", "lasso", "--output", str(output)])
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status != 0:
        sys.exit(f"navereg {command} failed")
    result = json.loads(output.read_text())
    coefficients = [value for fit in result["coefficients"] for value in fit]
    return seconds, usage.ru_maxrss * 1024 / 1e6, result["rows"], coefficients


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True, help="a Release build folder")
    parser.add_argument("--gigabytes", type=float, default=4, help="written under TMPDIR")
    parser.add_argument("--repeats", type=int, default=2)
    arguments = parser.parse_args()
    blocks = max(1, round(arguments.gigabytes * 1e8 / BLOCK_BYTES))

    print("| MB | rows | seconds | MB/s | parsing alone, MB/s | peak memory, MB | largest error |")
    print("|---|---|---|---|---|---|---|")
    peaks, errors = [], []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        write_table(path, BLOCK_ROWS, COLUMNS, "{:.6f}", BLOCK_ROWS)
        expected = run(arguments.build, "path", path)[3]
        for rows in (blocks * BLOCK_ROWS, 10 * blocks * BLOCK_ROWS):
            write_table(path, rows, COLUMNS, "{:.6f}", BLOCK_ROWS)
            size = path.stat().st_size / 1e6
            parsing, runs = [], []
            for _ in range(arguments.repeats):
                parsing.append(time_reader(arguments.build, "discard", 0, path, (rows, COLUMNS)))
                runs.append(run(arguments.build, "select", path))
            seconds, _, rows_read, coefficients = min(runs)
            peaks.append(max(memory for _, memory, _, _ in runs))
            errors.append(max(abs(a - b) for a, b in zip(coefficients, expected, strict=True)))
            print(
                f"| {size:,.0f} | {rows_read:,} | {seconds:.1f} | {size / seconds:.0f} "
                f"| {size / min(parsing):.0f} | {peaks[-1]:.0f} | {errors[-1]:.0e} |",
                flush=True,
            )
    met = peaks[1] <= min(MOST_MEMORY, MOST_GROWTH * peaks[0]) and max(errors) <= 1e-9
    print(
        f"\nWithin {MOST_MEMORY} MB, the same at a tenth of the size, and right to 1e-9:",
        "met" if met else "MISSED",
    )
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
