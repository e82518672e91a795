"""Claims that the paper's methods beat their baselines on the examples."""

from collections.abc import Iterator
from functools import partial

from ...linalg import EPS
from ..cases import CASES
from ..runs import Run
from ..typeset import label
from .results import Results, checked_costs, is_won_by_default, paired, score
from .rules import HOLDS, PARTLY, REPRODUCED, UNCHECKABLE, Claim, Finding, of_many, reconstruction

ALMOST_THE_SAME = 100  # a factor; in Table 3, of which the paper says so, the largest is 25
NO_ERROR = 1e-16  # added to each error, so that one of zero has a ratio
ROUNDING = 30 * EPS  # of the equation's size. Errors nearer than that differ by rounding alone


def _pairs(results: Results, case: int) -> list[tuple[Run, Run]]:
    return paired(*(results.on_examples(case, m, results.stop) for m in CASES[case].pair))


def _without_rounding(ours: Run, theirs: Run) -> tuple[Run, Run]:
    """The pair, with equal errors if rounding alone could decide which is the lower."""
    if not (ours.solved and theirs.solved and ours.residual):
        return ours, theirs
    size = ours.error / ours.residual
    if abs(ours.error - theirs.error) <= ROUNDING * size:
        return ours, theirs._replace(error=ours.error)
    return ours, theirs


def _lower(case: int, measure: str, results: Results) -> Finding:
    pairs = [_without_rounding(*pair) for pair in _pairs(results, case)]
    pairs = [(ours, theirs) for ours, theirs in pairs if ours.solved or theirs.solved]
    by_default = sum(is_won_by_default(*pair) for pair in pairs)
    if measure == "seconds":  # to beat a run that breaks down at once is no evidence of speed
        pairs = [pair for pair in pairs if not is_won_by_default(*pair)]
    duel = results.count_wins(checked_costs(pairs, measure), measure)
    evidence = score(case, duel)
    if by_default:
        evidence += f" Breakdowns at once, which are no evidence of speed: {by_default}."
    verdict, solvable = results.lead(duel), len(results.solvable_examples(case))
    if verdict in (REPRODUCED, PARTLY) and 2 * duel.total <= solvable:
        return Finding(UNCHECKABLE, f"{evidence} That is too few of its {solvable} examples.")
    finding = Finding(verdict, evidence).if_whole(results.has_all_examples(case, *CASES[case].pair))
    return finding.unless_cut_short(results.cut_short(case, *CASES[case].pair))


def _almost_the_same(results: Results) -> Finding:
    ratios = [
        (ours.error + NO_ERROR) / (theirs.error + NO_ERROR)
        for ours, theirs in _pairs(results, 1)
        if ours.solved and theirs.solved
    ]
    near = sum(1 / ALMOST_THE_SAME < ratio < ALMOST_THE_SAME for ratio in ratios)
    evidence = f"Within a factor of {ALMOST_THE_SAME}, where both solve: {near} of {len(ratios)}."
    is_whole = results.has_all_examples(1, *CASES[1].pair)
    finding = Finding(of_many(near, len(ratios)), evidence).if_whole(is_whole)
    return finding.unless_cut_short(results.cut_short(1, *CASES[1].pair))


def claims() -> Iterator[Claim]:
    """What the paper concludes from Tables 3, 5 and 7."""
    for case, facts in CASES.items():
        first, second = map(label, facts.pair)
        table = facts.run_table
        claim = partial(
            Claim,
            question=HOLDS,
            group="Tables",
            item=f"Table {table}",
            notebook=facts.examples_notebook,
            section=facts.runs_section,
            reads=(f"table{table}",),
            assuming=reconstruction(facts.baseline),
        )
        yield claim(
            id=f"table{table}-faster",
            text=f"{first} is faster than {second} on the examples",
            decide=partial(_lower, case, "seconds"),
            timed=True,
        )
        if case == 1:
            text = "The two methods' errors are almost the same"
            yield claim(id=f"table{table}-errors", text=text, decide=_almost_the_same)
        else:
            text = f"{first} has lower errors than {second} on the examples"
            yield claim(id=f"table{table}-errors", text=text, decide=partial(_lower, case, "error"))
