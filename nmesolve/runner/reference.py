"""Renewing what is committed: the reference results, their figures, and the notebooks' outputs."""

import os
import shutil
from collections.abc import Sequence
from pathlib import Path

from ..files.write import write_text
from ..replication import parameters, places, provenance
from ..replication.catalogue import NOTEBOOKS, rendered, source
from ..replication.sweep.machine import content
from .build import Builder
from .redraw import redraw
from .reproduce import from_nothing


def _edited_defaults(stems: Sequence[str]) -> list[str]:
    """A line for each default that is not the one that the reference was made with."""
    entries, lines = provenance.load(places.REFERENCE), []
    for stem in stems:
        stored = entries.get(stem, {}).get("parameters", {})
        for name, value in provenance.as_json(parameters.defaults(source(stem))).items():
            if name in stored and value != stored[name]:
                lines.append(
                    f"Note: {stem} now has the default {name} = {value!r}, "
                    f"where the stored reference had {stored[name]!r}."
                )
    return lines


def _copy(names: Sequence[str], origin: Path, target: Path) -> None:
    for name in names:
        if (origin / name).exists():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(origin / name, target / name)


def _store_notebook(builder: Builder, stem: str, as_it_was: str | None) -> None:
    """Replace the notebook by its executed copy, unless it was saved during the run."""
    if content(source(stem)) == as_it_was:
        executed = rendered(builder.out, f"{stem}.ipynb")
        write_text(source(stem), executed.read_text(encoding="utf-8"))
    else:
        print(
            f"Note: {source(stem).name} was edited during this run. Your edit is kept, and its "
            "outputs are not renewed: make the reference again to take it in."
        )


def renew(builder: Builder, scale: str, params: str, only: Sequence[str]) -> None:
    """Rewrite the reference at this scale: all of it, or `only` that of some notebooks."""
    if places.INSTALLED or params.strip():
        raise ValueError("the reference is made in a checkout, with unchanged parameters")
    is_large = scale == "paper"
    held = [stem for stem, notebook in NOTEBOOKS.items() if notebook.paper_scale or not is_large]
    if not set(only) <= set(held):
        raise ValueError(f"the reference at this scale holds only {', '.join(held)}")
    stems = list(only) or held
    edited = _edited_defaults(stems)
    for line in edited:  # now, while Ctrl-C can still spare the reference
        print(line)
    hashes = {stem: content(source(stem)) for stem in stems}
    os.environ[places.RENEWING_VARIABLE] = "1"
    from_nothing(builder, stems, scale, "")

    folder = places.PAPER_SCALE if is_large else places.REFERENCE
    figures = places.HOME / "figures" / "reference"
    entries = {stem: entry for stem, entry in provenance.load(folder).items() if stem in held}
    for stem in stems:
        entries[stem] = provenance.load(builder.results)[stem]
        entries[stem].pop("earlier", None)
        _copy(NOTEBOOKS[stem].files, builder.results, folder)
        if not is_large:
            _copy(NOTEBOOKS[stem].optional_figures, builder.out / "figures", figures)
            _store_notebook(builder, stem, hashes[stem])
    provenance.write(folder, entries)
    redraw(places.PAPER_SCALE, figures)
    print(*edited, f"Rewrote {folder}", sep="\n")
