"""The abstract's claims, which span the three cases."""

from collections.abc import Iterator
from functools import partial

from ...equation import Equation
from ...methods.paper import nonlinear2
from ..cases import CASES, MEASURES
from ..catalogue import APPENDIX
from ..runs import pooled
from .figures import on_random_problems
from .results import Results
from .rules import HOLDS, NOT, PARTLY, REPRODUCED, UNCHECKABLE, Claim, Finding, of_many

RUN_TABLES = tuple(f"table{case.run_table}" for case in CASES.values())
PROFILES = tuple(f"profile_case{number}" for number in CASES)
IN_PART = Finding(UNCHECKABLE, "The run lacks some of the paper's methods or problems.")


def _definiteness(results: Results) -> Finding:
    """It is proved for two algorithms, and has a counterexample for the third, whatever was run."""
    (x,) = next(nonlinear2(Equation.of(2, t=2, sign=-1))).iterate().flat
    counts = []
    for number, case in CASES.items():
        runs = results.on_examples(number, case.method, results.stop).values()
        counts.append(f"Nonlinear{number} {sum(run.definite for run in runs)} of {len(runs)}")
    evidence = (
        "In Algorithms 1 and 3, X comes from PDTLS. In Algorithm 2, A = 2 and Q = X₀ = Y₀ = 1 give "
        f"X = {x:.0f} at step 1. Examples on which X stays definite: {', '.join(counts)}."
    )
    return Finding(REPRODUCED if x > 0 else PARTLY, evidence).proved(PARTLY, evidence)


def _robustness(results: Results) -> Finding:
    wins, losses, _ = pooled(results.alone(case) for case in CASES)
    pairs = (pair for case in CASES for pair in results.all_pairs(case))
    by_default = sum(ours.solved and theirs.broke_at_once for ours, theirs in pairs)
    evidence = (
        f"Solved by the paper's method alone: {wins} (the baseline breaks down at once: "
        f"{by_default}). By the baseline alone: {losses}."
    )
    for number, case in CASES.items():
        if not (results.has_all_problems(number) and results.has_all_examples(number, *case.pair)):
            return IN_PART
    if wins:
        return Finding(of_many(wins, wins + losses), evidence)
    cut = sum(results.cut_short(number, case.method) for number, case in CASES.items())
    cut += sum(ours.cut_short for case in CASES for ours, _ in results.on_both(case))
    return Finding(NOT, evidence).unless_cut_short(cut)


def _in_most_cases(measure: str, results: Results) -> Finding:
    largest = max(results.sizes(case)[0] for case in CASES)
    if not all(map(results.has_all_problems, CASES)):
        return IN_PART._replace(scale=f"n ≤ {largest}")
    duel = pooled(results.race(case, measure) for case in CASES)
    evidence = (
        f"Wins: the paper's methods {duel.wins}, the baselines {duel.losses}, of {duel.total}."
    )
    return on_random_problems(results, duel, evidence, largest)


def claims() -> Iterator[Claim]:
    """The abstract's four claims."""
    yield Claim(
        id="abstract-definite",
        question=HOLDS,
        group="Abstract",
        item="Definiteness",
        text="X stays positive definite in every iteration",
        notebook="03_case2_examples",
        section="Definiteness",
        reads=RUN_TABLES,
        decide=_definiteness,
    )
    comparison = partial(
        Claim,
        question=HOLDS,
        group="Abstract",
        notebook=APPENDIX,
        section="The three cases together",
        assuming="our reconstructions of the baselines",
    )
    yield comparison(
        id="abstract-converges",
        item="Robustness",
        text="The algorithms converge where other methods fail",
        reads=RUN_TABLES + PROFILES,
        decide=_robustness,
    )
    for measure, item in {"seconds": "Speed", "error": "Accuracy"}.items():
        yield comparison(
            id=f"abstract-{MEASURES[measure]}",
            item=item,
            text=f"In most cases the {MEASURES[measure]}s are lower",
            reads=PROFILES,
            decide=partial(_in_most_cases, measure),
            timed=measure == "seconds",
        )
