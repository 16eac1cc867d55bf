"""tools/check_layout.py passes on the project, and fails on each kind of fault."""

import subprocess
import sys

import pytest

from support import ROOT


def check(root):
    command = [sys.executable, ROOT / "tools" / "check_layout.py", root]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_the_project_keeps_its_layout():
    done = check(ROOT)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"src/fit/a.cpp": '#include "table/b.hpp"'}, "may not include table/b.hpp"),
        ({"tools/cli/a.cpp": "#include <table/b.hpp>"}, "may not include table/b.hpp"),
        ({"src/python/a.cpp": '#include "../table/b.hpp"'}, "may not include ../table"),
        ({"include/navereg/a.hpp": '#include "table/b.hpp"'}, "may not include"),
        ({"src/table/a.cpp": 'fail("see --drop");'}, "names the flag --drop"),
        ({"src/table/a.cpp": "#include <unistd.h>"}, "may not include unistd.h"),
        ({"src/other/a.cpp": ""}, "no place"),
        ({"src/r/tools/library/src/fit/a.txt": ""}, "must be a link to src/table"),
        ({f"src/fit/{k}.cpp": "" for k in range(31)}, "31 files"),
    ],
)
def test_a_fault_is_found(files, message, tmp_path):
    for name, text in {"src/table/b.hpp": "", **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    done = check(tmp_path)
    assert done.returncode == 1
    assert message in done.stderr
