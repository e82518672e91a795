"""Time `solve` on hard problems, beside work that it should not much exceed."""

import warnings
from contextlib import suppress

import numpy as np
from families import symmetric_root
from scipy.linalg import LinAlgWarning
from speed import best_times

from nmesolve import ConvergenceError, solve

TIME_LIMIT = 0.2


def error_estimate():
    A = 0.5 * np.eye(200, k=1)
    return lambda: solve(A).error, lambda: solve(A)


def delay_line(n):
    R, S = symmetric_root(np.random.default_rng(0), n, 1e9), np.eye(n, k=1)
    return R @ S @ R, R @ (np.eye(n) + S.T @ S) @ R


def doubtful_answer():
    A, Q = delay_line(200)
    return lambda: solve(A, Q), lambda: solve(A, Q, method="doubling")


def two_terms():
    n = 100
    R, S = symmetric_root(np.random.default_rng(0), n, 1e3), np.eye(n, k=1)
    B, Q = 0.45**0.5 * R @ S @ R, R @ (np.eye(n) - 0.9 * S.T @ S) @ R

    def plain_steps():
        X = Q
        for _ in range(200):
            inverse = np.linalg.inv(X)
            X = Q + B.T @ inverse @ B + B.T @ inverse @ B

    return lambda: solve([B, B], Q, sign=-1), plain_steps


def inside_the_boundary():
    n, rng = 300, np.random.default_rng(0)
    U = [np.linalg.qr(rng.standard_normal((n, n)))[0] for _ in range(2)]

    def at(distance):
        return lambda: solve([(1 - distance) * each / 8**0.5 for each in U], tol=1e-10)

    return at(1e-6), at(2e-6)


def with_a_time_limit():
    A, Q = delay_line(200)
    with suppress(ConvergenceError):
        solve(A, Q, time_limit=TIME_LIMIT)


ROWS = [  # the call, its yardstick, the two functions, and the largest ratio
    ("`solve(S/2).error`, n = 200", "the solve", error_estimate, 25),
    ("`solve(RSR, R(I + SᵀS)R)`, n = 200, condition 1e9", "doubling alone", doubtful_answer, 20),
    ("`solve([B, B], Q, sign=-1)`, n = 100, condition 1e3", "200 fixed-point steps", two_terms, 3),
    ("Two terms, 1e-6 inside the boundary, n = 300", "2e-6 inside", inside_the_boundary, 3),
]

if __name__ == "__main__":
    warnings.simplefilter("ignore", LinAlgWarning)
    print("| Call | s | Beside | s | Ratio | Goal |\n" + "|---" * 6 + "|")
    rows = []
    for call, yardstick, functions, goal in ROWS:
        (_, ours), (_, theirs) = best_times(*functions())
        rows.append((call, ours, yardstick, theirs, goal))
    ((_, ours),) = best_times(with_a_time_limit)
    rows.append((f"The second, with `time_limit={TIME_LIMIT}`", ours, "the limit", TIME_LIMIT, 1.3))
    for call, ours, yardstick, theirs, goal in rows:
        ratio = f"**{ours / theirs:.1f}** | at most {goal}"
        print(f"| {call} | {ours:.2g} | {yardstick} | {theirs:.2g} | {ratio} |")
    missed = any(ours > goal * theirs for _, ours, _, theirs, goal in rows)
    raise SystemExit("A goal was missed" if missed else 0)
