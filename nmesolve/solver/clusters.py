"""Recognising roots that cluster near the unit circle, where no estimate of the error holds.

With one term and t = s, Q + zA + z̄Aᴴ = L(I + zK)ᴴ(I + zK)Lᴴ on the unit circle, where Xˢ = LLᴴ and
K = L⁻¹AL⁻ᴴ. We call K's eigenvalues the roots. Rounding parts m that meet on the circle by the
2m-th root of ε, and X moves about as far as they do, while its residual shows nothing.
"""

import numpy as np
import scipy.linalg as sla

from ..linalg import Matrix
from ..methods.linearised.derivative import Frame
from ..methods.linearised.systems import DIRECT_LAST

NEAR_CIRCLE = 0.05  # rounding moves a sixfold root by about this
# The condition number of a root. In wrong answers it was at least 9,600, and on ordinary problems
# near the boundary under 10.
CLUSTERED = 1e3
# The share of a cluster's distance from the circle that is taken for X's error. On 2,000 problems
# the true error was then never twice the estimate.
X_PER_ROOT = 0.5


def _roots_and_conditions(K: Matrix) -> tuple[Matrix, Matrix]:
    roots, left, right = sla.eig(K, left=True)
    return roots, 1 / np.abs(np.sum(left.conj() * right, axis=0))


def doubt_from_clusters(at: Frame) -> float:
    """How far X would be off if its clustered roots truly lay on the circle; 0 if none is seen."""
    eq = at.eq
    if eq.t == (eq.s,):
        roots, conditions = _roots_and_conditions(at.B[0])  # B is unitarily similar to K
        distances = np.abs(1 - np.abs(roots))
    elif eq.n <= DIRECT_LAST:  # there is no K, but where there is, F′ has the eigenvalues 1 − λμ̄
        values, conditions = _roots_and_conditions(at.kronecker(shift=0.0))
        distances = np.abs(values) / 2
    else:
        return 0.0
    clustered = distances[(distances < NEAR_CIRCLE) & (conditions > CLUSTERED)]
    return X_PER_ROOT * float(clustered.max(initial=0)) / min(1.0, eq.s)
