"""Fits and predictions through Dask equal those in memory."""

import os
import pickle
import time
from functools import partial

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import model_selection as splitters
from sklearn.base import clone

import navereg
from support import mixed_frame, problem, table


def assert_same_fit(model, expected):
    assert_allclose(model.coef_, expected.coef_, rtol=1e-9, atol=1e-9)
    assert_allclose(model.intercept_, expected.intercept_, rtol=1e-9)
    if hasattr(expected, "selection_"):
        assert_allclose(model.alphas_, expected.alphas_, rtol=1e-9)
        assert_allclose(model.selection_.score, expected.selection_.score, rtol=1e-9)


@pytest.mark.filterwarnings("ignore:The groups parameter is ignored")
@pytest.mark.parametrize(
    "model",
    [
        navereg.Lasso(0.05),
        navereg.AsymmetricRidge(negative_weight=5, standardize=True),
        navereg.ElasticNet(0.1, fit_intercept=False),
        navereg.LassoCV(alphas=10),
        navereg.LassoCV(alphas=10, criterion="bic"),
        navereg.LassoCV(alphas=10, cv=splitters.TimeSeriesSplit(4)),
        navereg.LassoCV(alphas=10, cv=splitters.GroupKFold(3)),
        navereg.ElasticNetCV(alphas=10, cv=splitters.KFold(4, shuffle=True, random_state=0)),
        navereg.AsymmetricRidgeCV(alphas=10, expected_signs=1, wrong_sign_weight=[2, 20]),
    ],
    ids=repr,
)
def test_arrays(model):
    X, y = problem(203)
    rows = {"sample_weight": np.arange(203) % 4, "offset": np.linspace(0, 1, 203)}
    if hasattr(model, "cv"):
        rows["groups"] = np.arange(203) % 7
    lazy = {name: da.from_array(values, chunks=90) for name, values in rows.items()}
    # Enough chunks for two levels of merging, one of them empty, cut unlike the other arguments.
    chunked = da.from_array(X, chunks=((13, 0, *[19] * 10), 5))
    assert_same_fit(clone(model).fit(chunked, y, **lazy), clone(model).fit(X, y, **rows))


@pytest.mark.parametrize("kind", [navereg.ElasticNet, navereg.ElasticNetCV])
def test_a_filtered_data_frame_with_beliefs_by_name(kind):
    X, y = table("marketing", "sales")
    frame = dd.from_pandas(X.assign(sales=y), npartitions=6)
    frame, kept = frame[frame["tv"] > 50], X["tv"] > 50
    features = frame[list(X.columns)]
    model = kind(expected_signs={"email": 1}, standardize=True)
    expected = clone(model).fit(X[kept], y[kept])
    for target in (frame["sales"], y[kept]):
        assert_same_fit(model.fit(features, target), expected)
    assert list(model.feature_names_in_) == list(X.columns)
    assert isinstance(model.predict(features), da.Array)
    assert_allclose(model.predict(features).compute(), expected.predict(X[kept]))
    assert model.score(features, frame["sales"]) == pytest.approx(expected.score(X[kept], y[kept]))
    with pytest.raises(ValueError, match="feature names"):
        model.predict(frame[list(X.columns[::-1])])
    unknown = clone(model).set_params(expected_signs=(X.columns == "email") * 1)
    assert_same_fit(unknown.fit(features.to_dask_array(), frame["sales"].to_dask_array()), expected)


def test_a_path_with_means_far_from_zero():
    X, y = problem(400)
    X = X + 1e8
    expected = navereg.path(X - 1e8, y, alphas=10)
    assert_allclose(
        navereg.path(da.from_array(X, chunks=(37, -1)), y, alphas=10).coefs,
        expected.coefs,
        atol=1e-9,
    )


def test_refusals_give_the_reason():
    X, y = problem(100)
    chunked = da.from_array(X, chunks=(25, -1))
    holed = chunked.copy()
    holed[60, 2] = np.nan
    frame = dd.from_dask_array(chunked)
    shuffled = splitters.KFold(shuffle=True, random_state=0)
    for model, arguments, message in [
        (navereg.QuantileRegressor(), (chunked, y), "an unknown for each row"),
        (navereg.PoissonRegressorCV(relax=True), (chunked, y**2), "needs the rows in memory"),
        (navereg.Lasso(), (da.zeros((100, 20_000)), y), "too wide"),
        (navereg.LassoCV(cv=10), (da.zeros((100, 6_000)), y), "at most 5000"),
        (navereg.LassoCV(cv=splitters.ShuffleSplit()), (chunked, y), "every row once"),
        (navereg.LassoCV(cv=101), (chunked, y), "n_samples=100 is too few"),
        (navereg.Lasso(), (chunked, y[1:]), "y has 99 rows, but X has 100"),
        (navereg.Lasso(), (chunked, None), "y is None"),
        (navereg.Lasso(), (X, chunked[:, 0]), "X is in memory"),
        (navereg.Lasso(), (frame, frame[0].repartition(npartitions=2)), "partitioned alike"),
        (navereg.Lasso(), (frame, frame[0][frame[0] > 0]), "one value for each"),
        (navereg.LassoCV(cv=shuffled), (holed, y), "partition 2, X at row 10, column 2 is NaN"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.fit(*arguments)


def never_computed(columns):
    def load(_):
        raise AssertionError("a partition was computed")

    return dd.from_map(load, range(2), meta=pd.DataFrame(columns=columns, dtype=float))


@pytest.mark.parametrize("y", [never_computed(["s", "t"]), np.ones((9, 2))], ids=["lazy", "held"])
@pytest.mark.parametrize(
    ("fit", "message"),
    [
        (navereg.CoxRegressor().fit, "not a sum over rows"),
        (navereg.CoxRegressorCV(missing="mean").fit, "not a sum over rows"),
        (partial(navereg.path, family="cox"), "not a sum over rows"),
        (navereg.Lasso().fit, "several targets need the rows in memory"),
        (navereg.LassoCV(missing="mean").fit, "several targets need the rows in memory"),
        (navereg.path, "several targets need the rows in memory"),
    ],
)
def test_cox_and_several_targets_are_refused_before_any_pass(fit, message, y):
    with pytest.raises(ValueError, match=rf"{message}.*call compute\(\)"):
        fit(never_computed(["a", "b"]), y)


@pytest.mark.parametrize("form", [np.asarray, da.from_array])
def test_a_fit_with_an_offset_for_each_class_is_refused(form):
    X, _ = problem()
    with pytest.raises(ValueError, match="an offset for each class needs the rows in memory"):
        navereg.LogisticClassifier().fit(da.from_array(X), np.arange(60) % 3, offset=form(X[:, :3]))


@pytest.fixture(scope="module")
def client():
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
        Client(cluster) as client,
    ):
        yield client


@pytest.mark.parametrize("lose_a_worker", [False, True])
def test_a_cluster_of_two_processes(client, lose_a_worker, tmp_path):
    X, y = problem(2400)
    driver = os.getpid()

    def load(block, block_id=None):
        """Notes who reads each block. The first to read a third one dies with its results."""
        assert os.getpid() != driver
        (tmp_path / f"{os.getpid()}-{block_id[0]}").touch()
        while len({file.name.split("-")[0] for file in tmp_path.glob("*-*")}) < 2:
            time.sleep(0.01)  # Makes sure that both take part.
        if lose_a_worker and len(list(tmp_path.glob(f"{os.getpid()}-*"))) == 3:
            try:
                (tmp_path / "lost").touch(exist_ok=False)
            except FileExistsError:
                return block
            os._exit(1)
        return block

    chunked = da.from_array(X, chunks=(100, -1)).map_blocks(load, meta=X[:0])
    model = navereg.LassoCV(expected_signs=1, wrong_sign_weight=3, alphas=20)
    assert_same_fit(clone(model).fit(chunked, y), model.fit(X, y))
    assert (tmp_path / "lost").exists() == lose_a_worker
    assert len(list(tmp_path.glob("*-*"))) >= 24 + lose_a_worker


# A client that is alive for other tests would choose a shuffle that needs its workers.
THREADS = {"scheduler": "threads", "dataframe.shuffle.method": "disk"}


@pytest.fixture(params=["threads", "distributed"])
def scheduler(request):
    settings = (
        THREADS if request.param == "threads" else {"scheduler": request.getfixturevalue("client")}
    )
    with dask.config.set(settings):
        yield


def keyed_table(rows=600):
    X, y = problem(rows, 4)
    keys = np.random.default_rng(0).integers(0, 12, rows)
    return pd.DataFrame(X, columns=list("abcd")).assign(k=keys, y=y, w=1.0 + keys % 3)


def from_parquet(frame, folder):
    frame.to_parquet(folder / "table")
    return dd.read_parquet(folder / "table")


LOOKUP = pd.DataFrame({"k": range(12), "e": np.cos(np.arange(12))})
STEPS = {
    "shuffle": lambda frame, _: frame.shuffle("k"),
    "merge": lambda frame, _: frame.merge(dd.from_pandas(LOOKUP, 3), on="k", broadcast=False),
    "sort_values": lambda frame, _: frame.sort_values("k"),
    "set_index": lambda frame, _: frame.assign(index=frame["k"]).set_index("index"),
    "filter": lambda frame, _: frame[frame["a"] > 0],
    "read_parquet": from_parquet,
}


@pytest.mark.parametrize("step", STEPS)
def test_rows_stay_together_after(step, scheduler, tmp_path):
    lazy = STEPS[step](dd.from_pandas(keyed_table(), npartitions=4), tmp_path)
    kept = lazy.compute()

    def fit(model, frame, **more):
        return clone(model).fit(frame.drop(columns=["y", "w"]), frame["y"], frame["w"], **more)

    model = fit(navereg.Lasso(0.01), lazy)
    assert_same_fit(model, fit(model, kept))
    scores = [model.score(frame.drop(columns=["y", "w"]), frame["y"]) for frame in (lazy, kept)]
    assert scores[0] == pytest.approx(scores[1], rel=1e-12)
    search = navereg.LassoCV(alphas=5, cv=splitters.GroupKFold(3))
    assert_same_fit(fit(search, lazy, groups=lazy["k"]), fit(search, kept, groups=kept["k"]))


def test_x_and_y_may_come_from_separate_reads(tmp_path):
    table = keyed_table()
    dd.from_pandas(table, npartitions=8).to_parquet(tmp_path)
    with dask.config.set(THREADS):
        X, y = (
            dd.read_parquet(tmp_path, columns=list("abcd")),
            dd.read_parquet(tmp_path, columns=["y"])["y"],
        )
        assert_same_fit(
            navereg.Lasso(0.01).fit(X, y), navereg.Lasso(0.01).fit(table[list("abcd")], table["y"])
        )


def test_a_fit_reads_each_partition_once():
    reads = []

    def load(k):
        reads.append(k)
        return keyed_table()[150 * k : 150 * (k + 1)]

    frame = dd.from_map(load, range(4), meta=keyed_table()[:0]).shuffle("k")
    with dask.config.set(THREADS):
        navereg.Lasso(0.01).fit(frame[["a", "b"]], frame["y"], frame["w"], offset=frame["c"])
    assert sorted(reads) == [0, 1, 2, 3]


def test_arrays_that_were_shuffled_apart_are_refused():
    frame = dd.from_pandas(keyed_table(), npartitions=4).shuffle("k")
    with dask.config.set(THREADS), pytest.raises(ValueError, match="shuffled apart"):
        navereg.Lasso().fit(frame[["a", "b"]].to_dask_array(), frame["y"].to_dask_array())


@pytest.mark.filterwarnings("ignore::navereg.NaveregWarning")
@pytest.mark.parametrize("missing", ["drop", "mean", "indicate"])
def test_a_frame_with_text_and_gaps(missing, scheduler):
    table = mixed_frame().assign(w=np.arange(240) % 3)
    lazy = dd.from_pandas(table, npartitions=3)
    model = navereg.LassoCV(alphas=5, missing=missing, bins={"age": 3}, expected_signs={"city": 1})
    ours, expected = (
        clone(model).fit(frame.drop(columns=["y", "w"]), frame["y"], frame["w"])
        for frame in (lazy, table)
    )
    assert ours.feature_names_ == expected.feature_names_
    assert_same_fit(ours, expected)
    assert_allclose(ours.predict(lazy).compute(), expected.predict(table))


LATE = np.arange(600) >= 300
NOISE = np.random.default_rng(0).normal(size=600)
LETTERS = np.resize(["a", "b", "c"], 600)


@pytest.mark.filterwarnings("ignore::navereg.NaveregWarning")
@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ({"Age": NOISE}, {"bins": {"age": 3}}),
        ({"x": NOISE, "g": LETTERS, "empty": np.nan}, {"missing": "drop"}),
        ({"x": NOISE, "c": np.where(LATE, LETTERS, np.resize(["1", "2"], 600))}, {}),
        ({"x": NOISE, "c": np.where(LATE, LETTERS, None)}, {"missing": "indicate"}),
    ],
)
def test_partitions_that_differ_are_encoded_as_the_whole_is(columns, settings):
    frame, y = pd.DataFrame(columns), NOISE + NOISE[::-1]
    with dask.config.set(THREADS):
        ours = navereg.Lasso(0.01, **settings).fit(dd.from_pandas(frame, npartitions=2), y)
    expected = navereg.Lasso(0.01, **settings).fit(frame, y)
    assert ours.feature_names_ == expected.feature_names_
    assert ours.notices_ == expected.notices_
    assert_same_fit(ours, expected)


def test_bins_do_not_make_the_workers_send_the_whole_table(monkeypatch):
    sizes = []

    def merge(surveys):
        sizes.append(sum(len(pickle.dumps(survey)) for survey in surveys))
        return navereg._core.Survey.merged(surveys)

    monkeypatch.setattr(navereg._dask, "_merge_surveys", merge)
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(20_000, 40))).add_prefix("c")
    with dask.config.set(THREADS):
        navereg.Lasso(bins={"c0": 4}).fit(dd.from_pandas(frame, npartitions=2), frame["c1"])
    assert max(sizes) < frame.to_numpy().nbytes / 3


def cut(values, lengths=(70, 0, 110, 60)):
    """A Dask frame, series or array with an empty partition."""
    if isinstance(values, np.ndarray):
        return da.from_array(values, chunks=(lengths, *[2] * (values.ndim - 1)))
    ends = np.cumsum([0, *lengths])
    return dd.from_map(lambda k: values[ends[k] : ends[k + 1]], range(4), meta=values[:0])


def assert_lazy_and_equal(found, expected):
    if isinstance(expected, pd.DataFrame):
        assert isinstance(found, dd.DataFrame)
        assert list(found.columns) == list(expected.columns)
        assert_allclose(found.compute(), expected, atol=1e-12)
        return
    assert isinstance(found, da.Array)
    assert (found.dtype, found.shape[1:]) == (expected.dtype, expected.shape[1:])
    if expected.dtype.kind == "f":
        assert_allclose(found.compute(), expected, atol=1e-12)
    else:
        assert_array_equal(found.compute(), expected)


ROWS = keyed_table(240)
NUMBERS = ROWS[["a", "b", "c"]]
FEATURES = {
    "array": (NUMBERS.to_numpy(), {}),
    "frame": (NUMBERS, {}),
    "encoded array": (NUMBERS.mask(NUMBERS > 2).to_numpy(), {"missing": "indicate"}),
    "encoded frame": (NUMBERS.assign(g=LETTERS[:240]), {}),
}
TARGETS = {
    "two classes": (navereg.LogisticClassifier, ROWS["y"] > 0),
    "three classes": (navereg.LogisticClassifier, pd.cut(ROWS["y"], 3, labels=["p", "q", "r"])),
    "three targets": (navereg.Lasso, ROWS[["y", "d", "k"]]),
    "counts": (navereg.PoissonRegressor, ROWS["k"]),
    "survival": (navereg.CoxRegressor, pd.DataFrame({"t": np.exp(ROWS["y"]), "e": ROWS["k"] > 2})),
}


@pytest.mark.parametrize(
    ("features", "scheduler"),
    [*((name, "threads") for name in FEATURES), ("encoded frame", "distributed")],
    indirect=["scheduler"],
)
@pytest.mark.parametrize("target", TARGETS)
def test_predictions_are_lazy_and_equal_those_in_memory(target, features, scheduler, tmp_path):
    (X, settings), (kind, y), offset = FEATURES[features], TARGETS[target], ROWS["d"] / 4
    if isinstance(X, np.ndarray):
        y, offset = y.to_numpy(), offset.to_numpy()
    model = kind(0.01, **settings).fit(X, y)
    methods = ["predict", "predict_proba", "predict_log_proba", "decision_function"]
    for method in [getattr(model, name) for name in methods if hasattr(model, name)]:
        assert_lazy_and_equal(method(cut(X)), method(X))
    for method in (model.predict, model.contributions):
        assert_lazy_and_equal(method(cut(X), offset=cut(offset)), method(X, offset=offset))
    assert_lazy_and_equal(model.contributions(cut(X)), model.contributions(X))
    expected = model.score(X, y, ROWS["w"], offset=offset)
    for given in (cut(y), y):
        assert model.score(cut(X), given, ROWS["w"], offset=offset) == pytest.approx(expected)
    if features != "encoded array":  # A Model takes an array to hold the features.
        navereg.save_model(tmp_path / "model.json", model)
        loaded = navereg.load_model(tmp_path / "model.json")
        assert_lazy_and_equal(loaded.predict(cut(X)), loaded.predict(X))


@pytest.mark.parametrize(
    ("features", "scheduler"),
    [("frame", "threads"), ("encoded frame", "distributed")],
    indirect=["scheduler"],
)
@pytest.mark.parametrize("target", ["three classes", "three targets"])
def test_predictions_with_an_offset_for_each_output(target, features, scheduler, tmp_path):
    (X, _), (kind, y) = FEATURES[features], TARGETS[target]
    offsets = pd.DataFrame(np.sin(NUMBERS.to_numpy()), columns=["offset1", "offset2", "offset3"])
    model = kind(0.01).fit(X, y, offset=offsets)
    method = getattr(model, "predict_proba", model.predict)
    for given in (cut(offsets), cut(offsets.to_numpy()), offsets):
        assert_lazy_and_equal(method(cut(X), offset=given), method(X, offset=offsets))
    expected = model.score(X, y, offset=offsets)
    assert model.score(cut(X), cut(y), offset=cut(offsets)) == pytest.approx(expected)
    navereg.save_model(tmp_path / "model.json", model)
    loaded, whole = navereg.load_model(tmp_path / "model.json"), X.join(offsets)
    assert_lazy_and_equal(loaded.predict(cut(whole)), method(X, offset=offsets))
    assert_lazy_and_equal(loaded.contributions(cut(whole)), loaded.contributions(whole))


@pytest.mark.parametrize("target", TARGETS)
def test_predicting_computes_nothing_and_checks_the_columns(target):
    kind, y = TARGETS[target]
    model = kind(0.01).fit(NUMBERS, y)
    assert isinstance(model.predict(never_computed(["a", "b", "c"])), da.Array)
    assert isinstance(model.contributions(never_computed(["a", "b", "c"])), dd.DataFrame)
    with pytest.raises(ValueError, match="feature names"):
        model.predict(never_computed(["c", "b", "a"]))


def test_survival_curves_with_strata(scheduler, tmp_path):
    (X, _), (kind, y) = FEATURES["encoded frame"], TARGETS["survival"]
    strata, times = pd.Series(np.where(ROWS["k"] % 2, "odd", "even")), [0.5, 2]
    model = kind().fit(X, y, strata=strata)
    expected = model.predict_survival(X, times, strata=strata)
    for given in (cut(strata), strata):
        assert_lazy_and_equal(model.predict_survival(cut(X), times, strata=given), expected)
    navereg.save_model(tmp_path / "model.json", model)
    loaded = navereg.load_model(tmp_path / "model.json")
    assert_lazy_and_equal(loaded.predict_survival(cut(X.assign(strata=strata)), times), expected)
    with pytest.raises(ValueError, match="pass strata"):
        model.predict_survival(cut(X), times)


def test_the_rows_of_a_concordance_stay_together_after_a_shuffle(scheduler):
    held = ROWS.join(TARGETS["survival"][1]).assign(start=lambda rows: rows["t"] / 3)

    def apply(method, rows):
        beside = {"start": rows["start"], "strata": rows["k"] % 2}
        return method(rows[["a", "b"]], rows[["t", "e"]], rows["w"], **beside)

    model = apply(navereg.CoxRegressor().fit, held)
    lazy = dd.from_pandas(held, npartitions=4).shuffle("k")
    assert apply(model.score, lazy) == pytest.approx(apply(model.score, held), rel=1e-12)
