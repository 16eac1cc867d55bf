"""Usage: bundled_notices.py PREFIX PACKAGE...

Prints the licences of those packages of a conda environment, and that of nanobind.
"""

import importlib.metadata
import json
import sys
from collections.abc import Iterator
from pathlib import Path


def notice(title: str, files: list[Path]) -> str:
    if not files:
        sys.exit(f"{title} has no licence file")
    texts = (file.read_text(errors="replace") for file in files)
    return "\n".join(["=" * 80, title, "=" * 80, *texts])


def notices(prefix: Path, packages: list[str]) -> Iterator[str]:
    records = (json.loads(path.read_text()) for path in (prefix / "conda-meta").glob("*.json"))
    installed = {record["name"]: record for record in records}
    for name in packages:
        record = installed[name]
        folder = Path(record["extracted_package_dir"]) / "info" / "licenses"
        files = sorted(path for path in folder.rglob("*") if path.is_file())
        files += [prefix / file for file in record["files"] if file.startswith("share/licenses/")]
        yield notice(f"{name} {record['version']} ({record['license']}), from conda-forge", files)
    # GCC's libraries come with their exception alone, and not with the licences that it amends.
    linker = Path(installed["ld_impl_linux-64"]["extracted_package_dir"])
    yield notice("The GPL, for libgfortran5 and libstdcxx", [linker / "info/licenses/COPYING3"])
    yield notice("The LGPL, for libquadmath", list(prefix.glob("*/sysroot/**/glibc-*/COPYING.LIB")))
    nanobind = importlib.metadata.distribution("nanobind")
    files = [Path(file.locate()) for file in nanobind.files or [] if "LICENSE" in file.name]
    yield notice(f"nanobind {nanobind.version}", files)


if __name__ == "__main__":
    print("This wheel includes the software below, each under its own terms.\n")
    print("\n".join(notices(Path(sys.argv[1]), sys.argv[2:])))
