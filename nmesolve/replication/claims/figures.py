"""Claims about the random problems: Figures 1 to 6, and the largest sizes."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ..examples import PAIRS
from ..plots import MEASURES, figure_number
from ..profiles import FEWEST, Duel, solved
from ..typeset import counted, label, number
from .rules import NO_RESULT, NOT, PARTLY, UNCHECKABLE, Claim, Rules, at_once, of_many

LARGEST = {1: 1200, 2: 3000, 3: 1000}  # the paper's largest order in each case


def duel(judge: Rules, case: int, measure: str) -> Duel:
    """The paper's pair, on the problems that were not proved to have no solution."""
    profile = judge.profile(case)
    if not set(PAIRS[case]) <= set(profile.methods):
        return Duel(0, 0, 0)
    cost = np.delete(profile.cost(measure, PAIRS[case]), profile.unsolvable, axis=0)
    return Duel.of(cost, judge.tie) if np.isfinite(cost).any() else Duel(0, 0, 0)


def decide(judge: Rules, found: Duel, evidence: str) -> tuple[str, str]:
    if 0 < found.total < FEWEST:
        few = counted(found.total, "solvable problem")
        return UNCHECKABLE, f"With {few} there are too few for a verdict, which takes {FEWEST}."
    if 0 < found.wins - found.losses < judge.sigmas * math.sqrt(found.wins + found.losses):
        return NOT, evidence
    return judge.lead(found), evidence


def figures(judge: Rules, case: int) -> Iterator[Claim]:
    (first, second), profile = map(label, PAIRS[case]), judge.profile(case)
    for measure, noun in MEASURES.items():
        found = duel(judge, case, measure)
        evidence = (
            f"Of {found.total} problems, {first} wins {found.wins} and {second} {found.losses}"
        )
        evidence += "; the rest are tied." if found.wins + found.losses < found.total else "."
        if broken := found.wins and at_once(profile.of(PAIRS[case][1])).sum():
            evidence += f" {second} breaks down at once on {broken}."
        if profile.unsolvable:
            evidence += f" We leave out {len(profile.unsolvable)} with no solution."
        yield Claim(
            "Figures",
            f"Figure {figure_number(case, measure)}",
            f"{first} has lower {noun}s than {second}",
            *decide(judge, found, evidence),
            f"0{2 * case}_case{case}_profiles",
            measure == "seconds",
            f"n ≤ {profile.largest}",
        )


def _projected(judge: Rules, n: int) -> tuple[str, str] | None:
    """The verdict on Nonlinear1 at an order where it ran out of time, from notebook 02."""
    if not judge.has("steps_case1") or (own := judge.table("steps_case1").query(f"n == {n}")).empty:
        return None
    low, high = own.nonlinear1_low_seconds.min() / 60, own.nonlinear1_high_seconds.max() / 60
    steps, residual = counted(own.test_steps.max(), "step"), number(own.test_residual.min())
    return PARTLY, (
        f"As printed it does not: its test stops it after {steps}, at a relative residual of "
        f"{residual}. Stopped on the true residual it is projected to finish in "
        f"{own.fewest.min():,} to {own.most.max():,} steps, or {low:.0f} to {high:.0f} minutes."
    )


def largest(judge: Rules, case: int, stand_in: bool = False) -> Iterator[Claim]:
    """Who solves the paper's largest problems. With `stand_in`, the run's own largest serve."""
    profile, order = judge.profile(case), LARGEST[case]
    n = profile.largest if stand_in else order
    runs = {method: profile.of(method).query(f"n == {n}") for method in PAIRS[case]}
    if any(own.empty for own in runs.values()):
        return
    claim = partial(
        Claim,
        "Large problems",
        f"Section 5.{case}",
        notebook=f"0{2 * case}_case{case}_profiles",
        scale=f"n ≤ {profile.largest}",
    )
    for method in PAIRS[case][: 2 if case == 2 else 1]:
        own = runs[method]
        decided = ~own.status.isin(["time-limit", "iteration-limit"])
        verdict, evidence = of_many(solved(own).sum(), decided.sum()), ""
        if verdict == NO_RESULT:
            unknown = UNCHECKABLE, "A run that reaches a limit does not say whether it would end."
            verdict, evidence = (case == 1 and not stand_in and _projected(judge, n)) or unknown
        evidence = f"{profile.outcomes(method, n)}. {evidence}".strip()
        yield claim(
            f"{label(method)} solves problems of order {order}", verdict, evidence, timed=True
        )
    if case != 2 and not stand_in:
        (ours, least), (theirs, peak) = ((label(m), own.peak_mb.max()) for m, own in runs.items())
        yield claim(
            f"{theirs} runs out of memory at order {n}",
            UNCHECKABLE,
            f"That is about the authors' code on their machine, which had 6 GB. Our {theirs} "
            f"peaks at {peak:.0f} MB, and our {ours} at {least:.0f} MB.",
        )
