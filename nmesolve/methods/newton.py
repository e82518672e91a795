"""Inexact Newton iteration in U = Xˢ, for the whole family."""

import math
from contextlib import suppress
from functools import partial

import numpy as np
from numpy.linalg import LinAlgError

from ..equation import Equation
from ..iteration import Step, Steps
from ..linalg import Matrix, adjoint, gram, is_definite, norm, power, spectrum
from ..referee import WORST_ROUNDING
from .derivative import Point
from .linear import LinearSolver


def start(eq: Equation) -> Matrix:
    """Q for the plus sign. For minus, Q + f(ΣAᴴA), where f solves the scalar equation."""
    if eq.sign > 0:
        return eq.Q
    q, p = float(eq.Q.diagonal().real.mean()), float(np.mean(eq.t)) / eq.s
    size = max(norm(A) for A in eq.A) or 1.0
    w, V = spectrum(gram(*(A / size for A in eq.A)) + 1e-12 * np.eye(eq.n))
    # With u = q + eʸ, u − σ²u⁻ᵖ = q is y + p log(q + eʸ) = log σ²: convex and increasing in y.
    target = np.log(w) + 2 * np.log(size)
    y = target / (1 + p)
    for _ in range(20):
        log_u = np.logaddexp(np.log(q or 1e-300), y)
        y -= (y + p * log_u - target) / (1 + p * np.exp(y - log_u))
    return eq.Q + gram(adjoint(V * np.exp(y / 2)))


def _advance(at: Point, H: Matrix, rough: bool) -> Point | None:
    """The point U + H, or a shorter step that stays definite and does not raise the error."""
    for length in (1, 1 / 2, 1 / 4, 1 / 8, 1 / 16):
        with suppress(LinAlgError):
            new = Point(at.eq, at.U + length * H, rough)
            if new.error < at.error or at.eq.is_monotone:
                return new
        # From above, a full step of a monotone equation never passes the maximal solution.
        if at.eq.is_monotone or at.error < at.eq.roundoff * 16:
            break
    return None


def newton_from(at: Point, linear: LinearSolver, maximal: bool = False) -> Steps:
    """Solve F′(H) = −F loosely, U ← U + H; until the error stops falling."""

    def step(at: Point) -> Step:
        spread = float(at.eigen.w.max() / at.eigen.w.min())
        certify = partial(certificate, at) if maximal else None  # a point holds many matrices

        def gain() -> float | None:
            size = certify() if certify else magnified  # about ‖F′⁻¹‖, where U is the identity
            return size and size * spread

        return at.step()._replace(gain=gain)

    best, idle, ratio, magnified = at.error, 0, 0.5, 1.0
    if at.error <= at.eq.roundoff:
        yield step(at)
    while idle < (2 if best < WORST_ROUNDING else 5):
        # An exact step would gain about the square of the last ratio: solve no better than that.
        rtol = min(0.05, max(0.3 * ratio**2, 0.2 * at.eq.roundoff / (at.error or 1), 1e-8))
        single = linear.single and at.suits_single
        R = -at.local(at.F, single)
        H = linear.solve(at, R, rtol)
        magnified = max(magnified, norm(H) / (norm(R) or 1))
        H = at.ambient(H, single)
        del R
        new = _advance(at, H, rough=single and at.error > 2e-3)
        if new is None:
            return
        if new.rough and new.error < 1e-5:  # nearer than single precision can tell
            new = Point(at.eq, new.U)
        at, ratio = new, new.error / (at.error or 1)
        yield step(at)
        best, idle = min(best, at.error), 0 if at.error < 0.8 * best else idle + 1


def newton(eq: Equation, x0: Matrix | None = None, maximal: bool = False) -> Steps:
    """Newton's method with GMRES. With `maximal`, no other solution is accepted."""
    U = start(eq) if x0 is None else power(x0, eq.s)
    yield from newton_from(Point(eq, U), LinearSolver(eq), maximal)


def certificate(at: Point) -> float | None:
    """‖H‖ for an H that shows a monotone equation's solution to be the maximal one, or None.

    F′ is the identity less a positive map. If some H ≻ 0 has F′(H) ≻ 0, the inverse of F′ keeps
    order. F is convex, so any other solution Z has F′(Z − U) ⪯ 0, and then Z ⪯ U. On the
    boundary F′ is singular, so it is shifted by as much as the residual leaves U uncertain.
    """
    at = Point(at.eq, at.U) if at.rough else at
    eq, w = at.eq, at.eigen.w
    I, linear = np.eye(eq.n, dtype=at.U.dtype, order="F"), LinearSolver(eq)
    error = norm(at.F) / w.min()
    if error > 1e-8:  # that bound may be crude
        error = norm(at.local(at.F))
    shift = min(0.01, 10 * math.sqrt(max(error, eq.roundoff)))
    derivative = at.derivative(False, shift)
    for rtol in (0.05, 0.5 / math.sqrt(eq.n), 1e-6):
        H = linear.solve(at, I, rtol, shift)
        if is_definite(derivative(H)):
            return norm(H) if is_definite(H) else None
        linear.single &= rtol == 0.05
    return None
