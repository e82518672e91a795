"""Deciding from the true residual whether an iterate solves the equation."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.linalg import LinAlgError

from .equation import Equation, Residual
from .linalg import (
    EPS,
    Matrix,
    Spectrum,
    adjoint,
    congruence,
    hermitian,
    is_definite,
    norm,
    power,
    spectrum,
)

WORST_ROUNDING = 1e-5  # no larger residual is put down to rounding, however ill-conditioned X is
OWN_METRIC = 1e-7  # a residual this small in the equation's own metric needs no excuse


def _shaken(M: Matrix, rng: np.random.Generator) -> Matrix:
    """M with other last digits."""
    return M * (1 + 2 * EPS * rng.standard_normal(M.shape))


def rounding_level(eq: Equation, X: Matrix) -> float:
    """The residual that rounding explains, measured by moving the last digits of X and Xˢ."""
    at_X, rng, moved = eq.residual(X), np.random.default_rng(0), 0.0
    for p in (1, eq.s) * 2:
        nearby = eq.residual(power(hermitian(_shaken(power(X, p), rng)), 1 / p))
        moved = max(moved, Residual(nearby.R - at_X.R, at_X.largest).balanced())
    return 16 * (eq.roundoff + moved)


def spectrum_of_power(X: Matrix, s: float) -> Spectrum:
    """The eigendecomposition of Xˢ."""
    w, V = spectrum(X)
    return Spectrum(w**s, V)


def _own_metric(eq: Equation, iterate: Matrix | Spectrum) -> tuple[float, float]:
    """The residual in the equation's own metric, and how much of it rounding explains.

    The iterate is X, or the factors of Xˢ.
    """
    rng = np.random.default_rng(0)
    residuals = []
    for sample in range(4):
        shake: Callable[[Matrix], Matrix] = partial(_shaken, rng=rng) if sample else np.asarray
        if isinstance(iterate, Spectrum):
            near, U = eq, Spectrum(*map(shake, iterate))
        else:
            near = replace(eq, Q=hermitian(shake(eq.Q)))
            U = spectrum_of_power(hermitian(shake(iterate)), eq.s)
        residuals.append(congruence(adjoint(U.V), near.own_residual(U)))
    E, *nearby = residuals
    moved = max(norm(other - E) for other in nearby)
    return norm(E) / math.sqrt(eq.n), 16 * (eq.roundoff + moved / math.sqrt(eq.n))


class Referee:
    """Accepts X at the relative residual `tol`, or with None at the level of rounding.

    A `strict` one also wants that in the equation's own metric. `spread` is then about
    ‖largest term‖ ‖Q⁻¹‖: the most by which that metric magnifies the last residual.
    """

    def __init__(self, eq: Equation, tol: float | None, strict: bool = False) -> None:
        self.eq, self.tol, self.strict = eq, tol, strict
        self.best = self.spread = math.inf
        self.level: float | None = None

    def _small(self, X: Matrix, residual: Residual, relative: float, final: bool) -> bool:
        if self.tol is not None:
            return relative <= self.tol
        error = residual.balanced()
        stalled, self.best = final or error >= self.best, min(self.best, error)
        if stalled and 16 * self.eq.roundoff < error <= WORST_ROUNDING:
            self.level = self.level or rounding_level(self.eq, X)
            return error <= self.level
        return error <= self.eq.roundoff * (16 if stalled else 1)

    def _small_everywhere(self, X: Matrix, residual: Residual, relative: float) -> bool:
        least, enough = self.eq.Q_least, max(self.tol or 0, OWN_METRIC)
        self.spread = norm(residual.largest) / least / math.sqrt(len(X)) if least else math.inf
        if max(relative, EPS) * self.spread <= enough:
            return True
        error, level = _own_metric(self.eq, X)
        return error <= max(enough, level)

    def __call__(
        self, X: Matrix, final: bool = False, factors: Spectrum | None = None
    ) -> tuple[float, bool]:
        """X's relative residual, and whether to accept X.

        Where X was rounded from `factors` of Xˢ, they are checked in its place. The residual of
        the best X in double precision can be of any size, and theirs is still small.
        """
        relative = math.inf
        try:
            residual = self.eq.residual(X)
            relative = residual.relative()
            if factors is None:
                passed = self._small(X, residual, relative, final)
                return relative, passed and (
                    not self.strict or self._small_everywhere(X, residual, relative)
                )
            error, level = _own_metric(self.eq, factors)
            level *= 32  # the SVD that makes the factors settles for about a hundred ε
            passed = error <= max(self.tol or 0, min(level, WORST_ROUNDING)) and is_definite(X)
            return relative, passed and relative <= (self.tol or 1e300)
        except LinAlgError:
            return relative, False
