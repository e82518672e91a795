"""The one table of claims, and the judge who walks it."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import places
from ..cases import CASES
from ..catalogue import APPENDIX
from ..runs import Duel, solved
from . import (
    abstract,
    algorithms,
    beyond_us,
    comparisons,
    entries,
    figures,
    largest,
    matrices,
    theory,
)
from .firmness import firmness, from_choices
from .results import Results
from .rules import GROUPS, NOT, ROBUST, UNCHECKABLE, UNTESTED, Claim, Finding

STORED = "stored run"
ONE_AT_A_TIME = "one choice changed at a time"  # all that the second release tried
# An item's first claim is its main one, so the order of the modules matters.
_MODULES = abstract, entries, matrices, comparisons, figures, largest, algorithms, theory, beyond_us
CLAIMS = {
    claim.id: claim
    for claim in sorted(
        (claim for module in _MODULES for claim in module.claims()),
        key=lambda claim: (GROUPS.index(claim.group), claim.item),
    )
}


def _row(claim: Claim, finding: Finding) -> dict[str, Any]:
    """A row of claims.csv."""
    return {
        "group": claim.group,
        "item": claim.item,
        "claim": claim.text,
        "verdict": finding.verdict,
        "evidence": finding.evidence,
        "notebook": claim.notebook,
        "timed": claim.timed,
        "scale": finding.scale,
        "firmness": "" if finding.verdict == UNCHECKABLE else finding.firmness,
        "depends_on": "",
        "id": claim.id,
        "question": claim.question,
        "assuming": finding.assuming or claim.assuming,
        "section": claim.section,
        "judged": 0,
        "tried": 0,
    }


class Judge(Results):
    """The rules for verdicts, applied to the results in one folder.

    It takes the arguments of `Results`: the folder, and then the thresholds.
    """

    def finding(self, id: str) -> Finding | None:
        """The verdict on the claim with this id, and its evidence; None if no run bears on it."""
        self.remembered.clear()  # the files may have changed since the last question
        return CLAIMS[id].decide(self)

    def runs(self, case: int, method: str, stop: str | None = None) -> pd.DataFrame:
        """A method's row for each example, with `solved`. For released notebooks only."""
        rows = self.of_the_paper(f"table{CASES[case].run_table}", case)
        rows = rows[(rows.method == method) & (rows.stop == (stop or self.stop))]
        return rows.assign(solved=solved(rows)).drop_duplicates("example").set_index("example")

    def duel(self, first: pd.DataFrame, second: pd.DataFrame, measure: str) -> Duel:
        """The wins of one table of `runs` over another. For released notebooks only."""
        costs = [runs[measure].where(runs.solved, np.inf) for runs in (first, second)]
        cost = pd.concat(costs, axis=1, join="inner").to_numpy(float)
        return self.count_wins(cost[np.isfinite(cost).any(axis=1)].tolist(), measure)

    def _row(self, claim: Claim) -> dict[str, Any] | None:
        """The claim's row, if the results that it reads are there and bear on it."""
        finding = claim.decide(self) if all(map(self.has, claim.reads)) else None
        if finding and claim.is_universal and finding.verdict != NOT:
            known = claim.decide(Results(places.REFERENCE))
            if known and known.verdict == NOT:  # a lucky run does not undo a counterexample
                evidence = f"{finding.evidence} But in the default run: {known.evidence}"
                finding = known._replace(evidence=evidence)
        return _row(claim, finding) if finding else None

    def _combinations(self) -> dict[str, pd.DataFrame]:
        """Each claim's rows of combinations.csv, by its id."""
        if self.has("combinations"):
            table = self.table("combinations")
        elif self.has("choices"):
            table = from_choices(self.table("choices"), CLAIMS.values())
        else:
            return {}
        return dict(iter(table.groupby("id")))

    def _with_firmness(self, row: dict[str, Any], tried: pd.DataFrame | None) -> dict[str, Any]:
        """Firmness goes by counted work, never by the clock, so it is the same on any machine."""
        if row["firmness"] or row["verdict"] == UNCHECKABLE:
            return row
        if tried is None:
            return row | {"firmness": UNTESTED}
        verdict, evidence = row["verdict"], row["evidence"]
        if row["timed"] and (counted := replace(self, by_work=True).finding(row["id"])):
            verdict = counted.verdict
        if verdict != row["verdict"]:
            evidence += f" By counted work in place of the clock: {verdict}."
        firm, depends_on = firmness(verdict, tried)
        row |= {"evidence": evidence, "firmness": firm, "depends_on": depends_on}
        if firm == ROBUST and not self.has("combinations"):
            row["assuming"] = ", and ".join(filter(None, [row["assuming"], ONE_AT_A_TIME]))
        return row | {"judged": (tried.verdict != UNCHECKABLE).sum(), "tried": len(tried)}

    def claims(self, other_scale: Path | None = None, origin: str = "this run") -> pd.DataFrame:
        """The table of claims.csv. `origin` is what to call this judge's own results.

        Claims on random problems are judged again on the stored run in `other_scale`. One that is
        judged twice has "-stored" after its second id.
        """
        self.remembered.clear()
        tried = self._combinations()
        stored = replace(self, folder=other_scale or self.folder, given={})
        rows = []
        for claim in CLAIMS.values():
            first = self._row(claim)
            if first:
                if first["scale"]:
                    first["scale"] += f", {origin}"
                rows.append(self._with_firmness(first, tried.get(claim.id)))
            on_sweeps = claim.reads and all(name.startswith("profile_") for name in claim.reads)
            second = stored._row(claim) if other_scale and on_sweeps else None
            if second:
                second["scale"] += f", {STORED}"
                second |= {"notebook": APPENDIX, "section": "The stored run"}
                second = stored._with_firmness(second, tried.get(claim.id))
                if first:
                    second["id"] += "-stored"
                rows.append(second)
        return pd.DataFrame(rows)

    def resting_on(self, names: Collection[str]) -> pd.DataFrame:
        """The claims that read any of these results, as rows of claims.csv without firmness."""
        self.remembered.clear()
        claims = [claim for claim in CLAIMS.values() if set(claim.reads) & set(names)]
        return pd.DataFrame(filter(None, map(self._row, claims)))

    def again(self, names: Collection[str]) -> pd.DataFrame:
        """The claims on these results that have no firmness yet. For released notebooks only."""
        return self.resting_on(names).query("firmness == ''").reset_index(drop=True)
