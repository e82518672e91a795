"""The iterations that the paper compares with. docs/algorithms.md says what each rests on."""

from ..equation import Equation
from ..iteration import Step, Steps
from ..linalg import Matrix, adjoint, cholesky, divide, gram, inverse, power, spectrum
from .paper import coupling, schulz


def zhou(eq: Equation, x0: Matrix | None = None) -> Steps:
    """X ← Q − AᴴX⁻¹A, from X = Q."""
    (A,), Q = eq.A, eq.Q
    X = Q if x0 is None else x0
    while True:
        X = Q - gram(divide(cholesky(X), A))
        yield Step(X)


def ivanov(eq: Equation, x0: Matrix | None = None, alpha: float = 3.0) -> Steps:
    """X ← (A (X − Q)⁻¹ Aᴴ)^½, from X = αQ: the iteration that Theorem 3 is about."""
    (A,), Q = eq.A, eq.Q
    X = alpha * Q if x0 is None else x0
    while True:
        X = power(gram(divide(cholesky(X - Q), adjoint(A))), 0.5)
        yield Step(X)


def ivanov2(eq: Equation, x0: Matrix | None = None) -> Steps:
    """X ← Q + AᴴX⁻²A, from X = Q."""
    (A,), Q = eq.A, eq.Q
    X = Q if x0 is None else x0
    while True:
        L = cholesky(X)
        X = Q + gram(divide(L, divide(L, A), by_adjoint=True))
        yield Step(X)


def liu(
    eq: Equation, x0: Matrix | None = None, y0: Matrix | None = None, gamma: float = 1.0
) -> Steps:
    """Y ← Y(2I − XY), X ← (Q − Σ Aᵢᴴ Y^tᵢ Aᵢ)^(1/s).

    From X = γQ^(1/s) and Y = (γ + 1)/(2γ) · Q^(−1/s), or from x0 and its inverse.
    """
    if x0 is None:
        eigen = spectrum(eq.Q)
        X, Y = gamma * eigen.power(1 / eq.s), (gamma + 1) / (2 * gamma) * eigen.power(-1 / eq.s)
    else:
        X, Y = x0, inverse(x0)
    Y = Y if y0 is None else y0
    while True:
        Y = schulz(Y, X)
        X = power(eq.Q - coupling(eq, Y), 1 / eq.s)
        yield Step(X)


def fixed_point(eq: Equation, x0: Matrix | None = None) -> Steps:
    """Xˢ ← Q ∓ Σ Aᵢᴴ X^(−tᵢ) Aᵢ, from Xˢ = Q."""
    U = spectrum(eq.Q if x0 is None else power(x0, eq.s))
    while True:
        U = spectrum(eq.Q - eq.sign * gram(*(U.half_power(-t / eq.s, A) for A, t in eq.terms)))
        yield Step(U.power(1 / eq.s))
