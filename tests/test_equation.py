"""What an equation says of itself: its formula, its residual's size, and the level of rounding."""

import math

import numpy as np
import pytest
from oracles import definite, gaussian, left_side

from nmesolve.equation import Equation, Residual


@pytest.mark.parametrize(
    ("eq", "formula"),
    [
        (Equation.of(0.1), "X + A^T X^-1 A = Q"),
        (Equation.of(0.1j, t=2, sign=-1), "X - A^H X^-2 A = Q"),
        (Equation.of([0.1, 0.2], s=3, t=[0.5, 1]), "X^3 + A1^T X^-0.5 A1 + A2^T X^-1 A2 = Q"),
    ],
)
def test_the_formula(eq, formula):
    assert str(eq) == formula


@pytest.mark.parametrize("sign", [0, 2, -0.5, np.array([1])])
def test_a_sign_is_one_number_of_size_one(sign):
    with pytest.raises(ValueError, match="sign must be"):
        Equation.of(0.1, sign=sign)


@pytest.mark.parametrize(("R", "largest"), [(math.nan, 1.0), (math.inf, 1.0), (0.0, 0.0)])
def test_a_residual_without_a_relative_size_counts_as_infinite(R, largest):
    assert Residual(np.array([[R]]), np.array([[largest]])).relative() == math.inf


def test_the_balanced_residual_sees_an_error_in_a_small_row():
    residual = Residual(np.diag([0, 1e-12]), np.diag([1, 1e-10]))
    assert residual.relative() / 1e-12 == pytest.approx(1)
    assert residual.balanced() == pytest.approx(1e-2 / math.sqrt(2))


def test_the_least_eigenvalue_of_Q_is_not_read_from_a_full_matrixs_diagonal():
    A, off = np.eye(2), 1 - 1e-8
    assert Equation.of(A, np.diag([3, 2])).Q_least == 2
    assert 0.3e-8 < Equation.of(A, [[1, off], [off, 1]]).Q_least < 3e-8
    assert Equation.of(A, np.ones((2, 2)), sign=-1).Q_least == 0


@pytest.mark.parametrize("n", [5, 50])
@pytest.mark.parametrize("s", [1, 2, 20])
def test_roundoff_is_of_the_order_of_an_exact_solutions_residual(n, s):
    rng = np.random.default_rng(0)
    X, A = definite(rng, n, cond=1.2), gaussian(rng, n) / 10
    eq = Equation.of(A, left_side(X, [A], s), s=s)
    noise = rng.uniform(-1, 1, (n, n)) * np.finfo(float).eps
    other_last_digits = X * (1 + noise + noise.T)
    assert 0.03 < eq.residual(other_last_digits).relative() / eq.roundoff < 1
