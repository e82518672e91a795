"""Claims about Tables 1 to 7."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..examples import PAIRS, RUN_TABLES, printed_runs
from ..plots import MEASURES
from ..profiles import SOLVED_BELOW, solved
from ..typeset import counted, examples, label, listed, number
from .rules import NOT, Claim, Rules, at_once, examples_notebook, of_many


def matrices(judge: Rules, case: int) -> Iterator[Claim]:
    found, notebook = judge.table(f"solutions_case{case}"), examples_notebook(case)
    if case != 2:
        yield Claim(
            "Tables",
            f"Table {1 if case == 1 else 6}",
            "The examples have positive definite solutions",
            of_many(found.exists.sum(), len(found)),
            f"Solved: {examples(found.example[found.exists], case)}. "
            f"Proved to have none: {examples(found.example[~found.exists], case)}.",
            notebook,
        ).proved()
    if case != 3:
        close = found.gap < 5e-4  # four printed decimals, and inputs rounded to four
        yield Claim(
            "Tables",
            f"Table {2 * case}",
            "The printed matrices are the solutions",
            of_many(close.sum(), len(found)),
            f"{close.sum()} of {len(found)} agree with ours. They leave "
            f"E = {listed(map(number, found.printed_error))}.",
            notebook,
        ).proved(NOT)


def regenerated(judge: Rules) -> Iterator[Claim]:
    found = judge.table("regenerated")
    found = found.assign(
        off=(found.printed - found.regenerated).abs() > judge.last_digit * found.unit
    )
    for table in (2, 4, 7):
        own = found[found.table == table]
        if table == 7:
            held, total = (~own.off).sum(), 2 * len(printed_runs(3))
            evidence = f"{held} of its {total} errors and step counts come out"
            if held:
                evidence += ", with γ fitted to one of them, and other row labels than are printed"
        else:
            misses = own.groupby("example").off.sum()
            matched, total = misses[misses <= 1], 4
            held, evidence = len(matched), f"Regenerated: {examples(matched.index, table // 2)}"
            if held:
                evidence += ", as early iterates from random starts"
            if matched.sum():
                evidence += f", but for {counted(matched.sum(), 'misprint')}"
        yield Claim(
            "Tables",
            f"Table {table}",
            "The printed numbers can be regenerated",
            of_many(held, total),
            evidence + ".",
            "10_printed_numbers",
        )


def _entries(judge: Rules, case: int) -> tuple[str, str]:
    """An entry counts as matched if either stopping rule matches it."""
    runs = judge.table(f"table{RUN_TABLES[case]}").dropna(subset="printed_E")
    alike = (runs.printed_E < SOLVED_BELOW) == solved(runs)
    agree = alike & ((runs.iterations - runs.printed_n_It).abs() <= judge.step_slack)
    keys = [runs.printed_row, runs.method]
    either = agree.groupby(keys).any()
    which = runs[agree].drop_duplicates(["printed_row", "method"])
    named = [f"{label(r.method)} on {examples([r.example], case)}" for r in which.itertuples()]
    return of_many(either.sum(), len(either)), (
        f"Of {len(either)} entries, {alike.groupby(keys).any().sum()} agree with ours on success "
        f"or failure, and {either.sum()} on the steps too{f' ({listed(named)})' * bool(named)}."
    )


def comparisons(judge: Rules, case: int) -> Iterator[Claim]:
    claim = partial(Claim, "Tables", f"Table {RUN_TABLES[case]}", notebook=examples_notebook(case))
    yield claim("The printed errors and step counts", *_entries(judge, case))
    ours, theirs = (judge.runs(case, method) for method in PAIRS[case])
    first, second = map(label, PAIRS[case])
    both = ours.merge(theirs, left_index=True, right_index=True, suffixes=("", "_b"))
    walkovers = (at_once(theirs) & ours.solved).sum()
    for measure in MEASURES if case > 1 else ["seconds"]:
        duel, timed = judge.duel(ours, theirs, measure), measure == "seconds"
        evidence = f"Of {duel.total} that either solves, {first} wins {duel.wins} and {second} "
        evidence += f"{duel.losses}."
        if walkovers:
            evidence += (
                f" In {walkovers} of the wins {second} breaks down at once: they say little."
            )
        times = printed_runs(case).pivot(index="row", columns="method", values="T")
        if timed and (slower := times[PAIRS[case][0]].gt(times[PAIRS[case][1]]).sum()):
            evidence += f" The table's own times are lower for {second} in {slower} of its "
            evidence += f"{len(times)} rows, counting those in which it fails."
        text = (
            f"{first} {'is faster' if timed else 'has lower errors'} than {second} on the examples"
        )
        yield claim(text, judge.lead(duel), evidence, timed=timed)
    if case == 1:
        pairs = both[both.solved & both.solved_b]
        near = np.abs(np.log10((pairs.error + 1e-16) / (pairs.error_b + 1e-16))) < 2
        yield claim(
            "The two methods' errors are almost the same",
            of_many(near.sum(), len(near)),
            f"They are within a factor of 100 on {near.sum()} of {len(near)} solved.",
        )
    elif case == 2:
        said, other = theirs.solved == (theirs.printed_E < SOLVED_BELOW), judge.runs(2, "ivanov2")
        yield claim(
            "Ivanov's method fails on Examples 1, 3 and 4, and solves Example 2 of Case 2",
            of_many(said.sum(), len(said)),
            f"His first iteration solves {examples(theirs.index[theirs.solved], 2)}"
            + f", and his second {examples(other.index[other.solved], 2)}" * bool(len(other))
            + ".",
        )
    else:
        same = both.solved & both.solved_b & (both.iterations == both.iterations_b)
        yield claim(
            "Both methods solve Example 2 of Case 3 in the same number of steps",
            of_many(same[same.index == 2].sum(), (same.index == 2).sum()),
            f"That example has no solution. They do so on {examples(same.index[same], 3)}.",
        ).proved(NOT)
        steps = printed_runs(3).n_It.iloc[-1]
        runs = [judge.runs(3, method, "paper") for method in PAIRS[3]]
        found = [own.iterations[1] for own in runs if own.solved.get(1)]
        near = sum(abs(k - steps) <= judge.step_slack for k in found)
        yield claim(
            f"Both methods take {steps} steps on one example (the last row)",
            of_many(near, sum(1 in own.index for own in runs)),
            f"By the printed test, the steps to solve Example 1 are {listed(found)}. The row is "
            "labelled 2.",
        )
