"""The commands that the Makefile and `nmesolve` share."""

import os
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from .. import inputs
from ..replication import places, provenance
from ..replication.catalogue import NOTEBOOKS, rendered, source
from ..runner.build import Builder, settings


@contextmanager
def _alone(out: Path) -> Iterator[None]:
    """Runs that share an output root take turns, or they would spoil each other's timings."""
    (out / ".state").mkdir(parents=True, exist_ok=True)
    lock = FileLock(out / ".state" / "lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        print(f"Waiting for another run in {out}")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def _from_nothing(builder: Builder, stems: Sequence[str], scale: str, params: str) -> None:
    """Build these afresh, but for saved large solves."""
    chosen = settings(stems, scale, params)
    builder.expire(stems)
    if scale != "paper":
        for path in builder.out.glob("sweeps/small/case*.jsonl"):
            path.unlink()
    builder.build(chosen, scale)


def _reproduce(builder: Builder, scale: str, params: str) -> None:
    from ..replication import tables
    from ..replication.claims.summary import briefly
    from ..runner.drift import differences

    _from_nothing(builder, list(NOTEBOOKS), scale, params)
    print("", *briefly(tables.load(builder.results, "claims")), "", sep="\n")
    reference = places.PAPER_SCALE if scale == "paper" else places.REFERENCE
    ours, stored = provenance.load(builder.results), provenance.load(reference)
    try:
        if any(ours[stem]["parameters"] != entry["parameters"] for stem, entry in stored.items()):
            print("Parameters were changed, so this run is not compared with the reference.")
        elif drifted := list(differences(builder.results, reference)):
            lines = [f"{len(drifted)} value(s) drifted from the reference:", *drifted[:20]]
            raise RuntimeError("\n  ".join(lines))
        else:
            print("The results agree with the reference.")
    finally:
        print(f"Read the report: {rendered(builder.out, '00_report.html')}")


def _redraw(stored: Path, folder: Path) -> None:
    from ..replication.plots import MEASURES, figure_number, save_figure
    from ..replication.profiles import Profile

    if folder.is_relative_to(stored):
        raise ValueError(
            f"the figures would change {stored}: name another folder with --out (OUT=)"
        )
    found = [profile for case in (1, 2, 3) if (profile := Profile.find(stored, f"case{case}"))]
    if not found:
        raise ValueError(f"{stored} holds no profile_case*.json, and no whole sweep")
    for profile in found:
        for measure in MEASURES:
            save_figure(profile, measure, folder)
    numbers = [str(figure_number(p.case, measure)) for p in found for measure in MEASURES]
    print(f"Figures {', '.join(numbers)} of the run in {stored} are in {folder}")


def _reference(builder: Builder, scale: str, params: str, only: Sequence[str]) -> None:
    if places.INSTALLED or params.strip():
        raise ValueError("the reference is made in a checkout, with unchanged parameters")
    paper = scale == "paper"
    stems = [stem for stem, notebook in NOTEBOOKS.items() if notebook.paper_scale or not paper]
    if not set(only) <= set(stems):
        raise ValueError(f"the reference at this scale holds only {', '.join(stems)}")
    os.environ[places.RENEWING_VARIABLE] = "1"
    kept, stems = stems, list(only) or stems
    _from_nothing(builder, stems, scale, "")
    folder = places.PAPER_SCALE if paper else places.REFERENCE
    entries = {stem: entry for stem, entry in provenance.load(folder).items() if stem in kept}
    folder.mkdir(parents=True, exist_ok=True)
    for stem in stems:
        entries[stem] = provenance.load(builder.results)[stem]
        for name in NOTEBOOKS[stem].files:
            shutil.copyfile(builder.results / name, folder / name)
        if not paper:
            shutil.copyfile(rendered(builder.out, f"{stem}.ipynb"), source(stem))
    provenance.write(folder, entries)
    _redraw(places.PAPER_SCALE, places.HOME / "figures" / "reference")
    print(f"Rewrote {folder}")


def _clean(builder: Builder) -> None:
    out = builder.out
    if large := list(out.glob("sweeps/large/case*.jsonl")):
        print(f"This also deletes {len(large)} file(s) of saved large solves in {large[0].parent},")
        print("which may have taken hours.")
        if sys.stdin.isatty() and input("Go on? [y/N] ").strip().lower() not in ("y", "yes"):
            return
    for stem in NOTEBOOKS:
        builder.discard(stem)
    for pattern in (
        "sweeps/*/case*.jsonl",
        "figures/paper_scale/figure[1-6]_case*",
        "figures/redrawn/figure[1-6]_case*",
        "data/results/profile_case1_race.*",
        "notebooks/rendered/index.html",
        "notebooks/rendered/errata.html",
        "data/results/provenance.json",
    ):
        for path in out.glob(pattern):
            path.unlink()
    print(f"Deleted what was built in {out}")


def run_command(
    command: str,
    out: str | None,
    scale: str = "default",
    params: str = "",
    scheduler: str | None = None,
    notebooks: Sequence[str] = (),
    jobs: str = "",
    stored: str | None = None,
) -> None:
    root = (Path(out).expanduser() if out else places.root()).resolve()
    os.environ[places.OUT_VARIABLE] = str(root)
    if command == "redraw":
        run = Path(stored).expanduser().resolve() if stored else places.PAPER_SCALE
        _redraw(run, root / "figures" / ("redrawn" if stored else "paper_scale"))
        return
    chosen = {} if command == "clean" else settings(notebooks or list(NOTEBOOKS), scale, params)
    if jobs:
        count = inputs.whole("jobs", int(jobs) if jobs.isdecimal() else jobs)
        os.environ[places.JOBS_VARIABLE] = str(count)
    if scheduler:
        from ..replication.sweep.workers import Cluster

        Cluster(scheduler).close()  # fail now, before anything is run
        os.environ[places.SCHEDULER_VARIABLE] = scheduler
    with _alone(root):
        builder = Builder(root)
        if command == "reproduce":
            _reproduce(builder, scale, params)
        elif command == "reference":
            _reference(builder, scale, params, notebooks)
        elif command == "clean":
            _clean(builder)
        elif builder.build(chosen, scale):
            print(f"Read {rendered(root, (notebooks[-1] if notebooks else 'index') + '.html')}")
        else:
            print("Nothing to be done: everything is up to date.")
