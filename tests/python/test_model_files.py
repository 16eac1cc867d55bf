"""Model files pass both ways between Python and the command line."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError

import navereg
from support import problem, table


def predictions(command, tmp_path, rows):
    rows.to_csv(tmp_path / "new.csv", index=False)
    output = io.StringIO(command("predict", "model.json", "new.csv"))
    return pd.read_csv(output, skip_blank_lines=False)["prediction"]


def test_a_round_trip_keeps_every_bit(tmp_path):
    X, y = problem()
    estimator = navereg.LassoCV(alphas=10).fit(X, y)
    navereg.save_model(tmp_path / "model.json", estimator)
    model = navereg.load_model(tmp_path / "model.json")
    assert model.feature_names[:2] == ["V1", "V2"]
    assert (model.alpha, model.certificate) == (estimator.alpha_, estimator.certificate_)
    assert_array_equal(model.predict(X), estimator.predict(X))


@pytest.mark.parametrize(
    "kind", [navereg.ElasticNet, navereg.LogisticClassifier, navereg.PoissonRegressor]
)
def test_python_to_the_command_line(kind, command, tmp_path):
    X, y = table("diabetes", "progression")
    binomial = kind is navereg.LogisticClassifier
    offset = pd.Series(np.linspace(0, 1, len(y)), name="exposure")
    estimator = kind().fit(
        X, np.where(y > 140, "worse", "better") if binomial else y, offset=offset
    )
    navereg.save_model(tmp_path / "model.json", estimator)
    predict = estimator.predict_proba if binomial else estimator.predict
    expected = predict(X, offset=offset).reshape(len(y), -1)[:, -1]
    rows = X.iloc[:, ::-1].assign(offset=offset, exposure=np.exp(offset))
    assert_allclose(predictions(command, tmp_path, rows), expected, rtol=1e-12)
    model = navereg.load_model(tmp_path / "model.json")
    assert_allclose(model.predict(rows), expected, rtol=1e-12)
    assert model.classes == (["better", "worse"] if binomial else None)
    with pytest.raises(ValueError, match="a column 'offset'"):
        model.predict(X)


@pytest.mark.filterwarnings("ignore:the prediction is NaN")
@pytest.mark.parametrize("missing", ["drop", "mean"])
def test_the_command_line_to_python_with_categories_and_gaps(missing, command, tmp_path):
    X, y = table("marketing", "sales")
    X["region"] = np.resize(["north", "south", "west"], len(y))
    X["holiday"] = X["holiday"] == 1
    X.assign(sales=y).to_csv(tmp_path / "train.csv", index=False)
    fit = "fit train.csv --target sales --lambda 0.1 --model model.json --missing"
    command(*fit.split(), missing)
    model = navereg.load_model(tmp_path / "model.json")
    assert model.feature_names[-2:] == ["region=south", "region=west"]
    X.loc[3, "tv"] = X.loc[5, "region"] = np.nan
    predicted = model.predict(X.iloc[:, ::-1])
    assert_allclose(predicted, predictions(command, tmp_path, X), rtol=1e-12)
    assert np.isnan(predicted).sum() == (2 if missing == "drop" else 0)
    X["region"] = X["region"].replace("west", "east")
    with pytest.warns(navereg.NaveregWarning, match="unseen level 'east'"):
        predicted = model.predict(X)
    assert_allclose(predicted, predictions(command, tmp_path, X), rtol=1e-12)
    with pytest.raises(ValueError, match="no column 'tv'"):
        model.predict(X.drop(columns="tv"))


def test_codes_that_pandas_reads_as_numbers_find_their_levels(command, tmp_path):
    (tmp_path / "train.csv").write_text("zip,y\n01234,1\n02134,5\n90210,3\n")
    fit = "fit train.csv --target y --categorical zip --lambda 0 --model model.json"
    command(*fit.split())
    model = navereg.load_model(tmp_path / "model.json")
    assert_allclose(model.predict(pd.read_csv(tmp_path / "train.csv")), [1, 5, 3])
    with pytest.warns(navereg.NaveregWarning, match="unseen level '7'"):
        assert np.isnan(model.predict(pd.DataFrame({"zip": ["7"]})))


def test_errors(tmp_path):
    file = tmp_path / "model.json"
    with pytest.raises(FileNotFoundError):
        navereg.load_model(file)
    with pytest.raises(NotFittedError):
        navereg.save_model(file, navereg.Lasso())
    estimator = navereg.Lasso().fit(*problem())
    with pytest.raises(OSError, match="absent"):
        navereg.save_model(tmp_path / "absent" / "model.json", estimator)
    navereg.save_model(file, estimator)
    file.write_text(file.read_text()[:-40])
    with pytest.raises(ValueError, match="truncated"):
        navereg.load_model(file)
