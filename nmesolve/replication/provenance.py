"""The record of what made each result. It is written with the result, whoever runs the notebook.

provenance.json has an entry for each notebook: its parameters, the software and machine, and the
hash of each file that this made. Under "earlier" it keeps the entries of earlier runs, for the
files that no later run has written again. The top level repeats what all entries share.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_info

from .. import __version__
from ..files.write import write_text
from .catalogue import NOTEBOOKS, source
from .parameters import Code, defaults
from .places import HOME, INSTALLED, REFERENCE, RENEWING_VARIABLE, STAGE_VARIABLE
from .sweep.machine import content, fingerprint, package_code
from .sweep.store import FORMAT, check_format

Entry = dict[str, Any]
FILE = "provenance.json"
SHARED = ("commit", "modified", "versions", "machine", "default_threads")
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
                    ["git", *words], cwd=HOME, encoding="utf-8", stderr=subprocess.DEVNULL
                )
                for words in (["rev-parse", "HEAD"], ["status", "--porcelain", "-uno"])
            )
            return head.strip(), bool(changes)
    return None, False


@cache
def software() -> Entry:
    """What a result made now is made with."""
    return {
        "commit": commit()[0],
        "modified": commit()[1],
        "code": package_code(),
        "versions": {"nmesolve": __version__} | {n: metadata.version(n) for n in LIBRARIES},
        "machine": fingerprint(),
        "default_threads": max((pool["num_threads"] for pool in threadpool_info()), default=None),
    }


def load(folder: Path) -> dict[str, Entry]:
    """Each notebook's entry. One that names no software of its own has that of the top level."""
    path = folder / FILE
    if not path.exists():
        return {}
    record = json.loads(path.read_text(encoding="utf-8"))
    check_format(path, record)
    shared = {key: record.get(key) for key in SHARED}
    return {stem: shared | entry for stem, entry in record["notebooks"].items()}


def write(folder: Path, entries: dict[str, Entry]) -> None:
    """Write provenance.json with these entries."""

    def shared(key: str) -> Any:
        values = [entry[key] for entry in entries.values()]
        return values[0] if values and values.count(values[0]) == len(values) else None

    record = {"format": FORMAT, **{key: shared(key) for key in SHARED}}
    record["notebooks"] = dict(sorted(entries.items()))
    write_text(folder / FILE, json.dumps(record, indent=1) + "\n")


def as_json(value: Any) -> Any:
    """The value as JSON would give it back, with a function as its name."""

    def other(x: Any) -> Any:
        return x.tolist() if hasattr(x, "tolist") else getattr(x, "__name__", None) or repr(x)

    return json.loads(json.dumps(value, default=other, skipkeys=True))


def usual_parameters(stem: str) -> dict[str, Any]:
    """A notebook's defaults. They are the reference's, as a reader edits the notebook's own.

    Only under the runner is the notebook on disk the one that runs, and so worth reading.
    """
    entries = {} if os.environ.get(RENEWING_VARIABLE) else load(REFERENCE)
    stored = entries.get(stem, {}).get("parameters", {})
    if stored and STAGE_VARIABLE not in os.environ:
        return stored
    written = defaults(source(stem))
    return as_json({name: x for name, x in written.items() if not isinstance(x, Code)}) | stored


def current_parameters(stem: str) -> dict[str, Any]:
    """The values that a notebook's parameters have in this kernel; none outside a kernel."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    names = shell.user_ns if shell else {}
    return as_json({name: names[name] for name in usual_parameters(stem) if name in names})


def changed_parameters(stem: str, values: dict[str, Any]) -> dict[str, Any]:
    """Those of these values that are not the notebook's defaults."""
    usual = usual_parameters(stem)
    return {name: value for name, value in as_json(values).items() if value != usual.get(name)}


def entry(stem: str, values: dict[str, Any] | None) -> Entry:
    """The record of a run made now with these parameters, if they are known."""
    changed = values and changed_parameters(stem, values)
    return {"parameters": as_json(values), "changed": changed, **as_json(software()), "files": {}}


def _runs(latest: Entry) -> list[Entry]:
    """A notebook's entry, and the earlier ones in it."""
    own = {key: value for key, value in latest.items() if key != "earlier"}
    return [own, *latest.get("earlier", [])]


def after(old: Entry, new: Entry) -> Entry:
    """The entry `new`, with what `old` says of the files that `new` has not written."""
    earlier = []
    for run in _runs(old):
        files = {k: v for k, v in run.get("files", {}).items() if k not in new["files"]}
        if files:
            earlier.append(run | {"files": files})
    latest = _runs(new)[0]
    return latest | {"earlier": earlier} if earlier else latest


def origins(folder: Path, stem: str) -> dict[str, Entry]:
    """For each recorded result of a notebook, the entry of the run that wrote it."""
    runs = _runs(load(folder).get(stem, {}))
    return {name: run for run in runs for name in run.get("files", {})}


def note(path: Path, **facts: Any) -> None:
    """Record that this process made the result, with the parameters that its notebook now has."""
    for stem in (stem for stem, notebook in NOTEBOOKS.items() if path.name in notebook.files):
        entries, new = load(path.parent), entry(stem, current_parameters(stem) or None)
        old = entries.get(stem, {})
        if "files" in old and all(old.get(key) == new[key] for key in new if key != "files"):
            new = {key: value for key, value in old.items() if key != "seconds"}
        new["files"][path.name] = content(path)
        write(path.parent, entries | {stem: after(old, new | facts)})


def unrecorded(folder: Path, stems: Iterable[str]) -> list[str]:
    """The results of these notebooks that their entries do not vouch for."""
    entries = load(folder)
    unknown = []
    for stem in stems:
        if stem in entries and "files" not in entries[stem]:  # the first release had no hashes
            continue
        hashes = {name: run["files"][name] for name, run in origins(folder, stem).items()}
        for name in NOTEBOOKS[stem].files:
            if (folder / name).exists() and hashes.get(name) != content(folder / name):
                unknown.append(name)
    return unknown
