"""Claims about the theorems, the generators and PDTLS."""

from collections.abc import Iterator
from functools import partial

from ..runs import FEWEST
from ..theorems import generator_work
from ..typeset import listed
from .results import Results
from .rules import (
    EXISTENCE,
    HOLDS,
    NOT,
    PROVED,
    REPRODUCED,
    THEORY,
    Claim,
    Finding,
    universal,
)

PSEUDOCODES = (1, 2, 3)
CASE_2 = "Theorems 3 and 4"  # two headings of notebook 07
DRAWS = "How often do the generators give a solvable problem?"
TRIALS = {  # the rows of checks.csv that a claim rests on: its group, item, text and section
    "theorem3": (THEORY, "Theorem 3", "Three inequalities ensure a solution", CASE_2),
    "theorem4": (
        THEORY,
        "Theorem 4",
        "A range of singular values ensures those inequalities",
        CASE_2,
    ),
    "pdtls": ("Algorithms", "Section 2", "PDTLS minimises the total error", "PDTLS"),
    "note2": ("Algorithms", "Note 2", "Algorithm 3 extends to more terms", "Random trials"),
}
BROUWER = "By Brouwer's theorem, Case 2 has a solution for every A and every positive definite Q."
PROOFS = {  # each in brief, with what it assumes
    "theorem3": (BROUWER, ""),
    "theorem4": (
        "Two inequalities are the ends of the range. The other is a quadratic whose larger root "
        "is the lower end.",
        "",
    ),
    "pdtls": (
        "The objective is strictly convex, and stationary where X DᴴD X = TᴴT.",
        "D and T of full column rank",
    ),
}


def _factorisation(theorem: int, results: Results) -> Finding:
    cases = results.table("counterexamples").query(f"theorem == {theorem}")
    refuted = (cases.hypotheses & cases.found.isin(["two solutions", "unsolvable"])).sum()
    evidence = f"Counterexamples to the printed wording: {refuted}."
    finding = Finding(universal(len(cases) - refuted, len(cases)), evidence)
    return finding.proved(NOT, f"{evidence} The corrected statement has a proof.")


def _generator_cost(results: Results) -> Finding:
    one, two, three = map(generator_work, PSEUDOCODES)
    return Finding(
        REPRODUCED if three < min(one, two) else NOT,
        f"Factorisations and products take {listed(f'{x:.0f}n³' for x in (one, two, three))} flops "
        "in Pseudocodes 1, 2 and 3. The first two also take matrix roots.",
        firmness=PROVED,
        assuming="the textbook counts of flops",
    )


def _trial(check: str, results: Results) -> Finding:
    held, tried = results.table("checks").set_index("check").loc[check]
    finding = Finding(universal(held, tried), f"Random trials that held: {held} of {tried}.")
    if check in PROOFS:
        return finding.proved(REPRODUCED, *PROOFS[check])
    return finding.if_whole(tried >= FEWEST)


def _generates(pseudocode: int, results: Results) -> Finding:
    draws = results.table("generators").query(f"pseudocode == {pseudocode}")
    counts = draws.groupby("factor")[["solvable", "unsolvable", "undecided"]].sum()
    solvable, unsolvable, _ = counts.loc["printed"]
    forms = {"printed": "Solvable draws, as printed", "corrected": "With LᵀL for LLᵀ"}
    evidence = " ".join(
        f"{words}: {counts.solvable[factor]} of {counts.loc[factor].sum()}."
        for factor, words in forms.items()
        if factor in counts.index
    )
    finding = Finding(universal(solvable, solvable + unsolvable), evidence)
    if pseudocode == 3:
        return finding.proved(REPRODUCED, BROUWER)
    return finding.if_whole(solvable + unsolvable >= FEWEST)


def claims() -> Iterator[Claim]:
    """The claims that notebook 07 bears on."""
    claim = partial(Claim, question=HOLDS, group=THEORY, notebook=EXISTENCE)
    for theorem in (1, 2):
        yield claim(
            id=f"theorem{theorem}",
            item=f"Theorem {theorem}",
            text="A unique solution exists exactly when A factors as stated",
            section="Theorems 1 and 2",
            reads=("counterexamples",),
            decide=partial(_factorisation, theorem),
            is_universal=True,
        )
    yield claim(
        id="pseudocode3-cost",
        item="Note on the pseudocodes",
        text="Pseudocode 3 costs less than the other two",
        section="Does Pseudocode 3 cost less?",
        reads=(),
        decide=_generator_cost,
    )
    for check, (group, item, text, section) in TRIALS.items():
        decide = partial(_trial, check)
        yield claim(
            id=check,
            group=group,
            item=item,
            text=text,
            section=section,
            reads=("checks",),
            decide=decide,
        )
    for pseudocode in PSEUDOCODES:
        yield claim(
            id=f"pseudocode{pseudocode}",
            item=f"Pseudocode {pseudocode}",
            text="It generates problems that have a solution",
            section=CASE_2 if pseudocode == 3 else DRAWS,
            reads=("generators",),
            decide=partial(_generates, pseudocode),
            is_universal=True,
        )
