"""Losses other than least squares are fitted on Dask by passes, and equal the fits in memory."""

import itertools
import os

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import model_selection as splitters
from sklearn.base import clone

import navereg
from support import problem, table


def assert_same_fit(model, expected):
    assert model.certificate_.route == "passes"
    assert model.certificate_.converged
    assert_allclose(model.coef_, expected.coef_, rtol=1e-8, atol=1e-8)
    assert_allclose(model.intercept_, expected.intercept_, rtol=1e-8, atol=1e-8)
    if hasattr(expected, "selection_"):
        assert_allclose(model.alphas_, expected.alphas_, rtol=1e-9)
        assert_allclose(model.selection_.score, expected.selection_.score, rtol=1e-8)


def counts(rows):
    X, signal = problem(rows)
    return X, np.random.default_rng(0).poisson(np.exp(signal / signal.std() / 2))


@pytest.mark.parametrize(
    "model",
    [
        navereg.PoissonRegressor(0.01, negative_weight=5),
        navereg.TweedieRegressor(0.02, l1_ratio=1, standardize=True),
        navereg.NegativeBinomialRegressor(0.01, theta=2.0),
        navereg.NegativeBinomialRegressor(0.01),
        navereg.PoissonRegressorCV(alphas=6, l1_ratio=1, cv=3),
        navereg.PoissonRegressorCV(alphas=6, cv=splitters.TimeSeriesSplit(2)),
        navereg.PoissonRegressorCV(alphas=6, criterion="aic"),
    ],
    ids=repr,
)
@pytest.mark.filterwarnings("ignore:on held-out rows")
def test_arrays_with_weights_and_exposures(model):
    X, y = counts(203)
    rows = {"sample_weight": np.arange(203) % 4, "exposure": np.linspace(0.5, 2, 203)}
    lazy = {name: da.from_array(values, chunks=90) for name, values in rows.items()}
    chunked = da.from_array(X, chunks=((13, 0, 95, 95), 5))
    assert_same_fit(clone(model).fit(chunked, y, **lazy), clone(model).fit(X, y, **rows))


@pytest.mark.parametrize(
    "model",
    [
        navereg.LogisticClassifier(1e-3, class_weight="balanced", standardize=True),
        navereg.LogisticClassifierCV(alphas=5, l1_ratio=1, standardize=True, cv=3),
    ],
    ids=repr,
)
def test_a_real_table_sorted_by_its_text_target_with_a_rare_level(model):
    X, visits = table("randhie", "mdvis")
    frame = X.assign(seen=np.where(visits > 0, "yes", "no"), site="common").iloc[::12]
    frame.iloc[::300, frame.columns.get_loc("site")] = "rare"
    frame = frame.sort_values("seen", kind="stable").reset_index(drop=True)
    lazy = dd.from_pandas(frame, npartitions=3)
    features, held = lazy.drop(columns="seen"), frame.drop(columns="seen")
    fitted, expected = (
        clone(model).fit(features, lazy["seen"]),
        clone(model).fit(held, frame["seen"]),
    )
    assert_same_fit(fitted, expected)
    assert_array_equal(fitted.classes_, ["no", "yes"])
    assert_array_equal(fitted.predict(features).compute(), expected.predict(held))
    probabilities = fitted.predict_proba(features).compute()
    assert_allclose(probabilities, expected.predict_proba(held), atol=1e-8)
    assert fitted.score(features, lazy["seen"]) == expected.score(held, frame["seen"])


def test_three_classes():
    X, counted = counts(240)
    y = np.array(["none", "one", "more"])[np.minimum(counted, 2)]
    model = navereg.LogisticClassifier(0.01, tol=1e-12)
    fitted = clone(model).fit(da.from_array(X, chunks=(80, -1)), y)
    assert_same_fit(fitted, clone(model).fit(X, y))


def test_huber_with_an_estimated_delta_and_a_far_outlier():
    X, y = problem(150)
    y[7] = 1e30
    model = navereg.HuberRegressor(0.01)
    assert_same_fit(clone(model).fit(da.from_array(X, chunks=(50, -1)), y), clone(model).fit(X, y))


def test_a_path():
    X, y = counts(150)
    streamed = navereg.path(da.from_array(X, chunks=(50, -1)), y, family="poisson", alphas=8)
    assert_allclose(streamed.coefs, navereg.path(X, y, family="poisson", alphas=8).coefs, atol=1e-8)


def test_rows_that_change_between_passes_are_refused():
    X, y = counts(100)
    calls = itertools.count()
    drifting = da.from_array(X, chunks=(50, -1)).map_blocks(lambda x: x + next(calls), dtype=float)
    with pytest.raises(ValueError, match="changed while being read"):
        navereg.PoissonRegressor().fit(drifting, y)


def test_a_worker_that_stops_in_mid_fit_changes_nothing(tmp_path):
    X, counted = counts(600)
    y = counted > 1
    driver = os.getpid()

    def load(block, block_id=None):
        """The worker that reads the first block for the fourth time stops itself."""
        assert os.getpid() != driver
        if block_id[0] == 0:
            reads = len(list(tmp_path.glob("read-*"))) + 1
            (tmp_path / f"read-{reads}").touch()
            if reads == 4:
                os._exit(1)
        return block

    model = navereg.LogisticClassifier(1e-3, l1_ratio=0.5)
    chunked = da.from_array(X, chunks=(150, -1))
    with (
        dask.config.set({"distributed.scheduler.http.routes": []}),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
        ) as cluster,
        Client(cluster),
    ):
        fitted = clone(model).fit(chunked.map_blocks(load, meta=X[:0]), y)
    assert len(list(tmp_path.glob("read-*"))) > 5
    assert_array_equal(fitted.coef_, clone(model).fit(chunked, y).coef_)
    assert_same_fit(fitted, clone(model).fit(X, y))
