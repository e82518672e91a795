"""Each tolerance of the comparison with the reference, just inside and just outside."""

import math
import shutil

import pytest

from nmesolve.replication import tables
from nmesolve.replication.drift import differences, row_differences
from nmesolve.replication.places import REFERENCE

EXAMPLE = {"method": "zhou", "status": "converged"}
PROBLEM = EXAMPLE | {"problem": 0}
SOLVE = PROBLEM | {"method": "auto"}
BLOWN_UP = EXAMPLE | {"status": "diverged"}


@pytest.mark.parametrize(
    ("row", "column", "stored", "tolerance"),
    [
        (EXAMPLE, "error", 1e-3, 1e-5),
        (EXAMPLE, "residual", 0.0, 2e-12),
        (PROBLEM, "error", 1e-3, 1e-4),
        (PROBLEM, "own_error", 1e-3, 1e-4),
        (SOLVE, "error", 1e-11, 1e-8),
        ({}, "error", 1e-15, 1e-10),
        (EXAMPLE, "iterations", 2000, 10),
        (SOLVE, "iterations", 8, 2),
        (BLOWN_UP, "iterations", 50, 20),
        ({"status": "converged"}, "iterations", 2000, 10),
        ({"unit": 1e-4}, "regenerated", 0.5, 1e-6),
        ({"unit": 0.0}, "regenerated", 1e-11, 2e-12),
        ({"starts": 100}, "converged", 40, 25),
        ({"problems": 8}, "solved", 4, 2),
        ({}, "predicted", 0.5, 0.01),
        ({}, "measured", 0.5, 0.01),
        ({}, "median_steps", 40.0, 30),
        ({}, "trace_of_X", 20.0, 0.02),
        ({}, "printed_E", 1e-14, 1e-24),
        ({}, "bound", -1e3, 1e-7),
        ({}, "bound", 0.0, 1e-12),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_each_tolerance(row, column, stored, tolerance, sign):
    for share, drifted in [(0.98, []), (1.02, [column])]:
        fresh = row | {column: stored + sign * share * tolerance}
        assert row_differences(fresh, row | {column: stored}) == drifted


CLAIM = {"verdict": "partly", "firmness": "robust", "depends_on": math.nan, "timed": True}


@pytest.mark.parametrize(
    ("stored", "change", "drifts"),
    [
        ({"seconds": 1.0, "low_seconds": 1.0}, {"seconds": 9.0, "low_seconds": 9.0}, False),
        (CLAIM, {"verdict": "reproduced"}, False),
        (CLAIM, {"firmness": "depends"}, True),
        (CLAIM, {"depends_on": "γ"}, True),
        (CLAIM | {"timed": False}, {"verdict": "reproduced"}, True),
        ({"verdict": "partly", "timed": True}, {"verdict": "reproduced"}, True),
        (CLAIM | {"depends_on": "α; γ"}, {"depends_on": "γ; a tie"}, False),
        (CLAIM | {"depends_on": "α; γ"}, {"depends_on": "a tie"}, True),
        ({"verdict": "partly", "the start": "rand"}, {"verdict": "reproduced"}, False),
        ({"verdict": "partly", "the start": "own"}, {"verdict": "reproduced"}, True),
        ({"turns": True, "choice": "the generator", "value": "packed"}, {"turns": False}, False),
        ({"turns": True, "choice": "what qr returns", "value": "packed"}, {"turns": False}, True),
        (BLOWN_UP | {"own_error": 1.0}, {"status": "iteration-limit"}, False),
        (BLOWN_UP | {"own_error": 1.0}, {"status": "paper-test"}, True),
        (EXAMPLE | {"iterations": 9, "error": 0}, {"status": "time-limit", "error": 1}, False),
        (EXAMPLE | {"n": 5}, {"status": "time-limit", "n": 6}, True),
        (BLOWN_UP | {"error": 1.0}, {"status": "breakdown", "error": 1e9}, False),
        (BLOWN_UP | {"n": 5}, {"n": 6}, True),
        (BLOWN_UP, {"status": "stagnated"}, True),
        (EXAMPLE, {"status": "diverged"}, True),
        (EXAMPLE | {"error": math.inf}, {}, False),
        (EXAMPLE | {"error": math.inf}, {"error": 1.0}, True),
        (EXAMPLE | {"error": 1.0}, {"error": math.nan}, True),
        ({"definite": True}, {"definite": False}, True),
        ({"value": 1.0}, {"value": "one"}, True),
    ],
)
def test_what_is_free_and_what_must_be_equal(stored, change, drifts):
    assert bool(row_differences(stored | change, stored)) == drifts


@pytest.mark.parametrize(
    ("fresh", "said"),
    [
        ("n,x\n1,\n2,5\n", ""),
        ("n,x\n1,\n2,6\n", "t.csv line 3 (n 2): x is 6.0, but the reference has 5.0"),
        ("n,x\n1,\n", "t.csv has other rows"),
        ("n,y\n1,\n2,5\n", "t.csv has other rows or columns"),
        (None, "t.csv was not produced"),
    ],
)
def test_tables(tmp_path, fresh, said):
    (reference := tmp_path / "reference").mkdir()
    assert "no reference" in "".join(differences(tmp_path, reference))
    (reference / "t.csv").write_text("n,x\n1,\n2,5\n", encoding="utf-8")
    if fresh:
        (tmp_path / "t.csv").write_text(fresh, encoding="utf-8")
    lines = list(differences(tmp_path, reference))
    assert [line[: len(said)] for line in lines] == ([said] if said else [])


@pytest.mark.parametrize(
    ("name", "column", "change", "drifts"),
    [
        ("table1", "value_real", lambda x: x + 1e-4, True),
        ("table2", "ours_real", lambda x: x + 1e-9, True),
        ("table2", "ours_real", lambda x: x + 1e-15, False),
        ("table3", "iterations", lambda x: x + 1, True),
        ("table3", "error", lambda x: x * 1.05, True),
        ("table3", "printed_E", lambda x: x * 1.001, True),
        ("table3", "seconds", lambda x: x * 100, False),
        ("profile_case1", "iterations", lambda x: x + 1, True),
        ("profile_case2", "status", lambda x: "converged", True),
        ("generators", "solvable", lambda x: x + 1, True),
    ],
)
def test_drift_names_the_value(results, name, column, change, drifts):
    table = tables.load(results, name)
    table.loc[0, column] = change(table.loc[0, column])
    tables.save(name, table)
    (only := results.with_name("only")).mkdir()
    shutil.copy(REFERENCE / f"{name}.csv", only)
    found = list(differences(results, only))
    assert len(found) == drifts
    assert all(line.startswith(f"{name}.csv line 2") and column in line for line in found)
