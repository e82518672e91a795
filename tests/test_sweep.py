"""Sweeps resume after any interruption, and give the same results on a cluster."""

import errno
import json
import os
import socket
import subprocess
import sys
from collections import Counter
from dataclasses import replace

import pytest

from nmesolve.replication import store
from nmesolve.replication import sweep as sweeps
from nmesolve.replication.generators import Population
from nmesolve.replication.measure import Sweep, Terms, measure
from nmesolve.replication.places import HOME
from nmesolve.replication.sweep import apportion, run_sweep

SWEEP = Sweep(Population(1), (5, 10) * 8, ("nonlinear1", "zhou", "auto"))


def outcomes(saved):
    return {key: (record["status"], record["iterations"]) for key, record in saved.records.items()}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return run_sweep("case1", SWEEP, tmp_path_factory.mktemp("plain"))


def test_apportion():
    shares = Counter(apportion([5, 10, 100, 1200], 100, {100: 18, 1200: 2}))
    assert shares == {5: 40, 10: 40, 100: 18, 1200: 2}
    assert apportion([5, 20], 4, {100: 20}) == (5, 5, 20, 20)
    assert apportion([5, 1200], 3, {1200: 2}) == (5, 5, 1200)
    with pytest.raises(ValueError, match="count"):
        apportion([5, 10], 1, {})


@pytest.mark.parametrize("cut", [0.01, 0.5, 0.999])
def test_resumes_from_a_file_cut_anywhere(plain, out, cut):
    path, whole = out / "sweeps" / "small" / plain.path.name, plain.path.read_bytes()
    path.parent.mkdir(parents=True)
    path.write_bytes(whole[: int(cut * len(whole))])
    kept = store.read(path)[1]
    resumed = run_sweep("case1", SWEEP, out)
    assert outcomes(resumed) == outcomes(plain)
    assert len(kept) >= 40 * cut - 1
    assert all(resumed.records[key] == record for key, record in kept.items())  # not solved again
    assert store.read(path) == (resumed.header, resumed.records)


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
def test_resumes_after_an_interruption(plain, out, monkeypatch, error):
    writes = iter(range(100))

    def fsync(file):
        if next(writes) == 8:
            raise error

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(type(error)):
            run_sweep("case1", SWEEP, out)
    assert len(store.read(next(out.rglob("*.jsonl")))[1]) >= 7
    assert outcomes(run_sweep("case1", SWEEP, out)) == outcomes(plain)


def test_other_runs_are_never_mixed_in_silently(out, monkeypatch, capsys):
    small = replace(SWEEP, sizes=(5,))
    paths = {run_sweep("case1", s, out).path for s in (small, replace(small, terms=Terms(1e-6)))}
    monkeypatch.setattr(sweeps, "host", lambda: "other")
    run_sweep("case1", small, out)
    assert "3 saved solves come from another host" in capsys.readouterr().err
    for key in ("cpu", "solver_code"):
        machine = sweeps.fingerprint() | {key: "another"}
        monkeypatch.setattr(sweeps, "fingerprint", lambda machine=machine: machine)
        paths.add(run_sweep("case1", small, out).path)
        assert "kept and not used" in capsys.readouterr().err
    assert len(paths) == 4


def test_format_1_is_read_and_a_later_one_refused(tmp_path):
    path = tmp_path / "saved.jsonl"
    record = '{"problem": 0, "method": "zhou", "status": "breakdown", "residual": Infinity}\n'
    path.write_text('{"format": 1, "sweep": {}, "machine": {}}\n' + record)
    assert store.read(path)[1][0, "zhou"]["residual"] == float("inf")
    path.write_text('{"format": 2}\n')
    with pytest.raises(ValueError, match="format 2"):
        store.read(path)


def test_the_time_limit_is_a_status_of_its_own():
    record = measure(Population(1).problem(0, 20), "zhou", Terms(time_limit=1e-9))
    assert (record["status"], record["iterations"]) == ("time-limit", 1)


def test_a_cluster_that_loses_a_worker_gives_the_same_results(plain, out, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    contact = tmp_path / "scheduler.json"

    def start(program, *options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", "--no-dashboard"]
        command += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
        command += ["--scheduler-file", str(contact), *options]
        return subprocess.Popen(command, cwd=HOME, stderr=subprocess.DEVNULL)

    processes = [start("scheduler", "--port", "0")]
    processes += [start("worker", "--no-nanny", "--nthreads", "1") for _ in range(2)]
    add = store.Store.add

    def add_and_kill(self, record):
        add(self, record)
        if len(self.records) == 4:
            processes[1].kill()

    monkeypatch.setattr(store.Store, "add", add_and_kill)
    try:
        with distributed.Client(scheduler_file=str(contact), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        saved = run_sweep("case1", SWEEP, out, json.loads(contact.read_text())["address"])
        assert processes[1].wait(10) != 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert outcomes(saved) == outcomes(plain)


def test_an_unreachable_scheduler(out):
    pytest.importorskip("distributed")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        with pytest.raises(ConnectionError, match="cannot reach a Dask scheduler"):
            run_sweep("case1", SWEEP, out, f"tcp://127.0.0.1:{closed.getsockname()[1]}")
