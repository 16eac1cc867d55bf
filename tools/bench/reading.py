"""Time the CSV reader on one thread beside pandas.read_csv, and check that it scales linearly.

Each time is the best of a few runs, taken in turn, on a file in the page cache, from opening it to
holding the matrix. The exit status is 1 if a target is missed.
"""

import argparse
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

SHAPES = [
    # name, rows, columns, format of a number
    ("tall, 6 decimals", 1_000_000, 25, "{:.6f}"),
    ("tall, 17 digits", 1_000_000, 25, "{!r}"),
    ("wide, 6 decimals", 200, 100_000, "{:.6f}"),
]
LEAST_SPEED = 300  # MB/s
LEAST_LEAD = 2  # times pandas
MOST_GROWTH = 1.3  # time per byte, over that at a quarter of the size


def write_table(path: Path, rows: int, columns: int, style: str, distinct_rows: int) -> None:
    """Write normal features and a linear response y; the rows repeat after `distinct_rows`."""
    generator = random.Random(0)
    with path.open("wb") as out, tempfile.TemporaryFile(dir=path.parent) as block:
        for _ in range(distinct_rows):
            x = [generator.gauss(0, 1) for _ in range(columns - 1)]
            y = x[0] - 2 * x[1] + 0.5 * x[2] + generator.gauss(0, 1)
            block.write((",".join(map(style.format, [*x, y])) + "\n").encode())
        out.write(("".join(f"x{j}," for j in range(1, columns)) + "y\n").encode())
        for _ in range(rows // distinct_rows):
            block.seek(0)
            shutil.copyfileobj(block, out)


def time_reader(build: Path, mode: str, threads: int, path: Path, shape: tuple[int, int]) -> float:
    command = [str(build / "bin" / "bench_reading"), mode, str(threads), str(path)]
    seconds, rows, features = subprocess.check_output(command, text=True).split()
    if (int(rows), int(features) + 1) != shape:
        sys.exit(f"read {rows} rows and {features} features from a table of shape {shape}")
    return float(seconds)


def time_pandas(path: Path) -> float:
    import pandas  # Here, so that streaming.py can use this module and stay small.

    start = time.perf_counter()
    pandas.read_csv(path)
    return time.perf_counter() - start


def best(run: Callable[..., float], *arguments: object) -> float:
    """The better of two runs in a row: a virtual machine is slow to hand back memory left idle."""
    return min(run(*arguments), run(*arguments))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True, help="a Release build folder")
    parser.add_argument("--repeats", type=int, default=4)
    arguments = parser.parse_args()

    print(
        "| file | shape | MB | navereg, MB/s | pandas, MB/s | ratio | time per byte, 4x the size |"
    )
    print("|---|---|---|---|---|---|---|")
    met = True
    for name, rows, columns, style in SHAPES:
        quarter = (rows // 4, columns) if rows > columns else (rows, columns // 4)
        with tempfile.TemporaryDirectory() as folder:
            shapes = {
                Path(folder, "large.csv"): (rows, columns),
                Path(folder, "small.csv"): quarter,
            }
            for path, shape in shapes.items():
                write_table(path, *shape, style, distinct_rows=rows // 20)
            large, small = shapes
            size = large.stat().st_size / 1e6
            speeds = dict.fromkeys(shapes, 0.0)
            theirs = 0.0
            for _ in range(arguments.repeats):
                for path, shape in shapes.items():
                    seconds = best(time_reader, arguments.build, "keep", 1, path, shape)
                    speeds[path] = max(speeds[path], path.stat().st_size / 1e6 / seconds)
                theirs = max(theirs, size / best(time_pandas, large))
        ours, growth = speeds[large], speeds[small] / speeds[large]
        met &= ours >= LEAST_SPEED and ours >= LEAST_LEAD * theirs and growth <= MOST_GROWTH
        print(
            f"| {name} | {rows:,} x {columns:,} | {size:.0f} | {ours:.0f} | {theirs:.0f} "
            f"| {ours / theirs:.1f} | {growth:.2f} |",
            flush=True,
        )
    print(
        f"\n{LEAST_SPEED} MB/s, {LEAST_LEAD} times pandas and linear time:",
        "met" if met else "MISSED",
    )
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
