"""The report's first screen, worded from the results."""

from pathlib import Path

import pandas as pd

from .. import tables
from ..claims import summary
from ..claims.rules import DEPENDS, NOT, PARTLY, REPRODUCED, UNCHECKABLE
from ..examples import PAIRS
from ..profiles import Profile
from ..typeset import counted, items, listed


def _sorted_by(claims: pd.DataFrame, noun: str, words: dict[str, str]) -> list[str]:
    """For each verdict, a phrase on the items whose first claim has it."""
    main = claims[claims["item"].str.match(noun + r" \d$")].drop_duplicates("item")
    return [
        phrase.format(items(noun, main["item"][main.verdict == verdict].str[-1]))
        for verdict, phrase in words.items()
        if (main.verdict == verdict).any()
    ]


def _holds(claims: pd.DataFrame) -> str:
    solve = {
        REPRODUCED: "all of them with {}",
        PARTLY: "some with {}",
        NOT: "none with {}",
    }
    examples = _sorted_by(claims, "Algorithm", solve)
    sentences = [
        *_sorted_by(claims, "Theorem", {REPRODUCED: "We prove {} as printed."}),
        f"Of the solvable examples, stopping on the true residual, we solve {listed(examples)}."
        * bool(examples),
        *_sorted_by(
            claims,
            "Figure",
            {REPRODUCED: "We reproduce the ranking in {}.", PARTLY: "That in {} holds in part."},
        ),
    ]
    return "**What holds.** " + " ".join(sentences)


def _fails(claims: pd.DataFrame, folder: Path) -> str:
    found = pd.concat(tables.load(folder, f"solutions_case{case}") for case in PAIRS)
    printed = found.dropna(subset="printed_error")
    sentences = [
        f"Of {counted(len(printed), 'printed solution')}, {(~(printed.gap < 5e-4)).sum()} fail "
        f"their equations, and of {counted(len(found), 'example')}, {(~found.exists).sum()} have "
        "no solution. Algorithm 1's stopping test is vacuous: it can pass at the first step, "
        "however large E is.",
        *_sorted_by(claims, "Theorem", {NOT: "{} need corrections."}),
        *_sorted_by(
            claims,
            "Figure",
            {
                NOT: "We do not find the lower times or errors of {}.",
                UNCHECKABLE: "This run cannot judge {}.",
            },
        ),
    ]
    return "**What does not.** " + " ".join(sentences)


def _firm(claims: pd.DataFrame) -> str:
    text = f"**How firmly.** Of {len(claims)} claims we find {summary.tally(claims)}."
    figures = claims[(claims.group == "Figures") & (claims.firmness == DEPENDS)]
    if claims.firmness.eq(DEPENDS).any():
        turned = items("Figure", figures["item"].str[-1])
        text += (
            f" The verdicts: {summary.firmness(claims)}. Among the figures, "
            f"[a choice of ours](11_choices.ipynb) decides {turned}."
        )
    return text


def _origin(folder: Path) -> str:
    head = "**Where the printed numbers come from.**"
    if not (folder / "regenerated.csv").exists():
        return ""
    found = tables.load(folder, "regenerated")
    matrices = len(found[found.table != 7].drop_duplicates(["table", "example"]))
    if not matrices:
        return (
            f"{head} [This run's search](10_printed_numbers.ipynb) regenerates no printed matrix."
        )
    return (
        f"{head} We [regenerate](10_printed_numbers.ipynb) {matrices} of the printed matrices, "
        "digit for digit or nearly, as early iterates of the paper's algorithms from random starts"
        + ", and part of Table 7 from one fitted number" * bool((found.table == 7).any())
        + "."
    )


def _departures(folder: Path) -> str:
    sweeps = {case: Profile.load(folder, f"case{case}").header["sweep"] for case in PAIRS}
    mended = [case for case in (1, 3) if sweeps[case]["population"]["factor"] == "corrected"]
    strict = [case for case in PAIRS if sweeps[case]["terms"]["stop"] == "residual"]
    ours = [
        f"corrected the problem generators ({items('Case', mended)})" * bool(mended),
        f"stopped on the true residual ({items('Case', strict)})" * bool(strict),
        "reconstructed the baselines and PDTLS, which the paper only cites",
    ]
    return (
        f"**Where we departed.** We {listed(filter(None, ours))}. "
        "[Errata and choices](../docs/errata.md) has each change."
    )


def paragraphs(claims: pd.DataFrame, folder: Path) -> list[str]:
    ours = summary.own(claims)
    return [_holds(ours), _fails(ours, folder), _firm(ours), _origin(folder), _departures(folder)]
