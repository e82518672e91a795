"""What a claim is, and the rules by which results become a verdict."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import tables
from ..examples import RUN_TABLES
from ..profiles import Duel, Profile, lift, solved

VERDICTS = REPRODUCED, PARTLY, NOT, UNCHECKABLE = (
    "reproduced",
    "partly",
    "not reproduced",
    "not checkable",
)
NO_RESULT = "no result"  # reported as not checkable, with that reason
PROVED, ROBUST, DEPENDS = "proved", "robust", "depends"
EXISTENCE = "07_existence"


class Claim(NamedTuple):
    group: str
    item: str
    claim: str
    verdict: str
    evidence: str
    notebook: str
    timed: bool = False  # whether the verdict rests on timings
    scale: str = ""
    firmness: str = ""
    depends_on: str = ""

    def proved(self, verdict: str | None = None) -> "Claim":
        """We have a proof of this verdict, or of any, that needs no choice of ours."""
        return self._replace(firmness=PROVED) if verdict in (None, self.verdict) else self


def of_many(held: int, total: int) -> str:
    """The verdict on a claim about several instances."""
    return NO_RESULT if not total else REPRODUCED if held == total else PARTLY if held else NOT


def universal(held: int, total: int) -> str:
    """The verdict on a claim about all instances, which one counterexample refutes."""
    return NOT if held < total else of_many(held, total)


def examples_notebook(case: int) -> str:
    return f"0{2 * case - 1}_case{case}_examples"


def at_once(runs: pd.DataFrame) -> Any:
    """Which runs broke down before a second step. Beating such a run says little."""
    return runs.status.eq("breakdown") & runs.iterations.le(1)


@dataclass(frozen=True)
class Rules:
    """The thresholds, and the results: those in `given`, or else those in the folder."""

    folder: Path
    step_slack: int = 1
    tie: float = 0.01
    clear_lead: float = 0.5
    some_lead: float = 0.25
    last_digit: float = 1.0  # a regenerated number may be off by this many units of it
    sigmas: float = 0.0  # a lead on random problems must pass a coin toss's by this many
    stop: str = "residual"  # the stopping rule by which runs on the examples are judged
    given: Mapping[str, Any] = field(default_factory=dict)

    def has(self, name: str) -> bool:
        return name in self.given or (self.folder / f"{name}.csv").exists()

    def table(self, name: str) -> pd.DataFrame:
        return self.given[name] if name in self.given else tables.load(self.folder, name)

    def profile(self, case: int) -> Profile:
        return self.given.get(f"profile_case{case}") or Profile.load(self.folder, f"case{case}")

    def runs(self, case: int, method: str, stop: str | None = None) -> pd.DataFrame:
        """One row for each example, indexed by it."""
        runs = self.table(f"table{RUN_TABLES[case]}")
        own = runs[(runs.method == method) & (runs.stop == (stop or self.stop))]
        own = own.drop_duplicates("example")
        return own.assign(solved=solved(own)).set_index("example")

    def duel(self, first: pd.DataFrame, second: pd.DataFrame, measure: str) -> Duel:
        """Two methods' runs, on the examples that either solves."""
        costs = [runs[measure].where(runs.solved, np.inf) for runs in (first, second)]
        cost = pd.concat(costs, axis=1, join="inner").to_numpy(float)
        cost = cost[np.isfinite(cost).any(axis=1)]
        return Duel.of(lift(cost) if measure == "error" else cost, self.tie)

    def lead(self, duel: Duel) -> str:
        if not duel.total:
            return NO_RESULT
        clear, some = duel.lead >= self.clear_lead, duel.lead >= self.some_lead
        return REPRODUCED if clear else PARTLY if some else NOT
