"""What a release pickled opens whole. pickles.py made each release's files, with that release."""

import gzip
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal
from pickles import attributes, predictions, rows
from sklearn.base import clone, is_classifier

import navereg

pytestmark = pytest.mark.filterwarnings("ignore::navereg.NaveregWarning")


def stored(folder):
    pickled = pickle.loads(gzip.decompress((folder / "pickles.gz").read_bytes()))
    records = json.loads(gzip.decompress((folder / "pickled.json.gz").read_bytes()))
    for name, record in records.items():
        yield pytest.param(folder, name, pickled[name], record, id=f"{folder.name}/{name}")


RELEASES = sorted(path for path in Path(__file__).parent.glob("[0-9]*") if path.is_dir())
STORED = [case for folder in RELEASES for case in stored(folder)]
FITTED = [case for case in STORED if "coef_" in case.values[3]["attributes"]]


def without_additions(found, recorded):
    """A later release may give an object more attributes."""
    if isinstance(recorded, dict):
        return {key: without_additions(found[key], item) for key, item in recorded.items()}
    if isinstance(recorded, list):
        return [without_additions(*pair) for pair in zip(found, recorded, strict=True)]
    return found


@pytest.mark.parametrize(("folder", "name", "pickled", "record"), STORED)
def test_an_object_holds_and_predicts_what_it_did(folder, name, pickled, record):
    opened = pickle.loads(pickled)
    for value in (opened, pickle.loads(pickle.dumps(opened))):
        expected = record["attributes"]
        assert_equal(without_additions(attributes(value), expected), expected)
        assert_allclose(predictions(name, value, folder), record["predictions"], rtol=1e-12)
        assert type(value).__name__ in repr(value)


@pytest.mark.parametrize(("folder", "name", "pickled", "record"), FITTED)
def test_an_estimator_can_be_saved_and_fitted_again(folder, name, pickled, record, tmp_path):
    estimator = pickle.loads(pickled)
    navereg.save_model(tmp_path / "model.json", estimator)
    assert_equal(navereg.load_model(tmp_path / "model.json").coef, estimator.coef_.ravel())
    X, frame, y, _ = rows()
    X = frame if name == "frame" else X
    y = np.where(y > 140, "worse", "better") if is_classifier(estimator) else y
    assert_equal(estimator.fit(X, y).coef_, clone(estimator).fit(X, y).coef_)
