"""A reader's own method: a generator function of plain arrays."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..equation import Equation
from ..iteration import Step, Steps
from ..linalg import Matrix

OwnMethod = Callable[..., Iterator[Any]]


def name_of(method: str | OwnMethod) -> str:
    """What results, tables and figures call a method."""
    if isinstance(method, partial) and not hasattr(method, "__name__"):
        return name_of(method.func)
    return method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__)


def _checked(name: str, value: Any, n: int) -> Matrix:
    wanted = f"method {name!r} must yield {n} x {n} arrays of numbers"
    try:
        X = np.asarray(value.iterate() if isinstance(value, Step) else value)
    except ValueError:  # ragged
        X = np.asarray(None)
    if X.dtype.kind not in "iufc":
        raise ValueError(f"{wanted}, but yielded a {type(value).__name__}")
    if X.shape != (n, n) and not (n == 1 == X.size):
        raise ValueError(f"{wanted}, but yielded one of shape {X.shape}")
    return np.array(X.reshape(n, n), complex if X.dtype.kind == "c" else float, order="F")


def own_steps(function: OwnMethod) -> Callable[..., Steps]:
    """The function as a method. It works on copies, so it cannot change what it is judged by.

    Of `solve`'s keywords it is given only x0, if it takes that.
    """
    name = name_of(function)

    def steps(eq: Equation, x0: Matrix | None = None) -> Steps:
        copy = replace(eq, A=tuple(A.copy("F") for A in eq.A), Q=eq.Q.copy("F"))
        iterates = function(copy) if x0 is None else function(copy, x0=x0.copy("F"))
        if not isinstance(iterates, Iterator):
            raise ValueError(f"method {name!r} must be a generator: yield each X, not return it")
        for value in iterates:
            X = _checked(name, value, eq.n)
            printed = value.printed if isinstance(value, Step) else None
            yield Step(X.astype(np.promote_types(X.dtype, eq.Q.dtype), copy=False), printed=printed)

    return steps if "x0" in inspect.signature(function).parameters else lambda eq: steps(eq)
