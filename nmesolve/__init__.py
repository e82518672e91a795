"""Positive definite solutions of Xˢ ± Σ Aᵢᴴ X^(−tᵢ) Aᵢ = Q."""

from .errors import ConvergenceError, NoSolutionError
from .files.read import read_matrix
from .iteration import Solution
from .methods.total_least_squares import pdtls
from .solver import solve

__all__ = ["ConvergenceError", "NoSolutionError", "Solution", "pdtls", "read_matrix", "solve"]
__version__ = "1.0.0"
