#!/usr/bin/env python3
"""Checks that each folder of src/ uses only those below it, and that the front ends stay thin."""

import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

#: From the lowest. A folder may include its own headers, those of earlier folders and public ones.
LAYERS = """message system linalg nave design family penalty solve coupled fit selection formats
table report workflow"""
#: Only these use the operating system's own headers.
SYSTEM_CODE = ("src/system", "tools/cli/system.cpp")
SYSTEM_HEADER = r"sys/.*|(unistd|fcntl|sched|dlfcn|pthread|windows)\.h|csignal"
FRONT_ENDS = ("src/python", "src/r", "tools/cli")
#: The R source package gets a copy of the library through the links in this folder.
R_LINKS = Path("src/r/tools/library/src")
MOST_FILES = 30
SOURCES = (".cpp", ".hpp", ".inc")


def files_under(root: Path, *folders: str) -> list[Path]:
    found = (path for folder in folders for path in (root / folder).rglob("*") if path.is_file())
    return sorted(path.relative_to(root) for path in found if "__pycache__" not in path.parts)


def includes(root: Path, file: Path) -> list[str]:
    return re.findall(r'^\s*#\s*include\s*["<]([^">]+)', (root / file).read_text(), re.MULTILINE)


def lies_in(file: Path, places: tuple[str, ...]) -> bool:
    return any(file.is_relative_to(place) for place in places)


def layering_faults(root: Path, file: Path) -> Iterator[str]:
    layers = LAYERS.split()
    own = file.parts[1] if file.parts[0] == "src" and not lies_in(file, FRONT_ENDS) else None
    if own is not None and own not in layers:
        yield f"{file}: src/{own} has no place in LAYERS"
        return
    allowed = layers[: layers.index(own) + 1] if own else []
    for header in includes(root, file):
        folder = header.split("/")[0]
        private = "/" in header and (root / "src" / folder).is_dir()
        misplaced = re.fullmatch(SYSTEM_HEADER, header) and not lies_in(file, SYSTEM_CODE)
        if folder == ".." or misplaced or (private and folder not in allowed):
            yield f"{file}: may not include {header}"


def flag_faults(root: Path, file: Path) -> Iterator[str]:
    for number, line in enumerate((root / file).read_text().splitlines(), 1):
        for text in re.findall(r'"(?:[^"\\]|\\.)*"|//.*', line):
            if flag := re.search(r"(?<![\w-])--[a-z][\w-]+", text):
                yield f"{file}:{number}: the library names the flag {flag[0]}"


def link_faults(root: Path) -> Iterator[str]:
    for entry in sorted((root / "src").iterdir()):
        link = R_LINKS / entry.name
        if not lies_in(entry.relative_to(root), FRONT_ENDS) and not (root / link).exists():
            yield f"{link} must be a link to src/{entry.name}, or the R package will lack it"


def faults(root: Path) -> Iterator[str]:
    if (root / R_LINKS).is_dir():
        yield from link_faults(root)
    for file in files_under(root, "include", "src", "tools/cli"):
        if file.suffix in SOURCES:
            yield from layering_faults(root, file)
            if not lies_in(file, FRONT_ENDS):
                yield from flag_faults(root, file)
    sizes = Counter(file.parent for file in files_under(root, "include", "src", "tools", "tests"))
    for folder, count in sizes.items():
        if count > MOST_FILES:
            yield f"{folder} has {count} files, and may have {MOST_FILES}"


if __name__ == "__main__":
    found = list(faults(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[1]))
    sys.exit("\n".join(found) or None)
