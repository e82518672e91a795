"""What a claim is, and the words in which it is judged."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..typeset import label

REPRODUCED = "reproduced"
PARTLY = "partly"
NOT = "not reproduced"
UNCHECKABLE = "not checkable"
VERDICTS = REPRODUCED, PARTLY, NOT, UNCHECKABLE

PROVED = "proved"
ROBUST = "robust"
DEPENDS = "depends"
UNTESTED = "untested"

COMES_OUT = "comes out"  # does the printed procedure, run as printed, give the printed result?
HOLDS = "holds"  # is the claim true, when the answers are checked?

THEORY = "Theorems and generators"
GROUPS = ["Abstract", "Tables", "Figures", "Large problems", "Algorithms", THEORY]
EXISTENCE, WHEN_THEY_WORK = "07_existence", "13_when_they_work"


class Finding(NamedTuple):
    """What the results say of a claim. An empty firmness is left for notebook 11 to settle.

    The `evidence` is a proof in brief, or else bare counts, which stay true whatever was run.
    """

    verdict: str
    evidence: str
    scale: str = ""
    firmness: str = ""
    assuming: str = ""

    def proved(self, verdict: str, proof: str, assuming: str = "") -> "Finding":
        """We have a proof of this verdict. It counts only if the results give that verdict too."""
        if self.verdict != verdict:
            return self
        return self._replace(evidence=proof, firmness=PROVED, assuming=assuming)

    def if_whole(self, is_whole: bool) -> "Finding":
        """A part of what a claim speaks of can refute it, but cannot bear it out."""
        if is_whole or self.verdict != REPRODUCED:
            return self
        evidence = f"{self.evidence} That is only a part of what the claim is about."
        return Finding(UNCHECKABLE, evidence, self.scale)

    def unless_cut_short(self, runs: int) -> "Finding":
        """So many `runs` reached a limit of steps or time. If any did, the claim was not tested."""
        if not runs:
            return self
        return Finding(UNCHECKABLE, f"{self.evidence} Runs cut short by a limit: {runs}.")


@dataclass(frozen=True, kw_only=True)
class Claim:
    """A claim of the paper, and the function of a judge that decides it.

    `reads` names the result tables that it rests on. `decide` gives None if they have no run of
    the kind that the claim is about. Its evidence stands under the heading `section` of the
    `notebook`. `assuming` is what any verdict on it rests on.
    """

    id: str
    question: str
    group: str
    item: str
    text: str
    notebook: str
    section: str
    reads: tuple[str, ...]
    decide: Callable[[Any], Finding | None]
    timed: bool = False  # whether the verdict rests on timings
    assuming: str = ""
    is_universal: bool = False  # whether one counterexample refutes it, from whichever run


def of_many(held: int, total: int) -> str:
    """The verdict on a claim about several instances."""
    if total == 0:
        return UNCHECKABLE
    if held == total:
        return REPRODUCED
    if held > 0:
        return PARTLY
    return NOT


def universal(held: int, total: int) -> str:
    """The verdict on a claim about all instances, which one counterexample refutes."""
    if held < total:
        return NOT
    return of_many(held, total)


def reconstruction(baseline: str) -> str:
    """What a comparison with this baseline assumes."""
    return f"our reconstruction of {label(baseline)}'s method"
