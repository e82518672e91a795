"""How many Gaussian problems X − AᴴX⁻²A = I `solve` solves, as the norm of A grows."""

import time

import numpy as np

from nmesolve import ConvergenceError, solve

SIZES = (2, 3, 5, 10, 20, 40, 60)
NORMS = (1, 3, 6, 10, 40, 100, 200)
DRAWS = 9  # for each norm and size
TIME_LIMIT = 60


def attempt(norm, n, draw):
    """The residual (infinite for a failure) and the time. Every third A is complex."""
    rng = np.random.default_rng([draw, n, norm])
    A = rng.standard_normal((n, n))
    if draw % 3 == 2:
        A = A + 1j * rng.standard_normal((n, n))
    start = time.perf_counter()
    try:
        result = solve(A * norm / np.linalg.norm(A, 2), t=2, sign=-1, time_limit=TIME_LIMIT)
    except ConvergenceError:
        return np.inf, time.perf_counter() - start
    return result.residual, time.perf_counter() - start


if __name__ == "__main__":
    print("| ‖A‖₂ | Solved | Largest residual | Median time, s | Longest, s |\n" + "|---" * 5 + "|")
    missed = False
    for norm in NORMS:
        residual, seconds = np.array([attempt(norm, n, k) for n in SIZES for k in range(DRAWS)]).T
        solved = np.isfinite(residual)
        missed |= norm <= 10 and not solved.all()
        print(
            f"| {norm} | {solved.sum()} of {len(solved)} | {residual[solved].max():.0e} "
            f"| {np.median(seconds):.2g} | {seconds.max():.2g} |"
        )
    raise SystemExit("A problem with norm up to 10 was not solved" if missed else 0)
