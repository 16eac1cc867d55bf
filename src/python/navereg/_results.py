"""What the library returns, as plain values that can be pickled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _plots
from ._arguments import Floats
from ._notices import Notice

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Certificate:
    """The evidence that comes with every fit.

    Attributes
    ----------
    kkt : float
        The largest violation of the optimality conditions, as if each column and y had unit spread.
    status : {"converged", "iteration_limit", "stalled", "unbounded"}
        "converged" if kkt is within the tolerance, and otherwise why it is not.
    converged : bool
        Whether the status is "converged".
    iterations : int
        The number of Newton steps.
    p0 : {"p", "p0", "not_p0", "undecided"}
        The verdict on the fit's equation. With "p" or "p0", the fit is a global optimum.
    unique : bool
        Whether it is proven that there is no other optimum.
    reason : str
        The argument for `p0` and `unique`, in words.
    error_bound : float
        A bound on the distance to the exact coefficients, or infinity.
    forward_error : float
        An estimate of the largest error in a coefficient, over the largest coefficient.
    smoothed_iterations : int
        How many of the Newton steps were smoothed.
    escaping : tuple of int
        For an unbounded fit, the indices of the features whose coefficients run off.
    collinear : tuple of int
        The indices of features that are nearly, or exactly, combinations of each other.
    route : str
        The solver that gave the fit. It is empty for a fit by release 1.1 or earlier.
    optimum : {"global", "local", "stationary", "none"}
        The strongest claim that is proven. Only MCP, SCAD and losses that are not convex give
        "local" or "stationary", and only a fit that has not converged gives "none".
    local : bool
        Where the objective is not convex, whether the fit is proven to be a strict local optimum.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> import navereg
    >>> X, y = load_diabetes(return_X_y=True)
    >>> certificate = navereg.Lasso(0.1).fit(X, y).certificate_
    >>> certificate.status, certificate.kkt < 1e-10, certificate.unique
    ('converged', True, True)
    """

    kkt: float
    status: Literal["converged", "iteration_limit", "stalled", "unbounded"]
    iterations: int
    p0: Literal["p", "p0", "not_p0", "undecided"]
    unique: bool
    reason: str
    error_bound: float
    forward_error: float = np.inf
    smoothed_iterations: int = 0
    escaping: tuple[int, ...] = ()
    collinear: tuple[int, ...] = ()
    route: str = ""
    local: bool = False

    @property
    def converged(self) -> bool:
        return self.status == "converged"

    @property
    def optimum(self) -> Literal["global", "local", "stationary", "none"]:
        if not self.converged:
            return "none"
        if self.p0 in ("p", "p0"):
            return "global"
        return "local" if self.local else "stationary"


@dataclass(frozen=True, eq=False)
class Equation:
    """A fit's optimality conditions as A x − |x| = b, for `solve_nave(A, b)`. A − I is P0.

    For least squares and quantiles it is exact. For other losses it is the equation of the loss's
    quadratic model at the optimum.

    Attributes
    ----------
    A : ndarray
        The square matrix.
    b : ndarray
        The right side.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> import navereg
    >>> X, y = load_diabetes(return_X_y=True)
    >>> lasso = navereg.Lasso(0.5)
    >>> equation = lasso.equation(X, y)
    >>> coef, intercept = equation.recover(navereg.solve_nave(equation.A, equation.b).x)
    >>> bool(abs(coef - lasso.fit(X, y).coef_).max() < 1e-6)
    True
    """

    A: Floats
    b: Floats
    _origin: Floats
    _recovery: Floats

    def recover(self, x: Floats) -> tuple[Floats, float]:
        """The coefficients and the intercept that a solution stands for.

        Parameters
        ----------
        x : ndarray
            A solution of the equation.
        """
        both = self._origin + self._recovery @ np.maximum(x, 0)
        return both[:-1], float(both[-1])


class Path:
    """Fits at L values of alpha, in decreasing order.

    Attributes
    ----------
    alphas : ndarray of shape (L,)
        The grid.
    coefs : ndarray of shape (n_features, L)
        The coefficients, in the data's units. Only the non-zeros are stored until this is read.
        With K classes or targets, the shape is (K, n_features, L).
    intercepts : ndarray of shape (L,) or (L, K)
        The intercept of each fit.
    certificates : tuple of Certificate
        One for each fit.
    converged : bool
        Whether every fit did.
    feature_names : list of str or None
        One for each coefficient, or None if X has no names.
    notices : tuple of Notice
        What the library decided or found, for a path that `navereg.path` returned.
    family_parameter : float or None
        Likewise, the value that was given or estimated, if the family has one.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> import navereg
    >>> X, y = load_diabetes(return_X_y=True)
    >>> path = navereg.path(X, y, alphas=[1, 0.1])
    >>> (path.coefs != 0).sum(axis=0).tolist()
    [3, 7]
    """

    notices: tuple[Notice, ...] = ()
    family_parameter: float | None = None

    def __init__(self, fits: list[Any], features: int, names: Sequence[str] | None) -> None:
        alphas, intercepts, self._supports, self._values, self._proofs = zip(*fits, strict=True)
        self._features = features
        self.alphas: Floats = np.array(alphas)
        self.intercepts: Floats = np.array(intercepts)
        self.feature_names: list[str] | None = None if names is None else list(names)

    # Only the non-zeros are kept until this is asked for, so a path over many features is small.
    @cached_property
    def coefs(self) -> Floats:
        coefs = np.zeros((math.prod(self._shape), len(self)), order="F")
        for index, column in enumerate(coefs.T):
            self._scatter(index, column)
        return coefs.reshape(*self._shape, len(self), order="F")

    @property
    def _shape(self) -> tuple[int, ...]:
        """That of one fit's coefficients. The library keeps them in Fortran's order."""
        return (*self.intercepts.shape[1:], self._features)

    def _by_output(self, bootstrap: dict[str, Any]) -> dict[str, Any]:
        """Gives a bootstrap's values the shape of the coefficients."""
        names = ("lower", "upper", "positive", "negative", "at_prior", "undetermined")
        shaped = {name: bootstrap[name].reshape(self._shape, order="F") for name in names}
        shaped["firm_contradictions"] = self._raveled(bootstrap["firm_contradictions"])
        return bootstrap | shaped

    def _raveled(self, indices: Any) -> NDArray[np.intp]:
        """From the library's indices of coefficients to those in `coef_.ravel()`."""
        places = np.unravel_index(np.asarray(indices, np.intp), self._shape, order="F")
        return np.sort(np.ravel_multi_index(places, self._shape))

    @cached_property
    def certificates(self) -> tuple[Certificate, ...]:
        proofs = (Certificate(*fields) for fields in self._proofs)
        return tuple(map(self._with_raveled, proofs) if self.intercepts.ndim > 1 else proofs)

    def _with_raveled(self, proof: Certificate) -> Certificate:
        escaping, collinear = self._raveled(proof.escaping), self._raveled(proof.collinear)
        return replace(
            proof, escaping=tuple(escaping.tolist()), collinear=tuple(collinear.tolist())
        )

    @property
    def converged(self) -> bool:
        """Whether every fit did."""
        return all(status == "converged" for _, status, *_ in self._proofs)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws each coefficient against alpha, and labels the largest. Needs matplotlib."""
        return _plots.draw_path(self, ax)

    def _scatter(self, index: int, zeros: Floats) -> Floats:
        support = self._supports[index]
        values = self._values[index]
        zeros[slice(len(values)) if support is None else support] = values
        return zeros

    def _coef(self, index: int) -> Floats:
        return self._scatter(index, np.zeros(math.prod(self._shape))).reshape(
            self._shape, order="F"
        )

    def __len__(self) -> int:
        return len(self.alphas)

    def __repr__(self) -> str:
        return (
            f"<Path of {self._features} features at {len(self)} alphas, from {self.alphas[0]:.3g} "
            f"to {self.alphas[-1]:.3g}; converged={self.converged}>"
        )


@dataclass(frozen=True)
class Candidate:
    """One penalty that was tried, at its best alpha.

    Attributes
    ----------
    l1_ratio : float
        Its l1 ratio.
    wrong_sign_weight : float
        Its wrong-sign weight, which is 1 if no sign or range is expected.
    alpha : float
        Its best alpha.
    score : float
        The score there. Lower is better.
    score_se : float
        The standard error of that score, or 0 unless cross-validated.
    gamma : float
        The penalised fit's share in the blend. It is 1 unless relaxed.
    difference_se : float
        The standard error of this score less the best candidate's, from their differences in each
        fold.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> import navereg
    >>> X, y = load_diabetes(return_X_y=True)
    >>> search = navereg.ElasticNetCV(l1_ratio=[0.5, 1]).fit(X, y)
    >>> [candidate.l1_ratio for candidate in search.selection_.candidates]
    [0.5, 1.0]
    """

    l1_ratio: float
    wrong_sign_weight: float
    alpha: float
    score: float
    score_se: float
    gamma: float = 1.0
    difference_se: float = 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """How a model was chosen.

    Attributes
    ----------
    path : Path
        The chosen penalty over its whole grid, fitted to all the data.
    index : int
        The chosen place on that path.
    criterion : str
        What `score` measures. With "cv" or "loo" it is the held-out `scoring`.
    score : ndarray
        One for each alpha. Lower is better.
    score_se : ndarray or None
        The standard error of each score, if cross-validated.
    unconverged : ndarray of int
        For each alpha, how many fits did not converge. Such an alpha is chosen only if there is no
        other.
    alpha_min : float
        The alpha with the best score.
    alpha_1se : float
        The largest alpha within one standard error of that score.
    candidates : tuple of Candidate
        Each pair of l1 ratio and wrong-sign weight that was tried.
    symmetric : Candidate or None
        The best model, on the same folds, that treats both signs alike. None if all do.
    contradictions : ndarray of int
        The indices of the features whose fitted sign is against the belief.
    held_out : ndarray or None
        Each row's prediction by the fold that held it out, and NaN where none did. None for Dask
        input, or unless cross-validated.
    explained : float
        The held-out R², or share of deviance explained. NaN unless cross-validated.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> import navereg
    >>> X, y = load_diabetes(return_X_y=True)
    >>> selection = navereg.LassoCV().fit(X, y).selection_
    >>> selection.alpha_1se > selection.alpha_min, round(selection.explained, 1)
    (True, 0.5)
    """

    path: Path
    index: int
    criterion: str
    score: Floats
    score_se: Floats | None
    unconverged: NDArray[np.intp]
    alpha_min: float
    alpha_1se: float
    candidates: tuple[Candidate, ...]
    symmetric: Candidate | None
    contradictions: NDArray[np.intp]
    held_out: Floats | None
    explained: float = np.nan

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the score against alpha, with its error band. Needs matplotlib."""
        return _plots.draw_selection(self, ax)

    def __repr__(self) -> str:
        return (
            f"<Selection by {self.criterion}: alpha {self.path.alphas[self.index]:.3g} scores "
            f"{self.score[self.index]:.6g}>"
        )
