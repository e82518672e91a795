"""How one solve is timed, and what a list of methods is called."""

import math
import time
import tracemalloc
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..equation import Equation
from ..linalg import Matrix
from ..methods import METHODS
from ..methods.own import OwnMethod, name_of
from ..solution import Solution
from ..solver.errors import NoSolutionError
from .terms import Terms, paper_error
from .typeset import label

__all__ = ["LARGE", "Methods", "Record", "Terms", "by_name", "labelled", "measure", "paper_error"]

Record = dict[str, Any]
Methods = Iterable[str | OwnMethod] | Mapping[str, str | OwnMethod]
LARGE = 500  # from this order on, tracing memory does not slow a solve measurably
WARM_UP_STEPS = 3  # by then a method holds all its arrays
MOST_REPEATS = 5
ENOUGH_SECONDS = 0.02  # a solve that has been timed for this long is not repeated


def _timed(
    eq: Equation, method: str | OwnMethod, terms: Terms, draw: int
) -> tuple[Solution | None, float]:
    """The outcome, or None if there is provably no solution, and the time that it took."""
    begin = time.perf_counter()
    try:
        result = terms.attempt(eq, method, draw=draw)
    except NoSolutionError:
        result = None
    return result, time.perf_counter() - begin


def _probe(X: Matrix) -> float:
    """vᴴXv for a fixed unit v with no pattern: one number that tells two solutions apart."""
    v = np.random.default_rng(0).standard_normal(len(X))
    with np.errstate(all="ignore"):
        return float((np.outer(v, v) * X.real).sum() / (v @ v))


def measure(
    eq: Equation, method: str | OwnMethod, terms: Terms, repeat: bool = True, draw: int = 0
) -> Record:
    """Status, steps, time, errors and peak memory of one method on one problem.

    A small problem gets a warm-up, in which memory is traced; its solve is then repeated for the
    least time. A large one is solved once, traced. Without `repeat`, any problem is solved once,
    untraced, and its time and memory mean little. `draw` picks the random start, if there is one.
    """
    peak, times = math.nan, []
    if repeat:
        traced = terms if eq.n >= LARGE else replace(terms, maxiter=WARM_UP_STEPS)
        tracemalloc.start()
        try:
            result, seconds = _timed(eq, method, traced, draw)
            peak = tracemalloc.get_traced_memory()[1] + (1 + len(eq.A)) * eq.Q.nbytes
        finally:
            tracemalloc.stop()
        if eq.n >= LARGE:
            times.append(seconds)
    while not times or (repeat and len(times) < MOST_REPEATS and sum(times) < ENOUGH_SECONDS):
        result, seconds = _timed(eq, method, terms, draw)
        times.append(seconds)
    record = {
        "method": name_of(method),
        "status": str(result.status) if result else "no-solution",
        "iterations": result.iterations if result else 0,
        "seconds": min(times),
        "residual": result.residual if result else math.inf,
        "error": paper_error(eq, result.X, terms.norm) if result else math.inf,
        "peak_mb": peak / 1e6,
        "builtin": method if isinstance(method, str) else "",
        "probe": _probe(result.X) if result else math.nan,
    }
    if terms.at_its_word:
        history = result.history if result and method != "auto" else ()
        record["own_error"] = history[-1] if history else math.inf
    return record


def _as_ours(method: str | OwnMethod) -> str | OwnMethod:
    """One of our functions counts as its name."""
    return next((name for name, ours in METHODS.items() if ours.steps is method), method)


def _name_in_results(name: Any, method: str | OwnMethod) -> str:
    """It is never that of another of our methods, and it stays text wherever it is written."""
    if not isinstance(name, str) or not name.strip():
        raise ValueError(f"a method's label must be text, not {name!r}")
    if not name.isprintable() or name.lstrip()[0] in "=+-@":
        raise ValueError(f"a spreadsheet would not show the name {name!r} as text: rename it")
    if name in {*METHODS, "auto", "solve"} and method != name:
        return f"{name} (yours)"
    return name


def by_name(methods: Methods) -> dict[str, str | OwnMethod]:
    """Each method under the name that results give it. No two may show the same label."""
    if isinstance(methods, str) or callable(methods):
        raise ValueError(f"methods must be a list, as in [{name_of(methods)!r}]")
    if isinstance(methods, Mapping):
        pairs = [(name, _as_ours(method)) for name, method in methods.items()]
    else:
        pairs = [(name_of(method), method) for method in map(_as_ours, methods)]
    named: dict[str, str | OwnMethod] = {}
    for given, method in pairs:
        name = _name_in_results(given, method)
        if named.get(name) != method and label(name) in map(label, named):
            raise ValueError(f"two of your methods would be shown as {label(name)!r}: rename one")
        named[name] = method
    return named


def labelled(methods: Methods) -> dict[str, str | OwnMethod]:
    """`by_name`, for at least one method."""
    named = by_name(methods)
    if not named:
        raise ValueError("methods must name at least one method")
    return named
