"""`solve`: check the arguments, choose a method, run it, and vouch for the answer."""

import math
import warnings
from functools import partial
from typing import Any

from scipy.linalg import LinAlgWarning

from .. import inputs
from ..equation import Equation
from ..iteration import Callback
from ..linalg import EPS
from ..methods import lookup, run
from ..methods.own import OwnMethod, name_of
from ..solution import Outcome, Solution, Status, estimate_in_time
from ..stopping import Stopping, stopping
from .accuracy import assess, is_clearly_accurate
from .advice import advice, obstacle
from .attempts import TOL_TO_ERROR, auto
from .errors import ConvergenceError, NoSolutionError
from .minimal import minimal
from .witness import find_witness

INACCURATE = 1e-5  # `auto` warns of an estimated error above this
LARGE_RESIDUAL = 0.1  # and of a residual above this, in an X that is right in norm
# Among 1,500 hard problems whose error passed the limit, the crude bound was never under 1/48 of
# it, nor after doubling under 1/11. Large easy problems of Case 1 come to 1/160, and must not pay.
BOUND_SHORTFALL, DOUBLING_SHORTFALL = 200, 30


def _limit(rule: Stopping) -> float:
    return max(INACCURATE, TOL_TO_ERROR * (rule.tol or 0))


def _may_pass_the_limit(eq: Equation, result: Outcome, rule: Stopping) -> bool:
    """Whether the error must be estimated. The crude bound is on Xˢ, whose root may magnify it."""
    shortfall = DOUBLING_SHORTFALL if result.method == "doubling" else BOUND_SHORTFALL
    if shortfall * result.error_bound / min(1.0, eq.s) <= _limit(rule):
        return False
    is_right_in_every_direction = result.residual <= LARGE_RESIDUAL
    return not (is_right_in_every_direction and is_clearly_accurate(eq, result.X, rule.deadline))


def _options(eq: Equation, method: str, valid: list[str], **given: Any) -> dict[str, Any]:
    """The starting values that were given, checked."""
    options: dict[str, Any] = {}
    for name, value in given.items():
        if value is None:
            continue
        if name not in valid:
            raise ValueError(f"{name} does not apply to method {method!r}")
        if name in ("x0", "y0"):
            start = inputs.definite(name, value, eq.n)
            if eq.Q.dtype.kind == "f" and start.imag.any():
                raise ValueError(f"{name} must be real, as A and Q are")
            options[name] = start.real.copy("F") if eq.Q.dtype.kind == "f" else start + 0j
        else:
            options[name] = inputs.number(name, value, above=1 if name == "alpha" else 0)
    return options


def _wants_minimal(eq: Equation, which: Any, plain: bool) -> bool:
    """Check `which`. A `plain` call names no method and no start."""
    if which is None:
        return False
    if not isinstance(which, str) or which not in ("maximal", "minimal"):
        raise ValueError(f"which must be 'maximal' or 'minimal', not {which!r}")
    if not plain:
        raise ValueError(
            "which is for method 'auto' with no x0: a named method may converge to any solution"
        )
    if eq.is_contractive and eq.Q_least:
        return False  # its only solution is both
    if not (eq.is_case1 or (which == "maximal" and eq.is_monotone and eq.s >= 1)):
        raise ValueError(f"which={which!r} does not apply to {eq}, where we know no such solution")
    return which == "minimal"


def _warn_if_inaccurate(solution: Solution, rule: Stopping) -> None:
    limit = _limit(rule)
    if not estimate_in_time(solution, rule.deadline):
        text = "X may be inaccurate: the time limit came before its error was estimated"
    elif solution.error > limit:
        text = (
            f"X may be inaccurate: its relative error is estimated at {solution.error:.1e}, "
            f"and the condition number at {solution.condition:.1e}"
        )
    elif solution.residual > max(LARGE_RESIDUAL, limit):
        text = "X is right in norm, but double precision cannot hold its smallest eigenvalues"
    else:
        return
    warnings.warn(text, LinAlgWarning, stacklevel=3)


def solve(
    A: Any,
    Q: Any = None,
    *,
    s: float = 1,
    t: Any = 1,
    sign: int = 1,
    method: str | OwnMethod = "auto",
    tol: float | None = None,
    maxiter: int | None = None,
    x0: Any = None,
    stop: str = "residual",
    callback: Callback | None = None,
    time_limit: float | None = None,
    epsilon: float = EPS,
    y0: Any = None,
    alpha: float | None = None,
    gamma: float | None = None,
    which: str | None = None,
) -> Solution:
    """Solve Xˢ + sign · Σ Aᵢᴴ X^(−tᵢ) Aᵢ = Q for a positive definite X.

    With the plus sign, s ≥ 1 and every tᵢ ≤ s, ``method="auto"`` returns the maximal solution.
    docs/api.md says what it returns elsewhere.

    Parameters
    ----------
    A
        (n, n) array_like, or a list of them; real or complex.
    Q
        (n, n) array_like, Hermitian positive definite, or with the minus sign semidefinite. The
        identity by default.
    s
        Positive number.
    t
        Positive number, or one for each term.
    sign
        1 or -1.
    method
        "auto", or one of "doubling", "newton", "square-root", "continuation", "fixed-point", the
        paper's "nonlinear1", "nonlinear2", "nonlinear3", and its baselines "zhou", "ivanov",
        "ivanov2", "liu". Or a generator function of the equation that yields iterates.
    tol
        The relative residual to reach; by default, the level of rounding. With ``stop="paper"`` it
        is the paper's δ, 1e-10 by default.
    maxiter
        The most steps to take, 10,000 by default.
    x0
        A positive definite start.
    stop
        "residual", or "paper" for the printed test E ≤ δ + ε‖X‖, which can pass far from any
        solution.
    callback
        Called as ``callback(step, X, error)`` after each step.
    time_limit
        Seconds. It is checked within steps too, and in the search for a proof.
    epsilon
        The paper's ε.
    y0, alpha, gamma
        The start of Y (Nonlinear1 to 3, Liu), Ivanov's X₀ = αQ, and Liu's γ.
    which
        "maximal", or in Case 1 "minimal", to insist on that solution.

    Returns
    -------
    Solution
        Its X is exactly Hermitian, and real for real input. Its ``error`` says how good X is.

    Raises
    ------
    ValueError
        For bad input. The message names the argument and the cause.
    NoSolutionError
        If it is proved that no solution exists. The error's ``witness`` is the proof.
    ConvergenceError
        If no solution was found. The error's ``solution`` holds the last iterate.

    Warns
    -----
    scipy.linalg.LinAlgWarning
        From "auto", if X may be wrong by more than 1e-5, or 100 times ``tol`` if that is more;
        or if X is in doubt, and ``time_limit`` leaves no time to estimate its error.

    Examples
    --------
    >>> import numpy as np
    >>> A = np.array([[0.2, 0.1], [0.0, 0.3]])
    >>> X = solve(A).X
    >>> np.allclose(X + A.T @ np.linalg.inv(X) @ A, np.eye(2))
    True
    """
    eq = Equation.of(A, Q, s, t, sign)
    rule = stopping(tol, stop, epsilon, maxiter, time_limit)
    if callback is not None and not callable(callback):
        raise ValueError(f"callback must be a function, not {callback!r}")
    chosen = None if isinstance(method, str) and method == "auto" else lookup(method, eq)
    if not chosen:
        eq = eq.without_zero_terms()
    if rule.paper and not (chosen and chosen.paper_test):
        raise ValueError(f"stop='paper' is for the paper's methods and baselines, not {method!r}")
    valid = chosen.options if chosen else ["x0"]
    options = _options(eq, name_of(method), valid, x0=x0, y0=y0, alpha=alpha, gamma=gamma)
    if reason := obstacle(eq):
        result = Outcome(eq.Q, math.inf, 0, (), name_of(method), Status.BREAKDOWN)
        raise ConvergenceError(result.solution(partial(assess, eq)), reason)
    assessment = partial(assess, eq)
    if _wants_minimal(eq, which, plain=not chosen and not options):
        result = minimal(eq, rule, callback)
        assessment = partial(assess, eq, is_minimal=True)
    elif chosen:
        result = run(eq, method, rule, callback, **options)
    else:
        result = auto(eq, rule, callback, **options)
    solution = result.solution(assessment)
    if result.status in (Status.CONVERGED, Status.PAPER_TEST):
        if not chosen and _may_pass_the_limit(eq, result, rule):
            _warn_if_inaccurate(solution, rule)
        return solution
    if not chosen:  # it has looked for a proof already
        raise ConvergenceError(solution, advice(eq, result))
    if result.status != Status.TIME_LIMIT and (witness := find_witness(eq, rule.deadline)):
        raise NoSolutionError(witness)
    raise ConvergenceError(solution)
