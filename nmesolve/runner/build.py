"""Building the notebooks that are out of date.

A notebook is current when its stamp matches what it would now be made from, and the files it wrote
are as it left them. It runs in a stand-in for the output root, and its files are moved over the
old ones only when it has succeeded. Until then its old page says that it is out of date.
"""

import json
import os
import shutil
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ..files.read import split_name
from ..files.write import write_text
from ..replication import parameters, places, provenance
from ..replication.catalogue import NOTEBOOKS, outputs, rendered, source
from ..replication.places import HOME
from ..replication.sweep.machine import digest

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
        others = {name for other in defaults if other != stem for name in defaults[other]}
        for name in sorted((given.keys() & own.keys()) - (others & set(NOTEBOOKS[stem].own))):
            values[name] = parameters.checked(name, parameters.read(given[name], own[name]), own)
        chosen[stem] = {name: value for name, value in values.items() if value != own[name]}
    return chosen


def _contents(paths: Iterable[Path]) -> list[str | None]:
    return list(map(provenance.content, paths))


class Builder:
    def __init__(self, out: Path) -> None:
        self.out, self.results = out, places.results(out)
        software = provenance.software()
        data = _contents(sorted([*HOME.glob("data/paper/*"), *HOME.glob("data/sample/*")]))
        self.shared = digest([data, *(software[key] for key in ("code", "machine", "versions"))])

    def _stamp(self, stem: str) -> Path:
        return self.out / ".state" / f"{stem}.json"

    def _key(self, stem: str, changed: dict[str, Any]) -> str:
        cells = json.loads(source(stem).read_text(encoding="utf-8"))["cells"]
        values = parameters.defaults(source(stem)) | changed
        arguments = [*values.get("A_files", []), values.get("Q_file", "")]
        reads = [Path(split_name(argument)[0]) for argument in arguments if argument]
        if needs := NOTEBOOKS[stem].needs:
            reads += sorted(HOME.glob("data/reference/**/profile_*"))
            reads += [self.results / name for need in needs for name in NOTEBOOKS[need].files]
        code = ["".join(cell["source"]) for cell in cells]
        return digest([self.shared, code, json.loads(json.dumps(changed)), _contents(reads)])

    def is_current(self, stem: str, changed: dict[str, Any] | None = None) -> bool:
        """For these parameters, or else for those of its last run."""
        try:
            stamp = json.loads(self._stamp(stem).read_text(encoding="utf-8"))
            key = self._key(stem, stamp["changed"] if changed is None else changed)
            return [stamp["key"], stamp["outputs"]] == [key, _contents(outputs(self.out, stem))]
        except (OSError, ValueError, KeyError):
            return False

    def expire(self, stems: Iterable[str]) -> None:
        """Let these notebooks count as out of date. Their files stay."""
        for stem in stems:
            self._stamp(stem).unlink(missing_ok=True)

    def discard(self, stem: str) -> None:
        page = rendered(self.out, f"{stem}.html")
        for path in (self._stamp(stem), page, *outputs(self.out, stem)):
            path.unlink(missing_ok=True)

    def _run(self, stem: str, changed: dict[str, Any]) -> None:
        from .execute import execute
        from .pages import mark_outdated

        print(stem, *(f"{name}={value}" for name, value in changed.items()))
        key, stage = self._key(stem, changed), self.out / ".state" / "stage"
        self.expire([stem])
        readers = [other for other, notebook in NOTEBOOKS.items() if stem in notebook.needs]
        stale = [other for other in NOTEBOOKS if not self._stamp(other).exists()]
        mark_outdated(self.out, stale + readers)
        shutil.rmtree(stage, ignore_errors=True)
        try:
            entries = self._prepare(stage, stem)
            lent = {path: provenance.content(path) for path in stage.rglob("*")}
            begin = time.perf_counter()
            text = execute(source(stem), changed, {places.STAGE_VARIABLE: str(stage)})
            seconds = round(time.perf_counter() - begin, 1)
            write_text(rendered(stage, f"{stem}.ipynb"), text)
            made = provenance.load(places.results(stage)).get(stem)
            entry = made or provenance.entry(stem, parameters.defaults(source(stem)) | changed)
            (places.results(stage) / "provenance.json").unlink()
            self._replace(stem, stage, lent)
            provenance.write(self.results, entries | {stem: entry | {"seconds": seconds}})
        finally:
            shutil.rmtree(stage, ignore_errors=True)
        stamp = {"key": key, "outputs": _contents(outputs(self.out, stem)), "changed": changed}
        write_text(self._stamp(stem), json.dumps(stamp))
        print(f"    done in {seconds} s")

    def _prepare(self, stage: Path, stem: str) -> dict[str, provenance.Entry]:
        """Copy in the other notebooks' results, and give their provenance."""
        entries = {k: entry for k, entry in provenance.load(self.results).items() if k != stem}
        provenance.write(places.results(stage), entries)
        for other in NOTEBOOKS.keys() - {stem}:
            for name in NOTEBOOKS[other].files:
                if (self.results / name).exists():
                    shutil.copy(self.results / name, places.results(stage))
        return entries

    def _replace(self, stem: str, stage: Path, lent: dict[Path, str | None]) -> None:
        written = set()
        for path in sorted(stage.rglob("*")):
            if path.is_file() and provenance.content(path) != lent.get(path):
                written.add(target := self.out / path.relative_to(stage))
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.move(path, target)
        for path in set(outputs(self.out, stem)) - written:
            path.unlink(missing_ok=True)

    def build(self, chosen: Settings, scale: str) -> bool:
        """Bring these notebooks and all pages up to date. False if there was nothing to do.

        Results that they need are taken as they stand, or else made with the default parameters.
        """
        missing = [
            need
            for stem in chosen
            for need in NOTEBOOKS[stem].needs
            if not all(
                (self.results / name).exists()
                for name in NOTEBOOKS[need].results or NOTEBOOKS[need].more
            )
        ]
        chosen = settings(missing, scale, "") | chosen
        built = False
        try:
            for stem in filter(chosen.__contains__, NOTEBOOKS):
                if not self.is_current(stem, chosen[stem]):
                    built = True
                    self._run(stem, chosen[stem])
        finally:
            done = [stem for stem in NOTEBOOKS if rendered(self.out, f"{stem}.ipynb").exists()]
            stale = [stem for stem in done if not self.is_current(stem)]
            pages = [rendered(self.out, f"{name}.html") for name in ("index", *done)]
            if built := built or not all(map(os.path.exists, pages)):
                from .pages import write_pages

                write_pages(self.out, sorted(done), stale)
            elif stale:
                from .pages import mark_outdated

                mark_outdated(self.out, stale)
        return built
