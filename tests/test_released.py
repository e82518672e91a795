"""Readers keep copies of the released notebooks, so their code must go on running unchanged."""

import json
from pathlib import Path

import pytest

from nmesolve.equation import Equation
from nmesolve.iteration import Step, Steps
from nmesolve.linalg import Matrix, congruence, inverse
from nmesolve.methods import CASE1, METHODS, Method
from nmesolve.replication import places, tables
from nmesolve.solver import solve

CELLS = json.loads((Path(__file__).parent / "released_cells.json").read_text(encoding="utf-8"))
SMALL = {"sizes": [3], "small_sizes": [3], "count": 10, "maxiter": 200, "sections": 50}


def test_the_code_of_the_released_notebooks_runs():
    for stem in sorted(CELLS, key=lambda stem: stem == "00_report"):
        parameters, *cells = CELLS[stem]
        exec(parameters, names := {})
        names |= {name: value for name, value in SMALL.items() if name in names}
        for cell in cells:
            exec(cell, names)
    claims = tables.load(places.results(), "claims").set_index("item")
    assert claims.verdict["Table 2"] == "not reproduced"
    assert claims.scale["Figure 1"].tolist() == ["n ≤ 3, this run", "n ≤ 1200, stored run"]
    assert len(list(places.out().glob("figures/*"))) == 12


def test_a_method_is_added_as_the_released_manual_says(monkeypatch):
    def damped(eq: Equation, x0: Matrix | None = None) -> Steps:
        (A,), X = eq.A, eq.Q if x0 is None else x0
        while True:
            X = (X + eq.Q - congruence(A, inverse(X))) / 2
            yield Step(X)

    monkeypatch.setitem(METHODS, "damped", Method(damped, CASE1, "Damped"))
    assert solve(0.4, method="damped").X.item() == pytest.approx(0.8)
