"""Result tables on disk."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from ..files.write import write_text
from . import places, provenance

Row = dict[str, Any]
TEXT_COLUMNS = ("host", "method", "builtin", "value")  # even where they read "1", "null" or "NA"
KEYS = (  # the columns that tell which row is meant
    *("id", "table", "problem", "example", "matrix", "row", "column", "n", "method", "stop"),
    *("start", "seed", "item", "check", "theorem", "pseudocode", "factor", "entry", "choice"),
    *("value", "application", "printed_row", "size", "test", "flaw"),
)


def save_text(name: str, text: str, **facts: Any) -> None:
    """Write a result whole, and record what made it."""
    write_text(places.results() / name, text)
    provenance.note(places.results() / name, **facts)


def save(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """Write the table, without its index, as NAME.csv among the results. Gives it back."""
    save_text(f"{name}.csv", table.to_csv(index=False, lineterminator="\n"))
    return table


def load(folder: Path, name: str) -> pd.DataFrame:
    """Read NAME.csv from a folder of results."""
    path = folder / f"{name}.csv"
    table = pd.read_csv(path, low_memory=False)
    if names := [column for column in TEXT_COLUMNS if column in table]:
        table[names] = pd.read_csv(path, usecols=names, dtype=str, na_filter=False)[names]
    return table


def by_method(table: pd.DataFrame) -> pd.DataFrame:
    """The table with our methods under their own names, whatever labels a reader gave them."""
    if "builtin" not in table:
        return table
    return table.assign(method=table.builtin.where(table.builtin != "", table.method))


def _keyed(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The table, indexed by the values of its keys. Rows with equal keys are numbered."""
    names = pd.Series("", table.index)
    for key in keys:
        values = table[key]
        if pd.api.types.is_numeric_dtype(values):  # one empty cell turns each 1 into 1.0
            values = values.astype(float)
        names += values.astype(str).where(values.notna(), "") + "|"
    return table.set_axis(names + names.groupby(names).cumcount().astype(str))


def unequal_rows(stored: pd.DataFrame, fresh: pd.DataFrame) -> Iterator[tuple[Row, Row, int]]:
    """Match two runs' rows by their `KEYS`, and give the pairs that are not exactly equal.

    A row that one table lacks is empty. With each pair comes the stored row's place, or −1.
    """
    columns = [column for column in stored if column in fresh]
    keys = [column for column in columns if column in KEYS]
    old, new = (_keyed(by_method(table)[columns], keys) for table in (stored, fresh))
    both = new.index.intersection(old.index, sort=False)
    before, now = old.loc[both].astype(object), new.loc[both].astype(object)
    equal = ((before == now) | (before.isna() & now.isna())).all(axis=1)
    names = old.index.union(new.index, sort=False).difference(both[equal], sort=False)
    old_rows, new_rows = (table[table.index.isin(names)].to_dict("index") for table in (old, new))
    for name, place in zip(names, old.index.get_indexer(names), strict=True):
        yield old_rows.get(name, {}), new_rows.get(name, {}), place
