"""The abstract's claims, which span the three cases."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..examples import PAIRS
from ..plots import MEASURES
from ..profiles import Duel, solved
from ..typeset import examples
from .figures import decide, duel
from .rules import NOT, Claim, Rules, at_once, of_many


def definiteness(judge: Rules) -> Iterator[Claim]:
    runs = {case: own for case, pair in PAIRS.items() if len(own := judge.runs(case, pair[0]))}
    lost = {case: own.index[~own.definite] for case, own in runs.items()}
    yield Claim(
        "Abstract",
        "Definiteness",
        "X stays positive definite in every iteration",
        of_many(sum(own.empty for own in lost.values()), len(runs)),
        " ".join(
            f"Nonlinear{case}: {'yes' if own.empty else f'not on {examples(own, case)}'}."
            for case, own in lost.items()
        ),
        "03_case2_examples",
    )


def robustness(judge: Rules) -> Iterator[Claim]:
    counts = np.zeros(3, int)
    for case, pair in PAIRS.items():
        on_examples = [judge.runs(case, method) for method in pair]
        on_problems = [judge.profile(case).of(method).set_index("problem") for method in pair]
        for ours, theirs in (on_examples, on_problems):
            both = pd.concat([solved(ours), solved(theirs), at_once(theirs)], axis=1, join="inner")
            first, second, broken = both.to_numpy(bool).T
            counts += [(first & ~second).sum(), (second & ~first).sum(), (first & broken).sum()]
    wins, losses, walkovers = counts
    yield Claim(
        "Abstract",
        "Robustness",
        "The algorithms converge where other methods fail",
        of_many(wins, wins + losses) if wins + losses else NOT,
        f"Of the examples and random problems, the paper's method alone solves {wins}, and its "
        f"baseline alone {losses}."
        + f" In {walkovers} of the {wins} the baseline breaks down at once."
        * bool(walkovers),
        "04_case2_profiles",
    )


def most_cases(judge: Rules) -> Iterator[Claim]:
    for measure, noun in MEASURES.items():
        found = Duel(*map(sum, zip(*(duel(judge, case, measure) for case in PAIRS), strict=True)))
        evidence = (
            f"The paper's methods win {found.wins} of {found.total} random problems, and the "
            f"baselines {found.losses}."
        )
        yield Claim(
            "Abstract",
            "Speed" if measure == "seconds" else "Accuracy",
            f"In most cases the {noun}s are lower",
            *decide(judge, found, evidence),
            "02_case1_profiles",
            measure == "seconds",
            f"n ≤ {max(judge.profile(case).largest for case in PAIRS)}",
        )
