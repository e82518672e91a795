"""Positive definite total least squares: minimise tr (DX − T)ᴴ(D − TX⁻¹) over X ≻ 0.

The gradient is DᴴD − X⁻¹TᴴTX⁻¹, so the minimiser solves X DᴴD X = TᴴT. For any R with
RᴴR = DᴴD that is X = R⁻¹ (R TᴴT Rᴴ)^½ R⁻ᴴ. The two algorithms differ in their choice of R.
The problem is Bagherpour and Mahdavi-Amiri's (arXiv:1407.1372); see docs/references.md.
"""

from typing import Any

import numpy as np
import scipy.linalg as sla
from numpy.linalg import LinAlgError

from .. import inputs
from ..linalg import (
    EPS,
    Matrix,
    adjoint,
    divide,
    gram,
    is_definite,
    mul,
    qr_triangle,
    right_singular,
)


def _root(M: Matrix) -> Matrix:
    """G with GGᴴ = (MᴴM)^½. The SVD avoids squaring M's condition number."""
    if not np.isfinite(M).all():
        raise LinAlgError("the data of PDTLS overflowed")
    sigma, V = right_singular(M)
    return V * np.sqrt(sigma)


def pdtls_chol(D: Matrix, T: Matrix) -> Matrix:
    """The X of PDTLS-Chol, for matrices D and T of one shape. Unlike `pdtls` it checks nothing.

    R is the Cholesky factor of DᴴD, taken from a QR factorisation of D.
    """
    L = adjoint(qr_triangle(D))
    return gram(adjoint(divide(L, _root(mul(T, L)), by_adjoint=True)))


def pdtls_spec(D: Matrix, T: Matrix) -> Matrix:
    """PDTLS-Spec. R = ΣVᴴ, where DᴴD = VΣ²Vᴴ is taken from an SVD of D."""
    sigma, V = right_singular(D)
    return gram(adjoint(mul(V / sigma, _root(mul(T, V * sigma)))))


def _full_rank(name: str, value: Any) -> tuple[Matrix, float]:
    """The matrix scaled to norm one, and its norm."""
    M = inputs.double(inputs.array(name, value))
    if M.ndim != 2 or M.shape[0] < M.shape[1]:
        raise ValueError(f"{name} must be m x n with m >= n, but has shape {np.shape(value)}")
    sigma = sla.svdvals(M)
    if sigma[-1] <= max(M.shape) * EPS * sigma[0]:
        raise ValueError(f"{name} must have full column rank, but is rank deficient to rounding")
    return M / sigma[0], float(sigma[0])


def pdtls(D: Any, T: Any, *, method: str = "chol") -> Matrix:
    """Solve DX ≈ T for a positive definite X, allowing for error in both D and T.

    Parameters
    ----------
    D, T
        (m, n) array_like of full column rank, real or complex.
    method
        "chol" or "spec", the paper's PDTLS-Chol or PDTLS-Spec. They give the same X.

    Returns
    -------
    X : (n, n) ndarray, the positive definite minimiser of tr (DX − T)ᴴ(D − TX⁻¹).

    Raises
    ------
    ValueError
        If the shapes differ, an entry is not finite, D or T is rank deficient, or X is too
        ill-conditioned to be positive definite in double precision.

    Examples
    --------
    >>> D = np.array([[1, 0], [1, 1], [0, 2]])
    >>> pdtls(D, D @ [[2, 1], [1, 3]]).round(12)
    array([[2., 1.],
           [1., 3.]])
    """
    if method not in ("chol", "spec"):
        raise ValueError(f"method must be 'chol' or 'spec', not {method!r}")
    (D, size_D), (T, size_T) = _full_rank("D", D), _full_rank("T", T)
    if D.shape != T.shape:
        raise ValueError(f"D and T must have one shape, but have {D.shape} and {T.shape}")
    with np.errstate(all="ignore"):
        X = (pdtls_chol if method == "chol" else pdtls_spec)(D, T) * (size_T / size_D)
    if not is_definite(X):
        raise ValueError("D and T give an X that is not positive definite in double precision")
    return X
