"""Run a sweep, here or on a cluster, saving every solve at once and skipping those saved."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from .. import inputs
from .machine import fingerprint, host
from .measure import LARGE, Record, Sweep
from .progress import say
from .store import Store

Done = dict[str, str]  # for one problem: the methods that are saved, and the host of each


def apportion(sizes: Sequence[int], count: int, split: Mapping[int, float]) -> tuple[int, ...]:
    """The order of each of `count` problems. Every size gets at least one.

    `split` gives some sizes a percentage of the problems; the others share the rest evenly.
    """
    sizes = sorted({inputs.whole("sizes", n) for n in sizes})
    given = {n: inputs.number("split", split[n]) for n in sizes if n in split}
    rest = (100 - sum(given.values())) / max(1, len(sizes) - len(given))
    if not sizes or rest < 0:
        raise ValueError(f"sizes must not be empty, nor split over 100%: {sizes}, {dict(split)}")
    weights = np.array([given.get(n, rest) for n in sizes])
    due = inputs.whole("count", count, least=len(sizes)) * weights / weights.sum()
    shares = np.maximum(1, np.floor(due)).astype(int)
    while left := count - shares.sum():
        shares[np.argmax(due - shares if left > 0 else shares)] += np.sign(left)
    return tuple(n for n, share in zip(sizes, shares, strict=True) for _ in range(share))


def solve_problem(sweep: Sweep, index: int, done: Done) -> Iterator[Record]:
    """The problem's missing records. One begun on another host is redone, to keep ratios fair."""
    begun_here = set(done.values()) <= {host()}
    methods = [method for method in sweep.methods if not (begun_here and method in done)]
    for record in sweep.records(index, methods):
        yield {**record, "host": host()}


class InProcess:
    """The default place to solve problems. `cluster.Cluster` is the other."""

    def machine(self) -> dict[str, Any]:
        return fingerprint()

    def hosts(self) -> set[str]:
        return {host()}

    def solve(self, sweep: Sweep, todo: dict[int, Done], save: Callable[[Record], None]) -> None:
        for index, done in todo.items():
            for record in solve_problem(sweep, index, done):
                save(record)


def run_sweep(name: str, sweep: Sweep, out: Path, scheduler: str | None = None) -> Store:
    """Finish the sweep, and give its store."""
    from .cluster import Cluster

    folder = out / "sweeps" / ("large" if max(sweep.sizes) > 100 else "small")
    with Cluster(scheduler) if scheduler else nullcontext(InProcess()) as place:
        store = Store(folder, name, asdict(sweep), place.machine())
        saved, total = store.records, len(sweep.sizes) * len(sweep.methods)
        if store.others:
            say(
                f"{name}: {len(store.others)} other file(s) in {folder} are from other parameters, "
                "solver code or machines; they are kept and not used"
            )
        hosts = place.hosts()
        if foreign := sum(record["host"] not in hosts for record in saved.values()):
            say(
                f"{name}: {foreign} saved solves come from another host with the same processor "
                "and libraries; the column 'host' marks them"
            )
        said = 0.0

        def tell() -> None:
            nonlocal said
            missing = [
                n for i, n in enumerate(sweep.sizes) for m in sweep.methods if (i, m) not in saved
            ]
            if time.monotonic() > said + 5 or not missing or missing[0] >= LARGE:
                left = ", ".join(f"{k} at n = {n}" for n, k in Counter(missing).items())
                say(f"{name}: {len(saved)} of {total} solves saved" + (left and f"; to do: {left}"))
                said = time.monotonic()

        def save(record: Record) -> None:
            store.add(record)
            tell()

        tell()
        done = {
            i: {m: saved[i, m]["host"] for m in sweep.methods if (i, m) in saved}
            for i in range(len(sweep.sizes))
        }
        place.solve(sweep, {i: d for i, d in done.items() if len(d) < len(sweep.methods)}, save)
    return store
