"""The paper's error E: for a positive definite X, and as MATLAB would compute it for any X."""

import math
from contextlib import suppress

import numpy as np
from numpy.linalg import LinAlgError

from ..equation import Equation
from ..linalg import Matrix, adjoint, mul, norm2
from ..methods.baselines import principal_powers


def paper_error(eq: Equation, X: Matrix) -> float:
    """The E of the paper's tables: the true residual, in the 2-norm.

    Parameters
    ----------
    eq
        The equation.
    X
        A Hermitian matrix.

    Returns
    -------
    ‖Xˢ ± Σ Aᵢᴴ X^(−tᵢ) Aᵢ − Q‖₂, or infinity if X is not positive definite.
    """
    try:
        with np.errstate(all="ignore"):
            return norm2(eq.residual(X).R)
    except LinAlgError:
        return math.inf


def formal_residual(eq: Equation, X: Matrix) -> tuple[Matrix, Matrix]:
    """The residual and Xˢ, for any nonsingular X. Roots are principal, and may be complex."""
    if np.array_equal(X, adjoint(X)):
        with suppress(LinAlgError):
            return eq.residual_and_power(X)
    X_to = principal_powers(X)
    terms = sum(mul(adjoint(A), X_to(-t), A) for A, t in eq.terms)
    return X_to(eq.s) + eq.sign * terms - eq.Q, X_to(eq.s)
