"""Pseudocodes 1 to 3 of the paper, and the populations of problems drawn from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg as sla
from numpy.random import Generator

from .. import inputs
from ..equation import Equation
from ..linalg import Matrix, mul

FACTORS = ("corrected", "printed")


def _orthonormal(rng: Generator, rows: int, columns: int) -> Matrix:
    """The first columns of the orthogonal factor of rand(rows). Later ones do not affect them."""
    return sla.qr(rng.random((rows, columns)), mode="economic")[0]


def pseudocode2(
    rng: Generator, n: int, s: float, t: Sequence[float], factor: str = "corrected"
) -> Equation:
    """Aᵢ = (LᵀL)^(tᵢ/2s) Nᵢ, so that Xˢ = LᵀL is a solution. ``factor="printed"`` uses LLᵀ."""
    L, *N = np.vsplit(_orthonormal(rng, (1 + len(t)) * n, n), 1 + len(t))
    U, sigma, Vt = sla.svd(L)
    W = U if factor == "printed" else Vt.T
    A = [mul(W * sigma ** (ti / s), W.T, Ni) for ti, Ni in zip(t, N, strict=True)]
    return Equation.of(A, s=s, t=list(t))


def pseudocode1(rng: Generator, n: int, factor: str = "corrected") -> Equation:
    """A = (LᵀL)^½ N: Pseudocode 2 with one term and s = t = 1."""
    return pseudocode2(rng, n, 1, [1], factor)


def theorem4_interval(alpha: float) -> tuple[float, float]:
    """The ends of Theorem 4's interval for the singular values of A."""
    return alpha * math.sqrt(alpha - 1), math.sqrt(2 * alpha) * (alpha - 1)


def _with_singular_values(rng: Generator, n: int, low: float, high: float) -> Equation:
    d = rng.uniform(low, high, n)
    U, V = _orthonormal(rng, n, n), _orthonormal(rng, n, n)
    return Equation.of(mul(U * d, V.T), t=2, sign=-1)


def pseudocode3(rng: Generator, n: int, alpha: float) -> Equation:
    """A = UDVᵀ, with singular values uniform in Theorem 4's interval."""
    return _with_singular_values(rng, n, *theorem4_interval(alpha))


@dataclass(frozen=True)
class Population:
    """Random problems of one case. Problem `index` depends only on (seed, case, index) and n.

    `small_norm` replaces Case 2's singular values with ones uniform in (0, small_norm).
    """

    case: int
    seed: int = 0
    factor: str = "corrected"
    alpha: float = 3.0
    small_norm: float | None = None
    s: float = 5.0
    t: tuple[float, ...] = (0.2, 0.5)

    def __post_init__(self) -> None:
        inputs.whole("seed", self.seed, least=0)
        inputs.number("alpha", self.alpha, above=2)
        inputs.number("s", self.s)
        for exponent in self.t:
            inputs.number("t", exponent)
        if self.small_norm is not None:
            inputs.number("small_norm", self.small_norm)
        if self.factor not in FACTORS:
            raise ValueError(f"factor must be 'corrected' or 'printed', not {self.factor!r}")

    def problem(self, index: int, n: int) -> Equation:
        rng = np.random.default_rng([self.seed, self.case, index])
        if self.case == 1:
            return pseudocode1(rng, n, self.factor)
        if self.case == 3:
            return pseudocode2(rng, n, self.s, self.t, self.factor)
        if self.small_norm is None:
            return pseudocode3(rng, n, self.alpha)
        return _with_singular_values(rng, n, 0.0, self.small_norm)
