"""Fits are optimal, however the penalty and the data are given."""

from importlib import metadata

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning, NotFittedError

import navereg
from support import problem, table, violation

KINDS = {
    "gaussian": navereg.ElasticNet,
    "binomial": navereg.LogisticClassifier,
    "poisson": navereg.PoissonRegressor,
}


@pytest.mark.parametrize("shape", [(70, 9), (30, 80)])
@pytest.mark.parametrize("l1_ratio", [0.0, 0.4, 1.0])
@pytest.mark.parametrize("family", KINDS)
def test_path_and_estimator_are_optimal(family, l1_ratio, shape):
    X, y = problem(*shape, family)
    random = np.random.default_rng(1)
    u, v = random.uniform(0.5, 5, (2, shape[1]))
    rows = {"sample_weight": random.uniform(0.5, 2, len(y)), "offset": random.random(len(y))}
    penalty = {"l1_ratio": l1_ratio, "positive_weight": u, "negative_weight": v}
    path = navereg.path(X, y, family=family, alphas=8, eps=0.01, **penalty, **rows)
    assert path.coefs.shape == (shape[1], 8)
    assert path.converged
    for fit in zip(path.coefs.T, path.intercepts, path.alphas, strict=True):
        assert violation(X, y, *fit, l1_ratio, u, v, family, *rows.values()) < 1e-9
    model = KINDS[family](path.alphas[5], **penalty).fit(X, y, **rows)
    assert_allclose(model.coef_.ravel(), path.coefs[:, 5], atol=1e-7)
    assert model.certificate_.kkt <= 1e-10
    assert model.certificate_.p0 in ("p", "p0")


@pytest.mark.parametrize(
    ("name", "target", "family"),
    [("breast_cancer", "benign", "binomial"), ("randhie", "mdvis", "poisson")],
)
def test_real_data(name, target, family):
    X, y = table(name, target)
    model = KINDS[family](0.01, l1_ratio=0.5, negative_weight=5).fit(X, y)
    coef = model.coef_.ravel()
    assert violation(X, y, coef, model.intercept_, 0.01, 0.5, 1, 5, family) < 1e-9


def test_every_way_to_state_beliefs_gives_the_same_fit():
    X, y = table("marketing", "sales")
    email, price = (X.columns == name for name in ("email", "price"))
    ways = [
        {"negative_weight": np.where(email, 7, 1), "positive_weight": np.where(price, 7, 1)},
        {"negative_weight": {"email": 7}, "positive_weight": pd.Series({"price": 7})},
        {"expected_signs": {"email": 1, "price": -1}, "wrong_sign_weight": 7},
        {"expected_signs": email * 1 - price, "wrong_sign_weight": 7},
    ]
    first, *others = (navereg.AsymmetricRidge(**way).fit(X, y).coef_ for way in ways)
    for other in others:
        assert_array_equal(other, first)
    assert navereg.AsymmetricRidge().fit(X, y).coef_[email] < first[email] < 0
    assert_array_equal(navereg.path(X, y, l1_ratio=0, alphas=[1], **ways[2]).coefs[:, 0], first)


def test_an_infinite_weight_forbids_a_sign():
    X, y = problem()
    model = navereg.Lasso(0, expected_signs=1, wrong_sign_weight=np.inf).fit(X, y)
    assert model.coef_[1] == 0
    assert model.coef_.min() == 0 < model.coef_.max()


def test_standardize_penalises_in_units_of_spread():
    X, y = problem()
    X *= np.logspace(-3, 3, X.shape[1])
    scaled = navereg.Lasso(0.05).fit(X / X.std(axis=0), y).coef_
    assert_allclose(navereg.Lasso(0.05, standardize=True).fit(X, y).coef_ * X.std(axis=0), scaled)


def unaligned(X):
    moved = np.empty(X.nbytes + 1, np.uint8)[1:].view(np.float64).reshape(X.shape)
    moved[:] = X
    return moved


def with_duplicates(X):
    half = sparse.csc_array(X / 2)
    return sparse.csc_array((half.data.repeat(2), half.indices.repeat(2), 2 * half.indptr), X.shape)


LAYOUTS = [
    np.asfortranarray,
    lambda X: np.repeat(X, 2, axis=1)[:, ::2],
    lambda X: X[::-1].copy()[::-1],
    lambda X: X.astype(np.float32),
    lambda X: X.astype(">f8"),
    lambda X: X.astype(np.int16),
    lambda X: X.tolist(),
    unaligned,
    pd.DataFrame,
    sparse.csr_matrix,
    sparse.csc_array,
    sparse.coo_array,
    with_duplicates,
]


@pytest.mark.parametrize("convert", LAYOUTS)
@pytest.mark.parametrize("shape", [(40, 5), (20, 70), (40, 1)])
def test_layout_and_type_do_not_matter(shape, convert):
    X, y = problem(shape[0], max(shape[1], 4), density=0.6)
    X = np.round(10 * X[:, : shape[1]])
    expected = navereg.path(X, y, l1_ratio=0.5, alphas=5).coefs
    assert_allclose(navereg.path(convert(X), y, l1_ratio=0.5, alphas=5).coefs, expected, atol=1e-9)


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.csc_matrix])
@pytest.mark.parametrize("family", KINDS)
def test_sparse_and_dense_give_the_same_path(family, form):
    X, y = problem(60, 100, family, density=0.2)
    options = {"family": family, "alphas": 10, "negative_weight": 3, "standardize": True}
    dense, thin = navereg.path(X, y, **options), navereg.path(form(X), y, **options)
    assert_allclose(thin.coefs, dense.coefs, atol=1e-7)
    assert_allclose(thin.intercepts, dense.intercepts, atol=1e-7)


def test_a_sparse_argument_is_left_as_it_was():
    X, y = problem()
    given = with_duplicates(X)
    navereg.Lasso().fit(given, y)
    assert given.nnz == 2 * X.size


def test_a_grid_is_solved_as_given_in_decreasing_order():
    X, y = problem()
    path = navereg.path(X, y, alphas=[0.1, 0, 1])
    assert list(path.alphas) == [1, 0.1, 0]
    exact = np.linalg.lstsq(np.column_stack([X, np.ones(len(y))]), y, rcond=None)[0]
    assert_allclose([*path.coefs[:, 2], path.intercepts[2]], exact, atol=1e-10)


def test_failure_to_converge_is_never_silent():
    X, y = problem(40, 90)
    with pytest.warns(ConvergenceWarning, match="raise max_iter") as caught:
        model = navereg.Lasso(1e-4, max_iter=1).fit(X, y)
    assert caught[0].filename == __file__
    assert model.certificate_.status == "iteration_limit"
    with pytest.warns(ConvergenceWarning):
        assert not navereg.path(X, y, alphas=3, max_iter=1).converged
    with pytest.warns(ConvergenceWarning, match="did not converge at . of 3 values of alpha"):
        assert navereg.LassoCV(alphas=3, max_iter=1).fit(X, y).selection_.unconverged.any()
    with pytest.warns(ConvergenceWarning, match="no finite optimum"):
        navereg.LogisticClassifier(0).fit(X[:, :2], X[:, 0] > 0)


@pytest.mark.parametrize(
    ("parameters", "error", "message"),
    [
        ({"alpha": -1}, ValueError, "alpha is -1"),
        ({"alpha": "big"}, TypeError, "alpha is 'big'"),
        ({"l1_ratio": 2}, ValueError, "^l1_ratio is 2"),
        ({"positive_weight": [1, 2]}, ValueError, "length of positive_weight is 2"),
        ({"positive_weight": None}, TypeError, "positive_weight is None"),
        ({"negative_weight": np.nan}, ValueError, r"negative_weight\[0\] is NaN"),
        (
            {"negative_weight": {"tvv": 2}},
            ValueError,
            r"'tvv' \(negative_weight\); did you mean 'tv'",
        ),
        ({"expected_signs": {"tv": 0.5}}, ValueError, r"expected_signs\['tv'\] is 0.5"),
        ({"expected_signs": [1, 1]}, ValueError, "length of expected_signs is 2"),
        ({"expected_signs": [1]}, ValueError, "length of expected_signs is 1"),
        ({"wrong_sign_weight": -1}, ValueError, "wrong_sign_weight is -1"),
        ({"tol": 0}, ValueError, "tol is 0"),
        ({"max_iter": 0}, ValueError, "max_iter is 0"),
        ({"n_jobs": 1.5}, TypeError, "n_jobs is 1.5"),
        ({"standardize": "no"}, TypeError, "standardize is 'no'"),
    ],
)
def test_a_bad_parameter_is_named(parameters, error, message):
    with pytest.raises(error, match=message):
        navereg.ElasticNet(**parameters).fit(*table("marketing", "sales"))


def test_bad_data_is_named():
    X, y = problem()
    holed = X.copy()
    holed[7, 3] = np.nan
    for arguments, options, message in [
        ((holed, y), {}, "X at row 7, column 3 is NaN"),
        ((sparse.csr_array(holed), y), {}, "X at row 7, column 3 is NaN"),
        ((X, y[1:]), {}, r"y has shape \(59,\)"),
        ((X, None), {}, "y is None"),
        ((X, y), {"sample_weight": -np.ones(60)}, r"sample_weight\[0\] is -1"),
        ((X, y), {"family": "poisson"}, "not negative"),
        ((X, y), {"family": "weibull"}, "family is 'weibull'"),
        ((X, y), {"alphas": []}, "alphas has shape"),
        ((X, y), {"positive_weight": {"a": 1}}, "X has no column names"),
    ]:
        with pytest.raises(ValueError, match=message):
            navereg.path(*arguments, **options)


def test_a_failed_fit_leaves_no_stale_model():
    X, y = table("marketing", "sales")
    model = navereg.Lasso().fit(X, y)
    with pytest.raises(ValueError, match="alpha"):
        model.set_params(alpha=-1).fit(X.iloc[:, ::-1], y)
    with pytest.raises(NotFittedError):
        model.predict(X)


def test_the_package_and_the_library_have_one_version():
    assert navereg.__version__ == metadata.version("navereg")
