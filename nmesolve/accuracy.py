"""How far an answer may be from the solution.

A residual, or a change in A and Q, moves U = Xˢ by F′⁻¹ of it, to first order. The estimate takes
the residual at X, and a few changes the size of rounding. methods/derivative.py defines F′.
"""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.linalg import LinAlgError

from .equation import Equation
from .linalg import EPS, Matrix, adjoint, hermitian, mul, norm
from .methods.derivative import Frame, divided
from .methods.linear import LinearSolver
from .methods.square_root import refine
from .referee import OWN_METRIC, spectrum_of_power

SAFETY = 4  # a few samples see less than the worst case


def _changes(at: Frame) -> Iterator[Matrix]:
    """The changes of F when each entry of A and Q changes by its own size.

    The first lowers Q and raises A, which is the worst for a monotone equation; in the others the
    signs are random.
    """
    eq, rng = at.eq, np.random.default_rng(0)
    for sample in range(4):
        signs = rng.uniform(-1.7, 1.7, (1 + len(eq.A), eq.n, eq.n)) if sample else None
        dQ = eq.Q if signs is None else hermitian(eq.Q * signs[0])
        dA = [-eq.sign * A if signs is None else A * signs[i + 1] for i, A in enumerate(eq.A)]
        dB = [
            mul(at.eigen.half_power(-t / eq.s, D), at.dual) for D, t in zip(dA, eq.t, strict=True)
        ]
        products = sum(mul(adjoint(B), D) for B, D in zip(at.B, dB, strict=True))
        yield hermitian(at.local(dQ) - 2 * eq.sign * products)


def _assess(eq: Equation, X: Matrix) -> tuple[float, float]:
    U, rounding = spectrum_of_power(X, eq.s), 0.0
    if eq.is_contractive and norm(eq.own_residual(U)) > OWN_METRIC:
        # Rounding X has spoilt its small directions, so first order means little at X itself.
        best = min(islice(refine(eq, U), 60), key=lambda step: step.estimate or 0)
        U, rounding = best.factors or U, norm(X - best.iterate()) / norm(best.iterate())
    at, linear = Frame(eq, U), LinearSolver(eq, single=False)
    x = (at.eigen.w / at.eigen.w.max()) ** (1 / eq.s)
    to_X = divided(at.eigen.w, 1 / eq.s) * np.sqrt(np.outer(x, x)) / norm(x)  # H ↦ δX/‖X‖
    residual, changes = eq.own_residual(at.eigen), list(_changes(at))

    def moved(R: Matrix, shift: float) -> float:
        H = linear.solve(at, R, 1e-6, shift)
        return norm(to_X * H) if linear.shortfall < 0.1 else math.inf

    def estimate(shift: float) -> tuple[float, float]:
        condition = max(moved(change, shift) for change in changes)
        return SAFETY * (moved(residual, shift) + EPS * (condition + math.sqrt(eq.n))), condition

    # With the plus sign F′ is singular on the boundary of solvability, and the second-order term
    # decides. At a distance e from X it shifts F′ by about e, so we look for the e that the
    # shifted estimate gives back. It is √ε at a simple root, and ε^(1/4) at a repeated one.
    shift = EPS * (eq.sign > 0)
    error, condition = estimate(shift)
    while eq.sign > 0 and shift < 1e-2 and error > 100 * SAFETY * shift and condition > 1e3:
        shift = max(4 * shift, min(error / (100 * SAFETY), math.sqrt(shift * 1e-9)))
        error, condition = estimate(shift)
    return error + rounding, condition


def assess(eq: Equation, X: Matrix) -> tuple[float, float]:
    """Estimates of X's relative error and of the condition number; infinite if there are none."""
    try:
        with np.errstate(all="ignore"):
            error, condition = _assess(eq, X)
    except LinAlgError:
        return math.inf, math.inf
    return (error, condition) if math.isfinite(error) else (math.inf, math.inf)
