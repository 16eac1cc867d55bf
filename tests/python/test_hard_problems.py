"""Ordinary data on which a small residual does not mean a right answer."""

import json

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit
from sklearn.exceptions import ConvergenceWarning

import navereg


@pytest.fixture
def random():
    return np.random.default_rng(0)


def ridge_by_qr(X, y, alpha):
    rows = np.r_[X - X.mean(0), np.sqrt(len(y) * alpha) * np.eye(X.shape[1])]
    scale = np.linalg.norm(rows, axis=0)
    right = np.r_[y - y.mean(), np.zeros(X.shape[1])]
    return np.linalg.lstsq(rows / scale, right, rcond=None)[0] / scale


def test_wide_ridge_in_large_units(random):
    factors = random.normal(size=(40, 3))
    X = 1e7 * np.exp(0.15 * (factors @ random.normal(size=(3, 60)) + random.normal(size=(40, 60))))
    y = factors[:, 0] + 0.2 * random.normal(size=40)
    left, sizes, right = np.linalg.svd(X - X.mean(0), full_matrices=False)
    expected = right[:39].T @ (sizes / (sizes**2 + 40) * (left.T @ (y - y.mean())))[:39]
    found = navereg.AsymmetricRidge().fit(X, y).coef_
    assert np.linalg.norm(found - expected) < 1e-6 * np.linalg.norm(expected)


@pytest.mark.parametrize("alpha", [1, 0.01])
def test_wide_ridge_with_a_timestamp(alpha, random):
    X = random.normal(size=(100, 200))
    y = X[:, -5:].sum(1) + 0.5 * random.normal(size=100)
    X[:, 0] = random.uniform(1.4e9, 1.7e9, 100)
    found = navereg.AsymmetricRidge(alpha).fit(X, y).coef_
    assert_allclose(found * X.std(0), ridge_by_qr(X, y, alpha) * X.std(0), atol=1e-8)


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_a_free_column_with_no_events_has_no_optimum(family, random):
    X = random.normal(size=(100, 3))
    X[:, 0] = np.arange(100) % 17 == 0
    y = (random.random(100) < expit(2 * X[:, 1])) * (1 - X[:, 0])
    free = {"positive_weight": [0, 1, 1], "negative_weight": [0, 1, 1]}
    with pytest.warns(ConvergenceWarning, match="no finite optimum.*column 0"):
        path = navereg.path(X, y, family=family, alphas=20, **free)
    assert {(proof.status, proof.escaping) for proof in path.certificates} == {("unbounded", (0,))}


def test_a_limit_far_from_what_the_data_want_does_not_stall_a_tweedie_fit(random):
    X = random.normal(size=(300, 3)) * [1, 1, 30] + [0, 0, 100]
    y = random.poisson(np.exp(X[:, 0] / 2))
    limits = [(None, None), (None, None), (1, None)]
    model = navereg.TweedieRegressor(0.01, power=1.5, l1_ratio=0, limits=limits).fit(X, y)
    assert model.certificate_.converged
    assert model.coef_[2] == 1
    mean = model.predict(X)
    residuals = (y - mean) / np.sqrt(mean)
    gradient = np.r_[X[:, :2].T @ residuals / 300 - 0.01 * model.coef_[:2], residuals.mean()]
    assert np.abs(gradient).max() < 1e-8 * np.abs(residuals).mean()


def test_a_free_column_that_separates_nothing_has_one(random):
    X = random.normal(size=(40, 100)) * 1e4
    X[:, 0] = random.normal(50, 10, 40)
    y, weights = np.arange(40) % 2, np.r_[0, np.ones(99)]
    model = navereg.LogisticClassifier(positive_weight=weights, negative_weight=weights).fit(X, y)
    design = np.c_[np.ones(40), X]
    scale = np.linalg.norm(design, axis=0)
    design, ridge = design / scale, 0.01 * np.r_[0, weights] / scale**2
    beta, signs = np.zeros(101), 2 * y - 1
    for _ in range(200):
        miss = expit(-signs * (design @ beta))
        hessian = design.T * (miss * (1 - miss)) @ design / 40 + np.diag(ridge)
        beta += np.linalg.solve(hessian, design.T @ (signs * miss) / 40 - ridge * beta)
    assert_allclose(model.coef_[0], (beta / scale)[1:], rtol=1e-4, atol=1e-9)


@pytest.mark.filterwarnings("ignore::navereg.NaveregWarning")
@pytest.mark.parametrize(("low", "high", "degree"), [(20, 80, 9), (280, 310, 5), (1990, 2024, 3)])
def test_raw_polynomials_fit_as_well_as_by_qr(low, high, degree, random):
    x = np.linspace(low, high, 100)
    y = np.sin(2 * (x - x.mean()) / x.std()) + 1e-3 * random.normal(size=100)
    X = x[:, None] ** np.arange(1, degree + 1)
    best = np.sum((np.polynomial.Polynomial.fit(x, y, degree)(x) - y) ** 2)
    found = np.sum((navereg.AsymmetricRidge(0).fit(X, y).predict(X) - y) ** 2)
    assert found == pytest.approx(best, rel=1e-3)


def test_nearly_collinear_columns_are_fitted_and_named(random, command, tmp_path):
    views = random.integers(10**6, 10**8, 20).astype(float)
    X = np.c_[views, [float(f"{0.0073327 * v:.8g}") for v in views], random.integers(0, 99, 20)]
    y = 0.2 * views + 1e6 * random.normal(size=20)
    np.savetxt(tmp_path / "t.csv", np.c_[X, y], "%.17g", ",", header="views,spend,z,y", comments="")
    result = json.loads(
        command(*["fit", "t.csv", "--target", "y", "--lambda", "0", "--format", "json"])
    )
    assert_allclose(result["coefficients"][0], ridge_by_qr(X, y, 0), rtol=1e-4)
    assert [(n["topic"], n["columns"]) for n in result["notices"]] == [
        ("collinear", ["views", "spend"])
    ]
    with pytest.warns(UserWarning) as caught:
        navereg.AsymmetricRidge(0).fit(da.from_array(X, chunks=(10, -1)), y)
    assert "read the rows instead, with X.compute()" in str(caught.pop(ConvergenceWarning).message)


def test_the_grid_reaches_past_the_best_alpha_whatever_the_units(random):
    X = random.normal(size=(300, 5))
    y = 3e5 + X @ [8e4, -5e4, 3e4, 0, 0] + 2e4 * random.normal(size=300)
    model = navereg.ElasticNetCV(standardize=True).fit(X, y)
    longer = navereg.ElasticNetCV(standardize=True, eps=1e-10).fit(X, y)
    assert model.selection_.score.min() < 1.005 * longer.selection_.score.min()
    assert model.notices_ == ()


def test_the_grid_outlasts_a_wrong_belief(random):
    X = random.normal(size=(2100, 100))
    y = X[:, :3] @ [-3, 1, 1] + 0.5 * random.normal(size=2100)
    model = navereg.LassoCV(expected_signs=1).fit(X[:100], y[:100])
    assert 0 in model.selection_.contradictions
    assert model.score(X[100:], y[100:]) > 0.8


@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_criteria_count_weights_as_rows(criterion, random):
    X = random.integers(0, 2, (5000, 4)) * 1.0
    y = random.random(5000) < expit(X @ [0.8, -0.6, 0.4, 0])
    cells, counts = np.unique(np.c_[X, y], axis=0, return_counts=True)
    model = navereg.LogisticClassifierCV(l1_ratio=1, criterion=criterion)
    grouped = model.fit(cells[:, :4], cells[:, 4], counts).coef_
    assert_allclose(grouped, model.fit(X, y).coef_, atol=1e-7)
    assert np.count_nonzero(grouped) >= 3


def test_an_equations_verdict_is_free_of_units(random):
    A, x = np.array([[4.0, 1], [1, 5]]), np.array([1e-12, -2e-12])
    assert_allclose(navereg.solve_nave(A, A @ x - abs(x)).x, x, rtol=1e-9)
    assert not navereg.solve_nave(A, A @ x - abs(x), tol=1e-10).x.any()
    skew = random.normal(size=(20, 20))
    A, x = 2 * np.eye(20) + skew - skew.T, 300 * random.normal(size=20)
    b = A @ x + x**3 - abs(x)
    found = navereg.solve_nave(
        lambda z: A @ z + z**3 - b, 0 * b, jacobian=lambda z: A + np.diag(3 * z * z)
    )
    assert_allclose(found.x, x, rtol=1e-8)
