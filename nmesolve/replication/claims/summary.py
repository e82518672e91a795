"""The claims of a run, counted."""

import pandas as pd

from ..typeset import listed
from . import STORED
from .rules import DEPENDS, PROVED, ROBUST, VERDICTS

PHRASES = ("reproduced", "partly reproduced", "not reproduced", "not checkable")


def own(claims: pd.DataFrame) -> pd.DataFrame:
    """Without those judged on the stored run at the other scale."""
    return claims[~claims.scale.astype("string").str.endswith(STORED, na=False)]


def counts(claims: pd.DataFrame) -> pd.DataFrame:
    """This run's verdicts, by group."""
    ours = own(claims)
    table = pd.crosstab(ours.group, ours.verdict)
    return table.reindex(index=ours.group.unique(), columns=VERDICTS, fill_value=0)


def tally(claims: pd.DataFrame) -> str:
    totals = zip(counts(claims).sum(), PHRASES, strict=True)
    return listed(f"{n} {phrase}" for n, phrase in totals)


def firmness(claims: pd.DataFrame) -> str:
    seen = own(claims).firmness.value_counts()
    proved, robust, depends = (seen.get(word, 0) for word in (PROVED, ROBUST, DEPENDS))
    return (
        f"{proved} proved, {robust} robust to the other readings tried, "
        f"{depends} dependent on a choice"
    )


def briefly(claims: pd.DataFrame) -> list[str]:
    """A few lines for the terminal."""
    table = counts(claims)
    table.loc["All claims"] = table.sum()
    lines = table.rename_axis(index=None, columns=None).to_string(col_space=16).splitlines()
    return [*lines, f"Firmness: {firmness(claims)}."]
