"""What the library returns, as plain values that can be pickled."""

from collections.abc import Sequence
from dataclasses import dataclass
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
    kkt : the largest violation of the optimality conditions, as if each column and y had unit
        spread.
    status : "converged" if kkt is within the tolerance; otherwise why not.
    iterations : Newton steps.
    p0 : the verdict on the fit's equation. With "p" or "p0", the fit is a global optimum.
    unique : whether it is proven that there is no other optimum.
    reason : the argument for `p0` and `unique`, in words.
    error_bound : a bound on the distance to the exact coefficients, or infinity.
    forward_error : an estimate of the largest error in a coefficient over the largest coefficient.
    smoothed_iterations : those of the Newton steps that were smoothed.
    escaping : for an unbounded fit, the indices of the features whose coefficients run off.
    collinear : the indices of features that are nearly, or exactly, combinations of each other.
    route : the solver that gave the fit; empty for a fit by release 1.1 or earlier.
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

    @property
    def converged(self) -> bool:
        return self.status == "converged"


@dataclass(frozen=True, eq=False)
class Equation:
    """A fit's optimality conditions as A x − |x| = b, for `solve_nave(A, b)`. A − I is P0.

    For least squares and quantiles it is exact. For other losses it is the equation of the loss's
    quadratic model at the optimum.
    """

    A: Floats
    b: Floats
    _origin: Floats
    _recovery: Floats

    def recover(self, x: Floats) -> tuple[Floats, float]:
        """The coefficients and the intercept that a solution stands for."""
        both = self._origin + self._recovery @ np.maximum(x, 0)
        return both[:-1], float(both[-1])


class Path:
    """Fits at L values of alpha, in decreasing order.

    Attributes
    ----------
    alphas, intercepts : arrays of L values.
    coefs : p × L, in the data's units.
    certificates : one for each fit.
    feature_names : one for each coefficient, or None if X has no names.
    notices : what the library decided or found, for a path that was asked for by itself.
    family_parameter : likewise, the value that was given or estimated, if the family has one.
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
        coefs = np.zeros((self._features, len(self)), order="F")
        for index, column in enumerate(coefs.T):
            self._scatter(index, column)
        return coefs

    @cached_property
    def certificates(self) -> tuple[Certificate, ...]:
        return tuple(Certificate(*fields) for fields in self._proofs)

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
        return self._scatter(index, np.zeros(self._features))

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

    `gamma` is 1 unless relaxed. `difference_se` is the standard error of this score less the best
    candidate's, from their differences in each fold.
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
    path : the chosen penalty over its whole grid, fitted to all the data.
    index : the chosen place on that path.
    criterion : what `score` measures. With "cv" or "loo" it is the held-out `scoring`.
    score, score_se : for each alpha; lower is better. `score_se` is None unless cross-validated.
    unconverged : for each alpha, how many fits did not converge. Such an alpha is chosen only if
        there is no other.
    alpha_min, alpha_1se : the best alpha, and the largest within one standard error of it.
    candidates : each pair of l1 ratio and wrong-sign weight that was tried.
    symmetric : the best model, on the same folds, that treats both signs alike; None if all do.
    contradictions : the indices of the features whose fitted sign is against the belief.
    held_out : each row's prediction by the fold that held it out, NaN where none did. None for
        Dask input or unless cross-validated.
    explained : the held-out R², or share of deviance explained; NaN unless cross-validated.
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
