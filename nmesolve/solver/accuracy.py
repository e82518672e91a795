"""How far an answer may be from the solution.

A residual, or a change in A and Q, moves U = Xˢ by F′⁻¹ of it, to first order. The estimate takes
the residual at X, and a few changes the size of rounding, after Kenney and Laub (1994); see
docs/references.md. methods/linearised/derivative.py defines F′. On the boundary of solvability
first order can fall far short, so a large estimate is checked by solving again.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import scipy.linalg as sla
from numpy.linalg import LinAlgError

from ..acceptance import OWN_METRIC, spectrum_of_power
from ..equation import Equation
from ..linalg import EPS, Matrix, Spectrum, adjoint, gram, hermitian, is_definite, mul, norm
from ..methods import steps_of
from ..methods.linearised.derivative import Frame, divided
from ..methods.linearised.systems import DIRECT_LAST, LinearSolver
from ..methods.square_root import refine
from ..stopping import OutOfTime, until
from .attempts import QUADRATIC_STEPS
from .clusters import doubt_from_clusters

SAFETY = 4  # a few samples see less than the worst case
RANDOM_CHANGES = 3
UNIT_VARIANCE = 1.7  # numbers that are uniform within ± this have a variance of about 1
REFINING_STEPS = 60  # at most, from a spoilt X to the solution's own factors
RTOL, WORST_SHORTFALL = 1e-6, 0.1  # of a linear system; one that falls shorter gives no estimate
ROUGH = 0.25  # the most by which F′(H) may differ from I, for the bound
# The search for the shift, on the boundary of solvability.
WELL_CONDITIONED = 1e3  # below this condition number, first order is enough
# So it is where the error times the condition number is below this, as in Kantorovich's theorem.
# With clustered roots it was never under 3e-3.
FIRST_ORDER_HOLDS = 1e-4
ERROR_PER_SHIFT = 100 * SAFETY  # a shift this far below the error errs on the side of caution
LEAST_GROWTH, LARGEST_SHIFT = 4, 1e-2
NO_EFFECT = 1e-3  # the shift times the condition number is about the share that it takes off
FIRST_LEAPS = 1e-9  # while the shift is far below this, it goes halfway there in its logarithm
# At an m-fold root of the unit circle the error is 2m times the first-order one. SAFETY covers
# m = 2. An error that is too large for a simple root is doubled, which covers m = 4.
BEYOND_SIMPLE_ROOT, REPEATED_ROOTS = 1e-5, 2
# With other roots near it, or a large residual, the error can be a thousand times more.
WORTH_A_CHECK = 1e-6  # an estimate below this needs a tiny residual, and first order then holds
RAISE = 16  # residuals. Its square moves X by over half of its error, up to a sixfold root
IN_PROPORTION = RAISE / 2  # q is 4 at a simple root, and 15 if X moves in proportion to Q


def _change(at: Frame, dA: list[Matrix], dQ: Matrix) -> Matrix:
    """How −F changes with A and Q, in the frame's coordinates."""
    eq, products = at.eq, []
    for B, D, t in zip(at.B, dA, eq.t, strict=True):
        dB = mul(at.eigen.half_power(-t / eq.s, D), at.dual)
        products.append(mul(adjoint(B), dB))
    return hermitian(at.local(dQ) - 2 * eq.sign * sum(products))


def _changes(at: Frame) -> Iterator[Matrix]:
    """The changes of F when each entry of A and Q changes by its own size."""
    eq, rng = at.eq, np.random.default_rng(0)
    yield _change(at, [-eq.sign * A for A in eq.A], eq.Q)  # the worst, for a monotone equation
    for _ in range(RANDOM_CHANGES):
        of_Q, *of_A = rng.uniform(-UNIT_VARIANCE, UNIT_VARIANCE, (1 + len(eq.A), eq.n, eq.n))
        dA = [A * factors for A, factors in zip(eq.A, of_A, strict=True)]
        yield _change(at, dA, hermitian(eq.Q * of_Q))


class _FirstOrder:
    """How X moves with its residual and its data, by the derivative at U = Xˢ."""

    def __init__(self, eq: Equation, U: Spectrum) -> None:
        self.at, self.linear = Frame(eq, U), LinearSolver(eq, single=False)
        x = (U.w / U.w.max()) ** (1 / eq.s)
        self.to_X = divided(U.w, 1 / eq.s) * np.sqrt(np.outer(x, x)) / norm(x)  # H ↦ δX/‖X‖
        self.residual, self.changes = eq.own_residual(U), list(_changes(self.at))

    def _moved(self, R: Matrix, shift: float) -> float:
        H = self.linear.solve(self.at, R, RTOL, shift)
        return norm(self.to_X * H) if self.linear.shortfall < WORST_SHORTFALL else math.inf

    def estimate(self, shift: float) -> tuple[float, float]:
        """The error and the condition number, with F′ + shift · I in the place of F′."""
        condition = max(self._moved(change, shift) for change in self.changes)
        from_rounding = EPS * (condition + math.sqrt(self.at.eq.n))
        return SAFETY * (self._moved(self.residual, shift) + from_rounding), condition

    def bound(self) -> float:
        """An upper bound on the estimated error, for a monotone equation; or infinity.

        If H ≻ 0 has F′(H) ⪰ μI ≻ 0, then F′⁻¹ keeps order (see `certificate` in newton.py). So
        F′⁻¹(R) lies between ±‖R‖₂H/μ, for every R at once.
        """
        n = self.at.eq.n
        I = np.eye(n, dtype=self.residual.dtype, order="F")
        H = self.linear.solve(self.at, I, rtol=ROUGH / math.sqrt(n))
        least = sla.eigvalsh(self.at.derivative(single=False)(H))[0]
        if least <= 0 or not is_definite(H):
            return math.inf
        residual, *changes = (abs(sla.eigvalsh(R)).max() for R in (self.residual, *self.changes))
        gain = abs(self.to_X).max() * norm(H) / least
        return SAFETY * (gain * (residual + EPS * max(changes)) + EPS * math.sqrt(n))


def _maximal(eq: Equation) -> Matrix:
    """The maximal solution of a solvable monotone equation, as well as it can be had."""
    steps = steps_of(eq, "doubling" if eq.is_riccati else "newton", maximal=True)
    for step in islice(steps, QUADRATIC_STEPS):
        if step.estimate is not None and step.estimate <= eq.roundoff:
            break
    return step.iterate()


def _size_of_residual(eq: Equation, X: Matrix) -> Matrix:
    """|R| = (R²)^½ for X's residual R, and Q's rounding. It lies above both R and −R."""
    w, V = sla.eigh(eq.residual(X).R)
    return gram(adjoint(V * np.sqrt(np.abs(w)))) + EPS * np.diag(eq.Q.diagonal())


def _moved_by_raising_Q(eq: Equation, X: Matrix, amount: Matrix, is_minimal: bool) -> float:
    """How far from X is the solution for Q + `amount`."""
    raised = replace(eq, Q=eq.Q + amount)
    if is_minimal:  # see minimal.py
        moved = raised.Q - _maximal(replace(raised, A=(adjoint(eq.A[0]),)))
    else:
        moved = _maximal(raised)
    return norm(moved - X) / norm(X)


def _by_raising_Q(eq: Equation, X: Matrix, is_minimal: bool) -> float:
    """The error e, from two raises of Q. It needs no derivative, which misleads at repeated roots.

    X solves the equation with Q + R. At an m-fold root a solution moves as the 2m-th root of a
    change in Q. So a raise of k residuals moves X by (q − 1)e, and one of k² by (q² − 1)e, where
    q = k^(1/2m). Their ratio gives q. Where q is too near 1 to tell, we take the larger move.
    Where X moves in proportion, first order holds and is sharper, so the answer is 0.
    """
    residual = _size_of_residual(eq, X)
    near = _moved_by_raising_Q(eq, X, RAISE * residual, is_minimal)
    far = _moved_by_raising_Q(eq, X, RAISE**2 * residual, is_minimal)
    q = far / max(near, EPS) - 1
    if q > IN_PROPORTION:
        return 0.0
    return far / max(1.0, q**2 - 1)


def _with_plus_sign(eq: Equation, X: Matrix, is_minimal: bool) -> tuple[float, float]:
    """F′ is singular on the boundary of solvability, and there the second-order term decides.

    At a distance e from X that term shifts F′ by about e, so we look for the e that the shifted
    estimate gives back. It is √ε at a simple root, and ε^(1/4) at a repeated one.
    """
    first_order, shift = _FirstOrder(eq, spectrum_of_power(X, eq.s)), EPS
    error, condition = first_order.estimate(shift)
    if error <= WORTH_A_CHECK and error * condition < FIRST_ORDER_HOLDS:
        return error, condition
    while shift < min(LARGEST_SHIFT, error / ERROR_PER_SHIFT) and condition > WELL_CONDITIONED:
        if error / ERROR_PER_SHIFT * condition < NO_EFFECT:
            break
        leap = min(error / ERROR_PER_SHIFT, math.sqrt(shift * FIRST_LEAPS))
        shift = max(LEAST_GROWTH * shift, leap)
        error, condition = first_order.estimate(shift)
    if error > BEYOND_SIMPLE_ROOT:
        error *= REPEATED_ROOTS
    if error > WORTH_A_CHECK and eq.is_monotone:
        error = max(error, REPEATED_ROOTS * _by_raising_Q(eq, X, is_minimal))
    return max(error, doubt_from_clusters(first_order.at)), condition


def is_clearly_accurate(eq: Equation, X: Matrix, deadline: float) -> bool:
    """Whether one rough linear solve shows that `assess` would find too small an error to check.

    It is for monotone equations whose systems need GMRES, where `assess` costs many solves of the
    equation. At one term with t = s it is cheap, and only it can see clustered roots.
    """
    if not eq.is_monotone or eq.t == (eq.s,) or eq.n <= DIRECT_LAST:
        return False
    try:
        with until(deadline), np.errstate(all="ignore"):
            return _FirstOrder(eq, spectrum_of_power(X, eq.s)).bound() <= WORTH_A_CHECK
    except (LinAlgError, OutOfTime):
        return False


def _with_minus_sign(eq: Equation, X: Matrix) -> tuple[float, float]:
    U, rounding = spectrum_of_power(X, eq.s), 0.0
    if eq.is_contractive and norm(eq.own_residual(U)) > OWN_METRIC:
        # Rounding X has spoilt its small directions, so first order means little at X itself.
        best = min(islice(refine(eq, U), REFINING_STEPS), key=lambda step: step.estimate or 0)
        U, rounding = best.factors or U, norm(X - best.iterate()) / norm(best.iterate())
    error, condition = _FirstOrder(eq, U).estimate(shift=0.0)
    return error + rounding, condition


def assess(
    eq: Equation, X: Matrix, deadline: float = math.inf, is_minimal: bool = False
) -> tuple[float, float]:
    """Estimates of X's relative error and of the condition number; infinite if there are none.

    Raises OutOfTime after the deadline.
    """
    try:
        with until(deadline), np.errstate(all="ignore"):
            if eq.sign > 0:
                error, condition = _with_plus_sign(eq, X, is_minimal)
            else:
                error, condition = _with_minus_sign(eq, X)
    except LinAlgError:
        return math.inf, math.inf
    return (error, condition) if math.isfinite(error) else (math.inf, math.inf)
