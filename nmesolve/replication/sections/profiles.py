"""Tables and figures of a sweep, for released notebooks only."""

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

from .. import places, plots
from ..as_printed import AsPrinted
from ..cases import CASES, QUANTITIES
from ..catalogue import AS_PRINTED_FOLDER
from ..generators import Population
from ..profiles import Profile
from ..runs import TIE, ratios, solved
from ..terms import Terms, paper_error
from ..typeset import label
from . import draw

CAPTION = "A curve's height at τ is the share of problems solved within τ times the least cost."


def conditions(profile: Profile) -> None:
    """Show the settings with which the methods ran."""
    display(
        pd.Series(profile.header["sweep"]["terms"]).astype(str).to_frame("settings").fillna("–")
    )


def overview(profile: Profile) -> None:
    """Show what became of each method at each size."""
    runs = profile.table.assign(solved=solved(profile.table))
    summary = {"problem": "size", "solved": "sum", "iterations": "median", "seconds": "median"}
    display(runs.groupby(["n", "method"], sort=False).agg(summary))


def comparison(profile: Profile, measure: str) -> None:
    """Show on how many problems each method has the least `measure`, ties included."""
    least = (ratios(profile.cost(measure, profile.methods)) <= 1 + TIE).sum(axis=0)
    column = f"least {QUANTITIES[measure]}, of {len(profile.of('auto'))} problems"
    display(pd.DataFrame({column: least}, map(label, profile.methods)))


def winner(profile: Profile) -> None:
    """Show on how many problems each method was the fastest."""
    comparison(profile, "seconds")


def figure(profile: Profile, measure: str, drawn: Figure | None = None) -> None:
    """Show a profile, or the figure `drawn` in its place, and save it if it is one of the six."""
    drawn = drawn or plots.profiles([(profile, measure)])
    if measure in CASES[profile.case].figures:
        plots.save_figure(profile, measure, places.out() / "figures", drawn)
    draw(drawn, CAPTION)
    comparison(profile, measure)


def over_seeds(seeds: pd.DataFrame) -> None:
    """Show the sums of seeds_case1.csv."""
    display(seeds.drop(columns="seed").sum().to_frame("all seeds").T)


def beside_its_twin(printed: AsPrinted, checked: Profile, measure: str) -> None:
    """Save the profile with the printed test, and show it beside the checked one."""
    plots.save_figure(printed, measure, places.out() / "figures" / AS_PRINTED_FOLDER)
    draw(plots.profiles([(printed, measure), (checked, measure)]), CAPTION)


def error_against_work(population: Population, terms: Terms, n: int) -> None:
    """Draw the true E against time on the first problem of order n, to the level of rounding."""
    eq, curves = population.problem(0, n), {}
    for method in (*CASES[population.case].pair, "auto"):
        with threadpool_limits(1):
            seconds, iterates = terms.to_its_floor(eq, method)
        curves[label(method)] = 1e3 * seconds, np.array([paper_error(eq, X) for X in iterates])
    draw(plots.error_against_work(curves, f"One problem of order {n}"), "Error against work.")


def speedups(profiles: list[Profile]) -> None:
    """Show the median ratio of the fastest other method's time to `solve`'s."""
    rows = {}
    for profile in profiles:
        cost = profile.cost("seconds", ["auto", *profile.methods])
        cost = np.where(np.isfinite(cost), cost, np.nan)
        ratio = pd.DataFrame(cost[:, 1:]).min(axis=1) / cost[:, 0]
        rows[profile.case] = ratio.groupby(profile.of("auto").n.to_numpy()).median()
    display(pd.concat(rows, names=["case", "n"]).to_frame("speed-up").astype(object).fillna("–"))
