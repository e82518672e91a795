"""Count right, warned, failed and silently wrong answers, against mpmath. Prints Markdown."""

import warnings
from collections import Counter

import numpy as np
import scipy.linalg as sla
from families import FAMILIES, LEVELS, clustered_roots, distance, problem, trial

OUTCOMES = ("right", "warned", "failed", "silently wrong")
BANDS = (LEVELS[:5], LEVELS[5:9], LEVELS[9:])
DRAWS = 6  # for each family and level
CLUSTERS = 2000
UNITS = {"double_unit_root": "lag ", "triple_unit_root": "lag ", "mixed_roots": "level "}


def scipy_outcome(arguments, exact):
    """`solve_discrete_are` on X ± AᴴX⁻¹A = Q, which is all of the family that it can take."""
    if set(arguments) - {"A", "Q", "sign"}:
        return None
    A, Q = arguments["A"], arguments["Q"]
    if np.ndim(A) != 2:
        return None
    O, I = np.zeros_like(A), np.eye(len(A))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            if arguments.get("sign", 1) > 0:
                X = sla.solve_discrete_are(O, I, Q, O, s=A.conj().T)
            else:  # two steps of X ← Q + AᴴX⁻¹A make a Riccati equation, if A is nonsingular
                R = A @ np.linalg.solve(Q, A.conj().T)
                X = sla.solve_discrete_are(
                    np.linalg.solve(A.conj().T, A), I, Q, (R + R.conj().T) / 2
                )
        except ValueError:
            return "failed"
    right = exact is not None and distance(X, exact) <= 1e-5
    if caught:
        return "warned"
    return "right" if right else "silently wrong"


if __name__ == "__main__":
    print("| Family | Hardness | Right | Warned | Failed | Silently wrong | SciPy, the same four |")
    print("|---" * 7 + "|")
    trials = []
    for family in FAMILIES:
        for band in BANDS:
            problems = [problem(family, level, seed) for level in band for seed in range(DRAWS)]
            in_band = [trial(*each) for each in problems]
            trials += in_band
            ours = Counter(t.outcome for t in in_band)
            theirs = Counter(scipy_outcome(*each) for each in problems)
            peer = "" if None in theirs else ", ".join(str(theirs[word]) for word in OUTCOMES)
            unit = UNITS.get(family.__name__, "1e")
            title = f"{family.__name__.replace('_', ' ')} | {unit}{band[0]} to {unit}{band[-1]}"
            print(f"| {title} |", *(f"{ours[word]} |" for word in OUTCOMES), f"{peer} |")
    over = [t.estimate / max(t.error, 1e-17) for t in trials if np.isfinite(t.error)]
    print(f"\nEstimate over true error: least {min(over):.2g}, median {np.median(over):.2g}")
    clustered = [trial(*clustered_roots(np.random.default_rng(seed))) for seed in range(CLUSTERS)]
    print("With clustered roots:", dict(Counter(t.outcome for t in clustered)))
    wrong = any(t.outcome == "silently wrong" for t in trials + clustered)
    raise SystemExit(
        "A goal was missed" if wrong or min(over) < 0.1 or np.median(over) > 1000 else 0
    )
