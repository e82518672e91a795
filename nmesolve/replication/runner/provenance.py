"""The record of what made a set of results."""

import json
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_info

from ... import __version__
from ...files.write import write_text
from ..machine import fingerprint
from ..places import HOME, INSTALLED
from ..store import FORMAT

LIBRARIES = ("numpy", "scipy", "pandas", "matplotlib", "papermill", "nbconvert", "ipykernel")


@cache
def commit() -> tuple[str | None, bool]:
    """The commit, if it is known, and whether tracked files differ from it."""
    with suppress(OSError, KeyError, ImportError, subprocess.CalledProcessError):
        if INSTALLED:
            origin = metadata.distribution("nmesolve").read_text("direct_url.json")
            return json.loads(origin or "{}")["vcs_info"]["commit_id"], False
        if (HOME / ".git").exists():
            head, changes = (
                subprocess.check_output(
                    ["git", *words], cwd=HOME, text=True, stderr=subprocess.DEVNULL
                )
                for words in (["rev-parse", "HEAD"], ["status", "--porcelain", "-uno"])
            )
            return head.strip(), bool(changes)
    return None, False


def parameters(folder: Path) -> dict[str, Any]:
    """Each notebook's parameters in the run whose results are in this folder."""
    runs = json.loads((folder / "provenance.json").read_text(encoding="utf-8"))["notebooks"]
    return {stem: run["parameters"] for stem, run in runs.items()}


def write(path: Path, runs: dict[str, Any]) -> None:
    record = {
        "format": FORMAT,
        "commit": commit()[0],
        "modified": commit()[1],
        "versions": {"nmesolve": __version__}
        | {name: metadata.version(name) for name in LIBRARIES},
        "machine": fingerprint(),
        "default_threads": max((pool["num_threads"] for pool in threadpool_info()), default=None),
        "notebooks": runs,
    }
    write_text(path, json.dumps(record, indent=1) + "\n")
