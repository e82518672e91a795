"""Claims about Figures 1 to 6. Each figure has one for each of the two questions."""

from collections.abc import Iterator
from functools import partial

from ..cases import CASES, MEASURES
from ..measure import LARGE
from ..runs import FEWEST, Duel
from ..typeset import label
from .results import Results, is_won_by_default, paired, score, solved_by
from .rules import COMES_OUT, HOLDS, NOT, UNCHECKABLE, UNTESTED, Claim, Finding, reconstruction


def on_random_problems(results: Results, duel: Duel, evidence: str, largest: int) -> Finding:
    """The finding on a claim of lower costs, on random problems up to the order `largest`."""
    scale, verdict = f"n ≤ {largest}", results.lead(duel)
    if duel.total < FEWEST:
        return Finding(
            UNCHECKABLE, f"{evidence} A verdict takes {FEWEST} of the paper's problems.", scale
        )
    if duel.within_chance(results.sigmas):
        verdict = NOT
    if verdict != NOT and not results.sigmas and duel.within_chance():
        return Finding(UNCHECKABLE, f"{evidence} Chance could give such a lead.", scale)
    if largest >= LARGE:  # notebook 11 tries small problems only
        return Finding(verdict, evidence, scale, UNTESTED)
    return Finding(verdict, evidence, scale)


def _holds(case: int, measure: str, results: Results) -> Finding:
    duel, (largest, unsolvable) = results.race(case, measure), results.sizes(case)
    evidence = score(case, duel)
    if by_default := sum(is_won_by_default(*pair) for pair in results.on_both(case)):
        evidence += f" Won by default, as the other method broke down at once: {by_default}."
    if unsolvable:
        evidence += f" Left out, as they have no solution: {unsolvable}."
    finding = on_random_problems(results, duel, evidence, largest)
    return finding.if_whole(results.has_all_problems(case))


def _comes_out(case: int, measure: str, results: Results) -> Finding:
    ours, theirs = (results.as_printed(case, method) for method in CASES[case].pair)
    costs = [
        (results.cost_as_printed(first, measure), results.cost_as_printed(second, measure))
        for first, second in paired(ours, theirs)
    ]
    duel = results.count_wins(costs, measure)
    first, second = map(label, CASES[case].pair)
    evidence = (
        f"{score(case, duel)} Really solved: {first} {len(solved_by(ours))}, "
        f"{second} {len(solved_by(theirs))}."
    )
    planned = len(results.plan(f"as_printed_case{case}").get("sizes", ()))
    finding = on_random_problems(results, duel, evidence, largest=0)._replace(scale="")
    return finding.if_whole(len(costs) >= planned)


def claims() -> Iterator[Claim]:
    """Two claims for each figure."""
    for number, case in CASES.items():
        first, second = map(label, case.pair)
        for measure, noun in MEASURES.items():
            figure = case.figures[measure]
            claim = partial(
                Claim,
                group="Figures",
                item=f"Figure {figure}",
                notebook=case.profiles_notebook,
                assuming=reconstruction(case.baseline),
                timed=measure == "seconds",
            )
            yield claim(
                id=f"figure{figure}-holds",
                question=HOLDS,
                text=f"{first} has lower {noun}s than {second}",
                section=f"Figure {figure}: {noun}",
                reads=(f"profile_case{number}",),
                decide=partial(_holds, number, measure),
            )
            yield claim(
                id=f"figure{figure}-comes-out",
                question=COMES_OUT,
                text=f"Run as printed, {first} reports lower {noun}s than {second}",
                section="With the printed test and generator",
                reads=(f"as_printed_case{number}",),
                decide=partial(_comes_out, number, measure),
            )
