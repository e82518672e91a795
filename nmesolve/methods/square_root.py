"""Newton's method on the factors of U = Xˢ, for the minus sign.

U may span more than sixteen digits where X does not, and a sum such as Q + AᴴX⁻ᵗA then loses its
small directions. Here no such sum is formed, and U is known only by its eigendecomposition.
"""

import math
from functools import partial

import numpy as np
import scipy.linalg as sla

from ..equation import Equation
from ..iteration import Step, Steps
from ..linalg import EPS, Matrix, Spectrum, adjoint, gram_spectrum, is_definite, mul, norm
from ..referee import WORST_ROUNDING, spectrum_of_power
from .derivative import Frame
from .linear import LinearSolver


def _rounded(U: Spectrum, s: float) -> Matrix:
    """X = U^(1/s). If rounding leaves it indefinite, its diagonal gains its last digits."""
    X = U.power(1 / s)
    lift = np.diag(4 * len(X) * EPS * X.diagonal())
    return X if is_definite(X - lift / 4) else X + lift


def _along_geodesic(at: Frame, H: Matrix) -> tuple[Spectrum, float]:
    """U ← W exp(H) Wᴴ, which is definite for any H, and ‖H‖. A long step is cut short."""
    h, Z = sla.eigh(H)
    length = float(np.abs(h).max())
    return gram_spectrum(adjoint(mul(at.W, Z * np.exp(h / 2 / max(1, length / 2))))), length


def refine(eq: Equation, U: Spectrum, c: float = 0.0) -> Steps:
    """Solve F′(H) = −F in the equation's own metric, and follow the geodesic along H.

    It solves the equation for Q + cI, and lowers c whenever a step was short. With every tᵢ ≤ s
    the solution then moves by no more than c does, in proportion, so it is never far away.
    """
    linear = LinearSolver(eq, single=False)
    E, best, idle = eq.own_residual(U), math.inf, 0
    while idle < (3 if best < WORST_ROUNDING and not c else 20):
        at = Frame(eq, U)
        U, length = _along_geodesic(at, linear.solve(at, np.diag(c / U.w) - E, 1e-3 if c else 1e-6))
        E = eq.own_residual(U)
        error = norm(E) / math.sqrt(eq.n)
        yield Step(partial(_rounded, U, eq.s), error, factors=U)
        best, idle = min(best, error), 0 if error < 0.8 * best and not c else idle + 1
        if c and length < 1:
            c, best, idle = c / 8 if c > 0.1 * (eq.Q_least or 1e-12 * U.w.min()) else 0, math.inf, 0


def square_root(eq: Equation, x0: Matrix | None = None) -> Steps:
    """`refine`, from x0; or from U = Q + cI, with c so large that A hardly matters."""
    if x0 is not None:
        yield from refine(eq, spectrum_of_power(x0, eq.s))
        return
    c = sum(np.float64(2 * norm(A)) ** (2 / (1 + t / eq.s)) for A, t in eq.terms)
    yield from refine(eq, gram_spectrum(np.vstack([eq.Q_factor, np.eye(eq.n) * c**0.5])), c)
