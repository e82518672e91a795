"""What a page shows after a change of parameters."""

import re

import nbformat
import pytest

from nmesolve.replication import provenance, tables
from nmesolve.replication.cases import CASES
from nmesolve.replication.catalogue import APPENDIX, REPORT, source
from nmesolve.replication.examples import Study
from nmesolve.replication.places import REFERENCE
from nmesolve.replication.profiles import Profile
from nmesolve.replication.sections import changes
from nmesolve.replication.terms import Terms


def summary_of_table_7(monkeypatch, gamma):
    stem, shown = "05_case3_examples", []
    values = provenance.usual_parameters(stem) | {"gamma": gamma}
    monkeypatch.setattr(provenance, "current_parameters", lambda _: values)
    for name in ("display", "update"):
        monkeypatch.setattr(
            changes.DisplayHandle, name, lambda _, data, raw: shown.append(data["text/plain"])
        )
    section = changes.Changes(stem)
    Study(3, [1, 2], CASES[3].pair, values["stops"], Terms(maxiter=values["maxiter"], gamma=gamma))
    section.show()
    return "".join(shown)


def test_a_default_run_shows_nothing(monkeypatch):
    assert summary_of_table_7(monkeypatch, 1.0) == ""


def test_a_run_that_now_fails_is_shown(monkeypatch):
    assert "status diverged" in summary_of_table_7(monkeypatch, 0.3)


def test_an_error_that_moved_is_shown(monkeypatch):
    """Table 7 prints 3.93e-11, and rounding moves that by about 1e-12."""
    errors = re.findall(r"error ([\d.]+)×10⁻¹¹", summary_of_table_7(monkeypatch, 0.84))
    assert any(float(digits) == pytest.approx(3.93, abs=0.15) for digits in errors)


def test_rows_are_matched_by_their_keys_and_times_are_ignored():
    old = Profile.load(REFERENCE, "case1").table
    new = old.assign(seconds=3 * old.seconds)
    assert changes.compare("f", old, new) == (["f", 300, 0, 0, 0], "")
    new.loc[new.index[:7], "iterations"] += 1
    assert changes.compare("f", old, new[:-3])[0] == ["f", 297, 7, 0, 3]


def test_the_appendix_judges_the_results_as_they_are_now_by_the_article_s_thresholds(results):
    runs = tables.load(results, "profile_case1")
    tables.save("profile_case1", runs[runs.method != "zhou"])
    entries = provenance.load(results)
    entries[REPORT]["parameters"]["step_slack"] = 3
    provenance.write(results, entries)
    names = {}
    for cell in nbformat.read(source(APPENDIX), 4).cells[1:3]:
        exec(cell.source, names)
    now, saved = names["ours"].set_index("id"), tables.load(results, "claims").set_index("id")
    assert saved.verdict["figure1-holds"] == saved.verdict["table3-entries"] == "not reproduced"
    assert now.verdict["figure1-holds"] == "not checkable"
    assert now.verdict["table3-entries"] == "partly"
