"""The one loop that runs every method: stopping, limits, failure and history."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.linalg import LinAlgError

from .equation import Equation
from .linalg import EPS, Matrix, hermitian, norm, norm2, power

WORST_ROUNDING = 1e-5  # no larger residual is put down to rounding, however ill-conditioned X is
RUNAWAY = 1e20  # an iterate this many times the size of the first has diverged
SWAMPED = 1e12  # after this much growth, a step that fails is put down to divergence


class Status(StrEnum):
    """Why an iteration ended. Each member equals its text."""

    CONVERGED = "converged"
    PAPER_TEST = "paper-test"
    DIVERGED = "diverged"
    BREAKDOWN = "breakdown"
    STAGNATED = "stagnated"
    ITERATION_LIMIT = "iteration-limit"
    TIME_LIMIT = "time-limit"


@dataclass(frozen=True, eq=False)
class Solution:
    """The outcome of an iteration.

    Attributes
    ----------
    X : the last iterate, exactly Hermitian.
    residual : its true relative residual; infinite if X is not positive definite.
    iterations : the number of steps taken.
    history : after each step, the relative residual or the method's cheap estimate of it.
        With ``stop="paper"``, the printed E.
    method : the method that produced X.
    status : why it ended.
    """

    X: Matrix = field(repr=False)
    residual: float
    iterations: int
    history: tuple[float, ...] = field(repr=False)
    method: str
    status: Status


class Step(NamedTuple):
    """What a method yields.

    `X` is the iterate, or a function that forms it. `estimate` is a cheap guess at its relative
    residual, which spares the loop the true one until it is small. `printed` gives the two
    matrices whose norms the paper's stopping test compares. `vouch` is a further test that X must
    pass, once its residual is small.
    """

    X: Matrix | Callable[[], Matrix]
    estimate: float | None = None
    printed: Callable[[], tuple[Matrix, Matrix]] | None = None
    vouch: Callable[[], bool] | None = None

    def iterate(self) -> Matrix:
        return self.X() if callable(self.X) else hermitian(self.X)


Steps = Iterator[Step]
Callback = Callable[[int, Matrix, float], object]


@dataclass(frozen=True)
class Stopping:
    """When to stop: at `tol` (None is rounding level), or by E ≤ tol + epsilon ‖X‖ if `paper`."""

    tol: float | None = None
    paper: bool = False
    epsilon: float = EPS
    maxiter: int = 10_000
    deadline: float = math.inf  # on the clock of time.perf_counter


class Judge:
    """Decides from the true residual whether an iterate solves the equation."""

    def __init__(self, eq: Equation, tol: float | None) -> None:
        self.eq, self.tol = eq, tol
        self.best = math.inf
        self.level: float | None = None

    def __call__(self, X: Matrix, final: bool = False) -> tuple[float, bool]:
        """X's relative residual, and whether to accept X."""
        try:
            residual = self.eq.residual(X)
            relative = residual.relative()
            if self.tol is not None:
                return relative, relative <= self.tol
            error = residual.balanced()
            del residual
            stalled, self.best = final or error >= self.best, min(self.best, error)
            if stalled and 16 * self.eq.roundoff < error <= WORST_ROUNDING:
                self.level = self.level or self.eq.rounding_level(X)
                return relative, error <= self.level
            return relative, error <= self.eq.roundoff * (16 if stalled else 1)
        except LinAlgError:
            return math.inf, False


def _printed_test(eq: Equation, step: Step, X: Matrix, rule: Stopping) -> tuple[float, bool]:
    """E, and whether E ≤ δ + ε‖X‖. Where the paper prints no E for a method, it is ‖R‖."""
    try:
        error, size = step.printed() if step.printed else (eq.residual(X).R, power(X, eq.s))
    except LinAlgError:
        return math.inf, False
    E = norm2(error)
    return E, math.isfinite(E) and E <= (rule.tol or 0.0) + rule.epsilon * norm2(size)


def iterate(
    eq: Equation, name: str, steps: Steps, rule: Stopping, callback: Callback | None = None
) -> Solution:
    """Run a method's steps until the rule, a limit or a failure ends them."""
    judge = Judge(eq, rule.tol)
    history: list[float] = []
    recent: deque[Step] = deque(maxlen=2)
    sizes: list[float] = []

    def confirm(step: Step) -> tuple[float, bool]:
        error, passed = judge(step.iterate(), final=True)
        return error, passed and (step.vouch is None or step.vouch())

    def advance() -> Status | None:
        step = next(steps, None)
        if step is None:
            return Status.STAGNATED
        passed = False
        if step.estimate is not None:
            error = step.estimate
            if not math.isfinite(error):
                return Status.DIVERGED
            stalled = bool(recent) and 0.8 * (recent[-1].estimate or 0) <= error <= WORST_ROUNDING
            recent.append(step)
            if stalled or error <= (rule.tol or eq.roundoff):
                error, passed = confirm(step)
        else:
            X = step.iterate()
            sizes.append(norm(X))
            if not sizes[-1] < RUNAWAY * sizes[0]:
                return Status.DIVERGED
            error, passed = _printed_test(eq, step, X, rule) if rule.paper else judge(X)
            recent.append(step)
        history.append(error)
        if passed:
            return Status.PAPER_TEST if rule.paper else Status.CONVERGED
        if len(history) >= rule.maxiter:
            return Status.ITERATION_LIMIT
        return Status.TIME_LIMIT if time.perf_counter() > rule.deadline else None

    status = None
    while status is None:
        done = len(history)
        try:
            with np.errstate(all="ignore"):
                status = advance()
        except LinAlgError:
            swamped = bool(sizes) and sizes[-1] > SWAMPED * sizes[0]
            status = Status.DIVERGED if swamped else Status.BREAKDOWN
        if callback is not None and len(history) > done:
            callback(len(history), recent[-1].iterate(), history[-1])

    with np.errstate(all="ignore"):
        X = recent[-1].iterate() if recent else eq.Q.copy()
        residual = history[-1] if status == Status.CONVERGED else judge(X)[0]
        # On the boundary of solvability rounding ends a method a step or two after its best.
        if status != Status.CONVERGED and recent and recent[-1].estimate is not None:
            for step in reversed(recent):
                error, passed = confirm(step)
                if passed and (status != Status.CONVERGED or error < residual):
                    X, residual, status = step.iterate(), error, Status.CONVERGED
            history[-1] = residual
    return Solution(X, residual, len(history), tuple(history), name, status)
