"""The notebooks: what each writes, what it reads from others, and its paper-scale parameters."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .places import HOME, results


@dataclass(frozen=True)
class Notebook:
    """The report cannot do without `results`. A run of an earlier release may lack `more`."""

    results: tuple[str, ...] = ()
    more: tuple[str, ...] = ()
    figures: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()
    own: tuple[str, ...] = ()  # parameters that mean something else here than in the others
    paper_scale: dict[str, Any] = field(default_factory=dict)

    @property
    def files(self) -> tuple[str, ...]:
        return self.results + self.more


def _examples(case: int, *tables: str, more: tuple[str, ...] = ()) -> Notebook:
    names = (*tables, f"solutions_case{case}", f"starts_case{case}")
    typeset = (f"{name}.tex" for name in tables if name.startswith("table"))
    return Notebook(tuple(f"{name}.csv" for name in names), (*typeset, *more))


def _profiles(case: int, *others: str, more: tuple[str, ...] = (), **paper_scale: Any) -> Notebook:
    names = (f"case{case}", *others)
    figures = (f"{2 * case - 1}_case{case}_time", f"{2 * case}_case{case}_error")
    return Notebook(
        tuple(f"profile_{name}.{kind}" for name in names for kind in ("csv", "json")),
        more,
        tuple(f"figure{stem}.{kind}" for stem in figures for kind in ("png", "pdf")),
        paper_scale={"maxiter": 100_000, **paper_scale},
    )


_REPLICATION = {
    "01_case1_examples": _examples(1, "table1", "table2", "table3"),
    "02_case1_profiles": _profiles(
        1,
        more=("steps_case1.csv",),
        sizes=[5, 10, 100, 1200],
        split={100: 18, 1200: 2},
        time_limit=150.0,
    ),
    "03_case2_examples": _examples(
        2, "inputs_case2", "table4", "table5", more=("restarts_case2.csv",)
    ),
    "04_case2_profiles": _profiles(
        2, "case2_small", sizes=[10, 100, 1000, 3000], split={1000: 4, 3000: 2}, time_limit=3600.0
    ),
    "05_case3_examples": _examples(3, "table6", "entries_case3", "table7"),
    "06_case3_profiles": _profiles(3, sizes=[5, 10, 100, 1000], split={1000: 4}),
    "07_existence": Notebook(("generators.csv", "counterexamples.csv", "checks.csv")),
    "10_printed_numbers": Notebook(more=("regenerated.csv",), own=("seed",)),
    "11_choices": Notebook(more=("choices.csv",), needs=("10_printed_numbers",)),
}
NOTEBOOKS = {  # in the order in which they are built
    **_REPLICATION,
    "08_beyond_the_paper": Notebook(needs=tuple(s for s in _REPLICATION if "profiles" in s)),
    "09_your_matrices": Notebook(),
    "00_report": Notebook(("claims.csv",), needs=tuple(_REPLICATION)),
}


def source(stem: str) -> Path:
    return HOME / "notebooks" / f"{stem}.ipynb"


def rendered(out: Path, name: str) -> Path:
    return out / "notebooks" / "rendered" / name


def outputs(out: Path, stem: str) -> list[Path]:
    """Every file that running the notebook makes, but for its page."""
    return [
        rendered(out, f"{stem}.ipynb"),
        *(results(out) / name for name in NOTEBOOKS[stem].files),
        *(out / "figures" / name for name in NOTEBOOKS[stem].figures),
    ]
