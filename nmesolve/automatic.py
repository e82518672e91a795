"""`method="auto"`: a short list of attempts, and a closer look at an answer that is in doubt."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy.linalg as sla
from numpy.linalg import LinAlgError

from .equation import Equation
from .errors import NoSolutionError
from .iteration import Callback, Outcome, Status, Stopping
from .linalg import EPS, Matrix, adjoint, cholesky, divide, gram, is_definite, power
from .methods import run
from .referee import Referee
from .witness import CircleWitness, find_witness

DOUBTFUL = 1e-6  # from this crude bound on its error, an answer gets a closer look


def in_doubt(result: Outcome, rule: Stopping) -> bool:
    return not result.doubt <= max(DOUBTFUL, 100 * (rule.tol or 0))


def _from_inside(eq: Equation, name: str, rule: Stopping, callback: Callback | None) -> Outcome:
    """Solve with Q raised in its last digits, for an equation that rounding tips off the boundary.

    The answer is judged on the given equation, and must not owe its definiteness to the change.
    """
    lift = np.diag(2 * eq.roundoff * eq.Q.diagonal())
    result = run(replace(eq, Q=eq.Q + lift), name, rule, callback, maximal=True)
    with np.errstate(all="ignore"):
        residual, passed = Referee(eq, rule.tol)(result.X, final=True)
        sound = passed and is_definite(power(result.X, eq.s) - 1000 * lift)
    spoilt = result.status == Status.CONVERGED and not sound
    return replace(result, residual=residual, status=Status.STAGNATED if spoilt else result.status)


def auto(
    eq: Equation, rule: Stopping, callback: Callback | None = None, x0: Matrix | None = None
) -> Outcome:
    """Try methods in turn, fastest first, on one budget of steps. Raises only NoSolutionError."""
    tried: list[Outcome] = []
    history: tuple[float, ...] = ()
    report = callback and (lambda step, X, error: callback(len(history) + step, X, error))

    def budget(most: int = 100) -> Stopping:
        return replace(rule, maxiter=min(most, rule.maxiter - len(history)), strict=True)

    def newton(start: Matrix | None) -> Outcome:
        # It must certify its answer as maximal; the other methods come down to that from above.
        return run(eq, "newton", budget(), report, x0=start, maximal=eq.is_monotone)

    def solved() -> list[Outcome]:
        return [result for result in tried if result.status == Status.CONVERGED]

    def first_attempts() -> Iterator[Outcome]:
        """These go on while an answer is in doubt: it may be refuted, or bettered."""
        if x0 is not None:
            yield newton(x0)
        yield run(eq, "doubling", budget(), report) if eq.is_riccati else newton(None)
        if witness := find_witness(eq, rule.deadline):
            raise NoSolutionError(witness)
        if eq.sign < 0 and (solved() or eq.is_contractive):
            start = solved()[-1].X if solved() else None
            yield run(eq, "square-root", budget(300), report, x0=start)

    def fallbacks() -> Iterator[Outcome]:
        if eq.is_monotone:
            yield _from_inside(eq, tried[-1].method, budget(), report)
            for steps in (30, 300, 3000):  # the fixed-point iteration converges, however slowly
                yield run(eq, "fixed-point", budget(steps), report)
                if is_definite(tried[-1].X):
                    yield newton(tried[-1].X)
        elif eq.Q_least:
            yield run(eq, "continuation", budget(rule.maxiter), report, effort=15 * rule.maxiter)
        if eq.sign < 0 and not eq.is_contractive:
            yield run(eq, "square-root", budget(300), report)
        if eq.sign > 0 and not eq.is_monotone:  # a solution may lie off that path, further below Q
            for share in (0.7, 0.5, 0.3, 0.1, 0.01):
                yield newton(power(share * eq.Q, 1 / eq.s))

    def attempts() -> Iterator[Outcome]:
        yield from first_attempts()
        for result in () if solved() else fallbacks():
            yield result
            if solved():
                return

    with np.errstate(all="ignore"):
        for result in attempts():
            history += result.history
            tried.append(result)
            sure = result.status == Status.CONVERGED and not in_doubt(result, rule)
            beyond_reach = (rule.tol or math.inf) < result.residual <= 16 * eq.roundoff
            spent = result.status == Status.TIME_LIMIT or len(history) >= rule.maxiter
            if sure or beyond_reach or spent:
                break
        else:
            result = min(tried, key=lambda result: result.residual)
            if result.status == Status.ITERATION_LIMIT:
                result = replace(result, status=Status.STAGNATED)
    if len(tried) == 1:
        return result
    result = solved()[-1] if solved() else result
    return replace(result, iterations=len(history), history=history)


def minimal(eq: Equation, rule: Stopping, callback: Callback | None = None) -> Outcome:
    """Case 1's least solution, X = AY⁻¹Aᴴ for the maximal solution of Y + AY⁻¹Aᴴ = Q."""
    (A,), d = eq.A, eq.Q.diagonal().real ** -0.5
    sigma = sla.svdvals(A * np.outer(d, d))
    if not sigma[-1] > math.sqrt(eq.n * EPS) * sigma[0]:
        raise ValueError(
            "which='minimal' needs a nonsingular A. This one is singular, or so nearly that the "
            "minimal solution would not be positive definite in double precision"
        )

    def mapped(Y: Matrix) -> Matrix:
        try:
            return gram(divide(cholesky(Y), adjoint(A)))
        except LinAlgError:
            return eq.Q - Y

    report = callback and (lambda step, Y, error: callback(step, mapped(Y), error))
    try:
        dual = auto(Equation.of(adjoint(A), eq.Q), replace(rule, tol=None), report)
    except NoSolutionError as error:
        witness = error.witness
        if isinstance(witness, CircleWitness):  # the same v serves, with the conjugate z
            witness = replace(witness, z=witness.z.conjugate())
        raise NoSolutionError(witness) from None
    X = mapped(dual.X)
    residual = Referee(eq, rule.tol)(X)[0]
    missed = dual.status == Status.CONVERGED and not residual <= (rule.tol or 1)
    return replace(
        dual,
        X=X,
        residual=residual,
        history=(*dual.history[:-1], residual),
        status=Status.STAGNATED if missed else dual.status,
    )
