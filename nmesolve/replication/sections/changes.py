"""The section "What your changes did", for a run with other parameters than the defaults."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from IPython.display import DisplayHandle

from .. import places, provenance, tables
from ..as_printed import AsPrinted
from ..cases import CASES
from ..catalogue import NOTEBOOKS
from ..claims import CLAIMS, Judge
from ..profiles import Profile
from ..sweep.progress import tell_runner
from ..typeset import counted, listed, literal, plain, table
from . import moved
from .moved import Moved
from .report import badge

HEADING = "## What your changes did"
RUN_TABLES = [f"table{case.run_table}" for case in CASES.values()]
OTHER_TABLES = {  # by name, less any "_case1": its title, its keys, and what is compared
    "starts": ("Starts at cI", ["example", "start"], ["status"]),
    "restarts": ("Other starts", ["example", "start"], ["status", "iterations"]),
    "seeds": ("Other seeds", ["seed"], ["wins", "losses"]),
    "generators": ("Solvable draws", ["pseudocode", "factor", "n"], ["solvable", "unsolvable"]),
    "checks": ("Random trials", ["check"], ["held", "tried"]),
    "regenerated": ("Regenerated numbers", ["table", "example", "entry"], ["regenerated"]),
    "transients": ("Random starts", ["example"], ["starts", "converged", "median_steps"]),
    "ledger": ("The ledger", ["table", "row", "method", "entry"], ["status", "bound_rounded"]),
    "applications": ("Applications", ["application"], ["n", "trace_of_X"]),
    "your_methods": ("Every method", ["method"], ["status", "iterations"]),
}
ON_TIMES = (
    "The default run may come from another machine, so no times are compared. Wins on time are "
    "counted within each run, and verdicts on time are compared by counted work."
)


def _load(folder: Path, name: str) -> Any:
    """A result, as a sweep if it is one."""
    for kind in (Profile, AsPrinted):
        if name.startswith(kind.PREFIX):
            return kind.load(folder, name.removeprefix(f"{kind.PREFIX}_"))
    return tables.load(folder, name)


def _compare(name: str, stored: Any, fresh: Any) -> tuple[str, Moved] | None:
    """A result's title and what moved in it; None for one that no parameter can change."""
    if isinstance(fresh, Profile):
        title = "The run as printed" if isinstance(fresh, AsPrinted) else "The checked run"
        if name.endswith("small"):
            title = "The run on small matrices"
        return title, moved.on_problems(stored, fresh, title)
    if name in RUN_TABLES:
        return "The runs on the examples", moved.on_examples(stored, fresh)
    layout = OTHER_TABLES.get(name.partition("_case")[0])
    if layout is None:
        return None
    return layout[0], moved.by_keys(stored, fresh, *layout)


def _verdicts(judge: Judge, names: Collection[str]) -> Moved:
    """What moved among the claims that rest on the results of these names."""
    judges = Judge(places.REFERENCE, by_work=True), replace(judge, by_work=True)
    with_firmness = "combinations" in judge.given
    stored, fresh = (each.claims() if with_firmness else each.resting_on(names) for each in judges)
    if stored.empty:
        return Moved([], [])
    old, rows = stored.set_index("id"), []
    for new in fresh.itertuples():
        if new.id not in old.index:
            continue
        before, now = badge(old.verdict[new.id], new.timed), badge(new.verdict, new.timed)
        if with_firmness:
            before += f" {old.firmness[new.id]} {old.depends_on[new.id]}"
            now += f" {new.firmness} {new.depends_on}"
        if before != now:
            rows.append((new.item, new.claim, before, now))
    if not rows:
        return Moved([], [])
    return Moved(
        [f"**{counted(len(rows), 'verdict')} moved.**"],
        [table(["Item", "Claim", "Default run", "This run"], rows, "l")],
    )


def _shown(text: str) -> dict[str, str]:
    return {"text/markdown": text, "text/plain": plain(text)}


class Changes:
    """Keeps a place near the top of a page, to be filled when the notebook has run.

    A run with the default parameters shows nothing.

    Parameters
    ----------
    stem
        The notebook's name, such as "05_case3_examples".
    """

    def __init__(self, stem: str) -> None:
        self.stem = stem
        # The report judges the results of all the others, so their parameters count too.
        judged = NOTEBOOKS[stem].needs if stem == "00_report" else ()
        entries = provenance.load(places.results())
        self.changed = {name: entries[name]["changed"] or {} for name in judged if name in entries}
        values = provenance.current_parameters(stem)
        self.changed[stem] = provenance.changed_parameters(stem, values)
        self.place = DisplayHandle()
        if any(self.changed.values()):
            waiting = f"{HEADING}\n\nThis is filled in when the notebook's last cell has run."
            self.place.display(_shown(waiting), raw=True)

    def _parameters(self) -> str:
        rows = []
        for stem, changed in self.changed.items():
            usual = provenance.usual_parameters(stem)
            for name, value in changed.items():
                where = "" if stem == self.stem else f" in {literal(stem)}"
                default, now = literal(repr(usual.get(name))), literal(repr(value))
                rows.append((literal(name) + where, default, now))
        return table(["Parameter", "Default", "This run"], rows, "l")

    def _comparisons(self, judge: Judge | None) -> dict[str, Moved]:
        """What moved, by title."""
        if judge:
            every = {name for claim in CLAIMS.values() for name in claim.reads}
            return {"The verdicts": _verdicts(judge, every)}
        comparisons, given = {}, {}
        for file in NOTEBOOKS[self.stem].files:
            name = file.removesuffix(".csv")
            in_both = (places.results() / file).exists() and (places.REFERENCE / file).exists()
            if name != file and in_both:
                fresh = _load(places.results(), name)
                given[name] = fresh.table if isinstance(fresh, AsPrinted) else fresh
                if compared := _compare(name, _load(places.REFERENCE, name), fresh):
                    comparisons[compared[0]] = compared[1]
        if self.stem in NOTEBOOKS["00_report"].needs:
            judge = Judge(places.REFERENCE, given=given)
            comparisons["The verdicts"] = _verdicts(judge, given)
        return comparisons

    def show(self, judge: Judge | None = None) -> None:
        """Fill in the section.

        Parameters
        ----------
        judge
            The report's judge. Other notebooks pass none, and their results are compared.
        """
        if not any(self.changed.values()):
            return
        comparisons = self._comparisons(judge)
        sentences = [line for each in comparisons.values() for line in each.sentences]
        details = [part for each in comparisons.values() for part in each.details]
        unmoved = [title for title, each in comparisons.items() if not each.sentences]
        if unmoved:
            sentences.append(f"Nothing moved in: {listed(t[0].lower() + t[1:] for t in unmoved)}.")
        for sentence in sentences:
            tell_runner(plain(sentence))
        bullets = "\n".join(f"- {sentence}" for sentence in sentences)
        parts = [HEADING, self._parameters(), bullets, *details]
        if "The verdicts" in comparisons:
            parts.append(ON_TIMES)
        self.place.update(_shown("\n\n".join(parts)), raw=True)
