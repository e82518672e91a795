"""Claims about Algorithms 1 to 3, and Note 1."""

from collections.abc import Iterator
from functools import partial

from ..examples import PAIRS
from ..typeset import examples, listed, number
from .rules import NOT, Claim, Rules, examples_notebook, of_many, universal


def algorithm(judge: Rules, case: int) -> Iterator[Claim]:
    method, notebook = PAIRS[case][0], examples_notebook(case)
    claim = partial(Claim, "Algorithms", f"Algorithm {case}", notebook=notebook)
    found, every = judge.table(f"solutions_case{case}"), judge.runs(case, method)
    runs = every[every.index.isin(found.example[found.exists])]
    failed = runs.index[~runs.solved]
    evidence = "Stopped on the true residual, it solves "
    evidence += examples(runs.index[runs.solved], case)
    if len(failed):
        evidence += f", but from this run's start not {examples(failed, case)}"
    if judge.has(f"restarts_case{case}"):
        again = judge.table(f"restarts_case{case}")
        again = again[again.example.isin(failed) & again.status.eq("converged")]
        if len(again):
            starts = listed(f"{c:g}I" for c in again.start.unique())
            evidence += f". It solves {examples(again.example, case)} from X = {starts}"
    verdict = of_many(runs.solved.sum(), len(runs))
    yield claim("It converges where the example has a solution", verdict, evidence + ".")

    stopped = judge.runs(case, method, "paper").query("status == 'paper-test'")
    test = claim(
        "Its stopping test signals a solution",
        universal(stopped.solved.sum(), len(stopped)),
        f"The test passes on {examples(stopped.index, case)}, where the true E is "
        f"{listed(map(number, stopped.error))}.",
    )
    yield test.proved(NOT) if case == 1 else test  # there E is zero by an identity

    good = judge.table(f"starts_case{case}").status == "converged"
    yield claim(
        "Any positive definite start will do",
        universal(good.sum(), len(good)),
        f"It converges in {good.sum()} of {len(good)} runs from multiples of I.",
    )
    if case == 1:
        third = runs[runs.index == 3]
        yield claim(
            "It applies to complex A",
            of_many(third.solved.sum(), len(third)),
            f"On the complex Example 3 it reaches E = {listed(map(number, third.error))}.",
        )
    if case == 3:
        liu = judge.runs(3, "liu")
        yield Claim(
            "Algorithms",
            "Note 1",
            "Algorithm 3 keeps X positive definite, where Liu's method need not",
            universal(every.definite.sum(), len(every)),
            f"Nonlinear3 leaves the cone on {examples(every.index[~every.definite], 3)}"
            + f", and Liu's method on {examples(liu.index[~liu.definite], 3)}" * bool(len(liu))
            + ". Staying in it does not bring a solution where there is none.",
            notebook,
        )
