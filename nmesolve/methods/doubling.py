"""Doubling (cyclic reduction) for X ± AᴴX⁻¹A = Q."""

from functools import partial

import numpy as np

from ..equation import Equation
from ..iteration import Step, Steps
from ..linalg import EPS, add_gram, adjoint, cholesky, divide, mirror, mul


def doubling(eq: Equation) -> Steps:
    """Step k gives iterate 2ᵏ − 1 of X ← Q ∓ AᴴX⁻¹A. From X = M = Q:

        X ← X ∓ AᴴM⁻¹A,    M ← M ∓ (AᴴM⁻¹A + AM⁻¹Aᴴ),    A ← AM⁻¹A,

    with the equation's sign in the first step and minus after it. The iterates then fall to
    the maximal solution: quadratically, or by halves on the boundary of solvability.
    Only lower triangles of X and M are kept.
    """
    (A,), weight = eq.A, -float(eq.sign)
    X = np.asfortranarray(np.tril(eq.Q))
    M = X.copy("F")
    last = 0.0
    while True:
        L = cholesky(M)
        V = divide(L, A)
        drop = add_gram(np.zeros_like(X), weight, V, overwrite=True)
        X = X + drop
        # The drop is semidefinite, so its diagonal bounds it, each row on its own scale.
        change = float(np.abs(drop.diagonal() / X.diagonal()).max())
        yield Step(partial(mirror, X), change * (change / last) ** 2 if change < last else change)
        if change < EPS:
            return
        M += drop
        W = divide(L, adjoint(A))
        M = add_gram(M, weight, W, overwrite=True)
        A = mul(adjoint(W), V)
        weight, last = -1.0, change
        del L, V, W, drop
