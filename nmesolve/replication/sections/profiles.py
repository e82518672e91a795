"""Passages of the notebooks on random problems."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .. import places, plots
from ..profiles import FEWEST, SOLVED_BELOW, Duel, Profile, solved
from ..typeset import counted, listed, named, number, table
from . import draw, write


def conditions(profile: Profile) -> None:
    """The problems and the terms, and whatever in them could mislead."""
    terms, runs = profile.terms, profile.table
    counts = profile.of("auto").n.value_counts().sort_index()
    rule = "the printed test with δ =" if terms.stop == "paper" else "a relative residual of"
    threads = runs.get("threads", pd.Series([profile.header["sweep"]["threads"]]))
    blas = counted(int(threads.max()), "BLAS thread") if threads.notna().all() else ""
    jobs = f", with {counted(runs.jobs.max(), 'worker')} at a time," if "jobs" in runs else ""
    limit = f" or {terms.time_limit:g} s" if terms.time_limit else ""
    write(
        f"This run has {counted(counts.sum(), 'problem')}: "
        f"{listed(f'{count} of order {n}' for n, count in counts.items())}. Every method runs on "
        f"{blas or 'as many threads as BLAS chooses (we cannot limit this one)'}{jobs} and stops "
        f"at {rule} {number(terms.tol)}, or else after {terms.maxiter:,} steps{limit}.",
        terms.stop == "paper"
        and "**The printed test can pass far from a solution,** so a run that it stops counts as "
        f"solved only if its true relative residual is below {number(SOLVED_BELOW, 1)}. That "
        "threshold is fixed: with a larger δ, even a sound method may solve nothing.",
        profile.unsolvable
        and f"**{len(profile.unsolvable)} of the {counts.sum()} problems have no solution,** as "
        "`solve` proves. No method can succeed on them, so no curve can rise above "
        f"{1 - len(profile.unsolvable) / counts.sum():.2f}. The verdicts leave them out.",
        counts.sum() - len(profile.unsolvable) < FEWEST
        and f"**Fewer than {FEWEST} solvable problems are too few for a verdict.** What follows "
        "describes these problems alone.",
    )


def overview(profile: Profile) -> None:
    """The conditions, and what became of each method at each size."""
    conditions(profile)
    rows = []
    for n in sorted(profile.table.n.unique()):
        for method in profile.methods:
            runs = profile.of(method).query(f"n == {n}")
            low, high = runs.iterations.min(), runs.iterations.max()
            rows.append(
                (
                    n,
                    named(method),
                    profile.outcomes(method, n),
                    f"{low:,}" + f" to {high:,}" * int(high > low),
                    number(runs.seconds.median()),
                    number(runs.error[solved(runs)].median()),
                    number(runs.peak_mb.max()),
                )
            )
    header = ["n", "Method", "Outcome", "Steps", "Median time, s", "Median E", "Peak, MB"]
    write(table(header, rows, "rllr"))


def comparison(profile: Profile, measure: str) -> None:
    """The first two methods head to head."""
    if len(profile.methods) < 2:
        return
    first, second = map(named, profile.methods[:2])
    cost = profile.cost(measure, profile.methods[:2])
    duel, both = Duel.of(cost), cost[np.isfinite(cost).all(axis=1)]
    noun = plots.MEASURES[measure]
    text = (
        f"{first} has the lower {noun} on **{duel.wins}** of {counted(duel.total, 'problem')}, and "
        f"{second} on **{duel.losses}**; a solved problem beats an unsolved one, and values "
        "within 1% are a tie."
    )
    if len(both):
        ratio = np.median(both[:, 0] / both[:, 1])
        text += f" Where both succeed, the median ratio of the first to the second is {ratio:.2f}."
    write(text)


CAPTIONS = {
    "seconds": "Time profile. A curve's height at τ is the share of all problems that the method "
    "solved within τ times the best time, so higher is better. The left end shows how often it "
    "was fastest, and the right end how often it succeeded.",
    "error": "Error profile, read in the same way, for the true error E. Errors below the unit "
    "roundoff u are mapped linearly onto the range from 10⁻¹⁸ to u. Two methods that stop at one "
    "tolerance differ in error only by how far their last step overshoots it.",
}


def figure(profile: Profile, measure: str, drawn: Figure | None = None) -> None:
    """Save and show one of the paper's six figures: the one `drawn`, if it is given."""
    draw(plots.save_figure(profile, measure, places.out() / "figures", drawn), CAPTIONS[measure])
    comparison(profile, measure)


def speedups(profiles: list[Profile]) -> None:
    """`solve` beside the faster of the other methods on each problem."""
    rows = []
    for profile in profiles:
        cost = profile.cost("seconds", ["auto", *profile.methods])
        ratio = cost[:, 1:].min(axis=1) / np.where(np.isfinite(cost[:, 0]), cost[:, 0], np.nan)
        for n, runs in profile.of("auto").groupby("n"):
            known = [r for r in ratio[runs.problem] if np.isfinite(r)]
            rows.append(
                (
                    profile.case,
                    n,
                    profile.outcomes("auto", n),
                    runs.iterations.max(),
                    number(runs.seconds.median()),
                    number(float(np.median(known))) if known else "–",
                )
            )
    header = ["Case", "n", "`solve`", "Most steps", "Median time, s", "Median speed-up"]
    write(table(header, rows, "rrlr"))
