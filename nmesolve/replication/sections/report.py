"""Passages of the report."""

import json
from pathlib import Path

import pandas as pd

from .. import places, plots
from .. import provenance as records
from ..catalogue import NOTEBOOKS
from ..claims import VERDICTS, summary
from ..examples import PAIRS
from ..profiles import Profile
from ..typeset import escaped, listed, literal, table
from . import draw, story, write

LOOKS = dict(  # a mark for each verdict, and a colour
    zip(
        VERDICTS,
        [("✓", "#1b7837"), ("◐", "#9a6700"), ("✗", "#b2182b"), ("?", "#666666")],
        strict=True,
    )
)


def source(stem: str) -> tuple[Path, str]:
    """The results for this notebook, and what to call them: this run's, unless some are missing."""
    folder, needs = places.results(), NOTEBOOKS[stem].needs
    needed = [name for need in needs for name in NOTEBOOKS[need].results]
    needed = needed or [name for need in needs for name in NOTEBOOKS[need].more]
    if not all((folder / name).exists() for name in needed):
        write("**The other notebooks have not all been run, so this reads the stored reference.**")
        return places.REFERENCE, "reference run"
    entries, code = records.load(folder), records.software()["code"]
    if older := [need for need in needs if need in entries and entries[need].get("code") != code]:
        write(
            f"**The results of {listed(map(literal, older))} were made by another version of the "
            "code.** `make all` makes them again."
        )
    return folder, "this run"


def profiles(folder: Path) -> list[Profile]:
    return [Profile.load(folder, f"case{case}") for case in PAIRS]


def other_scale(folder: Path) -> Path:
    """The stored run at the scale that the one in `folder` does not have."""
    small = all(profile.largest < 1000 for profile in profiles(folder))
    return places.PAPER_SCALE if small else places.REFERENCE


def first_screen(claims: pd.DataFrame, folder: Path) -> None:
    entries = records.load(folder) if folder != places.REFERENCE else {}
    changed = [stem for stem, entry in entries.items() if entry["changed"]]
    write(
        changed and f"**This run has other parameters** in {listed(map(literal, changed))}.",
        *story.paragraphs(claims, folder),
    )


def tally(claims: pd.DataFrame) -> None:
    write(
        f"Of the {len(summary.own(claims))} claims that this run judges, we find "
        f"**{summary.tally(claims)}**.",
        table(["Claims", *map(badge, VERDICTS)], summary.counts(claims).itertuples(), "lr"),
    )


def badge(verdict: str, timed: bool = False, words: bool = True) -> str:
    mark, colour = LOOKS[verdict]
    text = f"{mark} {verdict}{' †' * bool(timed)}".replace(" ", "\xa0") if words else mark
    return f'<b style="color: {colour}" title="{verdict}">{text}</b>'


def _link(item: str, notebook: str) -> str:
    return f"[{item.replace(' ', chr(160), len(item) < 14)}]({notebook}.ipynb)"


def _firmness(firmness: str, depends_on: str) -> str:
    return f"depends on {depends_on}" if depends_on else firmness


def by_item(claims: pd.DataFrame) -> None:
    """A row for each table, figure, algorithm and theorem, with the first claim made of it."""
    ours, rows = summary.own(claims), []
    numbered = ours[ours["item"].str.match(r"(?:Table|Figure|Algorithm|Theorem) \d$")]
    for item, own in numbered.groupby("item", sort=False):
        c, *others = own.itertuples()
        marks = "\xa0".join(badge(other.verdict, words=False) for other in others)
        firm = _firmness(c.firmness, c.depends_on)
        rows.append((_link(item, c.notebook), c.claim, badge(c.verdict, c.timed), firm, marks))
    write(table(["Item", "Main claim", "Verdict", "Firmness", "Its other claims"], rows, "l"))


def verdicts(claims: pd.DataFrame, group: str) -> None:
    rows, last = [], None
    for c in claims[claims.group == group].itertuples():
        now = c.item, c.claim, c.firmness, c.depends_on
        again, last = now == last, now
        firm = "" if again else _firmness(c.firmness, c.depends_on)
        verdict = badge(c.verdict, c.timed) + f"<br>{firm}" * bool(firm)
        evidence = f"*{c.scale}:* " * bool(c.scale) + c.evidence
        link = _link(c.item, c.notebook)
        rows.append(("" if again else link, "" if again else c.claim, verdict, evidence))
    write(table(["Item", "Claim", "Verdict and firmness", "Evidence"], rows, "l"))


def six_figures(folder: Path) -> None:
    cells = [(profile, measure) for profile in profiles(folder) for measure in plots.MEASURES]
    draw(
        plots.profiles(cells),
        "The six profiles. A curve's height at τ is the share of problems that the method solved "
        "within τ times the least time or error, so higher is better.",
    )


def _made_with(entry: records.Entry) -> str:
    machine = entry["machine"]
    versions = ", ".join(f"{name} {machine[name]}" for name in ("python", "numpy", "scipy"))
    return (
        f"commit {(entry['commit'] or 'unknown')[:12]}{' with changes' * entry['modified']}; "
        f"{versions}; {', '.join(machine['blas'])}; "
        f"{machine['cpu']}, {machine['cores']} cores, {machine['system']}"
    )


def provenance(folder: Path) -> None:
    """What made the results, as each of them recorded it."""
    needs = NOTEBOOKS["00_report"].needs
    entries = {k: e for k, e in records.load(folder).items() if k in (*needs, "00_report")}
    changed = {stem: entry["changed"] for stem, entry in entries.items() if entry["changed"]}
    unknown = records.unrecorded(folder, needs)
    unknown += [stem for stem, entry in entries.items() if entry["parameters"] is None]
    makers: dict[str, list[str]] = {}
    for stem, entry in entries.items():
        makers.setdefault(_made_with(entry), []).append(stem[:2])
    jobs = sorted({n for entry in entries.values() for n in entry.get("jobs", [])})
    none = "none that were recorded" if unknown else "none"
    rows = [
        ("Changed parameters", literal(json.dumps(changed)) if changed else none),
        *((f"Notebooks {listed(stems)}", escaped(text)) for text, stems in makers.items()),
        *[("Workers in the sweeps", listed(jobs))] * bool(jobs),
        *[("Of unknown origin", listed(map(literal, unknown)))] * bool(unknown),
    ]
    write(table(["", "Made with"], rows, "l"))
