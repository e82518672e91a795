"""The commands that the Makefile and `nmesolve` share."""

import os
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from .. import places
from . import provenance
from .build import Builder, settings
from .catalogue import NOTEBOOKS, rendered, source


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


def _from_nothing(builder: Builder, scale: str, params: str) -> None:
    """Build everything afresh, but for saved large solves."""
    chosen = settings(list(NOTEBOOKS), scale, params)
    for stem in NOTEBOOKS:
        builder.discard(stem)
    if scale != "paper":
        for path in builder.out.glob("sweeps/small/case*.jsonl"):
            path.unlink()
    builder.build(chosen, scale)


def _reproduce(builder: Builder, scale: str, params: str) -> None:
    from .. import tables
    from .drift import differences

    _from_nothing(builder, scale, params)
    group = None
    for claim in tables.load(places.results(), "claims").fillna("").itertuples():
        if claim.group != group:
            print(f"\n{(group := claim.group)}")
        scope = f" [{claim.scale}]" * bool(claim.scale)
        print(f"  {claim.verdict:<15}{claim.item}: {claim.claim}{scope}")
    print(f"\nRead the report: {rendered(builder.out, '00_report.html')}")
    reference = places.PAPER_SCALE if scale == "paper" else places.REFERENCE
    if provenance.parameters(places.results()) != provenance.parameters(reference):
        print("Parameters were changed, so this run is not compared with the reference.")
        return
    drifted = list(differences(places.results(), reference))
    if drifted:
        lines = [f"{len(drifted)} value(s) drifted from the reference:", *drifted[:20]]
        raise RuntimeError("\n  ".join(lines))
    print("The results agree with the reference.")


def _redraw(folder: Path) -> None:
    from ..plots import MEASURES, save_figure
    from ..profiles import Profile

    for case in (1, 2, 3):
        for measure in MEASURES:
            save_figure(Profile.load(places.PAPER_SCALE, f"case{case}"), measure, folder)
    print(f"The six figures at the paper's sizes are in {folder}")


def _reference(builder: Builder, scale: str, params: str) -> None:
    if places.INSTALLED or params.strip():
        raise ValueError("the reference is made in a checkout, with unchanged parameters")
    _from_nothing(builder, scale, "")
    names = [name for notebook in NOTEBOOKS.values() for name in notebook.results]
    if scale == "paper":
        names = [f"profile_case{case}.{kind}" for case in (1, 2, 3) for kind in ("csv", "json")]
    else:
        for stem in NOTEBOOKS:
            shutil.copyfile(rendered(builder.out, f"{stem}.ipynb"), source(stem))
    folder = places.PAPER_SCALE if scale == "paper" else places.REFERENCE
    folder.mkdir(parents=True, exist_ok=True)
    for name in (*names, "provenance.json"):
        shutil.copyfile(places.results() / name, folder / name)
    _redraw(places.HOME / "figures" / "reference")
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
        "notebooks/rendered/index.html",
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
) -> None:
    root = (Path(out).expanduser() if out else places.out()).resolve()
    os.environ[places.OUT_VARIABLE] = str(root)
    if command == "redraw":
        _redraw(root / "figures" / "paper_scale")
        return
    chosen = settings(notebooks or list(NOTEBOOKS), scale, params)
    if scheduler:
        from ..cluster import Cluster

        Cluster(scheduler).client.close()  # fail now, before anything is discarded
        os.environ[places.SCHEDULER_VARIABLE] = scheduler
    with _alone(root):
        builder = Builder(root)
        if command == "reproduce":
            _reproduce(builder, scale, params)
        elif command == "reference":
            _reference(builder, scale, params)
        elif command == "clean":
            _clean(builder)
        elif builder.build(chosen, scale):
            print(f"Read {rendered(root, (notebooks[-1] if notebooks else 'index') + '.html')}")
        else:
            print("Nothing to be done: everything is up to date.")
