"""Each family gives its peers' numbers, and the same model in Python and on the command line."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from sklearn import linear_model
from sklearn.metrics import mean_pinball_loss

import navereg
from support import problem, table


@pytest.fixture
def amounts():
    X, counts = problem(120, 5, "poisson")
    return X, counts * np.random.default_rng(0).gamma(2, size=120)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [("GammaRegressor", {}), *(("TweedieRegressor", {"power": p}) for p in (0, 1, 1.3, 2))],
)
def test_log_linear_fits_match_scikit_learn(name, parameters, amounts):
    X, y = amounts
    y = y + 0.1 * (parameters.get("power", 2) == 2)
    ours = getattr(navereg, name)(0.05, **parameters).fit(X, y)
    theirs = getattr(linear_model, name)(alpha=0.05, solver="newton-cholesky", tol=1e-12)
    theirs.set_params(**parameters).fit(X, y)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-8)
    assert ours.score(X, y) == pytest.approx(theirs.score(X, y))


def test_a_quantile_fit_reaches_the_linear_programs_objective(amounts):
    X, y = amounts
    objectives = [
        mean_pinball_loss(y, fit.predict(X), alpha=0.8) + 0.02 * np.abs(fit.coef_).sum()
        for library in (navereg, linear_model)
        for fit in [library.QuantileRegressor(alpha=0.02, quantile=0.8).fit(X, y)]
    ]
    assert objectives[0] == pytest.approx(objectives[1], rel=1e-9)


def test_an_unpenalised_huber_fit_balances_its_clipped_errors(amounts):
    X, y = amounts
    fit = navereg.HuberRegressor(0).fit(X, y)
    errors = y - fit.predict(X)
    assert np.abs(np.c_[X, np.ones(120)].T @ np.clip(errors, -fit.delta_, fit.delta_)).max() < 1e-7
    assert 0.05 < np.mean(np.abs(errors) > fit.delta_) < 0.5


def test_theta_is_the_likeliest(amounts):
    X, y = amounts[0], np.round(amounts[1])
    fit = navereg.NegativeBinomialRegressor(0).fit(X, y)
    mean = fit.predict(X)
    best = optimize.minimize_scalar(
        lambda theta: -stats.nbinom.logpmf(y, theta, theta / (theta + mean)).sum(),
        bounds=(0.01, 50),
    )
    assert fit.theta_ == pytest.approx(best.x, rel=1e-3)
    assert 0 < fit.score(X, y) < 1


@pytest.mark.parametrize(
    ("model", "words", "parameter"),
    [
        (navereg.GammaRegressor(), "gamma", None),
        (navereg.TweedieRegressor(power=1.2), "tweedie --power 1.2", "power"),
        (navereg.NegativeBinomialRegressor(), "negative-binomial", "theta"),
        (navereg.HuberRegressor(), "huber", "delta"),
        (navereg.ExpectileRegressor(expectile=0.9), "expectile --tau 0.9", "tau"),
        (navereg.QuantileRegressor(quantile=0.2), "quantile --tau 0.2 --penalty lasso", "tau"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_command_line_agrees(model, words, parameter, command, tmp_path):
    X, y = table("marketing", "sales")
    X.assign(y=y.round()).to_csv(tmp_path / "t.csv", index=False)
    model.set_params(alpha=0.01, standardize=True).fit(X, y.round())
    common = f"t.csv --target y --family {words} --format json --report r.html"
    result = json.loads(command(*f"fit {common} --lambda 0.01 --model m.json".split()))
    assert_allclose(result["coefficients"][0], model.coef_, rtol=1e-6, atol=1e-10)
    navereg.save_model(tmp_path / "own.json", model)
    for file in ("m.json", "own.json"):
        assert navereg.load_model(tmp_path / file).family_parameter == pytest.approx(
            result.get(parameter)
        )
        output = pd.read_csv(io.StringIO(command("predict", file, "t.csv")))
        assert_allclose(output["prediction"], model.predict(X), rtol=1e-7)
    chosen = json.loads(command(*f"select {common} --n-lambda 8 --folds 3".split()))
    assert chosen.get(parameter) == result.get(parameter)
    assert f"family {words.split()[0]}" in (tmp_path / "r.html").read_text()


def test_a_parameter_needs_its_family_and_a_target_its_range(amounts):
    with pytest.raises(ValueError, match="tau is given, but needs family='expectile' or 'quant"):
        navereg.path(*amounts, tau=0.3)
    with pytest.raises(TypeError, match="unexpected keyword argument 'tua'"):
        navereg.path(*amounts, tua=0.3)
    with pytest.raises(ValueError, match=r"y\[\d+\] is 0.*tweedie"):
        navereg.GammaRegressor().fit(*amounts)
    assert navereg.path(*amounts, family="tweedie", alphas=2).family_parameter == 1.5


@pytest.mark.parametrize("kind", [navereg.Lasso, navereg.PoissonRegressor])
def test_smoothing_gives_the_same_fit_and_the_equation_gives_it_back(kind, amounts):
    model = kind(0.05, expected_signs=1, wrong_sign_weight=3)
    equation = model.equation(*amounts)
    solution = navereg.solve_nave(equation.A, equation.b)
    coef, intercept = equation.recover(solution.x)
    assert solution.p0 in ("p", "p0")
    assert_allclose(model.fit(*amounts).coef_, coef, atol=1e-8)
    assert model.intercept_ == pytest.approx(intercept)
    assert_allclose(model.set_params(method="smoothing").fit(*amounts).coef_, coef, atol=1e-8)
    assert model.certificate_.smoothed_iterations > 0


@pytest.mark.filterwarnings("ignore:.*end of the grid")
@pytest.mark.parametrize("kind", ["Poisson", "Gamma", "Tweedie", "NegativeBinomial", "Huber"])
def test_the_score_takes_y_as_a_column_and_works_inside_a_scorer(kind):
    X, y = problem(family="poisson")
    y += 1
    model = getattr(navereg, f"{kind}Regressor")(0.01).fit(X, y)
    assert model.score(X, y[:, np.newaxis]) == model.score(X, y)
    seen = []

    def scorer(fitted, X, y):
        seen.append({name for name in ("power_", "theta_", "delta_") if hasattr(fitted, name)})
        return fitted.score(X, y)

    search = getattr(navereg, f"{kind}RegressorCV")(alphas=[100, 0.01], cv=2, scoring=scorer)
    assert search.fit(X, y).alpha_ == 0.01
    assert seen[0] == {name for name in ("power_", "theta_", "delta_") if hasattr(model, name)}
