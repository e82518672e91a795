"""Claims about the theorems, the generators and PDTLS."""

from collections.abc import Iterator

from ..profiles import FEWEST
from ..theorems import generator_work
from ..typeset import counted, listed
from .rules import EXISTENCE, NOT, REPRODUCED, UNCHECKABLE, Claim, Rules, universal

GROUP = "Theorems and generators"


def _sampled(claim: Claim, trials: int) -> Claim:
    """A few trials can refute a claim about all cases, but cannot support it."""
    if claim.verdict != REPRODUCED or claim.firmness or trials >= FEWEST:
        return claim
    evidence = f"With {counted(trials, 'trial')} there are too few for a verdict."
    return claim._replace(verdict=UNCHECKABLE, evidence=evidence)


def theorems(judge: Rules) -> Iterator[Claim]:
    checks = judge.table("checks").set_index("check")
    for theorem, own in judge.table("counterexamples").groupby("theorem"):
        refuted = (own.hypotheses & (own.found.isin(["two solutions", "unsolvable"]))).sum()
        held, tried = checks.loc[f"theorem{theorem}"]
        yield Claim(
            GROUP,
            f"Theorem {theorem}",
            "A unique solution exists exactly when A factors as stated",
            universal(len(own) - refuted, len(own)),
            f"{refuted} counterexamples hold against the printed wording. The corrected "
            f"statement has a proof, and held in {held} of {counted(tried, 'trial')}.",
            EXISTENCE,
        ).proved(NOT)
    one, two, three = map(generator_work, (1, 2, 3))
    yield Claim(
        GROUP,
        "Note on the pseudocodes",
        "Pseudocode 3 costs less than the other two",
        REPRODUCED if three < min(one, two) else NOT,
        f"Factorisations and products take {listed(f'{x:.0f}n³' for x in (one, two, three))} flops "
        "in Pseudocodes 1, 2 and 3. The first two also take matrix roots.",
        EXISTENCE,
    ).proved()


def trials(judge: Rules) -> Iterator[Claim]:
    checks = judge.table("checks").set_index("check")
    for key, (group, item, text) in {
        "theorem3": (GROUP, "Theorem 3", "Three inequalities ensure a solution"),
        "theorem4": (GROUP, "Theorem 4", "A range of singular values ensures those inequalities"),
        "pdtls": ("Algorithms", "Section 2", "PDTLS minimises the total error"),
        "note2": ("Algorithms", "Note 2", "Algorithm 3 extends to more terms"),
    }.items():
        held, tried = checks.loc[key]
        evidence = f"It held in {held} of {counted(tried, 'random trial')}."
        claim = Claim(group, item, text, universal(held, tried), evidence, EXISTENCE)
        yield _sampled(claim if key == "note2" else claim.proved(REPRODUCED), tried)


def generators(judge: Rules) -> Iterator[Claim]:
    for pseudocode, own in judge.table("generators").groupby("pseudocode"):
        counts = own.groupby("factor")[["solvable", "unsolvable", "undecided"]].sum()
        yes, no, _ = counts.loc["printed"]
        claim = Claim(
            GROUP,
            f"Pseudocode {pseudocode}",
            "It generates problems that have a solution",
            universal(yes, yes + no),
            " ".join(
                f"{'As printed' if factor == 'printed' else 'With LᵀL for LLᵀ'}: "
                f"{row.solvable} of {counted(row.sum(), 'draw')}."
                for factor, row in counts[::-1].iterrows()
            ),
            EXISTENCE,
        )
        yield _sampled(claim.proved(REPRODUCED) if pseudocode == 3 else claim, yes + no)
