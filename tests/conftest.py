import pytest

from nmesolve.replication import places


@pytest.fixture(autouse=True)
def out(tmp_path, monkeypatch):
    """An output root of the test's own, so that no test touches the checkout's results."""
    monkeypatch.setenv(places.OUT_VARIABLE, str(tmp_path / "out"))
    monkeypatch.setenv(places.SCHEDULER_VARIABLE, "")
    monkeypatch.setenv(places.JOBS_VARIABLE, "1")
    monkeypatch.setenv(places.RENEWING_VARIABLE, "")
    return tmp_path / "out"
