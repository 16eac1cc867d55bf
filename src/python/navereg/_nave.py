"""Nonlinear absolute value equations."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning

from . import _arguments, _core, _data
from ._arguments import Floats


@dataclass(frozen=True, eq=False)
class NaveSolution:
    """What `solve_nave` found.

    Attributes
    ----------
    x : ndarray
        The solution or, failing that, the best point found.
    residual : float
        The Euclidean norm of F(x) − |x| − b.
    iterations : int
        The number of Newton steps.
    status : str
        "converged", "iteration_limit", "no_solution", "singular_jacobian", "not_finite" or
        "stalled".
    converged : bool
        Whether the status is "converged".
    p0 : {"p", "p0", "not_p0", "undecided"}
        Whether F − I or −(F + I) is P0, as the method's theory assumes. For a function this can be
        refuted but never proven.
    reason : str
        The argument for `p0`, in words.

    Examples
    --------
    >>> import navereg
    >>> solution = navereg.solve_nave([[4, 1], [1, 5]], [2, -5])
    >>> solution.x.round(6).tolist(), solution.p0
    ([1.0, -1.0], 'p')
    """

    x: Floats
    residual: float
    iterations: int
    status: str
    p0: str
    reason: str

    @property
    def converged(self) -> bool:
        return self.status == "converged"


def _real(name: str, value: Any, shape: tuple[int, ...]) -> Any:
    """As the binding takes a vector or a matrix."""
    array = value if sparse.issparse(value) else np.asarray(value)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} has type {array.dtype}, but must hold real numbers")
    if array.shape != shape:
        raise ValueError(f"{name} has shape {array.shape}, but must have shape {shape} to suit b")
    if sparse.issparse(array):
        return _data.compressed_columns(sparse.csc_array(array, dtype=np.float64))
    return np.require(array, np.float64, ["F", "A"])


def solve_nave(
    F: Callable[[Floats], ArrayLike] | _data.Matrix,
    b: ArrayLike,
    *,
    jacobian: Callable[[Floats], _data.Matrix] | None = None,
    x0: ArrayLike | None = None,
    smoothing: Literal["rational", "exponential"] = "rational",
    tol: float | None = None,
    max_iter: int = 500,
) -> NaveSolution:
    """Solves F(x) − |x| = b by smoothing.

    A failure to converge gives a ConvergenceWarning, and shows in the result's status.

    Parameters
    ----------
    F : function, or square matrix
        A matrix may be dense or sparse.
    b : array
        The right side.
    jacobian : function
        Returns the Jacobian of a function F, dense or sparse. By default it comes from finite
        differences.
    x0 : array
        Where to start. By default, at zero.
    smoothing : {"rational", "exponential"}
        The function that smooths the absolute value.
    tol : float
        Bounds the Euclidean norm of the residual. By default the bound is 1e-10 of the size of the
        equation's terms, so it is free of units.
    max_iter : int
        The most Newton steps.

    Returns
    -------
    NaveSolution

    Examples
    --------
    >>> import navereg
    >>> navereg.solve_nave(lambda x: 3 * x + x**3, [3, -5]).x.round(6).tolist()
    [1.0, -1.0]
    """
    right = _arguments.number_list("b", b)
    vector, square = (right.size,), (right.size, right.size)
    start = np.zeros(vector) if x0 is None else _real("x0", x0, vector)
    if not np.isfinite(start).all():
        raise ValueError("x0 contains NaN or infinity")
    tol = _core.unit_free_tolerance if tol is None else tol
    if not 0 < _arguments.number("tol", tol) < np.inf:
        raise ValueError(f"tol is {tol}, but must be positive and finite")
    options = _core.NaveOptions(
        start,
        _arguments.choice("smoothing", smoothing, _core.Smoothing),
        float(tol),
        _arguments.count("max_iter", max_iter),
    )
    if callable(F):
        dense, thin = _jacobians(jacobian, start)
        found = _core.solve_nonlinear(
            lambda x: _real("F(x)", F(x), vector), dense, thin, right, options
        )
    elif jacobian is None:
        found = _core.solve_linear(_real("F", F, square), right, options)
    else:
        raise ValueError("jacobian is given, but must be None when F is a matrix")
    solution = NaveSolution(**found)
    if not solution.converged:
        warnings.warn(
            f"solve_nave did not converge ({solution.status}, residual={solution.residual:.2g}).",
            ConvergenceWarning,
            stacklevel=2,
        )
    return solution


def _jacobians(jacobian: Callable[[Floats], Any] | None, start: Floats) -> tuple[Any, Any]:
    """The dense and the sparse Jacobian, of which at most one is not None."""
    if jacobian is None:
        return None, None
    square = (start.size, start.size)
    if sparse.issparse(jacobian(start.copy())):
        return None, lambda x: _real("jacobian(x)", sparse.csc_array(jacobian(x)), square)
    return lambda x: _real("jacobian(x)", np.asarray(jacobian(x)), square), None
