"""The section "What your changes did", on a page whose results are not the reference's."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from IPython import get_ipython
from IPython.display import DisplayHandle

from .. import drift, places, provenance, tables
from ..as_printed import AsPrinted
from ..catalogue import APPENDIX, NOTEBOOKS, REPORT
from ..claims import Judge
from ..profiles import Profile
from ..sweep.progress import tell_runner
from ..typeset import escaped, listed, literal, number, plain, table
from . import write
from .report import badge

HEADING = "## What your changes did"
WARNING = "**The text of this page is about the default run.**"
WAITING = "*When the last cell has run, any difference from the default run is listed here.*"
OUTDATED = (
    "**Out of date:** cells have run since this page was compared with the default run. "
    "Restart the kernel and run all cells to compare it again."
)
ON_TIMES = "No times are compared, as machines differ. Verdicts on time go by counted work here."
MOST_ROWS = 8  # that are listed of a table
LONGEST_VALUE = 200  # characters of a parameter's value; a matrix may have millions


def _values(row: tables.Row, columns: list[str]) -> str:
    texts = (number(row[c], 3) if isinstance(row[c], float) else escaped(row[c]) for c in columns)
    return ", ".join(f"{escaped(name)} {text}" for name, text in zip(columns, texts, strict=True))


def _keys(row: tables.Row) -> str:
    keys = [key for key in row if key in tables.KEYS and pd.notna(row[key])]
    texts = (f"{row[key]:g}" if isinstance(row[key], float) else row[key] for key in keys)
    return escaped(", ".join(f"{key} {text}" for key, text in zip(keys, texts, strict=True)))


def _differences(found: dict[str, drift.Comparison]) -> list[str]:
    """A table of counts, and for each result a table of the first rows that moved."""
    counts, details = [], []
    for name, (rows, moved, new, left_out, lost_columns) in found.items():
        file = escaped(f"{name}.csv")
        counts.append((file, rows, len(moved), new, left_out))
        if lost_columns:
            details.append(f"Columns that {file} lacks: {listed(map(literal, lost_columns))}.")
        if moved and name != "combinations":  # the verdicts' firmness sums that one up
            header = [f"The first rows that moved in {file}", "Default run", "This run"]
            lines = [
                (_keys(old), _values(old, columns), _values(now, columns))
                for old, now, columns, _ in moved[:MOST_ROWS]
            ]
            details.append(table(header, lines, "l"))
    if not counts:
        return ["No saved result moved."]
    return [table(["Result", "Rows", "Moved", "New", "Left out"], counts, "lr"), *details]


def _fresh(name: str) -> Any:
    """One of this run's results, as a sweep if it is one."""
    for kind in (Profile, AsPrinted):
        if name.startswith(kind.PREFIX):
            return kind.load(places.results(), name.removeprefix(f"{kind.PREFIX}_"))
    return tables.load(places.results(), name)


def _verdicts(judge: Judge, is_whole: bool) -> list[tuple[str, str, str, str]]:
    """A row for each claim whose verdict is not the stored one; if `is_whole`, or its firmness."""
    judges = Judge(places.REFERENCE, by_work=True), replace(judge, by_work=True)
    stored, fresh = (each.claims() if is_whole else each.resting_on(judge.given) for each in judges)
    if stored.empty or fresh.empty:
        return []
    rows = []
    for claim in stored.merge(fresh, on="id", suffixes=("", "_now")).itertuples():
        before = f"{badge(claim.verdict)} {claim.firmness} {claim.depends_on}"
        now = f"{badge(claim.verdict_now)} {claim.firmness_now} {claim.depends_on_now}"
        if before != now:
            rows.append((claim.item, claim.claim, before, now))
    return rows


def _shown(text: str) -> dict[str, str]:
    return {"text/markdown": text, "text/plain": plain(text)}


class Changes:
    """Keeps a place near the top of the notebook `stem`, for how its run differs from ours.

    The saved results are compared whether or not a parameter has changed, as a cell may have been
    edited. The place stays empty only if nothing differs.
    """

    def __init__(self, stem: str) -> None:
        self.stem = stem
        self.is_of_others = stem in (REPORT, APPENDIX)  # they show the other notebooks' results
        self.stems = NOTEBOOKS[REPORT].needs if self.is_of_others else (stem,)
        self.differing: dict[str, drift.Comparison] = {}
        self.causes: list[tuple[str, str, str]] = []
        self._is_watching = False
        self.place = DisplayHandle()
        self.place.display(_shown(WAITING), raw=True)

    def _parameters(self) -> list[tuple[str, str, str]]:
        """A row for each changed parameter: of this kernel, or of the run that wrote a result."""
        current = provenance.current_parameters(self.stem)
        here = provenance.changed_parameters(self.stem, current)
        files: dict[tuple[str, str, str], list[str]] = {}
        for name, value in here.items():
            files[self.stem, name, repr(value)] = []
        for stem in self.stems:
            for file, origin in provenance.origins(places.results(), stem).items():
                for name, value in (origin["changed"] or {}).items():
                    if stem != self.stem or name not in here or here[name] != value:
                        files.setdefault((stem, name, repr(value)), []).append(file)
        rows = []
        for (stem, name, value), its in files.items():
            usual = repr(provenance.usual_parameters(stem).get(name))
            where = f" in {listed(map(literal, its))}" if its else ""
            default, now = (literal(text[:LONGEST_VALUE]) for text in (usual, value))
            rows.append((literal(name), default, now + where))
        return rows

    def _left_from_earlier(self) -> str:
        """Names this notebook's results that were written with other parameters than it has now."""
        current = provenance.current_parameters(self.stem)
        origins = provenance.origins(places.results(), self.stem)
        older = [file for file, run in origins.items() if run["parameters"] != current]
        if not (current and older):
            return ""
        return f"**Out of date,** as other parameters made them: {listed(map(literal, older))}."

    def _moved_verdicts(self, judge: Judge | None) -> list[str]:
        given = {name: _fresh(name) for name in self.differing}
        is_whole = self.is_of_others or "combinations" in given
        moved = _verdicts(judge or Judge(places.REFERENCE, given=given), is_whole)
        tell_runner(f"Verdicts that moved: {len(moved)}")
        parts = [f"**Verdicts that moved: {len(moved)}.** {ON_TIMES}"]
        if moved:
            parts.append(table(["Item", "Claim", "Default run", "This run"], moved, "l"))
        return parts

    def _text(self, judge: Judge | None) -> str:
        if os.environ.get(places.RENEWING_VARIABLE):  # this run is the new reference
            return ""
        files = (file for stem in self.stems for file in NOTEBOOKS[stem].files)
        names = [file.removesuffix(".csv") for file in files if file.endswith(".csv")]
        self.differing = drift.differing(places.results(), places.REFERENCE, names)
        self.causes = self._parameters()
        if not (self.differing or self.causes):
            return ""
        parts = [HEADING, WARNING, self._left_from_earlier()]
        if self.causes:
            parts.append(table(["Parameter", "Default", "This run"], self.causes, "l"))
        else:
            parts.append("No parameter differs, but these results do. Was a cell edited?")
        parts += _differences(self.differing)
        if self.is_of_others or self.stem in NOTEBOOKS[REPORT].needs:
            parts += self._moved_verdicts(judge)
        return "\n\n".join(filter(None, parts))

    def _watch(self) -> None:
        """Any later cell may change the results. The runner compares again; a reader is told."""
        shell = get_ipython()
        if self._is_watching or self.is_of_others or not hasattr(shell, "kernel"):
            return
        self._is_watching = True
        if places.STAGE_VARIABLE in os.environ:
            shell.events.register("post_run_cell", self._compare_again)
        else:
            shell.events.register("pre_run_cell", self._expire)

    def _compare_again(self, result: Any) -> None:
        if "changes.show(" not in result.info.raw_cell:
            self.show()

    def _expire(self, _: Any) -> None:
        self.place.update(_shown(OUTDATED), raw=True)

    def show(self, judge: Judge | None = None) -> None:
        """Fill in the section. The report and its appendix pass their `judge`."""
        self.place.update(_shown(self._text(judge)), raw=True)
        self._watch()

    def of_the_article(self, folder: Path) -> Path:
        """After `show`: the results in `folder` if they are the default run's, or else ours."""
        if not (self.differing or self.causes):
            return folder
        write(
            "**So the article below is drawn from the stored default run.** "
            "[The appendix](14_appendix.ipynb) judges your results as they stand."
        )
        return places.REFERENCE
