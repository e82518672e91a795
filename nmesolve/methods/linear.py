"""Solving F′(H) = R, the linear systems of Newton's method and of the error estimate."""

import math
from typing import Any

import numpy as np
import scipy.linalg as sla
from numpy.linalg import LinAlgError

from ..equation import Equation
from ..linalg import Matrix, adjoint, hermitian, inverse, lapack, mul, norm, sandwich
from .derivative import SINGLE_FROM, Frame, cast
from .krylov import Operator, gmres

DIRECT_FIRST, DIRECT_LAST = 10, 24  # up to these orders, LU is the first resort, and the last


class Stein:
    """A preconditioner for one term: the inverse of H ↦ H ∓ CᴴHC, with C = √p B.

    It is F′ with G replaced by its diagonal value p. With CS = S diag(μ) it divides SᴴHS by
    1 ∓ μ̄ⱼμₖ. The eigenvectors are kept in fixed coordinates, to serve at later points too.
    """

    def __init__(self, at: Frame, single: bool) -> None:
        C = math.sqrt(at.eq.t[0] / at.eq.s) * at.B[0]
        mu, S = sla.eig(cast(C, single), check_finite=False)
        self.divisor = np.asfortranarray(1 - at.eq.sign * np.outer(mu.conj(), mu))
        self.divisor[np.abs(self.divisor) < 1e-12] = 1e-12
        # A real C has eigenvectors a ± ib. Keeping a and b instead keeps the products real.
        self.pairs = np.flatnonzero(mu.imag > 0) if C.dtype.kind == "f" else np.arange(0)
        S = (S if C.dtype.kind == "c" else np.where(mu.imag < 0, -S.imag, S.real)).astype(C.dtype)
        S_inverse = inverse(S)
        if not norm(S_inverse) < (1e3 if single else 1e6) * len(S):
            raise LinAlgError("the eigenvectors are too ill-conditioned to precondition with")
        self.S, self.S_inverse = mul(at.eigen.V, S), mul(S_inverse, adjoint(at.eigen.V))

    def at(self, point: Frame, single: bool) -> Operator:
        """The preconditioner in the coordinates of `point`."""
        V = cast(point.eigen.V, single)
        S = mul(adjoint(V), cast(self.S, single))
        S_inverse = mul(cast(self.S_inverse, single), V)
        weights = cast(1 / self.divisor, single)
        if S.dtype.kind == "c":
            return lambda H: sandwich((S_inverse, weights * sandwich((S, H.copy("F")))))
        # Division in the complex basis mixes each real entry with those of its partners a, b.
        partner = np.arange(len(S))
        partner[self.pairs], partner[self.pairs + 1] = self.pairs + 1, self.pairs
        same, crossed = (weights + weights[:, partner]) / 2, (weights - weights[:, partner]) / 2
        both = [np.asfortranarray(K) for K in (same.real, crossed.real, same.imag, crossed.imag)]

        def apply(H: Matrix) -> Matrix:
            Z = sandwich((S, H.copy("F")))
            columns = Z.T[partner].T
            rows = columns.T  # Z is symmetric
            corner = rows.T[partner].T
            Z = both[0] * Z + both[1] * corner + both[2] * rows - both[3] * columns
            return sandwich((S_inverse, Z))

        return apply


class LinearSolver:
    """Solves F′(H) = R along a run of nearby points, as cheaply as still works.

    A small system is factored. Otherwise it starts in single precision, and whenever GMRES falls
    short it takes the next remedy: a fresh Stein preconditioner, then double precision.
    `work` counts GMRES steps or their like, and `shortfall` is the last relative residual.
    """

    def __init__(self, eq: Equation, single: bool = True) -> None:
        self.single = single and eq.n >= SINGLE_FROM
        self.stein: Stein | None = None
        self.patience = 30  # steps to spend before a fresh preconditioner is worth its cost
        self.direct = eq.n <= DIRECT_FIRST
        self.factored: tuple[Frame, float, Matrix, Matrix] | None = None
        self.work, self.shortfall = 0, 0.0

    def _direct(self, at: Frame, R: Matrix, shift: float) -> Matrix:
        if self.factored is None or self.factored[:2] != (at, shift):
            K = at.kronecker(shift)
            lu, pivots, _ = lapack("getrf", K.dtype)(K, overwrite_a=True)
            self.factored = at, shift, lu, pivots
            self.work += 5 + R.size // 8
        lu, pivots = self.factored[2:]
        H = lapack("getrs", lu.dtype)(lu, pivots, R.ravel())[0].reshape(R.shape)
        self.shortfall = 0.0
        if not np.isfinite(H).all():
            raise LinAlgError("the derivative is singular")
        return hermitian(H)

    def _gmres(
        self, at: Frame, R: Matrix, rtol: float, shift: float, limit: int
    ) -> tuple[Matrix, float, int]:
        derivative = at.derivative(self.single, shift)
        precondition: Any = self.stein.at(at, self.single) if self.stein else lambda H: H
        size = norm(R) or 1.0
        B = cast(hermitian(R) / size, self.single)
        room = max(20 * R.nbytes, 2**26) // B.nbytes  # the basis may fill 20 matrices, or 64 MB
        limit = min(limit, room, R.size + 2)
        Z, reached, steps = gmres(lambda Z: derivative(precondition(Z)), B, rtol, limit)
        H = hermitian(precondition(Z))
        if self.stein or norm(H) > 100:  # then rounding can deceive GMRES's own estimate
            reached = norm(derivative(H) - B)
        return size * H.astype(R.dtype), reached, steps

    def solve(self, at: Frame, R: Matrix, rtol: float, shift: float = 0.0) -> Matrix:
        """H with ‖F′(H) + shift · H − R‖ ≤ rtol ‖R‖, or as near to that as was possible."""
        one_term = len(at.B) == 1
        # Where the term outweighs the identity, GMRES alone is hopeless.
        fresh = one_term and not self.stein and at.eq.t[0] / at.eq.s * norm(at.B[0]) ** 2 > at.eq.n
        while not self.direct:
            if fresh:
                try:
                    self.stein = Stein(at, self.single)
                except LinAlgError:
                    self.stein = None
            small = at.eq.n <= DIRECT_LAST
            limit = self.patience if small or (one_term and not fresh) else 400
            goal = max(rtol, 1e-4 if self.stein else 1e-5) if self.single else rtol
            H, reached, steps = self._gmres(at, R, goal, shift, limit)
            self.work, self.shortfall = self.work + steps, reached
            if fresh:
                self.patience = max(30, min(2 * steps, 400))
            if reached <= min(max(3 * goal, 0.01), 0.5):
                return H
            if small:
                self.direct = True
            elif one_term and not fresh:
                fresh = True
            elif self.single:
                self.single = False
            else:
                return H
        return self._direct(at, R, shift)
