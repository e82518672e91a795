"""The terms on which methods are compared, and how one solve is timed."""

import math
import time
import tracemalloc
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from .. import inputs
from ..automatic import auto
from ..equation import Equation
from ..errors import NoSolutionError
from ..iteration import Callback, Solution, stopping
from ..linalg import EPS, Matrix, norm2, power
from ..methods import METHODS, lookup, run
from ..methods.own import OwnMethod, name_of

Record = dict[str, Any]
Methods = Iterable[str | OwnMethod] | Mapping[str, str | OwnMethod]
LARGE = 500  # from this order on, tracing memory does not slow a solve measurably


@dataclass(frozen=True)
class Terms:
    """The terms on which every method runs. `start` = c begins each at X = c Q^(1/s)."""

    tol: float = 1e-10
    stop: str = "residual"
    epsilon: float = EPS
    maxiter: int = 10_000
    time_limit: float | None = None
    start: float | None = None
    alpha: float = 3.0
    gamma: float = 1.0

    def __post_init__(self) -> None:
        stopping(self.tol, self.stop, self.epsilon, self.maxiter, self.time_limit)
        inputs.number("alpha", self.alpha, above=1)
        inputs.number("gamma", self.gamma)
        if self.start is not None:
            inputs.number("start", self.start)

    def attempt(
        self, eq: Equation, method: str | OwnMethod, callback: Callback | None = None
    ) -> Solution:
        """The outcome, whatever its status. Only "auto" can raise, and only NoSolutionError."""
        paper = method != "auto" and lookup(method, eq).paper_test
        stop = self.stop if paper else "residual"
        rule = stopping(self.tol, stop, self.epsilon, self.maxiter, self.time_limit)
        if method == "auto":
            return auto(eq, rule, callback)
        x0 = None if self.start is None else self.start * power(eq.Q, 1 / eq.s)
        return run(eq, method, rule, callback, x0=x0, alpha=self.alpha, gamma=self.gamma)


def paper_error(eq: Equation, X: Matrix) -> float:
    """The E of the paper's tables: the true residual, in the spectral norm."""
    try:
        with np.errstate(all="ignore"):
            return norm2(eq.residual(X).R)
    except LinAlgError:
        return math.inf


def measure(eq: Equation, method: str | OwnMethod, terms: Terms, repeat: bool = True) -> Record:
    """Status, steps, time, errors and peak memory of one method on one problem.

    A small problem gets a warm-up of three steps, in which memory is traced; its solve is then
    repeated, up to five times or 20 ms, for the least time. A large one is solved once, traced.
    Without `repeat`, any problem is solved once, untraced, and its time and memory mean little.
    """

    def once(terms: Terms) -> tuple[Solution | None, float]:
        begin = time.perf_counter()
        try:
            result = terms.attempt(eq, method)
        except NoSolutionError:
            result = None
        return result, time.perf_counter() - begin

    peak, times = math.nan, []
    if repeat:
        tracemalloc.start()
        try:
            result, seconds = once(terms if eq.n >= LARGE else replace(terms, maxiter=3))
            peak = tracemalloc.get_traced_memory()[1] + (1 + len(eq.A)) * eq.Q.nbytes
        finally:
            tracemalloc.stop()
        times = [seconds] if eq.n >= LARGE else []
    while not times or (repeat and len(times) < 5 and sum(times) < 0.02):
        result, seconds = once(terms)
        times.append(seconds)
    return {
        "method": name_of(method),
        "status": str(result.status) if result else "no-solution",
        "iterations": result.iterations if result else 0,
        "seconds": min(times),
        "residual": result.residual if result else math.inf,
        "error": paper_error(eq, result.X) if result else math.inf,
        "peak_mb": peak / 1e6,
    }


def by_name(methods: Methods) -> dict[str, str | OwnMethod]:
    """Each method under the name that results give it. A mapping has chosen its names already."""
    if isinstance(methods, Mapping):
        return dict(methods)
    if isinstance(methods, str) or callable(methods):
        raise ValueError(f"methods must be a list, as in [{name_of(methods)!r}]")
    found: dict[str, str | OwnMethod] = {}
    for method in methods:
        name = name_of(method)
        if callable(method) and name in {*METHODS, "auto", "solve"}:
            raise ValueError(f"your method is called {name!r}, as one of ours is: rename it")
        if found.setdefault(name, method) != method:
            raise ValueError(f"two of your methods are called {name!r}: rename one")
        if not name.isprintable() or name.lstrip()[:1] in "=+-@":
            raise ValueError(f"a spreadsheet would not show the name {name!r} as text: rename it")
    return found
