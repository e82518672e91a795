"""Inexact Newton iteration in U = Xˢ, for the whole family."""

import math
from contextlib import suppress

import numpy as np
from numpy.linalg import LinAlgError

from ..equation import Equation
from ..iteration import WORST_ROUNDING, Steps
from ..linalg import Matrix, adjoint, gram, is_definite, norm, power, spectrum
from .derivative import LinearSolver, Point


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
        log_u = np.logaddexp(np.log(q), y)
        y -= (y + p * log_u - target) / (1 + p * np.exp(y - log_u))
    return eq.Q + gram(adjoint(V * np.exp(y / 2)))


def _advance(at: Point, H: Matrix) -> Point | None:
    """The point U + H, or a shorter step that stays definite and does not raise the error."""
    for length in (1, 1 / 2, 1 / 4, 1 / 8, 1 / 16):
        with suppress(LinAlgError):
            new = Point(at.eq, at.U + length * H)
            if new.error < at.error or at.eq.is_monotone:
                return new
        # From above, a full step of a monotone equation never passes the maximal solution.
        if at.eq.is_monotone or at.error < at.eq.roundoff * 16:
            break
    return None


def newton_from(at: Point, linear: LinearSolver) -> Steps:
    """Solve F′(H) = −F loosely, U ← U + H; until the error stops falling."""
    best, idle = at.error, 0
    if at.error <= at.eq.roundoff:
        yield at.step()
    while idle < (2 if best < WORST_ROUNDING else 5):
        # Asking for a relative accuracy near the error keeps the convergence quadratic.
        rtol = min(0.05, max(at.error / 2, 0.1 * at.eq.roundoff / (at.error or 1), 1e-8))
        new = _advance(at, at.ambient(linear.solve(at, -at.local(at.F), rtol)))
        if new is None:
            return
        at = new
        yield at.step()
        best, idle = min(best, at.error), 0 if at.error < 0.8 * best else idle + 1


def newton(eq: Equation, x0: Matrix | None = None) -> Steps:
    """Newton's method with GMRES; derivative.py has the linear algebra."""
    yield from newton_from(Point(eq, start(eq) if x0 is None else power(x0, eq.s)), LinearSolver(eq))


def is_maximal(eq: Equation, X: Matrix, residual: float) -> bool:
    """Whether a solution of a monotone equation is certified as the maximal one.

    F′ is the identity less a positive map. If some H ≻ 0 has F′(H) ≻ 0, the inverse of F′ keeps
    order. F is convex, so any other solution Z has F′(Z − U) ⪯ 0, and then Z ⪯ U. On the
    boundary F′ is singular, so it is shifted by as much as the residual leaves X uncertain.
    """
    with suppress(LinAlgError), np.errstate(all="ignore"):
        at, I = Point(eq, power(X, eq.s)), np.eye(eq.n, dtype=X.dtype, order="F")
        if is_definite(I - gram(*(math.sqrt(t / eq.s) * B for B, t in zip(at.B, eq.t, strict=True)))):
            return True  # H = I serves
        shift = min(0.01, 10 * math.sqrt(max(residual, norm(at.local(at.F)), eq.roundoff)))
        linear, derivative = LinearSolver(eq), at.derivative(False, shift)
        for rtol in (0.5 / math.sqrt(eq.n), 1e-6):
            H = linear.solve(at, I, rtol, shift)
            if is_definite(derivative(H)):
                return is_definite(H)
            linear.single = False
    return False
