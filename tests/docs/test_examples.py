"""Runs the sh, python and cpp blocks of the README and the docs, each page in a scratch folder.

A comment `<!-- figures -->` above a table or a paragraph has its numbers checked: each must be one
that the page's examples print, rounded as the page shows it. If the comment holds shell commands,
on lines of their own after the word, the numbers must be among what those print, and in order.
"""

import re
import shutil
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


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
    return done.stdout


def numbers(text):
    """As they are written. Digits in a name are no number."""
    text = re.sub(r"(?<=\d),(?=\d{3}\b(?![.,]\d))", "", text.replace("−", "-"))
    return re.findall(r"(?<![\w.])[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?(?![\w])", text)


def claims(text):
    """The commands and the numbers of each marked passage. A table's labels are passed over."""
    for commands, passage in re.findall(
        r"<!-- figures(.*?)-->\n+(.*?)(?:\n\n|\Z)", text, re.DOTALL
    ):
        if passage.startswith("|"):
            passage = " ".join(row.split("|", 2)[2] for row in passage.splitlines()[2:])
        yield commands.strip(), numbers(re.sub(r"`[^`]*`|\]\([^)]*\)", "", passage))


def unprinted(claimed, output, in_order):
    """The claimed numbers that nothing in the output rounds to."""
    printed = [float(number) for number in numbers(output.replace(",", ", "))]
    missing, start = [], 0
    for text in claimed:
        half_unit = 0.5001 * 10.0 ** Decimal(text).as_tuple().exponent
        near = (k for k in range(start, len(printed)) if abs(printed[k] - float(text)) <= half_unit)
        if (place := next(near, None)) is None:
            missing.append(text)
        elif in_order:
            start = place + 1
    return missing


def test_a_wrong_figure_is_found():
    page = "<!-- figures -->\n| run 7 | error |\n|---|---|\n| x1 at 5 | −2.7 |\n| b | 1,260 |\n\n9"
    ((_, claimed),) = claims(page)
    assert claimed == ["-2.7", "1260"]
    assert unprinted(claimed, "1260.2,-2.66", in_order=False) == []
    assert unprinted(claimed, "1260.2,-2.66", in_order=True) == ["1260"]
    assert unprinted(claimed, "-2.64 1260", in_order=False) == ["-2.7"]


@pytest.mark.parametrize("name", ["README.md", "docs/tutorial.md"])
def test_the_first_pages_have_their_figures_checked(name):
    found = list(claims((ROOT / name).read_text()))
    assert found
    assert all(claimed for _, claimed in found)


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
    output = ""
    if shell := blocks(page, "sh"):
        output += run(tmp_path, "bash", "-euo", "pipefail", "-c", "".join(shell))
    if python := blocks(page, "python"):
        (tmp_path / "example.py").write_text("\n".join(python))
        output += run(tmp_path, sys.executable, "example.py")
    if cpp := blocks(page, "cpp"):
        (tmp_path / "consumer.cpp").write_text(cpp_program(cpp))
        shutil.copy(ROOT / "tests/package/CMakeLists.txt", tmp_path)
        run(tmp_path, "cmake", "-B", "build", "-G", "Ninja")
        run(tmp_path, "cmake", "--build", "build")
        output += run(tmp_path, "build/consumer")
    for commands, claimed in claims(page.read_text()):
        own = commands and run(tmp_path, "bash", "-euo", "pipefail", "-c", commands)
        assert unprinted(claimed, own or output, in_order=bool(commands)) == []


def test_the_readme_shows_what_its_first_command_gives(tmp_path):
    def steady(text):
        """Round-off and the count of steps differ between processors."""
        text = " ".join(text.split())
        return re.sub(r"kkt \S+?\)|\d+ (Newton|smoothed)", "#", text)

    def labels(picture):
        return set(re.findall(r">([^<]+)</text>", picture.read_text()))

    readme = ROOT / "README.md"
    (tmp_path / "datasets").symlink_to(ROOT / "datasets")
    program, *words = blocks(readme, "console")[0].splitlines()[0].split()
    assert program == "tools/run"
    assert steady(blocks(readme, "text")[0]) in steady(run(tmp_path, "navereg", *words))
    assert labels(tmp_path / "path.svg") == labels(ROOT / "docs/figures/diabetes-path.svg")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
