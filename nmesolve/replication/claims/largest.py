"""Claims about the paper's largest problems. Only a run at the paper's sizes bears on them."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from ..cases import CASES
from ..runs import LIMITS, solved
from ..typeset import label, number
from .results import Results
from .rules import COMES_OUT, HOLDS, PARTLY, UNCHECKABLE, UNTESTED, Claim, Finding, of_many

# What Sections 5.1 to 5.3 say of each baseline at the largest order: it solves, or lacks memory.
BASELINE_SOLVES = {1: False, 2: True, 3: False}


def _runs(results: Results, case: int) -> dict[str, pd.DataFrame]:
    """Each of the pair's runs at the paper's largest order; nothing unless both have some."""
    profile, order = results.profile(case), CASES[case].largest_order
    runs = {method: profile.of(method).query(f"n == {order}") for method in CASES[case].pair}
    if profile.is_own or any(rows.empty for rows in runs.values()):
        return {}
    return runs


def _at_the_limit(results: Results, case: int) -> tuple[str, str]:
    """The verdict where every run reached a limit. For Case 1, notebook 02 projects the rest."""
    if case == 1 and results.has("steps_case1"):
        steps = results.table("steps_case1").query(f"n == {CASES[case].largest_order}")
        if len(steps):
            low = steps.nonlinear1_low_seconds.min() / 60
            high = steps.nonlinear1_high_seconds.max() / 60
            return PARTLY, (
                f"Projected time to a solution: {low:.0f} to {high:.0f} minutes. Relative residual "
                f"where the printed test stops it: {number(steps.test_residual.min())}."
            )
    return UNCHECKABLE, "A run that reaches a limit does not say whether it would end."


def _solves(case: int, method: str, results: Results) -> Finding | None:
    runs = _runs(results, case).get(method)
    if runs is None:
        return None
    profile = results.profile(case)
    evidence = f"{profile.outcomes(method, CASES[case].largest_order)}."
    verdict = of_many(solved(runs).sum(), (~runs.status.isin(LIMITS)).sum())
    if verdict == UNCHECKABLE:
        verdict, remark = _at_the_limit(results, case)
        evidence += f" {remark}"
    return Finding(verdict, evidence, f"n ≤ {profile.largest}", UNTESTED).if_whole(
        results.has_all_problems(case)
    )


def _memory(case: int, results: Results) -> Finding | None:
    runs = _runs(results, case)
    if not runs:
        return None
    method, baseline = CASES[case].pair
    return Finding(
        UNCHECKABLE,
        "That is about the authors' code on their machine, which had 6 GB. Our "
        f"{label(baseline)} peaks at {runs[baseline].peak_mb.max():.0f} MB, and our "
        f"{label(method)} at {runs[method].peak_mb.max():.0f} MB.",
        f"n ≤ {results.profile(case).largest}",
    )


def claims() -> Iterator[Claim]:
    """What each section says of its two methods at its largest order."""
    for case, facts in CASES.items():
        claim = partial(
            Claim,
            group="Large problems",
            item=f"Section 5.{case}",
            notebook=facts.profiles_notebook,
            section="The timed runs",
            reads=(f"profile_case{case}",),
        )
        for method in facts.pair:
            if method == facts.method or BASELINE_SOLVES[case]:
                yield claim(
                    id=f"largest-{method}",
                    question=HOLDS,
                    text=f"{label(method)} solves problems of order {facts.largest_order}",
                    decide=partial(_solves, case, method),
                    timed=True,
                )
            else:
                yield claim(
                    id=f"memory-{method}",
                    question=COMES_OUT,
                    text=f"{label(method)} runs out of memory at order {facts.largest_order}",
                    decide=partial(_memory, case),
                )
