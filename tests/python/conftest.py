import os
import shutil
import subprocess

import pytest

# SciPy reads this on import; without it scikit-learn skips its array API check.
os.environ["SCIPY_ARRAY_API"] = "1"
os.environ["MPLBACKEND"] = "agg"


@pytest.fixture
def command(tmp_path):
    program = shutil.which("navereg")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("navereg is not on PATH")
    return lambda *words: subprocess.check_output([program, *words], cwd=tmp_path, text=True)
