"""The paper's claims, each with a verdict and a firmness computed from a run's results."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ..examples import PAIRS, RUN_TABLES
from . import abstract, algorithms, figures, printed, theory
from .rules import DEPENDS, EXISTENCE, NO_RESULT, ROBUST, UNCHECKABLE, VERDICTS, Claim, Rules

__all__ = ["OURS", "STORED", "VERDICTS", "Judge"]
OURS = "our choices"  # in choices.csv, the reading that the others are set against
STORED = "stored run"
GROUPS = ["Abstract", "Tables", "Figures", "Large problems", "Algorithms", theory.GROUP]
BEYOND_US = [
    Claim(
        "Tables",
        "Tables 3, 5, 7",
        "The printed times",
        UNCHECKABLE,
        "They belong to one machine and to MATLAB code that we do not have.",
        "01_case1_examples",
    ),
    Claim(
        "Tables",
        "Tables 5, 6",
        "Two examples are taken from the cited papers",
        UNCHECKABLE,
        "We could not open those papers.",
        "03_case2_examples",
    ),
    Claim(
        "Algorithms",
        "Section 2",
        "PDTLS-Chol costs less than PDTLS-Spec",
        UNCHECKABLE,
        "The paper only cites the two; ours are derived from its objective.",
        EXISTENCE,
    ),
]


def _settled(claim: Claim) -> Claim:
    if claim.verdict != NO_RESULT:
        return claim
    evidence = "With these parameters, the run has no result that bears on it."
    return claim._replace(verdict=UNCHECKABLE, evidence=evidence, firmness="")


def _with_firmness(claim: Claim, choices: pd.DataFrame) -> Claim:
    """A verdict depends on each choice that turned it in notebook 11, and else is robust."""
    if claim.firmness or claim.verdict == UNCHECKABLE:
        return claim
    tried = choices[(choices["item"] == claim.item) & (choices.claim == claim.claim)]
    turning = list(tried.choice[tried.turns].unique())
    if tried.verdict[tried.choice == OURS].ne(claim.verdict).any():
        turning.append("the sizes or parameters of the run")
    return claim._replace(firmness=DEPENDS if turning else ROBUST, depends_on="; ".join(turning))


class Judge(Rules):
    """The rules for verdicts, applied to the results in one folder."""

    def _on_problems(self, origin: str) -> Iterator[Claim]:
        found = list(abstract.most_cases(self))
        for case in PAIRS:
            found += [*figures.figures(self, case), *figures.largest(self, case)]
        return (claim._replace(scale=f"{claim.scale}, {origin}") for claim in found)

    def claims(self, other_scale: Path | None = None, origin: str = "this run") -> pd.DataFrame:
        """Every claim. Those on random problems are judged again on the run in `other_scale`."""
        found = [
            *abstract.definiteness(self),
            *abstract.robustness(self),
            *self._on_problems(origin),
        ]
        found += [*theory.theorems(self), *theory.trials(self), *theory.generators(self)]
        for case in PAIRS:
            found += printed.matrices(self, case)
            found += [*printed.comparisons(self, case), *algorithms.algorithm(self, case)]
        if self.has("regenerated"):
            found += printed.regenerated(self)
        if other_scale:
            found += replace(self, folder=other_scale, given={})._on_problems(STORED)
        found = [*map(_settled, found), *BEYOND_US]
        if self.has("choices"):
            choices = self.table("choices")
            found = [_with_firmness(claim, choices) for claim in found]
        found.sort(key=lambda c: (GROUPS.index(c.group), c.item, c.claim if c.scale else ""))
        return pd.DataFrame(found)

    def again(self, names: Collection[str]) -> pd.DataFrame:
        """The claims that rest on these results and have no proof, for notebook 11."""
        ran = [case for case in PAIRS if f"table{RUN_TABLES[case]}" in names]
        swept = [case for case in PAIRS if f"profile_case{case}" in names]
        found: list[Claim] = []
        for case in ran:
            found += [*printed.comparisons(self, case), *algorithms.algorithm(self, case)]
        for case in swept:
            found += [*figures.figures(self, case), *figures.largest(self, case, stand_in=True)]
        for applies, part in [
            (ran, abstract.definiteness),
            (ran or swept, abstract.robustness),
            (swept, abstract.most_cases),
            ("checks" in names, theory.trials),
            ("generators" in names, theory.generators),
            ("regenerated" in names, printed.regenerated),
        ]:
            found += part(self) if applies else []
        found.sort(key=lambda claim: (GROUPS.index(claim.group), claim.item))
        return pd.DataFrame(_settled(claim) for claim in found if not claim.firmness)
