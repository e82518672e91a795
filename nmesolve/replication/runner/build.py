"""Building the notebooks that are out of date.

A notebook is done when its stamp matches what it would now be made from, and the files it wrote
are as it left them. The stamp is removed before a run and written last.
"""

import hashlib
import json
import time
from collections.abc import Iterable, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from ...files.read import split_name
from ...files.write import write_text
from ..machine import digest, fingerprint
from ..places import HOME, PACKAGE
from . import parameters, provenance
from .catalogue import NOTEBOOKS, outputs, rendered, source

Settings = dict[str, dict[str, Any]]  # for each notebook, the parameters that differ from its own


def settings(stems: Sequence[str], scale: str, text: str) -> Settings:
    """Give each parameter in the text to every one of these notebooks that has it."""
    if unknown := set(stems) - set(NOTEBOOKS):
        raise ValueError(
            f"there is no notebook {min(unknown)!r}; choose from {', '.join(sorted(NOTEBOOKS))}"
        )
    given = parameters.split(text)
    defaults = {stem: parameters.defaults(source(stem)) for stem in NOTEBOOKS if stem in stems}
    parameters.check_names(given, sorted({name for own in defaults.values() for name in own}))
    chosen = {}
    for stem, own in defaults.items():
        values = dict(NOTEBOOKS[stem].paper_scale) if scale == "paper" else {}
        for name in sorted(given.keys() & own.keys()):
            values[name] = parameters.checked(name, parameters.read(given[name], own[name]), own)
        chosen[stem] = {name: value for name, value in values.items() if value != own[name]}
    return chosen


def _contents(paths: Iterable[Path]) -> list[str | None]:
    def content(path: Path) -> str:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    return [content(path) if path.is_file() else None for path in paths]


class Builder:
    def __init__(self, out: Path) -> None:
        self.out = out
        self.shared = digest(
            [
                _contents(sorted(PACKAGE.rglob("*.py"))),
                _contents(sorted([*HOME.glob("data/paper/*"), *HOME.glob("data/sample/*")])),
                fingerprint(),
                [metadata.version(name) for name in ("matplotlib", "pandas", "nbconvert")],
            ]
        )

    def stamp_path(self, stem: str) -> Path:
        return self.out / ".state" / f"{stem}.json"

    def stamp(self, stem: str) -> dict[str, Any] | None:
        """The record of the notebook's last run, if its files are still as it left them."""
        try:
            stamp: dict[str, Any] = json.loads(self.stamp_path(stem).read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return None
        return stamp if stamp.get("outputs") == _contents(outputs(self.out, stem)) else None

    def _key(self, stem: str, changed: dict[str, Any]) -> str:
        cells = json.loads(source(stem).read_text(encoding="utf-8"))["cells"]
        values = parameters.defaults(source(stem)) | changed
        arguments = [*values.get("A_files", []), values.get("Q_file", "")]
        reads = [Path(split_name(argument)[0]) for argument in arguments if argument]
        if needs := NOTEBOOKS[stem].needs:
            reads += sorted(HOME.glob("data/reference/**/profile_*"))
            reads += [path for need in needs for path in outputs(self.out, need)]
        return digest(
            [self.shared, ["".join(c["source"]) for c in cells], changed, _contents(reads)]
        )

    def discard(self, stem: str) -> None:
        page = rendered(self.out, f"{stem}.html")
        for path in (self.stamp_path(stem), page, *outputs(self.out, stem)):
            path.unlink(missing_ok=True)

    def _run(self, stem: str, changed: dict[str, Any]) -> None:
        from .execute import execute

        key = self._key(stem, changed)
        print(stem, *(f"{name}={value}" for name, value in changed.items()))
        for other, notebook in NOTEBOOKS.items():
            if other == stem or stem in notebook.needs:  # those would describe the old results
                self.discard(other)
        self._record()
        begin = time.perf_counter()
        try:
            write_text(rendered(self.out, f"{stem}.ipynb"), execute(source(stem), changed))
        except BaseException:
            self.discard(stem)
            raise
        seconds = round(time.perf_counter() - begin, 1)
        run = {
            "parameters": parameters.defaults(source(stem)) | changed,
            "changed": changed,
            "commit": provenance.commit()[0],
            "seconds": seconds,
        }
        stamp = {"key": key, "outputs": _contents(outputs(self.out, stem)), "run": run}
        write_text(self.stamp_path(stem), json.dumps(stamp))
        print(f"    done in {seconds} s")

    def _record(self) -> None:
        runs = {stem: stamp["run"] for stem in sorted(NOTEBOOKS) if (stamp := self.stamp(stem))}
        provenance.write(self.out / "data" / "results" / "provenance.json", runs)

    def build(self, chosen: Settings, scale: str) -> bool:
        """Bring these notebooks and all pages up to date. False if there was nothing to do.

        One that they need is taken as it was last run, or else run with its own parameters.
        """
        missing = [
            need for stem in chosen for need in NOTEBOOKS[stem].needs if not self.stamp(need)
        ]
        chosen = settings(missing, scale, "") | chosen
        built = False
        try:
            for stem in filter(chosen.__contains__, NOTEBOOKS):
                if (self.stamp(stem) or {}).get("key") != self._key(stem, chosen[stem]):
                    built = True
                    self._run(stem, chosen[stem])
        finally:
            done = [stem for stem in sorted(NOTEBOOKS) if self.stamp(stem)]
            pages = [rendered(self.out, f"{name}.html") for name in ("index", *done)]
            record = self.out / "data" / "results" / "provenance.json"
            if built := built or not all(path.exists() for path in (*pages, record)):
                from .pages import write_pages

                self._record()
                write_pages(self.out, done)
        return built
