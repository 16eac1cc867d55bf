"""Relations, groups and concave penalties, restated from the docs in NumPy and in CVXPY."""

import warnings
from dataclasses import dataclass, field

import cvxpy as cp
import numpy as np
from scipy import sparse, special
from scipy.optimize import LinearConstraint

import navereg
from support import table

PARAMETERS = {
    "huber": {"delta": 0.8},
    "quantile": {"tau": 0.3},
    "expectile": {"tau": 0.7},
    "tweedie": {"power": 1.5},
    "negative-binomial": {"theta": 2.0},
}
FAMILIES = ["gaussian"] * 5 + ["binomial"] * 2 + ["poisson", "gamma", *PARAMETERS]


def row_losses(family, y, eta):
    """Up to a constant. `eta` is a CVXPY expression."""
    error = y - eta
    match family:
        case "gaussian":
            return cp.square(error) / 2
        case "binomial":
            return cp.logistic(eta) - cp.multiply(y, eta)
        case "poisson":
            return cp.exp(eta) - cp.multiply(y, eta)
        case "gamma":
            return cp.multiply(y, cp.exp(-eta)) + eta
        case "tweedie":
            return 2 * cp.multiply(y, cp.exp(-eta / 2)) + 2 * cp.exp(eta / 2)
        case "negative-binomial":
            return cp.multiply(y + 2, cp.logistic(eta - np.log(2))) - cp.multiply(y, eta)
        case "huber":
            return cp.huber(error, 0.8) / 2
        case "expectile":
            return 0.7 * cp.square(cp.pos(error)) + 0.3 * cp.square(cp.neg(error))
    return 0.3 * cp.pos(error) + 0.7 * cp.neg(error)


@dataclass
class Case:
    X: np.ndarray
    y: np.ndarray
    family: str = "gaussian"
    l1_ratio: float = 1.0
    standardize: bool = True
    intercept: bool = True
    weights: np.ndarray | None = None
    up: np.ndarray | float = 1.0
    down: np.ndarray | float = 1.0
    prior: np.ndarray | float = 0.0
    lower: np.ndarray | float = -np.inf
    upper: np.ndarray | float = np.inf
    expected_lower: np.ndarray | float = -np.inf
    wrong_sign_weight: float = 5.0
    hard: list = field(default_factory=list)  # Each is (weights, lower, upper).
    soft: list = field(default_factory=list)
    groups: np.ndarray | None = None
    group_ratio: float = 1.0
    stored_sparse: bool = False

    def __post_init__(self):
        for name in ("up", "down", "prior", "lower", "upper", "expected_lower"):
            setattr(self, name, np.full(self.X.shape[1], getattr(self, name), float))
        if self.weights is None:
            self.weights = np.ones(len(self.y))

    @property
    def scales(self):
        """What the penalty multiplies each coefficient by."""
        return self.spreads if self.standardize else np.ones(self.X.shape[1])

    @property
    def centres(self):
        return np.average(self.X, axis=0, weights=self.weights) * self.intercept

    @property
    def spreads(self):
        return np.sqrt(np.average((self.X - self.centres) ** 2, axis=0, weights=self.weights))

    def path(self, **options):
        return navereg.path(
            sparse.csc_array(self.X) if self.stored_sparse else self.X,
            self.y,
            family=self.family,
            l1_ratio=self.l1_ratio,
            standardize=self.standardize,
            fit_intercept=self.intercept,
            sample_weight=self.weights,
            positive_weight=self.up,
            negative_weight=self.down,
            prior=self.prior,
            limits=np.column_stack([self.lower, self.upper]),
            expected_ranges=[(low, np.inf) for low in self.expected_lower],
            wrong_sign_weight=self.wrong_sign_weight,
            constraints=[LinearConstraint(*relation) for relation in self.hard],
            expected_relations=[LinearConstraint(*relation) for relation in self.soft],
            feature_groups=self.groups,
            group_ratio=self.group_ratio,
            n_jobs=1,
            **PARAMETERS.get(self.family, {}),
            **options,
        )

    def loss(self, eta):
        return self.weights / self.weights.sum() @ row_losses(self.family, self.y, eta)

    def penalty(self, beta):
        """At a strength of 1."""
        share = self.l1_ratio

        def phi(distance, weights=1.0):
            linear = share * cp.sum(cp.multiply(weights, distance))
            return linear + (1 - share) / 2 * cp.sum(cp.multiply(weights, cp.square(distance)))

        shift = cp.multiply(self.scales, beta - self.prior)
        above, below = cp.pos(shift), cp.neg(shift)
        squares = self.up @ cp.square(above) + self.down @ cp.square(below)
        distances = cp.multiply(self.up, above) + cp.multiply(self.down, below)
        own = np.ones(len(self.up))
        total = (1 - share) / 2 * squares
        for label in [] if self.groups is None else np.unique(self.groups[self.groups >= 0]):
            members = np.flatnonzero(self.groups == label)
            own[members] = 1 - self.group_ratio
            total += share * self.group_ratio * np.sqrt(len(members)) * cp.norm(distances[members])
        total += share * own @ distances
        extra = self.wrong_sign_weight - 1
        for j in np.flatnonzero(np.isfinite(self.expected_lower)):
            short = cp.pos(self.scales[j] * (self.expected_lower[j] - beta[j]))
            total += extra * phi(short, self.down[j])
        for weights, lower, upper in self.soft:
            length = np.linalg.norm(weights / self.scales)
            if np.isfinite(lower):
                total += extra * phi(cp.pos((lower - weights @ beta) / length))
            if np.isfinite(upper):
                total += extra * phi(cp.pos((weights @ beta - upper) / length))
        return total

    def objective(self, alpha, coef, intercept):
        beta = cp.Constant(coef)
        return (self.loss(self.X @ beta + intercept) + alpha * self.penalty(beta)).value

    def clarabel(self, alpha):
        """Its coefficients and intercept, or None if it reaches no accurate answer."""
        standardised, centred = cp.Variable(self.X.shape[1]), cp.Variable()
        beta = cp.multiply(1 / self.spreads, standardised)
        eta = (self.X - self.centres) / self.spreads @ standardised + centred * self.intercept
        rules = []
        boxes = zip(np.eye(len(self.up)), self.lower, self.upper, strict=True)
        for weights, lower, upper in [*self.hard, *boxes]:
            length = np.linalg.norm(weights / self.spreads)
            value = weights / length @ beta
            if lower == upper:
                rules.append(value == lower / length)
                continue
            rules += [value >= lower / length] if np.isfinite(lower) else []
            rules += [value <= upper / length] if np.isfinite(upper) else []
        problem = cp.Problem(cp.Minimize(self.loss(eta) + alpha * self.penalty(beta)), rules)
        for tolerance in (1e-12, 1e-10, 1e-9):
            tight = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerance)
            try:
                with warnings.catch_warnings(action="ignore"):
                    problem.solve(cp.CLARABEL, **tight)
            except cp.SolverError:
                continue
            if problem.status == cp.OPTIMAL:
                coef = np.clip(beta.value, self.lower, self.upper)
                return coef, (centred.value - self.centres @ coef) * self.intercept
        return None

    def worst_miss(self, coef):
        """Of a hard relation, as a share of the size of its terms."""
        misses = [0.0]
        for weights, lower, upper in self.hard:
            miss = max(lower - weights @ coef, weights @ coef - upper)
            misses.append(miss / (np.abs(weights) @ np.abs(coef)) if miss > 0 else 0.0)
        return max(misses)


REAL = {
    "gaussian": [("diabetes", "progression"), ("marketing", "sales")],
    "binomial": [("breast_cancer", "benign")],
    "poisson": [("randhie", "mdvis")],
}


def random_data(random, family):
    if family in REAL and random.random() < 0.3:
        X, y = table(*REAL[family][random.integers(len(REAL[family]))])
        rows = random.permutation(len(y))[:100]
        X, y = X.to_numpy(float)[rows], y.to_numpy(float)[rows]
        return X[:, X.std(axis=0) > 0], y
    rows, width = [(40, 6), (60, 14), (15, 30), (30, 80)][random.integers(4)]
    X = random.normal(size=(rows, width)) + random.choice([0, 2]) * random.normal(size=(rows, 1))
    if random.random() < 0.15:
        X[:, -1] = X[:, 0]
    eta = X[:, :4] @ random.normal(size=4)
    eta /= eta.std()
    X = X * np.exp(random.choice([0, 1.5]) * random.normal(size=width)) + random.normal(size=width)
    if family == "binomial":
        return X, np.r_[0.0, 1.0, random.binomial(1, special.expit(eta[2:]))]
    if family == "gamma":
        return X, random.gamma(3, np.exp(eta / 2) / 3)
    if family in ("poisson", "tweedie", "negative-binomial"):
        return X, random.poisson(np.exp(1 + eta / 2)).astype(float)
    return X, 2 + eta + 0.5 * random.normal(size=rows)


def random_relations(random, point, unit, count):
    """Relations that `point` keeps: sums, chains, ranges, and copies of earlier ones."""
    relations = []
    for _ in range(count):
        weights = np.zeros(len(point))
        kind = random.integers(5)
        chosen = random.permutation(min(len(point), 8))[: random.integers(2, 5)]
        if kind == 0:
            weights[:] = 1
        elif kind == 1:
            weights[chosen[:2]] = 1, -1
            weights *= np.sign(weights @ point) or 1
            relations.append((weights, 0.0, np.inf))
            continue
        elif kind == 2 and relations:
            weights, lower, upper = relations[random.integers(len(relations))]
            relations.append((2 * weights, 2 * lower, 2 * upper))
            continue
        else:
            weights[chosen] = random.normal(size=len(chosen)) / unit[chosen]
        value, room = weights @ point, 0.1 * np.linalg.norm(weights * unit)
        bounds = [(value, value), (value, np.inf), (-np.inf, value), (value - room, value + room)]
        relations.append((weights, *bounds[random.integers(4)]))
    return relations


def random_case(seed):
    random = np.random.default_rng(seed)
    family = FAMILIES[random.integers(len(FAMILIES))]
    X, y = random_data(random, family)
    rows, width = X.shape
    grouped = random.random() < 0.55
    case = Case(
        X,
        y,
        family,
        l1_ratio=random.choice([1.0, 1.0, 0.5] if grouped else [1.0, 0.5, 0.0]),
        standardize=bool(random.random() < 0.7),
        intercept=bool(random.random() < 0.85),
        weights=random.integers(1, 4, rows).astype(float) if random.random() < 0.3 else None,
        wrong_sign_weight=random.choice([2.0, 100.0]),
        stored_sparse=bool(random.random() < 0.15),
    )
    unit = (y.std() if family == "gaussian" else 1) / case.spreads / np.sqrt(width)

    def some(share):
        return random.random(width) < share * (random.random() < 0.4)

    case.down[some(0.5)] = 10
    case.up[:3][some(0.3)[:3]] = 0 if family in ("gaussian", "huber", "quantile") else 0.1
    case.prior = some(0.3) * unit * random.normal(size=width)
    case.lower[some(0.5)] = 0
    case.upper = np.where(some(0.3), unit * random.random(width), np.inf)
    case.expected_lower = np.where(some(0.2), unit * random.normal(size=width), -np.inf)
    if grouped:
        case.groups = random.integers(-1, max(width // 3, 2), width)
        case.group_ratio = random.choice([1.0, 1.0, 0.5])
    if not grouped or random.random() < 0.5:
        point = unit * random.normal(size=width) * (random.random(width) < 0.6)
        point = np.clip(point, case.lower, case.upper)
        case.hard = random_relations(random, point, unit, random.integers(0, 5))
        elsewhere = unit * random.normal(size=width)
        case.soft = random_relations(random, elsewhere, unit, random.integers(not case.hard, 3))
    return case
