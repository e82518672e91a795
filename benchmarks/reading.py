"""Time `read_matrix` beside `numpy.loadtxt` on a 3000 × 3000 CSV file."""

import tempfile
from pathlib import Path

import numpy as np
from speed import best_times

from nmesolve import read_matrix

if __name__ == "__main__":
    M = np.random.default_rng(0).standard_normal((3000, 3000))
    print(
        "| 3000 × 3000 CSV | `read_matrix`, s | `loadtxt`, s | Ratio | Goal |\n" + "|---" * 5 + "|"
    )
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "M.csv")
        for title, cell in {"19 digits": "%.18e", "4 decimals": "%.4f"}.items():
            np.savetxt(path, M, cell, ",")
            (ours, mine), (theirs, other) = best_times(
                lambda: read_matrix(path), lambda: np.loadtxt(path, delimiter=",")
            )
            np.testing.assert_array_equal(ours, theirs)
            ratios.append(mine / other)
            print(f"| {title} | {mine:.2f} | {other:.2f} | **{ratios[-1]:.1f}** | at most 3 |")
    raise SystemExit("The goal was missed" if max(ratios) > 3 else 0)
