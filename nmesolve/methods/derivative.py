"""The equation linearised at one point, and the linear systems that gives.

In U = Xˢ and pᵢ = tᵢ/s the equation is F(U) = U ± Σ Aᵢᴴ U^(−pᵢ) Aᵢ − Q = 0. Let U = VΛVᴴ and
W = VΛ^½, and write a change of U as WHWᴴ. In these coordinates, where U is the identity,

    F′(H) = H ∓ Σ Bᵢᴴ (Gᵢ ∘ H) Bᵢ,    Bᵢ = Λ^(−pᵢ/2) Vᴴ Aᵢ W⁻ᴴ,

and Gᵢ holds the divided differences of −λ^(−pᵢ): sinh(pᵢδ)/sinh(δ) for δ = ½ log(λⱼ/λₖ).
"""

import math
from functools import cached_property, partial
from typing import Any

import numpy as np
import scipy.linalg as sla
from numpy.linalg import LinAlgError

from ..equation import Equation, Residual
from ..iteration import Step
from ..linalg import (
    Matrix,
    adjoint,
    congruence,
    gram,
    hermitian,
    inverse,
    mul,
    norm,
    power,
    sandwich,
    spectrum,
)
from .krylov import Operator, gmres

SINGLE_FROM = 64  # below this order, single precision saves nothing


def _cast(M: Matrix, single: bool) -> Matrix:
    return M.astype("F" if M.dtype.kind == "c" else "f", copy=False) if single else M


class Point:
    """F and F′ at a positive definite U. Raises LinAlgError for any other U.

    A `rough` point is evaluated in single precision, which is enough far from the solution.
    """

    def __init__(self, eq: Equation, U: Matrix, rough: bool = False) -> None:
        self.eq, self.U, self.rough = eq, U, rough
        w, V = self.eigen = spectrum(_cast(U, rough))
        self.W, self.dual = V * w**0.5, V * w**-0.5  # dual = W⁻ᴴ
        self.C = [self.eigen.half_power(-t / eq.s, _cast(A, rough)) for A, t in eq.terms]
        self.F = U - eq.Q + eq.sign * gram(*self.C)
        self.error = Residual(self.F, eq.Q if eq.sign > 0 else U).balanced()
        if not math.isfinite(self.error):
            raise LinAlgError("the residual overflowed")

    @property
    def suits_single(self) -> bool:
        """Whether single precision is faster here, and has the range and the digits."""
        low, high = self.eigen.w.min(), self.eigen.w.max()
        return bool(self.eq.n >= SINGLE_FROM and 1e-6 < low and high < min(1e6, 1e3 * low))

    def step(self) -> Step:
        """X = U^(1/s), for the loop."""
        if self.eq.s == 1:
            return Step(self.U, self.error)
        root = partial(power, self.U) if self.rough else self.eigen.power
        return Step(partial(root, 1 / self.eq.s), self.error)

    def local(self, M: Matrix, single: bool = False) -> Matrix:
        """W⁻¹MW⁻ᴴ: a Hermitian matrix in this point's coordinates."""
        return congruence(_cast(self.dual, single), _cast(M, single)).astype(M.dtype, copy=False)

    def ambient(self, H: Matrix, single: bool = False) -> Matrix:
        """WHWᴴ: the way back."""
        W = _cast(self.W, single)
        return hermitian(mul(W, _cast(H, single), adjoint(W))).astype(H.dtype, copy=False)

    @cached_property
    def B(self) -> list[Matrix]:
        return [mul(C, self.dual) for C in self.C]

    def derivative(self, single: bool, shift: float = 0.0) -> Operator:
        """H ↦ F′(H) + shift · H."""
        logs = np.log(self.eigen.w / self.eigen.w.max(), dtype=float) / 2

        def sinh(p: float) -> Matrix:
            """2 sinh(pδ), from a product of rank two."""
            up, down = np.exp(p * logs), np.exp(-p * logs)
            return mul(np.array([up, down]).T, np.array([down, -up]))

        below = sinh(1)
        close = np.abs(below) < 1e-5
        below[close] = 1
        G = {t: np.where(close, t / self.eq.s, sinh(t / self.eq.s) / below) for t in set(self.eq.t)}
        terms = [
            (_cast(B, single), _cast(-self.eq.sign * G[t], single))
            for B, t in zip(self.B, self.eq.t, strict=True)
        ]
        return lambda H: sandwich(*((B, G * H) for B, G in terms)) + (1 + shift) * H


class Stein:
    """A preconditioner for one term: the inverse of H ↦ H ∓ CᴴHC, with C = √p B.

    It is F′ with G replaced by its diagonal value p. With CS = S diag(μ) it divides SᴴHS by
    1 ∓ μ̄ⱼμₖ. The eigenvectors are kept in fixed coordinates, to serve at later points too.
    """

    def __init__(self, at: Point, single: bool) -> None:
        C = math.sqrt(at.eq.t[0] / at.eq.s) * at.B[0]
        mu, S = sla.eig(_cast(C, single), check_finite=False)
        self.divisor = np.asfortranarray(1 - at.eq.sign * np.outer(mu.conj(), mu))
        self.divisor[np.abs(self.divisor) < 1e-12] = 1e-12
        # A real C has eigenvectors a ± ib. Keeping a and b instead keeps the products real.
        self.pairs = np.flatnonzero(mu.imag > 0) if C.dtype.kind == "f" else np.arange(0)
        S = (S if C.dtype.kind == "c" else np.where(mu.imag < 0, -S.imag, S.real)).astype(C.dtype)
        S_inverse = inverse(S)
        if not norm(S_inverse) < (1e3 if single else 1e6) * len(S):
            raise LinAlgError("the eigenvectors are too ill-conditioned to precondition with")
        self.S, self.S_inverse = mul(at.eigen.V, S), mul(S_inverse, adjoint(at.eigen.V))

    def at(self, point: Point, single: bool) -> Operator:
        """The preconditioner in the coordinates of `point`."""
        V = _cast(point.eigen.V, single)
        S = mul(adjoint(V), _cast(self.S, single))
        S_inverse = mul(_cast(self.S_inverse, single), V)
        weights = _cast(1 / self.divisor, single)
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

    It starts in single precision. Whenever GMRES falls short it takes the next remedy: a fresh
    Stein preconditioner, then double precision.
    """

    def __init__(self, eq: Equation) -> None:
        self.single = eq.n >= SINGLE_FROM
        self.stein: Stein | None = None
        self.patience = 30  # steps to spend before a fresh preconditioner is worth its cost

    def _gmres(
        self, at: Point, R: Matrix, rtol: float, shift: float, limit: int
    ) -> tuple[Matrix, float, int]:
        derivative = at.derivative(self.single, shift)
        precondition: Any = self.stein.at(at, self.single) if self.stein else lambda H: H
        size = norm(R) or 1.0
        B = _cast(hermitian(R) / size, self.single)
        room = max(20 * R.nbytes, 2**26) // B.nbytes  # the basis may fill 20 matrices, or 64 MB
        limit = min(limit, room, R.size + 2)
        Z, reached, steps = gmres(lambda Z: derivative(precondition(Z)), B, rtol, limit)
        H = hermitian(precondition(Z))
        if self.stein or norm(H) > 100:  # then rounding can deceive GMRES's own estimate
            reached = norm(derivative(H) - B)
        return size * H.astype(R.dtype), reached, steps

    def solve(self, at: Point, R: Matrix, rtol: float, shift: float = 0.0) -> Matrix:
        """H with ‖F′(H) + shift · H − R‖ ≤ rtol ‖R‖, or as near to that as was possible."""
        one_term = len(at.B) == 1
        # Where the term outweighs the identity, GMRES alone is hopeless.
        fresh = one_term and not self.stein and at.eq.t[0] / at.eq.s * norm(at.B[0]) ** 2 > at.eq.n
        while True:
            if fresh:
                try:
                    self.stein = Stein(at, self.single)
                except LinAlgError:
                    self.stein = None
            limit = self.patience if one_term and not fresh else 400
            goal = max(rtol, 1e-4 if self.stein else 1e-5) if self.single else rtol
            H, reached, steps = self._gmres(at, R, goal, shift, limit)
            if fresh:
                self.patience = max(30, min(2 * steps, 400))
            if reached <= min(max(3 * goal, 0.01), 0.5):
                return H
            if one_term and not fresh:
                fresh = True
            elif self.single:
                self.single = False
            else:
                return H
