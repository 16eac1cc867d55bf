"""More than two classes."""

import pickle
import sqlite3

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, special
from sklearn.datasets import load_iris
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.model_selection import KFold, StratifiedKFold, cross_val_predict

import navereg
from support import ROOT, table

FEATURES = ["popul", "TVnews", "selfLR", "age", "educ", "income"]


def parties():
    X, y = table("election", "PID")
    return X[FEATURES], y.astype(int)


def sides():
    X, y = parties()
    X = X.assign(educ=pd.cut(X["educ"], [0, 3, 5, 7], labels=["school", "college", "degree"]))
    return X, pd.cut(y, [-1, 1, 4, 6], labels=["left", "middle", "right"]).astype(str)


def test_equals_glmnet():
    X, y = parties()
    stored = pd.read_csv(ROOT / "tests/references/responses/glmnet_multinomial.csv").to_numpy()
    for ratio, alpha, *values in stored:
        model = navereg.LogisticClassifier(alpha, l1_ratio=ratio, standardize=True)
        model.fit(X, y, np.arange(len(y)) % 3 + 1)
        expected = np.reshape(values, (7, -1))
        np.testing.assert_allclose(model.coef_, expected[:, 1:], atol=1e-7)
        intercepts = expected[:, 0] - expected[:, 0].mean()
        np.testing.assert_allclose(model.intercept_, intercepts, atol=1e-6)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("alpha", [0.1, 1e-4, 0])
def test_equals_scikit_learn(alpha, form):
    X, y = parties()
    X = np.log1p(X.to_numpy())
    ours = navereg.LogisticClassifier(alpha).fit(form(X), y)
    strength = 1 / (alpha * len(y)) if alpha else np.inf
    theirs = LogisticRegression(C=strength, solver="newton-cg", tol=1e-13, max_iter=1000).fit(X, y)
    np.testing.assert_allclose(ours.coef_, theirs.coef_, atol=1e-6)
    np.testing.assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-7)


def test_a_belief_names_a_class_or_holds_for_all():
    X, y = sides()
    limits = {"age": (-0.001, 0.001), "selfLR@right": (None, 0.1)}
    found = navereg.LogisticClassifier(limits=limits).fit(X, y).named_coef_
    assert found["selfLR@right"] == 0.1
    assert found["selfLR@left"] < -0.1
    assert max(abs(found[f"age@{side}"]) for side in y.unique()) == 0.001


def test_relations_and_groups_reach_the_classes():
    X, y = sides()
    relations = ["income@left = income@right", "age + TVnews = 0"]
    found = navereg.LogisticClassifier(constraints=relations).fit(X, y).named_coef_
    assert found["income@left"] == pytest.approx(found["income@right"], abs=1e-12)
    assert found["age@middle"] == pytest.approx(-found["TVnews@middle"], abs=1e-12)
    grouped = navereg.LogisticClassifier(0.02, l1_ratio=1, feature_groups="columns")
    used = grouped.set_params(standardize=True).fit(X, y).coef_ != 0
    assert set(used.sum(axis=0)) == {0, 3}


def test_selection_scores_are_those_of_separate_fits():
    X, y = sides()
    folds = StratifiedKFold(3, shuffle=True, random_state=0)
    chosen = navereg.LogisticClassifierCV(alphas=[0.1, 0.01], cv=folds).fit(X, y)
    alone = navereg.LogisticClassifier(chosen.alpha_)
    held_out = cross_val_predict(alone, X, y, cv=folds, method="predict_proba")
    np.testing.assert_allclose(chosen.selection_.held_out, held_out, atol=1e-8)
    assert chosen.selection_.score.min() == pytest.approx(2 * log_loss(y, held_out))
    errors = navereg.LogisticClassifierCV(alphas=[chosen.alpha_], cv=folds, scoring="error-rate")
    wrong = np.mean(chosen.classes_[held_out.argmax(axis=1)] != y)
    assert errors.fit(X, y).selection_.score[0] == pytest.approx(wrong)
    assert "predicted as" in chosen.summary()


def test_a_class_that_a_fold_lacks_has_no_probability_there():
    X, y = sides()
    y = y.mask(y.index == 0, "lone")
    chosen = navereg.LogisticClassifierCV(alphas=5, cv=KFold(3), standardize=True).fit(X, y)
    assert not chosen.selection_.unconverged.any()
    assert np.isfinite(chosen.selection_.score).all()
    assert chosen.selection_.held_out[0, 1] == 0
    assert chosen.predict_proba(X)[0, 1] > 0


def test_a_separable_class_is_unbounded_without_a_penalty():
    X, y = sides()
    X = X[["age"]].assign(clue=(y == "left") & (X["age"] > 80))
    with pytest.warns(Warning, match="no finite optimum"):
        model = navereg.LogisticClassifier(0).fit(X, y)
    assert model.certificate_.status == "unbounded"
    assert model.certificate_.escaping == (1, 3, 5)
    assert navereg.LogisticClassifier(1e-6).fit(X, y).certificate_.converged


def test_files_pickles_sql_and_contributions_agree(tmp_path):
    X, y = sides()
    model = navereg.LogisticClassifier(bootstrap=10).fit(X, y)
    expected = model.predict_proba(X)
    navereg.save_model(tmp_path / "model.json", model)
    assert '"version": 3' in (tmp_path / "model.json").read_text()
    np.testing.assert_allclose(navereg.load_model(tmp_path / "model.json").predict(X), expected)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(model)).predict_proba(X), expected)
    with sqlite3.connect(":memory:") as database:
        X.to_sql("voters", database)
        found = database.execute(f"SELECT {model.to_sql()} FROM voters").fetchall()
    np.testing.assert_allclose(found, expected, atol=1e-12)
    scores = model.contributions(X).to_numpy().reshape(len(X), -1, 3).sum(axis=1)
    np.testing.assert_allclose(special.softmax(scores, axis=1), expected)
    assert list(model.effects_table()["output"].unique()) == ["left", "middle", "right"]
    assert model.bootstrap_.lower.shape == model.coef_.shape


def test_offsets_have_a_column_for_each_class():
    X, y = sides()
    X = X[["age", "selfLR"]]
    plain = navereg.LogisticClassifier(0).fit(X, y)
    offset = np.outer(X["age"], [0.5, -0.2, -0.3])
    shifted = navereg.LogisticClassifier(0).fit(X, y, offset=offset)
    np.testing.assert_allclose(
        shifted.coef_[:, 0] + [0.5, -0.2, -0.3], plain.coef_[:, 0], atol=1e-7
    )
    found = shifted.predict_proba(X, offset=offset)
    np.testing.assert_allclose(found, plain.predict_proba(X), atol=1e-7)
    with pytest.raises(ValueError, match="one offset for all changes nothing"):
        plain.fit(X, y, offset=X["age"])


def test_near_separation_is_named_when_it_stalls_a_fit():
    X, y = load_iris(return_X_y=True)
    with pytest.warns(Warning, match="separate some classes, or nearly so; use a larger alpha"):
        model = navereg.LogisticClassifier(1e-11, l1_ratio=1).fit(X, y)
    assert model.certificate_.status == "stalled"
    assert model.certificate_.collinear == ()


def test_a_belief_about_an_unknown_class_lists_the_classes():
    with pytest.raises(ValueError, match=r"no class or target 'centre'.*'left', 'middle'"):
        navereg.LogisticClassifier(expected_signs={"age@centre": 1}).fit(*sides())


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_array])
def test_identical_rows_count_as_weights(form):
    X, y = parties()
    counts = np.resize([1, 2, 4], len(X))
    rows = np.repeat(np.arange(len(X)), counts)
    model = navereg.LogisticClassifier(0.01, l1_ratio=0.5)
    expected = model.fit(X.to_numpy(), y, counts).coef_
    repeated = model.fit(form(X.to_numpy()[rows]), np.asarray(y)[rows]).coef_
    np.testing.assert_allclose(repeated, expected, atol=1e-8)


def test_identical_sparse_columns_leave_the_fit_optimal_but_not_unique():
    X, y = parties()
    X = X.to_numpy()
    model = navereg.LogisticClassifier(0.01, l1_ratio=1)
    expected = model.fit(X, y).predict_proba(X)
    assert model.certificate_.unique
    doubled = sparse.csc_array(X[:, [0, 1, 2, 3, 4, 5, 2]])
    np.testing.assert_allclose(model.fit(doubled, y).predict_proba(doubled), expected, atol=1e-8)
    assert not model.certificate_.unique

    # A copy that costs less takes the whole coefficient.
    weights = [1, 1, 1, 1, 1, 1, 0.5]
    model.set_params(positive_weight=weights, negative_weight=weights).fit(doubled, y)
    assert not model.coef_[:, 2].any()
    assert model.coef_[:, 6].any()
