"""Runs the sh, python and cpp blocks of the README and the docs, each page in a scratch folder."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def cpp_program(parts):
    lines = "".join(parts).splitlines()
    includes = [line for line in lines if line.startswith("#include")]
    body = [line for line in lines if not line.startswith("#include")]
    return "\n".join([*includes, "int main() {", *body, "}"])


def run(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "(?:sh|python|cpp)")],
    ids=lambda page: page.name,
)
def test_examples(page, tmp_path):
    shutil.copytree(ROOT / "datasets", tmp_path / "datasets")
    shutil.copytree(ROOT / "tools/scripts", tmp_path / "tools/scripts")
    # tools/run would build a second copy of the program under test.
    (tmp_path / "tools/run").symlink_to(shutil.which("navereg"))
    if shell := blocks(page, "sh"):
        run(tmp_path, "bash", "-euo", "pipefail", "-c", "".join(shell))
    if python := blocks(page, "python"):
        (tmp_path / "example.py").write_text("\n".join(python))
        run(tmp_path, sys.executable, "example.py")
    if cpp := blocks(page, "cpp"):
        (tmp_path / "consumer.cpp").write_text(cpp_program(cpp))
        shutil.copy(ROOT / "tests/package/CMakeLists.txt", tmp_path)
        run(tmp_path, "cmake", "-B", "build", "-G", "Ninja")
        run(tmp_path, "cmake", "--build", "build")
        run(tmp_path, "build/consumer")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
