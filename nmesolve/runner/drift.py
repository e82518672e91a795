"""Comparing fresh results with the reference. docs/reproducing.md gives the tolerances' reasons."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..replication import tables

REPORTED = {"seconds", "peak_mb", "host", "jobs", "threads", "evidence"}  # never compared
ROUNDING = {"residual", "error", "distance"}
KEYS = (
    "problem",
    "example",
    "matrix",
    "row",
    "column",
    "n",
    "method",
    "stop",
    "start",
    "item",
    "claim",
    "check",
    "theorem",
    "pseudocode",
    "factor",
    "entry",
    "choice",
    "value",
)
FAILURES = {"diverged", "breakdown", "stagnated", "iteration-limit"}


def _agrees(column: str, fresh: dict[str, Any], stored: dict[str, Any]) -> bool:
    new, old = fresh[column], stored[column]
    statuses = {fresh.get("status"), stored.get("status")}
    if column in REPORTED or column.endswith("_seconds"):
        return True
    if column in ("verdict", "firmness", "depends_on", "turns") and stored.get("timed"):
        return True
    if column == "regenerated":  # a diverging run amplifies rounding, but far less than this
        return abs(new - old) <= 0.01 * stored["unit"] + 2e-12
    if "time-limit" in statuses and column in {*ROUNDING, "status", "iterations"}:
        return True
    if statuses <= FAILURES and column in ROUNDING:
        return True  # the last iterate of a failed run is mostly amplified rounding
    if statuses <= {"diverged", "breakdown"} and column in ("status", "iterations"):
        return column == "status" or abs(new - old) <= 0.2 * old  # and so is how it ends
    if stored.get("method") == "auto" and column in {*ROUNDING, "iterations"}:
        # Its inner solves are in single precision, so their last digits steer it.
        return abs(new - old) <= (2 if column == "iterations" else 1e-8)
    if pd.isna(new) or pd.isna(old) or isinstance(new, str | bool) or isinstance(old, str | bool):
        return bool(new == old or (pd.isna(new) and pd.isna(old)))
    if column == "iterations":
        return abs(new - old) <= 0.005 * old
    if column in ROUNDING and "status" not in stored:
        return abs(new - old) <= 1e-10  # the error of our solution, which is all rounding
    if column in ROUNDING:
        return bool(np.isclose(new, old, rtol=0.1 if "problem" in stored else 0.01, atol=2e-12))
    return bool(np.isclose(new, old, rtol=1e-10, atol=0 if column == "printed_E" else 1e-12))


def row_differences(fresh: dict[str, Any], stored: dict[str, Any]) -> list[str]:
    """The columns in which a row has drifted."""
    return [column for column in stored if not _agrees(column, fresh, stored)]


def differences(results: Path, reference: Path) -> Iterator[str]:
    """A line for each value that has drifted."""
    names = sorted(path.stem for path in reference.glob("*.csv"))
    if not names:
        yield f"there is no reference in {reference}"
    for name in names:
        if not (results / f"{name}.csv").exists():
            yield f"{name}.csv was not produced"
            continue
        fresh, stored = tables.load(results, name), tables.load(reference, name)
        if list(fresh.columns) != list(stored.columns) or len(fresh) != len(stored):
            yield f"{name}.csv has other rows or columns than the reference"
            continue
        pairs = zip(fresh.to_dict("records"), stored.to_dict("records"), strict=True)
        for line, (new, old) in enumerate(pairs, 2):
            where = ", ".join(f"{key} {old[key]}" for key in KEYS if key in old)
            for column in row_differences(new, old):
                yield (
                    f"{name}.csv line {line} ({where}): {column} is {new[column]}, "
                    f"but the reference has {old[column]}"
                )
