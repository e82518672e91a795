"""How a run of a method ended, what it cost, and how the runs of two methods compare.

The ratios are those of Dolan and Moré's profiles (2002); see docs/references.md.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..linalg import EPS, Matrix

# The printed test can pass anywhere, so a run that it stops counts as solved only below this true
# relative residual. It is well above the printed errors of runs that the paper calls successful.
SOLVED_BELOW = 1e-6
STOPPED = ("converged", "paper-test")
LIMITS = ("iteration-limit", "time-limit")
FLOOR = 1e-18  # what an error of zero counts as, after Dingle and Higham (2013)
FEWEST = 10  # problems, for a verdict; with fewer, chance would decide it
TIE = 0.01  # costs within this fraction of each other are a tie
CHANCE = 2.5  # standard deviations; a coin toss leads by more about once in 80 times


def _is_solved(status: Any, residual: Any) -> Any:
    """For one run, or for the columns of a table."""
    return (status == "converged") | ((status == "paper-test") & (residual < SOLVED_BELOW))


class Run(NamedTuple):
    """`error` is the true E, and `own_error` the E that the method itself computed last."""

    status: str
    iterations: int
    seconds: float
    residual: float
    error: float
    own_error: float = math.nan
    definite: bool = True  # whether every iterate was

    @property
    def stopped(self) -> bool:
        """Whether its stopping rule ended it, rightly or not."""
        return self.status in STOPPED

    @property
    def solved(self) -> bool:
        """Whether it ended at a solution."""
        return _is_solved(self.status, self.residual)

    @property
    def cut_short(self) -> bool:
        """Whether a limit of ours ended it, so that it might yet have converged."""
        return self.status in LIMITS

    @property
    def broke_at_once(self) -> bool:
        """Whether it broke down before a second step. Beating such a run says little."""
        return self.status == "breakdown" and self.iterations <= 1

    def cost(self, measure: str, at_its_word: bool = False) -> float:
        """Its `measure`, or infinity if it failed. Unchecked, stopping counts, with its own E."""
        succeeded = self.stopped if at_its_word else self.solved
        if not succeeded:
            return math.inf
        if at_its_word and measure == "error":
            return self.own_error
        return getattr(self, measure)


Runs = dict[int, Run]  # by the number of the example or problem


def by_number(table: pd.DataFrame, key: str) -> Runs:
    """The rows of a table of results, by their `example` or `problem`."""
    columns = [name for name in Run._fields if name in table]
    rows = table[columns].to_dict("records")
    return {number: Run(**row) for number, row in zip(table[key].tolist(), rows, strict=True)}


def solved(runs: pd.DataFrame) -> pd.Series:
    """Which rows ended at a solution, by their `status` and `residual`."""
    return _is_solved(runs.status, runs.residual).rename(None)


def floor_errors(error: Matrix) -> Matrix:
    """Map errors below the unit roundoff u linearly onto [1e-18, u], so that ratios stay finite."""
    u = EPS / 2
    return np.where(error < u, FLOOR + np.minimum(error, u) * (u - FLOOR) / u, error)


def ratios(cost: Matrix) -> Matrix:
    """Each cost over the least in its row. A failure costs infinity, and its ratio is infinite."""
    with np.errstate(invalid="ignore"):
        return np.where(np.isfinite(cost), cost / cost.min(axis=1, keepdims=True), np.inf)


class Duel(NamedTuple):
    """How often the first of two methods had the lower cost, or the higher, beyond a tie."""

    wins: int
    losses: int
    total: int

    @classmethod
    def of(cls, cost: Matrix, tie: float = TIE) -> "Duel":
        """From a row of two costs for each problem."""
        first, second = cost.T
        wins, losses = first * (1 + tie) < second, second * (1 + tie) < first
        return cls(int(wins.sum()), int(losses.sum()), len(cost))

    @property
    def lead(self) -> float:
        """Wins less losses, as a share of all problems."""
        return (self.wins - self.losses) / self.total

    def within_chance(self, sigmas: float = CHANCE) -> bool:
        """Whether the gap is less than this many standard deviations of a coin toss's."""
        return abs(self.wins - self.losses) < sigmas * math.sqrt(self.wins + self.losses)


def pooled(duels: Iterable[Duel]) -> Duel:
    """Several duels as one."""
    return Duel(*map(sum, zip(*duels, strict=True)))
