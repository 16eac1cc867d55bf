"""Relations, groups and concave penalties, against Clarabel, enumeration and closed forms."""

import itertools
import os
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import special
from scipy.optimize import LinearConstraint

import navereg
from coupled_oracle import Case, random_case
from support import mixed_frame, problem, table

TRIALS = float(os.environ.get("NAVEREG_TRIALS", "1"))


@pytest.mark.parametrize("seed", range(int(30 * TRIALS)))
def test_relations_and_groups_equal_clarabel(seed):
    case = random_case(seed)
    path = case.path(alphas=6, eps=1e-4)
    assert path.converged
    assert max(case.worst_miss(coef) for coef in path.coefs.T) < 1e-12

    k = seed % 6
    alpha, coef = path.alphas[k], path.coefs[:, k]
    distances = np.abs(coef - case.prior) * case.spreads
    assert not np.any((distances > 0) & (distances < 1e-13 * distances.max()))
    reference = case.clarabel(alpha)
    if reference is None:
        pytest.skip("Clarabel reaches no accurate answer")
    least = case.objective(alpha, *reference)
    assert case.objective(alpha, coef, path.intercepts[k]) <= least + 1e-8 * max(1, abs(least))


def test_the_smoothing_method_gives_the_same_objective():
    cases = [random_case(seed) for seed in range(1000, 1000 + int(12 * TRIALS))]
    routes = []
    for case in cases:
        fast = case.path(alphas=3, eps=1e-2)
        slow = case.path(alphas=fast.alphas, method="smoothing")
        assert slow.converged
        routes += [certificate.route for certificate in slow.certificates]
        values = [
            case.objective(path.alphas[1], path.coefs[:, 1], path.intercepts[1])
            for path in (fast, slow)
        ]
        assert values[1] == pytest.approx(values[0], rel=1e-9, abs=1e-10)
    assert routes.count("smoothing") >= 0.8 * len(routes)


def concave_slope(kind, size, alpha, gamma):
    if kind == "mcp":
        return np.maximum(alpha - size / gamma, 0)
    return np.minimum(alpha, np.maximum(gamma * alpha - size, 0) / (gamma - 1))


def concave_cost(kind, size, alpha, gamma):
    size = np.minimum(size, gamma * alpha)
    if kind == "mcp":
        return alpha * size - size**2 / (2 * gamma)
    return alpha * size - np.maximum(size - alpha, 0) ** 2 / (2 * (gamma - 1))


@pytest.mark.filterwarnings("ignore:did not converge")
@pytest.mark.parametrize("kind", ["mcp", "scad"])
@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
@pytest.mark.parametrize(("rows", "features"), [(150, 12), (40, 90)])
def test_concave_fits_are_stationary(kind, family, rows, features):
    X, y = problem(rows, features, family, seed=rows)
    down = np.where(np.arange(features) % 2, 3.0, 1.0)
    options = {"family": family, "negative_weight": down, "standardize": True}
    path = navereg.path(X, y, alphas=15, eps=0.05, concave=kind, concavity=4, **options)
    mean = {"gaussian": lambda eta: eta, "binomial": special.expit, "poisson": np.exp}[family]
    statuses = [certificate.status for certificate in path.certificates]
    # With no penalty on large coefficients, few rows are soon separated.
    assert set(statuses) <= ({"converged"} if rows > features else {"converged", "unbounded"})
    assert statuses.count("converged") >= 3
    for k in np.flatnonzero(np.array(statuses) == "converged"):
        coef = path.coefs[:, k]
        residual = (y - mean(X @ coef + path.intercepts[k])) / rows
        gradient = X.T @ residual / X.std(axis=0)
        slope = concave_slope(kind, np.abs(coef) * X.std(axis=0), path.alphas[k], 4)
        highest = np.where(coef < 0, -down * slope, slope)
        lowest = np.where(coef > 0, slope, -down * slope)
        assert np.max(np.maximum(gradient - highest, lowest - gradient)) < 1e-8
        assert abs(residual.sum()) < 1e-8


def least_by_enumeration(Q, c, kind, alpha, gamma):
    """Tries the stationary point of every pattern of signs and pieces."""
    pieces = [(alpha, 1 / gamma), (0, 0)]
    if kind == "scad":
        pieces = [(alpha, 0), (gamma * alpha / (gamma - 1), 1 / (gamma - 1)), (0, 0)]
    states = [None, *{(sign * slope, bend) for slope, bend in pieces for sign in (1, -1)}]
    least = 0.0
    for pattern in itertools.product(states, repeat=len(c)):
        used = [j for j, state in enumerate(pattern) if state is not None]
        slopes, bends = np.array([pattern[j] for j in used]).reshape(-1, 2).T
        beta = np.zeros(len(c))
        beta[used] = np.linalg.solve(Q[np.ix_(used, used)] - np.diag(bends), c[used] - slopes)
        cost = concave_cost(kind, np.abs(beta), alpha, gamma).sum()
        least = min(least, beta @ Q @ beta / 2 - c @ beta + cost)
    return least


@pytest.mark.parametrize("kind", ["mcp", "scad"])
def test_claims_of_global_and_local_optima_are_true(kind):
    claims = []
    for seed in range(int(16 * TRIALS)):
        random = np.random.default_rng(seed)
        X = random.normal(size=(40, 4)) + (seed % 4) * random.normal(size=(40, 1))
        X = (X - X.mean(axis=0)) / X.std(axis=0)
        y = X @ random.normal(size=4) + random.normal(size=40)
        alpha = random.uniform(0.1, 0.6)
        model = navereg.Lasso(alpha, concave=kind, concavity=3.5).fit(X, y)
        Q, c = X.T @ X / 40, X.T @ y / 40

        def objective(beta, Q=Q, c=c, alpha=alpha):
            return beta @ Q @ beta / 2 - c @ beta + concave_cost(kind, abs(beta), alpha, 3.5).sum()

        claims.append(model.certificate_.optimum)
        convex = np.linalg.eigvalsh(Q)[0] > 1 / (3.5 if kind == "mcp" else 2.5)
        assert claims[-1] == ("global" if convex else "local")
        found = objective(model.coef_)
        if convex:
            assert found == pytest.approx(least_by_enumeration(Q, c, kind, alpha, 3.5), abs=1e-12)
        nearby = model.coef_ + 1e-4 * random.normal(size=(50, 4)) * (random.random((50, 4)) < 0.5)
        assert min(map(objective, nearby)) >= found - 1e-14
    assert set(claims) == {"global", "local"}


def test_a_local_optimum_survives_files_and_pickles(tmp_path):
    X, y = table("diabetes", "progression")
    model = navereg.Lasso(2.0, concave="mcp", standardize=True).fit(X, y)
    navereg.save_model(tmp_path / "model.json", model)
    assert navereg.load_model(tmp_path / "model.json").certificate.optimum == "local"
    assert pickle.loads(pickle.dumps(model)).certificate_.optimum == "local"
    assert "local optimum" in model.summary()


@pytest.mark.parametrize(
    ("text", "weights", "lower", "upper"),
    [
        ("tv + radio = 1", {"tv": 1, "radio": 1}, 1, 1),
        ("radio >= 2*tv", {"radio": 1, "tv": -2}, 0, np.inf),
        ("-(tv - 3)/2 <= 1e-1 + radio*0.5", {"tv": 1, "radio": 1}, 2.8, np.inf),
        (
            "sum(s*, `tv`) == 0",
            dict.fromkeys(["search", "social", "sponsorship", "stockouts", "tv"], 1),
            0,
            0,
        ),
        ("5 < TV - radio < 6", {"tv": 1, "radio": -1}, 5, 6),
    ],
)
def test_written_relations_equal_matrices(text, weights, lower, upper):
    X, y = table("marketing", "sales")
    matrix = LinearConstraint([weights.get(name, 0) for name in X], lower, upper)
    written, given = (navereg.AsymmetricRidge(0.1, constraints=c).fit(X, y) for c in (text, matrix))
    np.testing.assert_allclose(written.coef_, given.coef_, atol=1e-9)
    assert np.abs(written.coef_ - navereg.AsymmetricRidge(0.1).fit(X, y).coef_).max() > 0.01


def test_names_may_hold_marks():
    X, y = problem(features=4)
    X = pd.DataFrame(X, columns=["a", "a-b", "b", "x>=2"])
    relations = ["a-b = 1", "a - b = 2", "x>=2>=3"]
    coef = navereg.AsymmetricRidge(0.1, constraints=relations).fit(X, y).named_coef_
    np.testing.assert_allclose([coef["a-b"], coef["a"] - coef["b"], coef["x>=2"]], [1, 2, 3])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"constraints": "tv + radio"}, "needs =, >= or <="),
        ({"constraints": "tv * radio = 1"}, "must be linear"),
        ({"constraints": "tv >= 2radio"}, r"needs \* after the number"),
        ({"constraints": "tv >= raido"}, "raido.*radio"),
        ({"constraints": "tv - tv = 1"}, "depends on no feature"),
        ({"constraints": "tv / 0 = 1"}, "not finite"),
        ({"constraints": "(" * 5000 + "tv"}, "nested too deeply"),
        ({"constraints": LinearConstraint([1, 1], 0, 1)}, "has 2 columns"),
        (
            {"constraints": ["tv >= radio", "email = 0", "radio >= search", "search >= tv + 1"]},
            "^'tv >= radio', 'radio >= search' and 'search >= tv \\+ 1' cannot all hold$",
        ),
        (
            {"constraints": "tv + radio = -1", "negative_weight": np.inf},
            "cannot hold within the limits or forbidden signs of 'tv' and 'radio'",
        ),
        ({"feature_groups": [["tv", "radio"], ["radio"]]}, "'radio' is in two groups"),
        ({"feature_groups": [0, 1]}, "length of feature_groups"),
        ({"feature_groups": "columns", "l1_ratio": 0}, "which a ridge lacks"),
        ({"feature_groups": "columns", "concave": "mcp"}, "cannot go with groups"),
        ({"concave": "scad", "concavity": 2}, "above 2"),
        ({"concavity": 3}, "is for MCP and SCAD"),
    ],
)
def test_refusals_name_their_cause(options, message):
    with pytest.raises(ValueError, match=message):
        navereg.ElasticNet(0.1, **options).fit(*table("marketing", "sales"))


def test_relations_are_reported():
    X, y = table("marketing", "sales")
    model = navereg.Lasso(
        0.01,
        constraints=["radio >= search", "promotion >= 0", "tv + social = 1"],
        expected_relations="email >= 0",
        wrong_sign_weight=2,
    ).fit(X, y)
    assert model.relations_ == {
        "radio >= search": "at_edge",
        "promotion >= 0": "kept",
        "tv + social = 1": "kept",
        "email >= 0": "contradicted",
    }
    assert "Relations contradicted: email >= 0." in model.summary()


@pytest.mark.parametrize("l1_ratio", [0, 0.5, 1])
@pytest.mark.parametrize("standardize", [False, True])
def test_a_soft_relation_on_one_feature_is_an_expected_range(l1_ratio, standardize):
    X, y = table("marketing", "sales")
    shared = {
        "alpha": 0.2,
        "l1_ratio": l1_ratio,
        "standardize": standardize,
        "wrong_sign_weight": 3,
    }
    related = navereg.ElasticNet(expected_relations="2*email >= 1", **shared).fit(X, y)
    ranged = navereg.ElasticNet(expected_ranges={"email": (0.5, None)}, **shared).fit(X, y)
    np.testing.assert_allclose(related.coef_, ranged.coef_, atol=1e-8)


def test_the_grid_starts_where_the_first_group_enters():
    X, y = problem(features=9)
    for ratio in (1.0, 0.4):
        options = {"feature_groups": np.arange(9) // 3, "group_ratio": ratio, "negative_weight": 2}
        first = navereg.path(X, y, alphas=3, **options).alphas[0]
        path = navereg.path(X, y, alphas=[first, first * (1 - 1e-6)], **options)
        assert path.coefs.any(axis=0).tolist() == [False, True]


def test_columns_are_kept_or_dropped_whole():
    frame = mixed_frame().dropna()
    path = navereg.path(
        frame[["age", "city", "plan"]], frame["y"], bins={"age": 4}, feature_groups="columns"
    )
    for column in ("age", "city"):
        used = path.coefs[[name.startswith(column) for name in path.feature_names]] != 0
        assert set(used.sum(axis=0)) == {0, len(used)}


def test_a_relation_can_make_an_optimum_exist():
    X = problem()[0][:, :2]
    y = (X[:, 0] > X[:, 1]).astype(float)
    options = {"family": "binomial", "alphas": [0.0]}
    assert navereg.path(X, y, constraints="V1 = V2", **options).converged
    with pytest.warns(Warning):
        unbounded = navereg.path(X, y, constraints="V1 >= V2", **options)
    assert unbounded.certificates[0].status == "unbounded"


def test_a_relation_may_move_a_constant_column():
    X, y = problem(features=4)
    X[:, 3] = 5.0
    model = navereg.Lasso(0.0, constraints="sum(*) = 10").fit(X, y)
    assert model.coef_.sum() == pytest.approx(10)
    np.testing.assert_allclose(model.predict(X), navereg.Lasso(0.0).fit(X, y).predict(X))


@pytest.mark.parametrize("criterion", ["cv", "loo", "bic"])
def test_selection_under_an_equation_is_selection_on_merged_columns(criterion):
    # With V1 = V2 the two act as one column, their sum, whose penalty counts twice.
    X, y = problem(40, 5)
    merged = np.column_stack([X[:, 0] + X[:, 1], X[:, 2:]])
    shared = {"alphas": [0.3, 0.1, 0.01], "l1_ratio": 0.5, "criterion": criterion}
    tied = navereg.ElasticNetCV(constraints="V1 = V2", **shared).fit(X, y)
    twice = [2, 1, 1, 1]
    plain = navereg.ElasticNetCV(positive_weight=twice, negative_weight=twice, **shared)
    plain.fit(merged, y)
    np.testing.assert_allclose(tied.selection_.score, plain.selection_.score, rtol=1e-7)
    np.testing.assert_allclose(tied.coef_[1:], plain.coef_, atol=1e-9)


def test_selection_weighs_a_soft_relation():
    X, y = problem(200)
    model = navereg.LassoCV(alphas=10, expected_relations="V2 >= V1", wrong_sign_weight=[1, np.inf])
    assert model.fit(X, y).wrong_sign_weight_ == 1


def test_relaxed_fits_and_resamples_keep_hard_relations():
    X, y = problem()
    model = navereg.LassoCV(alphas=8, constraints="V1 + V2 = 2", relax=True, bootstrap=20).fit(X, y)
    assert model.coef_[:2].sum() == pytest.approx(2, abs=1e-12)
    assert model.bootstrap_.lower[0] + model.bootstrap_.upper[1] == pytest.approx(2, abs=1e-6)


@pytest.mark.parametrize(
    "options",
    [
        {"constraints": ["sum(*) = 1", "V2 >= V3"], "expected_relations": "V4 >= V1"},
        {"feature_groups": [0, 0, 1, 1, 2, 2], "negative_weight": 3, "prior": 0.1},
        {"concave": "mcp", "constraints": "V1 <= 0.5"},
    ],
)
def test_the_equation_has_the_fit_as_its_solution(options):
    X, y = problem(features=6)
    estimator = navereg.ElasticNet(0.15, l1_ratio=0.8, wrong_sign_weight=2, **options)
    equation = estimator.equation(X, y)
    solution = navereg.solve_nave(equation.A, equation.b)
    np.testing.assert_allclose(
        equation.recover(solution.x)[0], estimator.fit(X, y).coef_, atol=1e-7
    )


def test_the_oracle_can_fail():
    case = Case(*problem(), hard=[(np.ones(8), 1.0, 1.0)])
    other = navereg.Lasso(0.2, standardize=True, constraints="sum(*) = 1").fit(case.X, case.y)
    least = case.objective(0.1, *case.clarabel(0.1))
    assert case.objective(0.1, other.coef_, other.intercept_) > least + 1e-4
