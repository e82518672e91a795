"""Comparing fresh results with the reference, for `make reproduce` and for every page.

Another processor or BLAS rounds differently. Each tolerance allows for what that can do to one
kind of value, and for no more.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from . import tables
from .sweep.machine import content
from .tables import Row

OF_THE_MACHINE = {"seconds", "peak_mb", "host", "jobs", "threads"}
NEVER_COMPARED = OF_THE_MACHINE | {"evidence", "judged", "builtin", "probe"}
# Copies of released notebooks do not write these.
ADDED_LATER = {"builtin", "outcome", "inferred_example"}
ERRORS = {"residual", "error", "distance", "own_error"}
BLOW_UPS = {"diverged", "breakdown"}
FAILURES = BLOW_UPS | {"stagnated", "iteration-limit"}

ROUNDING = 2e-12  # two errors may always differ by this much
EXAMPLE_ERROR = 0.01  # of the error of a run on an example
PROBLEM_ERROR = 0.1  # on a random problem, where a run may stop one step sooner or later
SOLUTION_ERROR = 1e-10  # the error of our own solution is all rounding
BOUNDARY_SOLUTION = 1e-3  # one application lies on the boundary, where few digits are fixed
STEPS = 0.005  # of the steps: a slow run crosses its tolerance at a shallow angle
BLOW_UP_STEPS = 0.4  # of the steps of a run that blows up, which is amplified rounding
SOLVE_STEPS, SOLVE_ERROR = 2, 1e-8  # `solve` is steered by inner solves in single precision
PRINTED_DIGIT = 0.01  # of a regenerated number's last printed digit; a diverging run amplifies
RATE = 0.02  # of a rate of convergence, which is measured on errors not far above rounding
OTHER_RELATIVE, OTHER_ABSOLUTE = 1e-10, 1e-12  # all other numbers
# Chaotic runs are new draws on another machine. These are about four standard deviations.
CHAOTIC_SHARE = 0.25  # of the starts, for the number that converge
CHAOTIC_STEPS = 0.75  # of the median number of steps
# Under these choices runs wander or blow up, so a verdict near its threshold is left to rounding.
CHAOTIC_CHOICES = {
    "the start": "rand",
    "the generator": "packed",
    "a run that never stops": "counts",
}


def _has_a_chaotic_choice(row: Row) -> bool:
    """For a row of combinations.csv or of choices.csv."""
    chosen = {row["choice"]: row["value"]} if "choice" in row else row
    return any(chosen.get(choice) == value for choice, value in CHAOTIC_CHOICES.items())


def _is_free(column: str, fresh: Row, stored: Row) -> bool:
    """Whether the value may be anything on another machine."""
    statuses = {fresh.get("status"), stored.get("status")}
    if column in NEVER_COMPARED or column.endswith("_seconds"):
        return True
    if column == "verdict" and "firmness" in stored:  # only there is it judged by the clock
        return bool(stored["timed"])
    if column in ("verdict", "turns"):
        return _has_a_chaotic_choice(stored)
    if "own_error" in stored and statuses <= FAILURES:  # as printed, it may wander until it fails
        return column in {*ERRORS, "status", "iterations"}
    if "time-limit" in statuses:
        return column in {*ERRORS, "status", "iterations"}
    if column in ERRORS:  # the last iterate of a failed run is mostly amplified rounding
        return statuses <= FAILURES
    return column == "status" and statuses <= BLOW_UPS


def _error_tolerance(old: float, stored: Row) -> float:
    if stored.get("method") == "auto":
        return SOLVE_ERROR
    if "status" not in stored:
        return SOLUTION_ERROR
    share = PROBLEM_ERROR if "problem" in stored else EXAMPLE_ERROR
    return ROUNDING + share * old


def _steps_tolerance(old: float, stored: Row) -> float:
    if stored.get("status") in BLOW_UPS:
        return BLOW_UP_STEPS * old
    if stored.get("method") == "auto":
        return SOLVE_STEPS
    return STEPS * old


def _tolerance(column: str, stored: Row) -> float:
    """How far a number may lie from the stored one."""
    old = abs(stored[column])
    if column in ERRORS:
        return _error_tolerance(old, stored)
    if column == "iterations":
        return _steps_tolerance(old, stored)
    if column == "regenerated":
        return ROUNDING + PRINTED_DIGIT * stored["unit"]
    if column in ("predicted", "measured"):
        return RATE * old
    if column == "solved":
        return CHAOTIC_SHARE * stored["problems"]
    if column == "trace_of_X":
        return BOUNDARY_SOLUTION * old
    if column == "converged":
        return CHAOTIC_SHARE * stored["starts"]
    if column == "median_steps":
        return CHAOTIC_STEPS * old
    if column == "printed_E":  # transcribed, and often far below any absolute tolerance
        return OTHER_RELATIVE * old
    return OTHER_ABSOLUTE + OTHER_RELATIVE * old


def _agrees(column: str, fresh: Row, stored: Row) -> bool:
    new, old = fresh[column], stored[column]
    if _is_free(column, fresh, stored):
        return True
    if pd.isna(new) or pd.isna(old):
        return pd.isna(new) and pd.isna(old)
    if new == old:
        return True
    if column == "depends_on":  # a chaotic combination can add a choice, or take one away
        return not set(new.split("; ")).isdisjoint(old.split("; "))
    if isinstance(new, str | bool) or isinstance(old, str | bool):
        return False
    return abs(new - old) <= _tolerance(column, stored) < float("inf")


def row_differences(fresh: Row, stored: Row) -> list[str]:
    """The columns in which a row has drifted."""
    return [column for column in stored if not _agrees(column, fresh, stored)]


class Moved(NamedTuple):
    """A row whose `columns` differ, with its line in the stored file."""

    stored: Row
    fresh: Row
    columns: list[str]
    line: int


class Comparison(NamedTuple):
    """How a fresh table of so many `rows` differs from the stored one."""

    rows: int
    moved: list[Moved]
    new: int
    left_out: int
    lost_columns: list[str]

    @property
    def agrees(self) -> bool:
        """Whether another BLAS could explain every difference."""
        return not (self.moved or self.new or self.left_out or self.lost_columns)


def _is_newly_cut(fresh: Row, stored: Row) -> bool:
    return fresh.get("status") == "time-limit" != stored.get("status")


def compare(stored: pd.DataFrame, fresh: pd.DataFrame, any_speed: bool = False) -> Comparison:
    """With `any_speed`, a run may reach a time limit that the stored one did not."""
    moved, new, left_out = [], 0, 0
    for old_row, new_row, place in tables.unequal_rows(stored, fresh):
        if not old_row:
            new += 1
        elif not new_row:
            left_out += 1
        else:
            columns = row_differences(new_row, old_row)
            if _is_newly_cut(new_row, old_row) and not any_speed:
                columns.append("status")
            if columns:
                moved.append(Moved(old_row, new_row, columns, place + 2))  # the header is line 1
    lost = [column for column in stored if column not in fresh and column not in ADDED_LATER]
    return Comparison(len(fresh), moved, new, left_out, lost)


def differing(
    results: Path, reference: Path, names: Iterable[str], any_speed: bool = False
) -> dict[str, Comparison]:
    """Those of the named tables that both folders hold, and that do not agree."""
    found = {}
    for name in names:
        hashes = {content(folder / f"{name}.csv") for folder in (results, reference)}
        if None not in hashes and len(hashes) == 2:
            stored, fresh = tables.load(reference, name), tables.load(results, name)
            found[name] = compare(stored, fresh, any_speed)
    return {name: comparison for name, comparison in found.items() if not comparison.agrees}


def differences(results: Path, reference: Path) -> Iterator[str]:
    """A line for each value in the folder `results` that has drifted from `reference`."""
    names = sorted(path.stem for path in reference.glob("*.csv"))
    if not names:
        yield f"there is no reference in {reference}"
    for name in names:
        if not (results / f"{name}.csv").exists():
            yield f"{name}.csv was not produced"
    for name, comparison in differing(results, reference, names, any_speed=True).items():
        if comparison.new or comparison.left_out or comparison.lost_columns:
            yield f"{name}.csv has other rows or columns than the reference"
            continue
        for old, new, columns, line in comparison.moved:
            where = ", ".join(f"{key} {old[key]}" for key in tables.KEYS if key in old)
            for column in columns:
                yield (
                    f"{name}.csv line {line} ({where}): {column} is {new[column]}, "
                    f"but the reference has {old[column]}"
                )
