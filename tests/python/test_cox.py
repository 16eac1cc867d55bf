"""Proportional hazards."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.model_selection import GridSearchCV, KFold

import navereg
from support import ROOT

STORED = ROOT / "tests/references/responses"
HEART = pd.read_csv(ROOT / "datasets/heart.csv")
X = HEART[["age", "year", "surgery", "transplant"]]
Y = HEART[["stop", "event"]]
WEIGHTS = np.resize([1, 2.5, 0.5], len(HEART))


@pytest.mark.parametrize("case", list(pd.read_csv(STORED / "coxph.csv").itertuples(index=False)))
def test_equals_coxph(case):
    features = X.drop(columns="surgery")
    offset = np.resize([0, 0.3, -0.2, 0.1], len(HEART))
    strata = HEART["surgery"] if case.stratified else None
    rows = {"offset": offset, "strata": strata, "start": HEART["start"] if case.started else None}
    weights = WEIGHTS if case.weighted else None
    model = navereg.CoxRegressor(0, ties="efron" if case.efron else "breslow")
    model.fit(features, Y, weights, **rows)
    np.testing.assert_allclose(model.coef_, [case.age, case.year, case.transplant], atol=1e-8)
    assert model.score(features, Y, weights, **rows) == pytest.approx(case.concordance, abs=1e-10)
    curves = model.predict_survival(features, [30, 300], offset=offset, strata=strata)
    np.testing.assert_allclose(curves[3], [case.at1, case.at2], atol=1e-8)


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_array])
@pytest.mark.parametrize("ties", ["breslow", "efron"])
def test_lasso_path_equals_glmnet(ties, form):
    stored = pd.read_csv(STORED / "glmnet_cox.csv").query(f"efron == {int(ties == 'efron')}")
    y = HEART[["start", "stop", "event"]]
    settings = {"alphas": 8, "eps": 0.01, "standardize": True, "sample_weight": WEIGHTS}
    path = navereg.path(form(X), y, family="cox", ties=ties, **settings)
    np.testing.assert_allclose(path.alphas, stored["lambda"], rtol=1e-8)
    np.testing.assert_allclose(path.coefs.T, stored[X.columns], atol=1e-7)


def test_records_and_columns_mean_the_same():
    records = np.rec.fromarrays([HEART["event"] == 1, HEART["stop"]], names="status,days")
    expected = navereg.CoxRegressor().fit(X, Y).coef_
    np.testing.assert_array_equal(navereg.CoxRegressor().fit(X, records).coef_, expected)
    search = GridSearchCV(navereg.CoxRegressor(), {"alpha": [0.01, 1]}, cv=3, error_score="raise")
    assert search.fit(X, records).best_score_ > 0.5


def breslow_deviance(eta, rows):
    times, events = HEART["stop"].to_numpy()[rows], HEART["event"].to_numpy()[rows] == 1
    at_risk = (times >= times[events, None]) @ np.exp(eta[rows])
    tied = (times[events] == times[events, None]).sum(axis=1)
    return 2 * np.sum(np.log(at_risk / tied) - eta[rows][events])


def test_a_fold_is_scored_by_all_the_rows_less_the_training_ones():
    folds = KFold(4, shuffle=True, random_state=0)
    chosen = navereg.CoxRegressorCV(alphas=[0.05], cv=folds, ties="breslow").fit(X, Y)
    total = 0
    for train, _ in folds.split(X):
        eta = (
            X.to_numpy()
            @ navereg.CoxRegressor(0.05, ties="breslow").fit(X.iloc[train], Y.iloc[train]).coef_
        )
        total += breslow_deviance(eta, slice(None)) - breslow_deviance(eta, train)
    assert chosen.selection_.score[0] == pytest.approx(total / len(X))


def test_beliefs_the_bootstrap_files_and_the_report(tmp_path):
    frame = HEART[["age", "year", "transplant"]]
    strata = HEART["surgery"].map({0: "none", 1: "bypass"})
    model = navereg.CoxRegressorCV(alphas=8, bootstrap=10, scoring="concordance")
    model.set_params(expected_signs={"year": 1}, wrong_sign_weight=np.inf)
    expected = model.fit(frame, Y, strata=strata).predict_survival(frame, [50], strata=strata)
    assert model.named_coef_["year"] == 0
    assert model.bootstrap_.lower[1] == 0
    assert set(model.baseline_hazard_) == {"none", "bypass"}
    navereg.save_model(tmp_path / "model.json", model)
    for copy in (navereg.load_model(tmp_path / "model.json"), pickle.loads(pickle.dumps(model))):
        np.testing.assert_allclose(copy.predict_survival(frame, [50], strata=strata), expected)
    assert model.effects_table()["ratio"][1] == pytest.approx(np.exp(model.coef_[0]))
    navereg.save_report(tmp_path / "report.html", model)
    assert 'id="survival"' in (tmp_path / "report.html").read_text()


def test_a_feature_that_orders_the_events_is_unbounded():
    with pytest.warns(Warning, match="no finite optimum"):
        model = navereg.CoxRegressor(0).fit(X.assign(spared=1 - HEART["event"]), Y)
    assert model.certificate_.status == "unbounded"
    assert model.certificate_.escaping == (4,)


@pytest.mark.parametrize(
    ("y", "extra", "words"),
    [
        (Y.assign(event=0), {}, "every row is censored"),
        (Y.assign(event=2), {}, "1 for an event"),
        (Y, {"start": HEART["stop"]}, "before the time at which the row ends"),
        (HEART["stop"], {}, r"two columns \(time, event\)"),
        (Y, {"strata": np.full(len(Y), np.nan)}, "needs a stratum"),
    ],
)
def test_bad_responses_are_refused(y, extra, words):
    with pytest.raises(ValueError, match=words):
        navereg.CoxRegressor().fit(X, y, **extra)


def test_hazards_that_would_overflow_are_named_when_they_stall_a_fit():
    x = np.random.default_rng(0).normal(size=(60, 1))
    y = np.column_stack([np.exp(-x), np.ones(60)])
    with pytest.warns(Warning, match="put some events in order, or nearly so"):
        model = navereg.CoxRegressor(1e-7, l1_ratio=1).fit(x, y)
    assert "would overflow" in model.certificate_.reason
