"""Saved solves: a file of JSON lines that only grows, and survives being cut off anywhere.

Line 1 is a header with the format version and all that the results depend on. Each further line
is one finished solve. A later record of the same problem and method replaces an earlier one.
"""

import json
import os
from pathlib import Path
from typing import Any

from ...files.write import write_text
from ..measure import Record
from .machine import content, digest, host

FORMAT = 1


def check_format(path: Path, header: dict[str, Any]) -> None:
    """Refuse a file whose header has a format that this release does not know."""
    if header.get("format") != FORMAT:
        raise ValueError(
            f"{path} has format {header.get('format')}, and this release reads format {FORMAT}: "
            "open it with a newer nmesolve"
        )


def read(path: Path) -> tuple[dict[str, Any], dict[tuple[int, str], Record]]:
    """The header and the records by (problem, method). A torn line is passed over."""
    header: dict[str, Any] = {}
    records = {}
    for line in path.read_bytes().splitlines():
        try:
            entry = json.loads(line)
        except ValueError:
            continue
        if isinstance(entry, dict) and "format" in entry:
            header = entry
            check_format(path, header)
        elif isinstance(entry, dict) and header:
            records[entry["problem"], entry["method"]] = entry
    return header, records


def _header(sweep: Any, machine: dict[str, Any]) -> dict[str, Any]:
    return json.loads(json.dumps({"format": FORMAT, "sweep": sweep, "machine": machine}))


def _path(folder: Path, name: str, header: dict[str, Any]) -> Path:
    return folder / f"{name}-{digest(header)}.jsonl"


def is_saved(
    folder: Path, name: str, sweep: Any, machine: dict[str, Any], keys: list[tuple[int, str]]
) -> bool:
    """Whether this very computer has saved the solves with all these keys."""
    path = _path(folder, name, _header(sweep, machine))
    records = read(path)[1] if path.exists() else {}
    return all(key in records and records[key]["host"] == host() for key in keys)


class Store:
    """The file for one sweep on one kind of machine. Other sweeps have other files."""

    def __init__(self, folder: Path, name: str, sweep: Any, machine: dict[str, Any]) -> None:
        self.header = _header(sweep, machine)
        self.path = _path(folder, name, self.header)
        folder.mkdir(parents=True, exist_ok=True)
        self.path.touch()
        header, self.records = read(self.path)
        if not header:
            self._append(self.header)
        elif header != self.header:
            raise ValueError(f"{self.path} holds the solves of another sweep; move it away")
        self.others = sorted(set(folder.glob(f"{name}-*.jsonl")) - {self.path})

    def _append(self, entry: dict[str, Any]) -> None:
        try:
            with self.path.open("ab+") as file:
                file.seek(max(0, file.seek(0, os.SEEK_END) - 1))
                if file.read(1) not in (b"", b"\n"):  # the last line is torn
                    file.write(b"\n")
                file.write(json.dumps(entry).encode() + b"\n")
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise OSError(
                f"cannot save to {self.path}: {error.strerror}. The solves before this one are "
                "kept, and the same command will go on from there"
            ) from None

    def add(self, record: Record) -> None:
        """Save one solve to disk, at once."""
        self._append(record)
        self.records[record["problem"], record["method"]] = record

    def set_aside(self, methods: list[str]) -> Path:
        """Go on without these methods' solves. The file as it was is kept under another name."""
        kept = self.path.with_name(f"{self.path.name}.{digest(content(self.path))}.old")
        self.path.replace(kept)
        self.records = {key: row for key, row in self.records.items() if key[1] not in methods}
        lines = map(json.dumps, [self.header, *self.records.values()])
        write_text(self.path, "".join(f"{line}\n" for line in lines))
        return kept
