"""Passages of the notebooks on random problems."""

import numpy as np

from .. import places, plots
from ..profiles import Duel, Profile, solved
from ..typeset import counted, label, listed, number, table
from . import draw, write


def overview(profile: Profile) -> None:
    """The problems, the terms, and what became of each method at each size."""
    terms, sweep = profile.terms, profile.header["sweep"]
    counts = profile.of("auto").n.value_counts().sort_index()
    rule = "the printed test with δ =" if terms.stop == "paper" else "a relative residual of"
    rows = []
    for n in counts.index:
        for method in profile.methods:
            runs = profile.of(method).query(f"n == {n}")
            low, high = runs.iterations.min(), runs.iterations.max()
            rows.append(
                (
                    n,
                    label(method),
                    profile.outcomes(method, n),
                    f"{low:,}" + f" to {high:,}" * int(high > low),
                    number(runs.seconds.median()),
                    number(runs.error[solved(runs)].median()),
                    number(runs.peak_mb.max()),
                )
            )
    write(
        f"This run has {counts.sum()} problems: "
        f"{listed(f'{count} of order {n}' for n, count in counts.items())}. Every method runs on "
        f"{counted(sweep['threads'], 'thread')} and stops at {rule} {number(terms.tol)}, "
        f"or else after {terms.maxiter:,} steps or {terms.time_limit:g} s.",
        table(
            ["n", "Method", "Outcome", "Steps", "Median time, s", "Median E", "Peak, MB"],
            rows,
            "rllr",
        ),
    )


def comparison(profile: Profile, measure: str) -> None:
    """The first two methods head to head."""
    if len(profile.methods) < 2:
        return
    first, second = map(label, profile.methods[:2])
    cost = profile.cost(measure, profile.methods[:2])
    duel, both = Duel.of(cost), cost[np.isfinite(cost).all(axis=1)]
    noun = plots.MEASURES[measure]
    text = (
        f"{first} has the lower {noun} on **{duel.wins}** of the {duel.total} problems, and "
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


def figure(profile: Profile, measure: str) -> None:
    """Save and show one of the paper's six figures."""
    draw(plots.save_figure(profile, measure, places.out() / "figures"), CAPTIONS[measure])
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
