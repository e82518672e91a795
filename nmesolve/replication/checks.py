"""Experiments on the paper's theorems, generators and side remarks."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .. import inputs
from ..equation import Equation
from ..linalg import Matrix, inverse, mul
from ..methods import run
from ..methods.total_least_squares import pdtls
from ..solver.attempts import auto
from ..solver.errors import NoSolutionError
from ..stopping import Stopping
from . import tables, theorems
from .generators import Population, pseudocode2
from .measure import paper_error
from .sweep.workers import each


def decide(eq: Equation) -> str:
    """The word for the equation `eq`: "solvable", "unsolvable" (with a proof) or "undecided"."""
    try:
        return "solvable" if auto(eq, Stopping()).status == "converged" else "undecided"
    except NoSolutionError:
        return "unsolvable"


def _decided(draws: tuple[Population, int, int]) -> dict[str, int]:
    population, n, count = draws
    seen = Counter(decide(population.problem(k, n)) for k in range(count))
    return {word: seen[word] for word in ("solvable", "unsolvable", "undecided")}


def solvability(
    base: Population, sizes: Sequence[int], count: int, save: bool = True
) -> pd.DataFrame:
    """How many of `count` draws of each generator have a solution, at each size.

    `base` gives the seed, α and the exponents. If its `factor` is "packed", that form stands for
    "printed". With `save`, the workers share the work, and the table is written.
    For released notebooks only.
    """
    inputs.whole("count", count)
    forms = [(1, "printed"), (1, "corrected"), (2, "printed"), (2, "corrected"), (3, "printed")]
    rows = [(*form, inputs.whole("sizes", n)) for form in forms for n in sizes]
    cases = {1: 1, 2: 3, 3: 2}  # of each pseudocode
    meaning = {"printed": "packed"} if base.factor == "packed" else {}
    draws = [
        (replace(base, case=cases[pseudocode], factor=meaning.get(form, form)), n, count)
        for pseudocode, form, n in rows
    ]
    counts = each(_decided, draws) if save else list(map(_decided, draws))
    table = pd.DataFrame(rows, columns=["pseudocode", "factor", "n"]).join(pd.DataFrame(counts))
    return tables.save("generators", table) if save else table


def counterexamples() -> pd.DataFrame:
    """Data that refute Theorems 1 and 2 as printed. For released notebooks only."""
    turned = np.array([[0, 0.8], [0.6, 0]])
    data = {
        "unique": (0.4, np.sqrt([[0.8]]), np.sqrt([[0.2]])),
        "orthogonal": (10, np.eye(1), 10 * np.eye(1)),
        "LL'": (np.diag([0.64, 0.36]), turned, np.diag([0.8, 0.6])),
    }
    rows = []
    for flaw, (A, L, N) in data.items():
        one = Equation.of(A)
        two = Equation.of([one.A[0], 0 * one.A[0]])  # the same equation, in Case 3's form
        for theorem, eq, met in [
            (1, two, theorems.theorem1(two, L, [N, 0 * N], printed=True)),
            (2, one, theorems.theorem2(one, L, N, printed=True)),
        ]:
            twice = eq.n == 1 and all(paper_error(eq, x * eq.Q) < 1e-14 for x in (0.2, 0.8))
            found = "two solutions" if twice else decide(eq)
            rows.append({"theorem": theorem, "flaw": flaw, "hypotheses": met, "found": found})
    return tables.save("counterexamples", pd.DataFrame(rows))


def _factors_of_solution(eq: Equation) -> bool:
    return theorems.theorem1(eq, *theorems.factors(eq, auto(eq, Stopping()).X))


def _pdtls_is_least(rng: np.random.Generator, n: int) -> bool:
    """Whether both algorithms agree, and ten nearby definite matrices all do worse."""
    D, T = rng.standard_normal((2, 3 * n, n))

    def objective(X: Matrix) -> float:
        return float(((mul(D, X) - T) * (D - mul(T, inverse(X)))).sum())

    X = pdtls(D, T)
    moves = np.eye(n) + 1e-3 * rng.standard_normal((10, n, n))
    least = all(objective(mul(M.T, X, M)) > objective(X) for M in moves)
    return least and np.allclose(X, pdtls(D, T, method="spec"))


def random_checks(base: Population, n: int, count: int, save: bool = True) -> pd.DataFrame:
    """How often each statement `held` on random instances, with the seed and α of `base`."""
    rng, alpha = np.random.default_rng(base.seed), base.alpha

    def drawn(case: int) -> Iterator[Equation]:
        return (replace(base, case=case).problem(k, n) for k in range(count))

    def four_terms() -> bool:
        eq = pseudocode2(rng, n, 2, [0.2, 0.3, 0.4, 0.5])
        return run(eq, "nonlinear3", Stopping(1e-10)).status == "converged"

    outcomes = {
        "theorem1": map(_factors_of_solution, drawn(3)),
        "theorem2": map(_factors_of_solution, drawn(1)),
        "theorem3": (
            decide(eq) == "solvable" for eq in drawn(2) if theorems.theorem3(eq.A[0], alpha)
        ),
        "theorem4": (
            theorems.theorem3(eq.A[0], alpha)
            for eq in drawn(2)
            if theorems.theorem4(eq.A[0], alpha)
        ),
        "pdtls": (_pdtls_is_least(rng, n) for _ in range(count)),
        "note2": (four_terms() for _ in range(count)),
    }
    counted = {name: list(results) for name, results in outcomes.items()}
    rows = [(name, sum(results), len(results)) for name, results in counted.items()]
    table = pd.DataFrame(rows, columns=["check", "held", "tried"])
    return tables.save("checks", table) if save else table


def liu_in_complex_arithmetic(eq: Equation, gamma: float, steps: int) -> list[float]:
    """E after each step of Liu's iteration on diagonal data: Y first, with complex roots.

    For released notebooks only. The method `liu` updates X first.
    """
    q, terms = eq.Q.diagonal().astype(complex), [(A.diagonal(), t) for A, t in eq.terms]
    x, y = gamma * q ** (1 / eq.s), (gamma + 1) / (2 * gamma) * q ** (-1 / eq.s)
    errors = []
    with np.errstate(all="ignore"):
        for _ in range(steps):
            y = y * (2 - x * y)
            x = (q - sum(a**2 * y**t for a, t in terms)) ** (1 / eq.s)
            errors.append(float(np.abs(x**eq.s + sum(a**2 * x**-t for a, t in terms) - q).max()))
    return errors
