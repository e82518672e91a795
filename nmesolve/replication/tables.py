"""Result tables on disk."""

from pathlib import Path

import pandas as pd

from ..files.write import write_text
from . import places


def save(name: str, table: pd.DataFrame) -> pd.DataFrame:
    write_text(places.results() / f"{name}.csv", table.to_csv(index=False, lineterminator="\n"))
    return table


def load(folder: Path, name: str) -> pd.DataFrame:
    return pd.read_csv(folder / f"{name}.csv", dtype={"host": str})
