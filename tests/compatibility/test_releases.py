"""Programs written against a release still run, and print what they printed with it.

Each release has a folder. Its .txt files are what the release itself printed, and its model files
and their predictions are what it wrote.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import navereg

ROOT = Path(__file__).resolve().parents[2]
RELEASES = sorted(path for path in Path(__file__).parent.glob("[0-9]*") if path.is_dir())
MODELS = [model for release in RELEASES for model in sorted(release.glob("*.json"))]


def run(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def word_or_number(word, wrap=float):
    try:
        return wrap(float(word))
    except ValueError:
        return word


def near(value):
    return pytest.approx(value, rel=1e-7, abs=1e-9, nan_ok=True)


def assert_prints(output, stored):
    for line, expected in zip(output.splitlines(), stored.read_text().splitlines(), strict=True):
        found = [word_or_number(word) for word in re.split("[ ,]", line)]
        assert found == [word_or_number(word, near) for word in re.split("[ ,]", expected)]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
class TestPrograms:
    def test_cpp(self, release, tmp_path):
        shutil.copy(release / "program.cpp", tmp_path / "consumer.cpp")
        shutil.copy(ROOT / "tests/package/CMakeLists.txt", tmp_path)
        run(tmp_path, "cmake", "-B", "build", "-G", "Ninja")
        run(tmp_path, "cmake", "--build", "build")
        assert_prints(run(tmp_path, "build/consumer"), release / "cpp.txt")

    def test_python(self, release, tmp_path):
        output = run(tmp_path, sys.executable, release / "program.py", ROOT / "datasets")
        assert_prints(output, release / "python.txt")

    def test_shell(self, release, tmp_path):
        output = run(tmp_path, "bash", release / "program.sh", ROOT / "datasets")
        assert_prints(output, release / "shell.txt")


@pytest.mark.filterwarnings("ignore::navereg.NaveregWarning")
@pytest.mark.parametrize("file", MODELS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_model_file_opens_whole(file, tmp_path):
    rows, expected = file.with_name("new.csv"), file.with_suffix(".csv")
    assert run(tmp_path, "navereg", "predict", file, rows) == expected.read_text()
    model, stored = navereg.load_model(file), json.loads(file.read_text())
    frame = pd.read_csv(rows, keep_default_na=False, na_values="")
    assert_allclose(model.predict(frame), pd.read_csv(expected)["prediction"], 1e-14)
    assert (model.feature_names, model.coef.tolist()) == (
        stored["features"],
        stored["coefficients"],
    )
    assert (model.alpha, model.family, model.classes) == (
        stored["lambda"],
        stored["family"],
        stored["classes"],
    )
    for key, value in stored["certificate"].items():
        held = tuple(value) if isinstance(value, list) else value
        assert getattr(model.certificate, key) == (float("inf") if held is None else held)
