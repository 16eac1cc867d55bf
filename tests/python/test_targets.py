"""Several targets."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.linear_model import MultiTaskLasso

import navereg
from support import table

ROWS, _ = table("diabetes", "progression")
Y = ROWS[["s1", "s3", "s5"]]
X = ROWS.drop(columns=Y.columns)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("alpha", [0.5, [3, 0.5, 0.01]])
def test_equals_separate_fits(alpha, form):
    weights = np.arange(len(X)) % 3
    offset = np.random.default_rng(0).normal(size=Y.shape)
    settings = {"expected_signs": [1, 0, -1, 0, 0, 0, 1]}
    together = navereg.ElasticNet(alpha, **settings).fit(form(X), Y, weights, offset=offset)
    for k, own in enumerate(np.broadcast_to(alpha, 3)):
        alone = navereg.ElasticNet(own, **settings).fit(
            X, Y.iloc[:, k], weights, offset=offset[:, k]
        )
        np.testing.assert_allclose(together.coef_[k], alone.coef_, atol=1e-10)
        assert together.intercept_[k] == pytest.approx(alone.intercept_)


@pytest.mark.parametrize("alpha", [20, 2, 0.05])
def test_a_group_across_targets_equals_multi_task_lasso(alpha):
    ours = navereg.Lasso(alpha / np.sqrt(3), feature_groups="columns").fit(X, Y)
    theirs = MultiTaskLasso(alpha, tol=1e-15, max_iter=100_000).fit(X, Y)
    np.testing.assert_allclose(ours.coef_, theirs.coef_, atol=1e-7)
    np.testing.assert_array_equal(ours.coef_ == 0, theirs.coef_ == 0)
    np.testing.assert_allclose(ours.predict(X), theirs.predict(X), atol=1e-6)


def test_selection_shares_one_alpha_or_chooses_one_for_each():
    grid = np.geomspace(10, 1e-3, 12)
    alone = [navereg.LassoCV(alphas=grid).fit(X, Y[name]) for name in Y]
    shared = navereg.LassoCV(alphas=grid).fit(X, Y)
    mean_score = np.mean([one.selection_.score for one in alone], axis=0)
    np.testing.assert_allclose(shared.selection_.score, mean_score, rtol=1e-8)
    each = navereg.LassoCV(alphas=grid, alpha_per_target=True).fit(X, Y)
    np.testing.assert_array_equal(each.alpha_, [one.alpha_ for one in alone])
    np.testing.assert_allclose(each.coef_, [one.coef_ for one in alone], atol=1e-9)


def test_names_reach_beliefs_files_and_the_report(tmp_path):
    model = navereg.Lasso(0.1, limits={"bmi@s3": (0, None)}, bootstrap=10).fit(X, Y)
    assert model.named_coef_["bmi@s3"] == 0
    assert model.bootstrap_.lower[1, 2] == 0
    assert "Target 's5'" in model.summary()
    navereg.save_model(tmp_path / "model.json", model)
    loaded = navereg.load_model(tmp_path / "model.json")
    np.testing.assert_allclose(loaded.predict(X), model.predict(X))
    np.testing.assert_array_equal(navereg.Lasso(1e9, prior=loaded).fit(X, Y).coef_, model.coef_)


def test_reports_say_that_each_target_has_its_own_alpha(tmp_path):
    model = navereg.LassoCV(alphas=5, eps=1e-5, alpha_per_target=True).fit(X, Y)
    navereg.save_report(tmp_path / "report.html", model)
    assert "one for each target" in (tmp_path / "report.html").read_text()
    assert "chosen for each target" in model.summary()
