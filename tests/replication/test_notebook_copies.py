"""What notebooks write out for their readers equals the package's, and the paper's data."""

import re
from itertools import islice

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from test_own_ideas import run

from nmesolve.replication import places, plots, tables
from nmesolve.replication.as_printed import AsPrinted
from nmesolve.replication.cases import CASES
from nmesolve.replication.catalogue import NOTEBOOKS, REPORT, source
from nmesolve.replication.examples import Study, load_examples, printed_runs
from nmesolve.replication.places import REFERENCE
from nmesolve.replication.profiles import TIE, Profile, solved
from nmesolve.replication.typeset import label

PROFILES = ["02_case1_profiles", "04_case2_profiles", "06_case3_profiles"]


def cells(stem, tag=None):
    every = nbformat.read(source(stem), 4).cells
    return [cell.source for cell in every if not tag or tag in cell.metadata.get("tags", [])]


def definition(stem, name):
    (cell,) = (cell for cell in cells(stem) if cell.startswith(f"def {name}("))
    return cell.partition("\n\n\n")[0]


@pytest.mark.parametrize("name", ["ratios", "draw_profile", "score"])
def test_the_three_copies_are_equal(name):
    assert len({definition(stem, name) for stem in PROFILES}) == 1


@pytest.mark.parametrize("measure", ["time", "error", "steps"])
@pytest.mark.parametrize("kind", [Profile, AsPrinted])
@pytest.mark.parametrize("case", CASES)
def test_a_notebook_draws_the_packages_curves(case, kind, measure):
    names = {"np": np, "plt": plt, "plots": plots, "label": label, "solved": solved, "TIE": TIE}
    for name in ("ratios", "draw_profile"):
        exec(definition(PROFILES[0], name), names)
    sweep = kind.load(REFERENCE, f"case{case}")
    sweep.table.loc[sweep.table.index[:4], "status"] = "converged"  # also in an unchecked run
    theirs, ours = plots.profiles([(sweep, measure)]), names["draw_profile"](sweep, measure)
    plt.close("all")
    for a, b in zip(theirs.axes[0].lines, ours.axes[0].lines, strict=True):
        np.testing.assert_allclose(a.get_xydata(), b.get_xydata())
        assert a.get_label() == b.get_label()


@pytest.mark.parametrize("kind", [Profile, AsPrinted])
@pytest.mark.parametrize("case", CASES)
def test_at_a_columns_width_the_legend_stays_within_the_figure(case, kind):
    with plots.kit.our_settings():
        figure = plots.profiles([(kind.load(REFERENCE, f"case{case}"), "time")])
        figure.set_size_inches(8.5 / 2.54, 8.5 / 2.54)
        figure.draw_without_rendering()
    (axes,) = figure.axes
    box = axes.get_legend().get_window_extent()
    assert 0 <= box.x0 < box.x1 <= figure.bbox.width
    assert 0 <= box.y0 < box.y1 < axes.bbox.y0
    assert axes.bbox.width > 0.7 * figure.bbox.width


@pytest.mark.usefixtures("in_this_process", "blank_figures")
@pytest.mark.parametrize("case", CASES)
def test_a_notebooks_tables_are_those_of_a_study(case, out):
    names = run(CASES[case].examples_notebook, maxiter=60)
    written = places.results().rename(out / "written")
    arguments = (names[name] for name in ("examples", "methods", "stops", "terms"))
    Study(case, *arguments).from_starts(names["starts"])
    made = sorted(path.stem for path in places.results().glob("*.csv"))
    assert len(made) == 5
    for name in made:
        ours, theirs = (tables.load(folder, name) for folder in (written, places.results()))
        pd.testing.assert_frame_equal(
            *(table.drop(columns="seconds", errors="ignore") for table in (ours, theirs)),
            check_like=True,
            check_dtype=False,
            atol=1e-13,
        )


def test_the_articles_listings_run_as_printed(capsys):
    (text,) = cells(REPORT, "listing")
    first, second = re.findall(r"(?s)```python\n(.*?)```", text)
    exec(first, names := {})
    np.testing.assert_allclose(names["A"], load_examples(1)[1].eq.A[0])
    step, own, true = map(float, capsys.readouterr().out.split())
    assert (step, own < 1e-10) == (1, True)
    assert f"a true error of {true:.4f}" in text
    exec(second, names)
    X, example = names["sqrtm"](names["T"].T @ names["T"]), load_examples(1)[2]
    assert np.argwhere(abs(X - example.printed) > 1e-4).tolist() == [[3, 3]]
    assert example.printed[3, 3] == example.eq.A[0][3, 3]


def test_the_theorems_are_numbered_once_and_quote_the_papers_data():
    every = [text for stem in NOTEBOOKS for text in cells(stem, "theorem")]
    theorems = {int(re.search(r"\d+", text)[0]): text for text in every}
    assert sorted(theorems) == [*range(1, len(every) + 1)]

    def quotes(number, values, form=".4f"):
        place = 0
        for value in np.ravel(values):
            place = theorems[number].index(f"{value:{form}}", place)

    diagonals = {k: [e.printed.diagonal().real for e in load_examples(k).values()] for k in (1, 2)}
    quotes(7, [entries.max() for entries in diagonals[1]])
    quotes(8, [entries.min() for entries in diagonals[2]])
    (A,) = load_examples(1)[2].eq.A
    quotes(9, [*A.ravel(), A.sum()])
    quotes(10, printed_runs(1).query("example == 2").E * [1e11, 1e10], ".2f")
    quotes(10, np.linalg.eigvalsh(np.eye(4) + A + A.T)[0])
    eq = load_examples(3)[2].eq
    a, b, q = (M.diagonal() for M in (*eq.A, eq.Q))
    quotes(11, [a, b, q])
    quotes(11, q - (a**2 + b**2) / q**0.25, ".2f")
    c = a[0] ** 2 + b[0] ** 2
    quotes(12, c)
    quotes(12, np.floor(1000 * (5 * (c / 4) ** 0.8 - q[0])) / 1000, ".3f")


@pytest.mark.parametrize("stem", sorted(NOTEBOOKS)[1:8])
def test_a_notebook_shows_its_finding_within_ten_cells(stem):
    first = nbformat.read(source(stem), 4).cells[:10]
    assert "**Finding" in first[0].source
    lead = next(k for k, cell in enumerate(first) if "lead" in cell.metadata.get("tags", []))
    assert any(cell.get("outputs") for cell in first[lead:])


@pytest.mark.parametrize("stem", NOTEBOOKS)
def test_every_picture_says_what_it_shows(stem):
    outputs = (o for cell in nbformat.read(source(stem), 4).cells for o in cell.get("outputs", []))
    for output in (o for o in outputs if "image/png" in o.get("data", {})):
        assert len(output.metadata["image/png"]["alt"].split()) > 4


def test_the_opening_of_notebook_04_shows_its_finding():
    names = run(PROFILES[1], "def algorithm_2")
    methods = "ivanovs_first", "algorithm_2"
    for q, (winner, loser) in {1: methods, 3: methods[::-1]}.items():
        A, Q = names["A"], q * names["I"]
        *_, X = islice(names[winner](Q), 101)
        assert np.linalg.norm(X - A.T @ np.linalg.inv(X @ X) @ A - Q) < 1e-10
        assert len(list(islice(names[loser](Q), 101))) < 50
