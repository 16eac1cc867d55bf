import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning

import navereg

# Not symmetric, so that a matrix read in the wrong order gives a wrong answer.
A = 4 * np.eye(6) - np.eye(6, k=1) + 0.5 * np.eye(6, k=-2)
SOLUTION = np.array([1.0, -2.0, 0.0, 0.5, -0.25, 3.0])


def cubic(x):
    return A @ x + x**3


def cubic_jacobian(x):
    return A + np.diag(3 * x**2)


@pytest.mark.parametrize("smoothing", ["rational", "exponential"])
@pytest.mark.parametrize("form", [np.array, np.asfortranarray, sparse.csr_matrix, sparse.dia_array])
def test_a_matrix(form, smoothing):
    found = navereg.solve_nave(form(A), A @ SOLUTION - abs(SOLUTION), smoothing=smoothing)
    assert_allclose(found.x, SOLUTION, atol=1e-10)
    assert found.converged
    assert found.p0 == "p"


@pytest.mark.parametrize(
    "jacobian", [None, cubic_jacobian, lambda x: sparse.csr_array(cubic_jacobian(x))]
)
def test_a_function(jacobian):
    b = cubic(SOLUTION) - abs(SOLUTION)
    found = navereg.solve_nave(cubic, b, jacobian=jacobian)
    assert_allclose(found.x, SOLUTION, atol=1e-10)
    assert np.linalg.norm(cubic(found.x) - abs(found.x) - b) <= 1e-10


def test_the_start_chooses_among_solutions():
    assert navereg.solve_nave([[0]], [-1], x0=[1.1]).x == pytest.approx([1])
    assert navereg.solve_nave([[0]], [-1], x0=[-1.1]).x == pytest.approx([-1])


def test_an_equation_with_no_solution_says_so():
    with pytest.warns(ConvergenceWarning, match="no_solution"):
        found = navereg.solve_nave([[0.5]], [1])
    assert not found.converged
    assert found.p0 == "not_p0"


def test_an_exception_in_the_function_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        navereg.solve_nave(lambda x: 1 // 0, [1, 2])


@pytest.mark.parametrize(
    ("F", "options", "message"),
    [
        (A[:5], {}, r"F has shape \(5, 6\)"),
        (lambda x: x[1:], {}, r"F\(x\) has shape \(5,\)"),
        (cubic, {"jacobian": cubic}, r"jacobian\(x\) has shape \(6,\)"),
        (A, {"jacobian": cubic_jacobian}, "must be None"),
        (A, {"x0": [0]}, "x0 has shape"),
        (A, {"smoothing": "cubic"}, "smoothing is 'cubic'"),
        (A * np.nan, {}, "finite"),
    ],
)
def test_bad_arguments_are_named(F, options, message):
    with pytest.raises(ValueError, match=message):
        navereg.solve_nave(F, np.ones(6), **options)
