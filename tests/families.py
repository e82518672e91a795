"""Seeded problems from easy to hopeless, each with its answer from mpmath or by construction.

A family maps (rng, level) to the arguments of `solve` and the exact X. 10^level is its hardness.
"""

import warnings
from functools import partial
from typing import NamedTuple

import numpy as np
from oracles import (
    H,
    by_doubling,
    definite,
    fifty_digits,
    gaussian,
    nearest_case2,
    numerical_radius,
    power,
)
from scipy.linalg import LinAlgWarning, toeplitz

from nmesolve import ConvergenceError, NoSolutionError, solve


def _size(rng):
    return int(rng.integers(2, 5)), bool(rng.integers(3) == 0)


def _case1(rng, radius, cond):
    n, is_complex = _size(rng)
    B, Q = gaussian(rng, n, is_complex), definite(rng, n, cond, is_complex)
    A = power(Q, 0.5) @ B @ power(Q, 0.5) * (radius / numerical_radius(B))
    return {"A": A, "Q": Q}, by_doubling(A, Q, 1)


def near_the_boundary(rng, level):
    return _case1(rng, 0.5 * (1 - 10.0**-level), 10)


def ill_conditioned_Q(rng, level):
    return _case1(rng, rng.uniform(0.1, 0.45), 10.0**level)


def repeated_root(rng, level):
    """X⁻¹A is a Jordan block whose eigenvalue is near 1. X is planted, in exact arithmetic."""
    n = int(rng.integers(2, 4))
    K = (1 - 2.0 ** -round(1.5 * level)) * np.eye(n) + np.eye(n, k=1) * rng.integers(1, 4)
    G = np.eye(n) + np.tril(rng.integers(-1, 2, (n, n)), -1)
    X = G @ G.T
    return {"A": X @ K, "Q": X + K.T @ X @ K}, X


def _minus(A, Q):
    return {"A": A, "Q": Q, "sign": -1}, by_doubling(A, Q, -1)


def large_symmetric_A(rng, level):
    A = gaussian(rng, *_size(rng))
    A += H(A)
    return _minus(A / np.linalg.norm(A, 2), definite(rng, len(A), 3) / 10.0**level)


def large_general_A(rng, level):
    A = gaussian(rng, *_size(rng))
    return _minus(A * 10.0**level, definite(rng, len(A), 3))


def rank_one_A(rng, level):
    n, is_complex = _size(rng)
    u, v = gaussian(rng, n, is_complex)[:2]
    A = np.outer(u, u.conj() if rng.integers(2) else v)
    A *= 10.0**level / np.linalg.norm(A)
    s, t = [(1, 1), (1, 0.5), (2, 1), (3, 1), (10, 1), (5, 2)][rng.integers(6)]
    if s == t:
        return _minus(A, np.eye(n))
    return {"A": A, "s": s, "t": t, "sign": -1}, fifty_digits([A], np.eye(n), s, [t], -1, 25, 90)


def several_terms(rng, level):
    """Plus or minus, with fractional powers and an ill-conditioned Q."""
    (n, is_complex), sign = _size(rng), int(rng.choice([1, -1]))
    Q, s, t = definite(rng, n, 10.0**level, is_complex), int(rng.choice([1, 2, 5])), [0.2, 0.5]
    A = [power(Q, ti / s / 2) @ gaussian(rng, n) @ power(Q, 0.5) / (5 * n) for ti in t]
    return {"A": A, "Q": Q, "s": s, "t": t, "sign": sign}, fifty_digits(A, Q, s, t, sign, 25, 40)


def case2(rng, level):
    """It may have several solutions, so the answer is a function: the one nearest to a given X."""
    n, is_complex = _size(rng)
    Q = definite(rng, n, 10.0 ** (level / 2), is_complex)
    A = Q @ gaussian(rng, n) @ power(Q, 0.5) / (5 * n)
    return {"A": A, "Q": Q, "t": 2, "sign": -1}, partial(nearest_case2, A, Q)


def spectral_factorisation(c):
    """A, Q and the exact X for the polynomial c, which has no root inside the unit circle."""
    c, q = np.asarray(c, float), len(c) - 1
    L, U = toeplitz(c[:q], np.zeros(q)), toeplitz(np.r_[c[q], np.zeros(q - 1)], c[:0:-1])
    return L @ U.T, L @ L.T + U @ U.T, L @ L.T


def differences(*lags):
    """The product of 1 − zᵏ over these lags k. Each has the root 1."""
    c = [1.0]
    for lag in lags:
        c = np.convolve(c, np.r_[1, np.zeros(lag - 1), -1])
    return c


def _differenced(rng, level, times):
    """In blocks, and in exact arithmetic. The level is the last lag: all are on the boundary."""
    c = np.convolve(differences(*[1] * (times - 1), level), [1, rng.integers(-2, 3) / 4])
    G = np.eye(2) + rng.integers(-1, 2) * np.eye(2, k=-1)
    block = G @ G.T if rng.integers(2) else 1
    A, Q, X = (np.kron(M, block) for M in spectral_factorisation(c))
    return {"A": A, "Q": Q}, X


def double_unit_root(rng, level):
    return _differenced(rng, level, 2)


def triple_unit_root(rng, level):
    return _differenced(rng, level, 3)


def mixed_roots(rng, level):
    """A unit root of multiplicity up to 5, beside roots near it. The level sets their number."""
    near = rng.choice([0.5, 0.75, 0.875, -0.5, -1], size=1 + level % 5)
    roots = np.r_[np.ones(rng.integers(1, 6)), near]
    A, Q, X = spectral_factorisation(np.poly(rng.choice([1, -1]) * roots))
    return {"A": A, "Q": Q}, X


def symmetric_root(rng, n, cond):
    return power(definite(rng, n, cond), 0.5)


def delay_line(rng, level):
    """X⁻¹A is similar to a shift, which is as far from normal as a matrix can be."""
    n = int(rng.integers(25, 41))
    R, S = symmetric_root(rng, n, 10.0**level), np.eye(n, k=1)
    if rng.integers(2):
        return {"A": R @ S @ R, "Q": R @ (np.eye(n) + S.T @ S) @ R}, R @ R
    B = 0.45**0.5 * R @ S @ R
    return {"A": [B, B], "Q": R @ (np.eye(n) - 0.9 * S.T @ S) @ R, "sign": -1}, R @ R


FAMILIES = [
    near_the_boundary,
    repeated_root,
    ill_conditioned_Q,
    large_symmetric_A,
    large_general_A,
    rank_one_A,
    several_terms,
    case2,
    double_unit_root,
    triple_unit_root,
    delay_line,
    mixed_roots,
]
LEVELS = range(1, 15)


class Trial(NamedTuple):
    outcome: str  # right, warned, failed or silently wrong
    error: float = np.nan
    estimate: float = np.nan


def problem(family, level, seed):
    return family(np.random.default_rng([FAMILIES.index(family), level, seed]), level)


def distance(X, exact):
    return np.linalg.norm(X - exact) / np.linalg.norm(exact)


def trial(arguments, exact):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LinAlgWarning)
        try:
            result = solve(**arguments)
        except NoSolutionError:
            return Trial("right" if exact is None else "silently wrong")
        except ConvergenceError:
            return Trial("failed")
    exact = exact(result.X) if callable(exact) else exact
    error = np.inf if exact is None else distance(result.X, exact)
    outcome = "right" if error <= 1e-5 else "silently wrong"
    if caught:
        outcome = "warned"
    return Trial(outcome, error, result.error)


def clustered_roots(rng):
    """Three to six roots meet at 1, −1 or ±i, coupled weakly or strongly, beside a few others.

    Every entry is a short binary fraction, so A, Q and X are exact in double precision.
    """
    meeting, others = int(rng.integers(3, 7)), rng.choice([0.5, -0.75, 0.875, 0], rng.integers(3))
    n = meeting + len(others)
    roots = np.r_[np.full(meeting, [1, -1, 1, -1, 1j][rng.integers(5)]), others]
    K = np.diag(roots) + np.triu(rng.integers(-2, 3, (n, n)), 1) / 2.0 ** rng.integers(0, 8)
    scales = np.where(rng.random(n) < 0.3, 2.0 ** -rng.integers(1, 9, n), 1)
    G = (np.eye(n) + np.tril(rng.integers(-1, 2, (n, n)), -1)) * scales
    X = G @ G.T
    return {"A": X @ K, "Q": X + H(K) @ X @ K}, X
