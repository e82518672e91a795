"""The paper's checkable claims, each with a verdict computed from a run's result files."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from . import tables
from .examples import PAIRS, RUN_TABLES
from .plots import MEASURES, figure_number
from .profiles import SOLVED_BELOW, Duel, Profile, solved
from .typeset import examples, label, listed, number

VERDICTS = REPRODUCED, PARTLY, NOT, UNCHECKABLE = (
    "reproduced",
    "partly",
    "not reproduced",
    "not checkable",
)
LARGEST = {1: 1200, 2: 3000, 3: 1000}  # the paper's largest order in each case
PAPER_MEMORY_MB = 6000  # of the paper's machine
EXISTENCE = "07_existence"


class Claim(NamedTuple):
    group: str
    item: str
    claim: str
    verdict: str
    evidence: str
    notebook: str
    timed: bool = False  # whether the verdict rests on timings
    scale: str = ""


def of_many(held: int, total: int) -> str:
    """The verdict on a claim about several instances."""
    return UNCHECKABLE if not total else REPRODUCED if held == total else PARTLY if held else NOT


def universal(held: int, total: int) -> str:
    """The verdict on a claim about all instances, which one counterexample refutes."""
    return NOT if held < total else of_many(held, total)


@dataclass(frozen=True)
class Judge:
    """The rules for verdicts, applied to the results in one folder."""

    folder: Path
    step_slack: int = 1
    tie: float = 0.01
    clear_lead: float = 0.5
    some_lead: float = 0.25

    def _lead(self, duel: Duel) -> str:
        if not duel.total:
            return UNCHECKABLE
        return (
            REPRODUCED
            if duel.lead >= self.clear_lead
            else PARTLY
            if duel.lead >= self.some_lead
            else NOT
        )

    def _runs(self, case: int, method: str, stop: str = "residual") -> pd.DataFrame:
        """One row for each example, indexed by it."""
        runs = tables.load(self.folder, f"table{RUN_TABLES[case]}")
        own = runs[(runs.method == method) & (runs.stop == stop)].drop_duplicates("example")
        return own.assign(solved=solved(own)).set_index("example")

    def _tables(self, case: int) -> Iterator[Claim]:
        group, notebook = "Tables", f"0{2 * case - 1}_case{case}_examples"
        found = tables.load(self.folder, f"solutions_case{case}")
        if case != 2:
            yield Claim(
                group,
                f"Table {1 if case == 1 else 6}",
                "The examples have positive definite solutions",
                of_many(found.exists.sum(), len(found)),
                f"Solved: {examples(found.example[found.exists])}. "
                f"Proved to have none: {examples(found.example[~found.exists])}.",
                notebook,
            )
        if case != 3:
            close = found.gap < 5e-4  # four printed decimals, and inputs rounded to four
            yield Claim(
                group,
                f"Table {2 * case}",
                "The printed matrices are the solutions",
                of_many(close.sum(), len(found)),
                f"{close.sum()} of {len(found)} agree with ours. They leave "
                f"E = {listed(map(number, found.printed_error))}.",
                notebook,
            )
        item = f"Table {RUN_TABLES[case]}"
        runs = tables.load(self.folder, f"table{RUN_TABLES[case]}").dropna(subset="printed_E")
        alike = (runs.printed_E < SOLVED_BELOW) == solved(runs)
        agree = alike & ((runs.iterations - runs.printed_n_It).abs() <= self.step_slack)
        keys = [runs.printed_row, runs.method]
        either = agree.groupby(keys).any()
        which = runs[agree].drop_duplicates(["printed_row", "method"])
        named = [f"{label(r.method)} on Example {r.example}" for r in which.itertuples()]
        yield Claim(
            group,
            item,
            "The printed errors and step counts",
            of_many(either.sum(), len(either)),
            f"Of {len(either)} entries, {alike.groupby(keys).any().sum()} agree with ours on "
            f"success or failure, and {either.sum()} on the steps too"
            + f" ({listed(named)})" * bool(named)
            + ".",
            notebook,
        )
        ours, theirs = (self._runs(case, method) for method in PAIRS[case])
        both = ours.merge(theirs, left_index=True, right_index=True, suffixes=("", "_b"))
        some = both[both.solved | both.solved_b]
        first, second = map(label, PAIRS[case])
        times = [
            some.seconds.where(some.solved, np.inf),
            some.seconds_b.where(some.solved_b, np.inf),
        ]
        duel = Duel.of(np.array(times, float).T, self.tie)
        yield Claim(
            group,
            item,
            f"{first} is faster than {second} on the examples",
            self._lead(duel),
            f"Of {duel.total} that either solves, {first} is first to a solution on {duel.wins}, "
            f"and {second} on {duel.losses}.",
            notebook,
            timed=True,
        )
        if case == 1:
            pairs = both[both.solved & both.solved_b]
            near = np.abs(np.log10((pairs.error + 1e-16) / (pairs.error_b + 1e-16))) < 2
            evidence = f"They are within a factor of 100 on {near.sum()} of {len(near)} solved."
            claim = "The two methods' errors are almost the same"
            yield Claim(group, item, claim, of_many(near.sum(), len(near)), evidence, notebook)
        elif case == 2:
            said = theirs.solved == (theirs.printed_E < SOLVED_BELOW)
            other = self._runs(case, "ivanov2")
            yield Claim(
                group,
                item,
                "Ivanov's method fails on Examples 1, 3 and 4, and solves Example 2",
                of_many(said.sum(), len(said)),
                f"His first iteration solves {examples(theirs.index[theirs.solved])}"
                + f", and his second {examples(other.index[other.solved])}" * bool(len(other))
                + ".",
                notebook,
            )
        else:
            same = both.solved & both.solved_b & (both.iterations == both.iterations_b)
            yield Claim(
                group,
                item,
                "Both methods solve Example 2 in the same number of steps",
                of_many(same[same.index == 2].sum(), (same.index == 2).sum()),
                f"They do so on {examples(same.index[same])}.",
                notebook,
            )

    def _algorithm(self, case: int) -> Iterator[Claim]:
        group, item, method = "Algorithms", f"Algorithm {case}", PAIRS[case][0]
        notebook = f"0{2 * case - 1}_case{case}_examples"
        found = tables.load(self.folder, f"solutions_case{case}")
        runs = self._runs(case, method)
        runs = runs[runs.index.isin(found.example[found.exists])]
        yield Claim(
            group,
            item,
            "It converges where the example has a solution",
            of_many(runs.solved.sum(), len(runs)),
            f"Stopped on the true residual, it solves {examples(runs.index[runs.solved])} and "
            f"fails on {examples(runs.index[~runs.solved])}.",
            notebook,
        )
        stopped = self._runs(case, method, "paper").query("status == 'paper-test'")
        yield Claim(
            group,
            item,
            "Its stopping test signals a solution",
            universal(stopped.solved.sum(), len(stopped)),
            f"The test passes on {examples(stopped.index)}, where the true E is "
            f"{listed(map(number, stopped.error))}.",
            notebook,
        )
        good = tables.load(self.folder, f"starts_case{case}").status == "converged"
        evidence = f"It converges in {good.sum()} of {len(good)} runs from multiples of I."
        claim = "Any positive definite start will do"
        yield Claim(group, item, claim, universal(good.sum(), len(good)), evidence, notebook)
        if case == 1:
            third = runs[runs.index == 3]
            evidence = (
                f"On the complex Example 3 it reaches E = {listed(map(number, third.error))}."
            )
            verdict = of_many(third.solved.sum(), len(third))
            yield Claim(group, item, "It applies to complex A", verdict, evidence, notebook)

    def _theory(self) -> Iterator[Claim]:
        checks = tables.load(self.folder, "checks").set_index("check")
        against = tables.load(self.folder, "counterexamples")
        group = "Theorems and generators"
        for theorem, own in against.groupby("theorem"):
            refuted = (own.hypotheses & (own.found.isin(["two solutions", "unsolvable"]))).sum()
            held, tried = checks.loc[f"theorem{theorem}"]
            yield Claim(
                group,
                f"Theorem {theorem}",
                "A unique solution exists exactly when A factors as stated",
                universal(len(own) - refuted, len(own)),
                f"{refuted} counterexamples hold against the printed wording. The corrected "
                f"statement has a proof, and held in {held} of {tried} trials.",
                EXISTENCE,
            )
        for key, where, item, claim in [
            ("theorem3", group, "Theorem 3", "Three inequalities ensure a solution (with Q = I)"),
            (
                "theorem4",
                group,
                "Theorem 4",
                "A range of singular values ensures those inequalities",
            ),
            ("pdtls", "Algorithms", "Section 2", "PDTLS minimises the total error"),
            ("note2", "Algorithms", "Note 2", "Algorithm 3 extends to more terms"),
        ]:
            held, tried = checks.loc[key]
            evidence = f"It held in {held} of {tried} random trials."
            yield Claim(where, item, claim, universal(held, tried), evidence, EXISTENCE)
        for pseudocode, own in tables.load(self.folder, "generators").groupby("pseudocode"):
            counts = own.groupby("factor")[["solvable", "unsolvable", "undecided"]].sum()
            yes, no, _ = counts.loc["printed"]
            yield Claim(
                group,
                f"Pseudocode {pseudocode}",
                "It generates problems that have a solution",
                universal(yes, yes + no),
                " ".join(
                    f"{'As printed' if factor == 'printed' else 'With LᵀL for LLᵀ'}: "
                    f"{row.solvable} of {row.sum()} draws do."
                    for factor, row in counts[::-1].iterrows()
                ),
                EXISTENCE,
            )

    def _abstract(self) -> Iterator[Claim]:
        runs = {case: self._runs(case, pair[0]) for case, pair in PAIRS.items()}
        runs = {case: own for case, own in runs.items() if len(own)}
        yield Claim(
            "Abstract",
            "Definiteness",
            "X stays positive definite in every iteration",
            of_many(sum(own.definite.all() for own in runs.values()), len(runs)),
            " ".join(
                f"Nonlinear{case}: "
                + (
                    "yes."
                    if own.definite.all()
                    else f"not on {examples(own.index[~own.definite])}."
                )
                for case, own in runs.items()
            ),
            "03_case2_examples",
        )
        alone = np.zeros(2, int)
        for case, pair in PAIRS.items():
            both = pd.concat([self._runs(case, m).solved for m in pair], axis=1, join="inner")
            success = both.to_numpy(bool)
            profile = Profile.load(self.folder, f"case{case}")
            if set(pair) <= set(profile.methods):
                success = np.vstack([success, np.isfinite(profile.cost("error", pair))])
            alone += (success & ~success[:, ::-1]).sum(axis=0)
        yield Claim(
            "Abstract",
            "Robustness",
            "The algorithms converge where other methods fail",
            of_many(alone[0], alone.sum()) if alone.any() else NOT,
            f"Of the examples and random problems, {alone[0]} are solved by the paper's method "
            f"and not by its baseline, and {alone[1]} the other way round.",
            "04_case2_profiles",
        )

    def _profiles(self, folder: Path, origin: str) -> Iterator[Claim]:
        profiles = {case: Profile.load(folder, f"case{case}") for case in PAIRS}
        largest = max(profile.largest for profile in profiles.values())
        for measure, noun in MEASURES.items():
            duels, timed = [], measure == "seconds"
            for case, profile in profiles.items():
                first, second = map(label, PAIRS[case])
                present = set(PAIRS[case]) <= set(profile.methods)
                cost = profile.cost(measure, PAIRS[case]) if present else np.empty((0, 2))
                duels.append(duel := Duel.of(cost, self.tie))
                yield Claim(
                    "Figures",
                    f"Figure {figure_number(case, measure)}",
                    f"{first} has lower {noun}s than {second}",
                    self._lead(duel) if np.isfinite(cost).any() else UNCHECKABLE,
                    f"Of {duel.total} problems, {first} wins {duel.wins} and {second} {duel.losses}"
                    + "; the rest are tied" * (duel.wins + duel.losses < duel.total)
                    + ".",
                    f"0{2 * case}_case{case}_profiles",
                    timed,
                    f"n ≤ {profile.largest}, {origin}",
                )
            duel = Duel(*map(sum, zip(*duels, strict=True)))
            yield Claim(
                "Abstract",
                "Speed" if timed else "Accuracy",
                f"In most cases the {noun}s are lower",
                self._lead(duel),
                f"The paper's methods win {duel.wins} of {duel.total} random problems, and the "
                f"baselines {duel.losses}.",
                "02_case1_profiles",
                timed,
                f"n ≤ {largest}, {origin}",
            )
        for case, profile in profiles.items():
            for claim in _largest_size(case, profile):
                yield claim._replace(scale=f"n ≤ {profile.largest}, {origin}")

    def claims(self, other_scale: Path | None = None, origin: str = "this run") -> pd.DataFrame:
        """Every claim. Those on random problems are judged again on the run in `other_scale`."""
        found = [*self._abstract(), *self._theory(), *self._profiles(self.folder, origin)]
        for case in PAIRS:
            found += [*self._tables(case), *self._algorithm(case)]
        if other_scale:
            found += self._profiles(other_scale, "stored run")
        found = [
            claim._replace(
                evidence="With these parameters, the run has no result that bears on it."
            )
            if claim.verdict == UNCHECKABLE and claim.group != "Large problems"
            else claim
            for claim in found
        ]
        found += [
            Claim(
                "Tables",
                "Tables 3, 5, 7",
                "The printed times",
                UNCHECKABLE,
                "They belong to one machine and to MATLAB code that we do not have.",
                "01_case1_examples",
            ),
            Claim(
                "Algorithms",
                "Section 2",
                "PDTLS-Chol costs less than PDTLS-Spec",
                UNCHECKABLE,
                "The paper only cites the two; ours are derived from its objective.",
                EXISTENCE,
            ),
        ]
        groups = ["Abstract", "Tables", "Figures", "Large problems", "Algorithms"]
        place = {group: index for index, group in enumerate(groups)}
        return pd.DataFrame(
            sorted(
                found,
                key=lambda c: (place.get(c.group, len(place)), c.item, c.claim if c.scale else ""),
            )
        )


def _largest_size(case: int, profile: Profile) -> Iterator[Claim]:
    """What the paper says of its largest problems: who solves them, and who runs out of memory."""
    n, notebook = LARGEST[case], f"0{2 * case}_case{case}_profiles"
    runs = {method: profile.of(method).query(f"n == {n}") for method in PAIRS[case]}

    def claim(text: str, verdict: str, evidence: str, timed: bool = False) -> Claim:
        if any(own.empty for own in runs.values()):
            verdict, evidence, timed = UNCHECKABLE, "The run does not hold this size.", False
        return Claim(
            "Large problems", f"Section 5.{case}", text, verdict, evidence, notebook, timed
        )

    for method in PAIRS[case][: 2 if case == 2 else 1]:
        own = runs[method]
        decided = ~own.status.isin(["time-limit", "iteration-limit"])
        evidence = f"{profile.outcomes(method, n)}."
        if not decided.all():
            evidence += f" The residual was then {listed(map(number, own.residual[~decided]))}."
        verdict = of_many(solved(own).sum(), decided.sum())
        yield claim(f"{label(method)} solves problems of order {n}", verdict, evidence, timed=True)
    if case != 2:
        (ours, least), (theirs, peak) = ((label(m), own.peak_mb.max()) for m, own in runs.items())
        yield claim(
            f"{theirs} runs out of memory at order {n}",
            REPRODUCED if peak > PAPER_MEMORY_MB else PARTLY if peak > 2 * least else NOT,
            f"It peaks at {peak:.0f} MB, and {ours} at {least:.0f} MB; the paper's machine had "
            f"{PAPER_MEMORY_MB // 1000} GB.",
        )
