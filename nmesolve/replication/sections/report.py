"""Passages of the report."""

import json
from pathlib import Path

import pandas as pd

from .. import places, plots
from ..claims import VERDICTS
from ..examples import PAIRS
from ..profiles import Profile
from ..runner.catalogue import NOTEBOOKS
from ..typeset import listed, literal, table
from . import draw, write


def source(stem: str) -> tuple[Path, str]:
    """The results for this notebook, and what to call them: this run's, unless some are missing."""
    needed = [name for need in NOTEBOOKS[stem].needs for name in NOTEBOOKS[need].results]
    if all((places.results() / name).exists() for name in needed):
        return places.results(), "this run"
    write("**The other notebooks have not all been run yet, so this reads the stored reference.**")
    return places.REFERENCE, "reference run"


def profiles(folder: Path) -> list[Profile]:
    return [Profile.load(folder, f"case{case}") for case in PAIRS]


def other_scale(folder: Path) -> Path:
    """The stored run at the scale that the one in `folder` does not have."""
    small = all(profile.largest < 1000 for profile in profiles(folder))
    return places.PAPER_SCALE if small else places.REFERENCE


def tally(claims: pd.DataFrame) -> None:
    size = claims.scale.str.extract(r"(\d+)", expand=False).astype(float).fillna(0)
    once = claims.loc[size.sort_values(kind="stable").index].drop_duplicates(
        ["item", "claim"], keep="last"
    )
    counts = pd.crosstab(once.group, once.verdict).reindex(
        index=claims.group.unique(), columns=VERDICTS, fill_value=0
    )
    phrases = ("reproduced", "partly reproduced", "not reproduced", "not checkable")
    totals = listed(f"{n} {phrase}" for n, phrase in zip(counts.sum(), phrases, strict=True))
    write(
        f"Of {len(once)} claims, we find **{totals}**. A claim that is judged at two scales "
        "counts here at the larger.",
        table(["Claims", *(v.capitalize() for v in VERDICTS)], counts.itertuples(), "lr"),
    )


def verdicts(claims: pd.DataFrame, group: str) -> None:
    rows, last = [], None
    for c in claims[claims.group == group].itertuples():
        again, last = (c.item, c.claim) == last, (c.item, c.claim)
        link = f"[{c.item.replace(' ', chr(160))}]({c.notebook}.ipynb)"
        verdict = f"**{c.verdict.replace(' ', chr(160))}**" + "\xa0†" * c.timed
        evidence = f"*{c.scale}:* " * bool(c.scale) + c.evidence
        rows.append(("" if again else link, "" if again else c.claim, verdict, evidence))
    write(table(["Item", "Claim", "Verdict", "Evidence"], rows, "l"))


def six_figures(folder: Path) -> None:
    cells = [(profile, measure) for profile in profiles(folder) for measure in plots.MEASURES]
    draw(
        plots.profiles(cells),
        "The six profiles. A curve's height at τ is the share of problems that the method solved "
        "within τ times the least time or error, so higher is better.",
    )


def provenance(folder: Path) -> None:
    path = folder / "provenance.json"
    if not path.exists():
        write("These results were made outside the runner, which is what records provenance.")
        return
    record = json.loads(path.read_text(encoding="utf-8"))
    machine = record["machine"]
    changed = {stem: run["changed"] for stem, run in record["notebooks"].items() if run["changed"]}
    rows = {
        "Commit": f"{record['commit'] or 'unknown'}{' with changes' * record['modified']}",
        "Changed parameters": json.dumps(changed) if changed else "none",
        "Software": ", ".join(f"{name} {machine[name]}" for name in ("python", "numpy", "scipy")),
        "BLAS": ", ".join(machine["blas"]),
        "Processor": f"{machine['cpu']}, {machine['cores']} cores, {machine['system']}",
    }
    write(table(["", "This run"], [(key, literal(value)) for key, value in rows.items()], "l"))
