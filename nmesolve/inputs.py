"""What people pass, turned into checked arrays and numbers. Every refusal names its argument."""

import math
from numbers import Integral, Number, Real
from typing import Any

import numpy as np

from .linalg import EPS, Matrix, adjoint, hermitian, is_definite


def number(name: str, value: Any, above: float = 0.0, or_equal: bool = False) -> float:
    """A finite real number greater than `above`."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, Real) and not isinstance(value, bool):
        x = float(value)
        if math.isfinite(x) and (x > above or (or_equal and x == above)):
            return x
    bound = f"{'at least' if or_equal else 'greater than'} {above:g}"
    raise ValueError(f"{name} must be a finite real number {bound}, not {value!r}")


def whole(name: str, value: Any, least: int = 1) -> int:
    """A whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def _dense(value: Any) -> Any:
    if np.ma.is_masked(value):
        raise ValueError("it has masked entries")
    if hasattr(value, "toarray"):
        return value.toarray()
    if isinstance(value, list | tuple) and not all(isinstance(x, Number) for x in value):
        return [_dense(x) for x in value]
    return value


def array(name: str, value: Any) -> Matrix:
    """An array of finite numbers, of any shape, in the precision it was given in."""
    try:
        M = np.asarray(_dense(value))
    except (ValueError, TypeError) as error:
        cause = "its rows or terms differ in shape" if "inhomogeneous" in str(error) else error
        raise ValueError(f"{name} is not a matrix: {cause}") from None
    if M.dtype == object and all(isinstance(x, Number) for x in M.flat):
        M = M.astype(complex)
        M = M if M.imag.any() else M.real
    if M.dtype.kind not in "biufc":
        raise ValueError(f"{name} must hold only numbers, but holds text or other objects")
    if M.size == 0:
        raise ValueError(f"{name} is empty: its shape is {M.shape}")
    if not np.isfinite(M).all():
        where = tuple(int(i) for i in np.argwhere(~np.isfinite(np.atleast_1d(M)))[0])
        raise ValueError(f"{name} must be finite, but has NaN or infinity at index {where}")
    return M


def double(M: Matrix, is_complex: bool = False) -> Matrix:
    """A copy in double precision, laid out as BLAS wants it."""
    return np.array(M, complex if is_complex or M.dtype.kind == "c" else float, order="F", ndmin=2)


def definite(name: str, value: Any, n: int, or_semi: bool = False) -> Matrix:
    """An n × n matrix, Hermitian up to rounding, and definite beyond it or semidefinite."""
    given = array(name, value)
    M = double(given)
    if M.shape != (n, n):
        raise ValueError(f"{name} must have the shape of A, {(n, n)}, but has shape {given.shape}")
    d = M.diagonal().real
    root = np.sqrt(np.abs(d))
    slack = max(1e-10, 100 * np.finfo(given.dtype).eps if given.dtype.kind in "fc" else 0)
    skew = np.abs(M - adjoint(M)) > (float(slack) * root)[:, None] * root
    if skew.any():
        i, j = np.argwhere(skew)[0]
        if i == j:
            raise ValueError(
                f"{name} must be Hermitian, so its diagonal must be real, but "
                f"{name}[{i}, {i}] = {M[i, i]:.12g}"
            )
        raise ValueError(
            f"{name} must be symmetric (Hermitian), but {name}[{i}, {j}] = {M[i, j]:.12g} "
            f"is not the conjugate of {name}[{j}, {i}] = {M[j, i]:.12g}"
        )
    M = hermitian(M)
    margin = np.diag(2 * n * EPS * d)
    if not is_definite(M - margin):
        near = is_definite(M + 8 * n * EPS * np.abs(d).max() * np.eye(n)) or not M.any()
        if near and or_semi:
            return M
        cause = "is singular (semidefinite) to rounding" if near else "has a negative eigenvalue"
        wanted = "positive definite" + " or semidefinite" * or_semi
        raise ValueError(f"{name} must be {wanted}, but {cause}")
    return M
