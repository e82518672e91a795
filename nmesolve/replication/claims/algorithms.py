"""Claims about Algorithms 1 to 3, and Note 1."""

from collections.abc import Iterator
from functools import partial

from ..cases import CASES
from ..runs import LIMITS, SOLVED_BELOW, Runs
from .results import Results, solved_by
from .rules import HOLDS, NOT, WHEN_THEY_WORK, Claim, Finding, of_many, reconstruction, universal

COMPLEX_EXAMPLE = 3  # of Case 1
COUNTEREXAMPLES = {
    1: "Its E is zero whenever Q − AᴴYA is positive definite, whatever X is.",
    2: "With A = √2, Q = X₀ = 1 and Y₀ = ½ it passes at step 1, away from the solution.",
    3: "From a special start it passes at step 1, away from a solution; Section 3.3's own form of "
    "it does so whenever PDTLS changes nothing.",
}


def _runs(results: Results, case: int) -> Runs:
    return results.on_examples(case, CASES[case].method, results.stop)


def _converges(case: int, results: Results) -> Finding:
    solvable = results.solvable_examples(case)
    runs = {k: run for k, run in _runs(results, case).items() if k in solvable}
    solved = len(solved_by(runs))
    evidence = f"Solvable examples that it solves, from this run's start: {solved} of {len(runs)}."
    is_decided = len(results.of_the_paper(f"solutions_case{case}", case)) == CASES[case].examples
    is_whole = is_decided and results.has_all_examples(case, CASES[case].method)
    finding = Finding(of_many(solved, len(runs)), evidence).if_whole(is_whole)
    return finding.unless_cut_short(results.cut_short(case, CASES[case].method))


def _test_signals(case: int, results: Results) -> Finding:
    runs = results.on_examples(case, CASES[case].method, "paper")
    stopped = {k: run for k, run in runs.items() if run.stopped}
    solved = len(solved_by(stopped))
    evidence = f"Examples that are solved when the test passes: {solved} of {len(stopped)}."
    if results.has("stopping_tests"):
        tried = results.table("stopping_tests").query(f"algorithm == {case}")
        if (tried.passes & (tried.error > SOLVED_BELOW)).any():
            return Finding(NOT, evidence).proved(NOT, f"{COUNTEREXAMPLES[case]} {evidence}")
    result = Finding(universal(solved, len(stopped)), evidence)
    if case == 1:
        result = result.proved(NOT, f"{COUNTEREXAMPLES[case]} {evidence}")
    return result.if_whole(len(runs) == CASES[case].examples)


def _any_start(case: int, results: Results) -> Finding:
    status = results.of_the_paper(f"starts_case{case}", case).status
    good = status[~status.isin(LIMITS)] == "converged"
    evidence = f"Runs from multiples of I that converge: {good.sum()} of {len(good)}."
    return Finding(universal(good.sum(), len(good)), evidence).if_whole(False)  # never every start


def _complex_data(results: Results) -> Finding:
    runs = {k: run for k, run in _runs(results, 1).items() if k == COMPLEX_EXAMPLE}
    solved = len(solved_by(runs))
    evidence = f"Complex examples solved: {solved} of {len(runs)}."
    cut = sum(run.cut_short for run in runs.values())
    return Finding(of_many(solved, len(runs)), evidence).unless_cut_short(cut)


def _note1(results: Results) -> Finding:
    ours, liu = (
        [run.definite for run in results.on_examples(3, method, results.stop).values()]
        for method in CASES[3].pair
    )
    evidence = (
        f"Examples on which X stays definite: Nonlinear3 {sum(ours)} of {len(ours)}, "
        f"Liu {sum(liu)} of {len(liu)}."
    )
    is_whole = results.has_all_examples(3, *CASES[3].pair)
    return Finding(universal(sum(ours), len(ours)), evidence).if_whole(is_whole)


def claims() -> Iterator[Claim]:
    """Three claims for each algorithm, and one more each for Algorithms 1 and 3."""
    for case, facts in CASES.items():
        claim = partial(
            Claim,
            question=HOLDS,
            group="Algorithms",
            item=f"Algorithm {case}",
            notebook=facts.examples_notebook,
            section=facts.runs_section,
            reads=(f"table{facts.run_table}",),
        )
        yield claim(
            id=f"algorithm{case}-converges",
            text="It converges where the example has a solution",
            decide=partial(_converges, case),
        )
        yield claim(
            id=f"algorithm{case}-test",
            text="Its stopping test signals a solution",
            notebook=WHEN_THEY_WORK,
            section="When the printed tests mislead",
            decide=partial(_test_signals, case),
            is_universal=True,
        )
        yield claim(
            id=f"algorithm{case}-any-start",
            text="Any positive definite start will do",
            section="Will any start do?",
            reads=(f"starts_case{case}",),
            decide=partial(_any_start, case),
            is_universal=True,
        )
        if case == 1:
            yield claim(
                id="algorithm1-complex", text="It applies to complex A", decide=_complex_data
            )
        if case == 3:
            yield claim(
                id="note1",
                item="Note 1",
                text="Algorithm 3 keeps X positive definite, where Liu's method need not",
                section="Definiteness",
                assuming=reconstruction("liu"),
                decide=_note1,
            )
