"""`solve`: check the arguments, choose a method, run it, and vouch for the answer."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from . import inputs
from .equation import Equation
from .errors import ConvergenceError, NoSolutionError
from .iteration import Callback, Judge, Solution, Status, Stopping
from .linalg import EPS, Matrix, is_definite, power
from .methods import lookup, run
from .witness import find_witness

PAPER_DELTA = 1e-10  # the paper gives no δ; its tables show errors of this order


def _from_inside(eq: Equation, name: str, rule: Stopping, callback: Callback | None) -> Solution:
    """Solve with Q raised in its last digits, for an equation that rounding tips off the boundary.

    The answer is judged on the given equation, and must not owe its definiteness to the change.
    """
    lift = np.diag(2 * eq.roundoff * eq.Q.diagonal())
    result = run(replace(eq, Q=eq.Q + lift), name, rule, callback, maximal=True)
    with np.errstate(all="ignore"):
        residual, passed = Judge(eq, rule.tol)(result.X, final=True)
    sound = passed and is_definite(power(result.X, eq.s) - 1000 * lift)
    spoilt = result.status == Status.CONVERGED and not sound
    return replace(result, residual=residual, status=Status.STAGNATED if spoilt else result.status)


def auto(
    eq: Equation, rule: Stopping, callback: Callback | None = None, x0: Matrix | None = None
) -> Solution:
    """Try methods in turn, fastest first, on one budget of steps. Raises only NoSolutionError."""
    tried: list[Solution] = []
    history: tuple[float, ...] = ()
    report = callback and (lambda step, X, error: callback(len(history) + step, X, error))

    def budget(most: int = 100) -> Stopping:
        return replace(rule, maxiter=min(most, rule.maxiter - len(history)))

    def newton(start: Matrix | None) -> Solution:
        # It must certify its answer as maximal; the other methods come down to that from above.
        return run(eq, "newton", budget(), report, x0=start, maximal=eq.is_monotone)

    def attempts() -> Iterator[Solution]:
        if x0 is not None:
            yield newton(x0)
        yield run(eq, "doubling", budget(), report) if eq.is_riccati else newton(None)
        if witness := find_witness(eq, rule.deadline):
            raise NoSolutionError(witness)
        if eq.is_monotone:
            yield _from_inside(eq, tried[-1].method, budget(), report)
        if eq.is_riccati:
            yield newton(tried[-1].X if is_definite(tried[-1].X) else None)
        if max(eq.t) <= eq.s:  # then the fixed-point iteration converges, however slowly
            for steps in (30, 300, 3000):
                yield run(eq, "fixed-point", budget(steps), report)
                if is_definite(tried[-1].X):
                    yield newton(tried[-1].X)
        if not eq.is_monotone:
            yield run(eq, "continuation", budget(rule.maxiter), report)
        if eq.sign > 0 and not eq.is_monotone:  # a solution may lie off that path, further below Q
            for share in (0.7, 0.5, 0.3, 0.1, 0.01):
                yield newton(power(share * eq.Q, 1 / eq.s))

    for result in attempts():
        history += result.history
        beyond_reach = (rule.tol or math.inf) < result.residual <= 16 * eq.roundoff
        spent = result.status == Status.TIME_LIMIT or len(history) >= rule.maxiter
        if result.status == Status.CONVERGED or beyond_reach or spent:
            return replace(result, iterations=len(history), history=history)
        tried.append(result)
    best = min(tried, key=lambda result: result.residual)
    status = Status.STAGNATED if best.status == Status.ITERATION_LIMIT else best.status
    return replace(best, iterations=len(history), history=history, status=status)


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


def solve(
    A: Any,
    Q: Any = None,
    *,
    s: float = 1,
    t: Any = 1,
    sign: int = 1,
    method: str = "auto",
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
) -> Solution:
    """Solve Xˢ + sign · Σ Aᵢᴴ X^(−tᵢ) Aᵢ = Q for a positive definite X.

    With the plus sign, s ≥ 1 and every tᵢ ≤ s, ``method="auto"`` returns the maximal solution.
    docs/api.md says what it returns elsewhere.

    Parameters
    ----------
    A : (n, n) array_like, or a list of them; real or complex.
    Q : (n, n) array_like, Hermitian positive definite. The identity by default.
    s : positive number.
    t : positive number, or one for each term.
    sign : 1 or -1.
    method : "auto", or one of "doubling", "newton", "continuation", "fixed-point", the paper's
        "nonlinear1", "nonlinear2", "nonlinear3", and its baselines "zhou", "ivanov", "ivanov2",
        "liu".
    tol : the relative residual to reach; by default, the level of rounding.
        With ``stop="paper"`` it is the paper's δ, 1e-10 by default.
    maxiter : the most steps to take, 10,000 by default.
    x0 : a positive definite start.
    stop : "residual", or "paper" for the printed test E ≤ δ + ε‖X‖, which can pass far from any
        solution.
    callback : called as ``callback(step, X, error)`` after each step.
    time_limit : seconds, after which no further step begins.
    epsilon : the paper's ε.
    y0, alpha, gamma : the start of Y (Nonlinear1 to 3, Liu), Ivanov's X₀ = αQ, and Liu's γ.

    Returns
    -------
    Solution
        Its X is exactly Hermitian, and real for real input.

    Raises
    ------
    ValueError
        For bad input. The message names the argument and the cause.
    NoSolutionError
        If it is proved that no solution exists. The error's ``witness`` is the proof.
    ConvergenceError
        If no solution was found. The error's ``solution`` holds the last iterate.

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
    if rule.paper and not (chosen and chosen.paper_test):
        raise ValueError(f"stop='paper' is for the paper's methods and baselines, not {method!r}")
    valid = chosen.options if chosen else ["x0"]
    options = _options(eq, method, valid, x0=x0, y0=y0, alpha=alpha, gamma=gamma)
    if chosen:
        result = run(eq, method, rule, callback, **options)
    else:
        result = auto(eq, rule, callback, **options)
    if result.status in (Status.CONVERGED, Status.PAPER_TEST):
        return result
    unexamined = chosen and result.status != Status.TIME_LIMIT
    if unexamined and (witness := find_witness(eq, rule.deadline)):
        raise NoSolutionError(witness)
    raise ConvergenceError(result)
