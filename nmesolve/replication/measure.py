"""What a sweep asks for, and how one problem of it is solved and timed."""

import math
import time
import tracemalloc
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError
from threadpoolctl import ThreadpoolController

from .. import inputs
from ..equation import Equation
from ..errors import NoSolutionError
from ..iteration import Callback, Solution
from ..linalg import EPS, Matrix, norm2, power
from ..methods import lookup, run
from ..solver import auto, stopping
from .generators import Population

Record = dict[str, Any]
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

    def attempt(self, eq: Equation, method: str, callback: Callback | None = None) -> Solution:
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


def measure(eq: Equation, method: str, terms: Terms) -> Record:
    """Status, steps, time, errors and peak memory of one method on one problem.

    A small problem gets a warm-up of ten steps, in which memory is traced; its solve is then
    repeated, up to five times or 20 ms, for the least time. A large one is solved once, traced.
    """

    def once(terms: Terms) -> tuple[Solution | None, float]:
        begin = time.perf_counter()
        try:
            result = terms.attempt(eq, method)
        except NoSolutionError:
            result = None
        return result, time.perf_counter() - begin

    tracemalloc.start()
    try:
        result, seconds = once(terms if eq.n >= LARGE else replace(terms, maxiter=10))
        peak = tracemalloc.get_traced_memory()[1] + (1 + len(eq.A)) * eq.Q.nbytes
    finally:
        tracemalloc.stop()
    times = [seconds] if eq.n >= LARGE else []
    while not times or (len(times) < 5 and sum(times) < 0.02):
        result, seconds = once(terms)
        times.append(seconds)
    return {
        "method": method,
        "status": str(result.status) if result else "no-solution",
        "iterations": result.iterations if result else 0,
        "seconds": min(times),
        "residual": result.residual if result else math.inf,
        "error": paper_error(eq, result.X) if result else math.inf,
        "peak_mb": peak / 1e6,
    }


@dataclass(frozen=True)
class Sweep:
    """Problem i of the population has order sizes[i], and every method is run on it."""

    population: Population
    sizes: tuple[int, ...]
    methods: tuple[str, ...]
    terms: Terms = Terms()
    threads: int = 1

    def __post_init__(self) -> None:
        inputs.whole("threads", self.threads)
        sample = self.population.problem(0, 2)
        for method in self.methods:
            if method != "auto":
                lookup(method, sample)

    def records(self, index: int, methods: Sequence[str]) -> Iterator[Record]:
        """Generate one problem, and yield each method's record as it finishes."""
        n = self.sizes[index]
        with _POOLS.limit(limits=self.threads):
            eq = self.population.problem(index, n)
            for method in methods:
                if n >= LARGE:
                    measure(self.population.problem(index, 10), method, self.terms)  # a warm-up
                yield {"problem": index, "n": n, **measure(eq, method, self.terms)}


_POOLS = ThreadpoolController()
