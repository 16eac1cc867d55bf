"""Prints the licences of some packages of a conda environment, and those that nanobind brings.

With --check, it fails instead if that wheel holds a shared library that none of the packages owns.
"""

import argparse
import importlib.metadata
import json
import re
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any


def section(title: str, texts: list[str]) -> str:
    if not texts:
        sys.exit(f"{title} has no licence")
    return "\n".join(["=" * 80, title, "=" * 80, *texts])


def notice(title: str, files: list[Path]) -> str:
    return section(title, [file.read_text(errors="replace") for file in files])


def installed_packages(prefix: Path) -> dict[str, Any]:
    records = (json.loads(path.read_text()) for path in (prefix / "conda-meta").glob("*.json"))
    return {record["name"]: record for record in records}


def armadillo_copyrights(prefix: Path) -> list[str]:
    """The distinct comments that state a copyright. Its package has only the text of the Apache
    licence, which names no author and leaves out the terms of the code that it took from others."""
    headers = sorted((prefix / "include/armadillo_bits").glob("*.hpp"))
    text = "\n".join(header.read_text(errors="replace") for header in headers)
    comments = re.findall(r"(?m)(?:^//.*\n)+", text)
    return list(dict.fromkeys(comment for comment in comments if "Copyright" in comment))


def conda_notices(prefix: Path, packages: list[str]) -> Iterator[str]:
    installed = installed_packages(prefix)
    for name in packages:
        record = installed[name]
        folder = Path(record["extracted_package_dir"]) / "info" / "licenses"
        files = sorted(path for path in folder.rglob("*") if path.is_file())
        files += [prefix / file for file in record["files"] if file.startswith("share/licenses/")]
        yield notice(f"{name} {record['version']} ({record['license']}), from conda-forge", files)
    yield section("The copyright notices in Armadillo's headers", armadillo_copyrights(prefix))
    # GCC's libraries come with their exception alone, and not with the licences that it amends.
    linker = Path(installed["ld_impl_linux-64"]["extracted_package_dir"])
    yield notice("The GPL, for GCC's libraries", [linker / "info/licenses/COPYING3"])
    yield notice("The LGPL, for libquadmath", list(prefix.glob("*/sysroot/**/glibc-*/COPYING.LIB")))


def opening_licences(folder: Path) -> list[str]:
    """The distinct comments that open the headers in a folder and state a copyright."""
    texts = (header.read_text() for header in sorted(folder.rglob("*.h")))
    comments = (re.match(r"\s*/\*(.*?)\*/", text, re.DOTALL) for text in texts)
    plain = (re.sub(r"(?m)^ ?\* ?", "", comment[1]).strip() for comment in comments if comment)
    return list(dict.fromkeys(text + "\n" for text in plain if "Copyright" in text))


def nanobind_notices() -> Iterator[str]:
    nanobind = importlib.metadata.distribution("nanobind")
    files = [Path(file.locate()) for file in nanobind.files or [] if "LICENSE" in file.name]
    yield notice(f"nanobind {nanobind.version}", files)
    # The libraries that nanobind includes, such as robin_map, come without their licence files.
    for folder in sorted(Path(str(nanobind.locate_file("nanobind/ext"))).iterdir()):
        yield section(f"{folder.name}, which nanobind includes", opening_licences(folder))


def libraries_without_notice(wheel: Path, prefix: Path, packages: list[str]) -> list[str]:
    """auditwheel copies lib/libname.so.1 into a wheel as navereg.libs/libname-HASH.so.1."""
    installed = installed_packages(prefix)
    covered = {Path(file).name for name in packages for file in installed[name]["files"]}
    with zipfile.ZipFile(wheel) as archive:
        copies = re.findall(r"(?m)^navereg\.libs/(.+)$", "\n".join(archive.namelist()))
    return [copy for copy in copies if re.sub(r"-[0-9a-f]{8}(?=\.)", "", copy) not in covered]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prefix", type=Path)
    parser.add_argument("packages", nargs="+")
    parser.add_argument("--check", type=Path, metavar="WHEEL")
    given = parser.parse_args()
    if given.check is None:
        print("This wheel includes the software below, each under its own terms.\n")
        print("\n".join([*conda_notices(given.prefix, given.packages), *nanobind_notices()]))
    elif lacking := libraries_without_notice(given.check, given.prefix, given.packages):
        sys.exit(f"{given.check} has no notice for {', '.join(lacking)}")


if __name__ == "__main__":
    main()
