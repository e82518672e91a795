"""The one loop that runs every method: stopping, limits, failure and history."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import InitVar, dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.linalg import LinAlgError

from . import inputs
from .equation import Equation
from .linalg import EPS, Matrix, Spectrum, hermitian, norm, norm2, power
from .referee import WORST_ROUNDING, Referee

PAPER_DELTA = 1e-10  # the paper gives no δ; its tables show errors of this order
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
    error, condition : how good X is, worked out on first use.
    """

    X: Matrix = field(repr=False)
    residual: float
    iterations: int
    history: tuple[float, ...] = field(repr=False)
    method: str
    status: Status
    _assess: InitVar[Callable[[Matrix], tuple[float, float]] | None] = None

    def __post_init__(self, assess: Callable[[Matrix], tuple[float, float]] | None) -> None:
        object.__setattr__(self, "_assess", assess)

    @cached_property
    def _accuracy(self) -> tuple[float, float]:
        assess = vars(self).get("_assess")
        return assess(self.X) if assess else (math.nan, math.nan)

    @property
    def error(self) -> float:
        """An estimate of ‖X − X*‖/‖X*‖ (Frobenius). NaN unless this came from `solve`."""
        return self._accuracy[0]

    @property
    def condition(self) -> float:
        """An estimate of X's relative change per relative change in the entries of A and Q."""
        return self._accuracy[1]


@dataclass(frozen=True, eq=False)
class Outcome(Solution):
    """What the loop returns. `doubt` is a cheap and crude bound on the error, where it has one."""

    doubt: float = math.inf


class Step(NamedTuple):
    """What a method yields.

    `X` is the iterate, or a function that forms it. `estimate` is a cheap guess at its relative
    residual, which spares the loop the true one until it is small. `printed` gives the two
    matrices whose norms the paper's stopping test compares. `gain` is called once the residual is
    small: it says how much the equation may magnify that into an error, or with None refuses X.
    `factors` are those of Xˢ, if the method keeps them and X is rounded from them.
    """

    X: Matrix | Callable[[], Matrix]
    estimate: float | None = None
    printed: Callable[[], tuple[Matrix, Matrix]] | None = None
    gain: Callable[[], float | None] | None = None
    factors: Spectrum | None = None

    def iterate(self, real: bool = False) -> Matrix:
        """What is judged and returned: the Hermitian part, and of that the `real` part."""
        return self.X() if callable(self.X) else hermitian(self.X.real if real else self.X)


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
    strict: bool = False  # whether the residual must be small in the equation's own metric too


def stopping(
    tol: Any = None,
    stop: Any = "residual",
    epsilon: Any = EPS,
    maxiter: Any = None,
    time_limit: Any = None,
) -> Stopping:
    """The rule for these arguments of `solve`. Its clock starts now."""
    if not isinstance(stop, str) or stop not in ("residual", "paper"):
        raise ValueError(f"stop must be 'residual' or 'paper', not {stop!r}")
    paper = stop == "paper"
    if tol is None and paper:
        tol = PAPER_DELTA
    return Stopping(
        None if tol is None else inputs.number("tol", tol, or_equal=paper),
        paper,
        inputs.number("epsilon", epsilon, or_equal=True),
        Stopping.maxiter if maxiter is None else inputs.whole("maxiter", maxiter),
        time.perf_counter()
        + (math.inf if time_limit is None else inputs.number("time_limit", time_limit)),
    )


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
) -> Outcome:
    """Run a method's steps until the rule, a limit or a failure ends them."""
    judge, real = Referee(eq, rule.tol, rule.strict), eq.Q.dtype.kind == "f"
    history: list[float] = []
    recent: deque[Step] = deque(maxlen=2)
    sizes: list[float] = []
    accepted: list[tuple[float, float, Matrix]] = []  # residual, doubt and X

    def confirm(step: Step) -> tuple[float, bool]:
        X = step.iterate(real)
        error, passed = judge(X, True, step.factors)
        gain = None if not passed else step.gain() if step.gain else math.inf
        if gain is not None:
            accepted.append((error, max(error, EPS) * max(gain, judge.spread), X))
        return error, gain is not None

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
            X = step.iterate(real)
            sizes.append(norm(X if callable(step.X) else step.X) or 1.0)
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
            with np.errstate(all="ignore"):
                X = recent[-1].iterate(real)
            callback(len(history), X, history[-1])

    with np.errstate(all="ignore"):
        # On the boundary of solvability rounding ends a method a step or two after its best.
        estimated = bool(recent) and recent[-1].estimate is not None
        for step in reversed(recent) if estimated and not accepted else ():
            confirm(step)
        if accepted:
            status, (residual, doubt, X) = Status.CONVERGED, min(accepted, key=lambda a: a[0])
        else:
            doubt, X = math.inf, recent[-1].iterate(real) if recent else eq.Q.copy()
            residual = history[-1] if status == Status.CONVERGED else judge(X)[0]
    if estimated:
        history[-1] = residual
    return Outcome(X, residual, len(history), tuple(history), name, status, doubt=doubt)
