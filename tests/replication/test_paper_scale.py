"""The stored run at the paper's sizes."""

import pytest

from nmesolve.replication.drift import row_differences
from nmesolve.replication.generators import Population
from nmesolve.replication.measure import measure
from nmesolve.replication.places import PAPER_SCALE
from nmesolve.replication.profiles import Profile


@pytest.mark.parametrize(("case", "largest"), [(1, 1200), (2, 3000), (3, 1000)])
def test_the_paper_scale_run_is_whole(case, largest):
    profile = Profile.load(PAPER_SCALE, f"case{case}")
    assert profile.table.groupby("method").problem.nunique().tolist() == [100] * 3
    assert profile.of("auto").n.eq(largest).sum() >= 2
    assert profile.of("auto").status.eq("converged").all()


@pytest.mark.parametrize("case", [1, 2, 3])
def test_the_paper_scale_run_has_not_fallen_behind_the_code(case):
    profile = Profile.load(PAPER_SCALE, f"case{case}")
    given = profile.header["sweep"]["population"]
    population = Population(**given | {"t": tuple(given["t"])})
    for stored in profile.table.head(24).to_dict("records"):
        eq = population.problem(stored["problem"], stored["n"])
        fresh = stored | measure(eq, stored["method"], profile.terms)
        assert row_differences(fresh, stored) == [], stored
