"""What every reader shares: the size limit, a final refusal, and the shape of its result."""

from collections.abc import Callable, Sequence
from typing import Any

MAX_ORDER = 10_000
MAX_BYTES = 6 * 10**9  # a complex matrix of that order, as text at full precision

Variables = dict[str, Callable[[], Any]]
"""A file's matrices by name, each read only when called. One without a name is under ""."""


class Refused(ValueError):
    """A refusal that stands, however else the file's lines might be split."""


def check_shape(shape: Sequence[int]) -> None:
    """Refuse what is not a matrix or is too large. Call it before allocating."""
    size = " x ".join(map(str, shape))
    if len(shape) > 2:
        raise ValueError(f"it holds a {size} array, not a matrix")
    if any(length > MAX_ORDER for length in shape):
        raise Refused(f"{size} is too large: the limit is {MAX_ORDER} rows and columns")
    if any(length < 1 for length in shape):
        raise ValueError(f"the matrix is empty ({size})")


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(f"{size / 1e9:.1f} GB is too large: the limit is {MAX_BYTES / 1e9:g} GB")
