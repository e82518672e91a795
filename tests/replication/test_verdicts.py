"""Verdicts follow the results that they are given."""

from nmesolve.replication import tables
from nmesolve.replication.claims import Judge, summary
from nmesolve.replication.places import PAPER_SCALE, REFERENCE


def test_verdicts_follow_the_results(results):
    def verdict(item):
        return Judge(results).finding(item).verdict

    ids = "figure3-holds", "table2-solutions"
    assert list(map(verdict, ids)) == ["not reproduced"] * 2
    profile = tables.load(results, "profile_case2")
    exchanged = profile.method.replace({"nonlinear2": "ivanov", "ivanov": "nonlinear2"})
    tables.save("profile_case2", profile.assign(builtin=exchanged))
    tables.save("solutions_case1", tables.load(results, "solutions_case1").assign(gap=[0, 1, 1, 1]))
    assert list(map(verdict, ids)) == ["reproduced", "partly"]
    tables.save("profile_case2", profile.query("method != 'ivanov'"))
    assert verdict("figure3-holds") == "not checkable"


def test_every_checkable_claim_has_a_firmness_that_was_put_to_the_test():
    claims, tried = (tables.load(REFERENCE, name) for name in ("claims", "combinations"))
    assert claims.firmness.isna().equals(claims.verdict == "not checkable")
    assert claims.depends_on.notna().equals(claims.firmness == "depends")
    for claim in claims[claims.firmness == "robust"].itertuples():
        verdicts = tried.verdict[(tried.id == claim.id) & (tried.verdict != "not checkable")]
        assert len(verdicts) > 1
        assert verdicts.nunique() == 1
    for _, rows in tried.groupby("id"):
        choices = rows.drop(columns=["id", "verdict"]).dropna(axis="columns", how="all")
        assert len(choices.drop_duplicates()) == len(rows) == choices.nunique().prod()


def test_the_tally_is_of_the_readers_run_and_few_problems_give_no_verdict(results):
    before = summary.counts(Judge(results).claims(PAPER_SCALE)).loc["Figures"]
    tables.save("profile_case1", tables.load(results, "profile_case1").head(3))
    claims = Judge(results).claims(PAPER_SCALE)
    assert (summary.counts(claims).loc["Figures"] - before)["not checkable"] == 2
    assert "of 1. A verdict takes 10" in claims.query("item == 'Figure 2'").evidence.iloc[0]
