"""GMRES on Hermitian matrices.

SciPy's gmres works through NumPy's BLAS, which would fight SciPy's for the cores (see linalg),
and it preconditions on the left, so it does not minimise the residual that Newton's method needs.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy.linalg as sla

from ..linalg import Matrix, blas, norm

Operator = Callable[[Matrix], Matrix]


def gmres(apply: Operator, B: Matrix, rtol: float, limit: int) -> tuple[Matrix, float, int]:
    """H with apply(H) ≈ B, in B's precision; also the relative residual and the steps taken."""
    real = B.real.dtype
    gemv = blas("gemv", real)

    def vector(M: Matrix) -> Matrix:
        return M.ravel("F").view(real)

    def matrix(v: Matrix) -> Matrix:
        return v.view(B.dtype).reshape(B.shape, order="F")

    size = norm(B)
    if size == 0:
        return B, 0.0, 0
    basis = np.empty((vector(B).size, limit), real, order="F")
    R = np.zeros((limit, limit))
    rotations: list[tuple[float, float]] = []
    g = [1.0]
    w, length = vector(B), size
    for k in range(limit):
        np.divide(w, length, out=basis[:, k])
        V = basis[:, : k + 1]
        w = vector(apply(matrix(basis[:, k])))
        h = np.zeros(k + 1)
        for _ in range(2):  # Gram–Schmidt, repeated if it cancelled
            overlap = gemv(1.0, V, w, trans=1)
            w = gemv(-1.0, V, overlap, 1.0, w)
            h += overlap
            length = norm(w)
            if length > 0.1 * norm(overlap):
                break
        column = h.tolist()
        for j, (c, s) in enumerate(rotations):
            a, b = column[j : j + 2]
            column[j : j + 2] = c * a + s * b, c * b - s * a
        pivot = math.hypot(column[k], length)
        if not 0 < pivot < math.inf:
            break
        c, s = column[k] / pivot, length / pivot
        rotations.append((c, s))
        R[: k + 1, k] = [*column[:k], pivot]
        g[k:] = c * g[k], -s * g[k]
        if abs(g[-1]) <= rtol:
            break
    k = len(rotations)
    if k == 0:
        return np.zeros_like(B), 1.0, 0
    y = sla.solve_triangular(R[:k, :k], g[:k], check_finite=False)
    return matrix(gemv(size, basis[:, :k], y.astype(real))), abs(g[-1]), k
