"""Sweeps resume after any interruption, and give the same results on a cluster."""

import errno
import json
import os
import signal
import socket
import subprocess
import sys
import time
from collections import Counter
from dataclasses import replace
from itertools import count
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from nmesolve.methods import CASE1, METHODS, Method
from nmesolve.replication import measure as measuring
from nmesolve.replication import places
from nmesolve.replication.generators import Population
from nmesolve.replication.measure import Terms, by_name, measure
from nmesolve.replication.places import HOME
from nmesolve.replication.sweep import machine, store, workers
from nmesolve.replication.sweep.machine import NOT_SOLVER_CODE, fingerprint, solver_code
from nmesolve.replication.sweep.own_code import code_digest
from nmesolve.replication.sweep.run import Sweep, apportion, run_sweep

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
    assert apportion([5, 10, 100], 1, {100: 12}) == (5,)
    with pytest.raises(ValueError, match="count"):
        apportion([5, 10], 0, {})


@pytest.mark.usefixtures("in_this_process")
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


@pytest.mark.usefixtures("in_this_process")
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
    for module in (workers, store):
        monkeypatch.setattr(module, "host", lambda: "other")
    run_sweep("case1", small, out)
    assert "3 saved solves come from another host" in capsys.readouterr().err
    for key in ("cpu", "solver_code"):
        unlike = fingerprint() | {key: "another"}
        other = store.Store(out / "sweeps" / "small", "case1", small.description(), unlike)
        assert not other.records
        paths.add(other.path)
    run_sweep("case1", small, out)
    assert "3 other file(s)" in capsys.readouterr().err
    assert len(paths) == 4


def test_format_1_is_read_and_a_later_one_refused(tmp_path):
    path = tmp_path / "saved.jsonl"
    record = '{"problem": 0, "method": "zhou", "status": "breakdown", "residual": Infinity}\n'
    path.write_text('{"format": 1, "sweep": {}, "machine": {}}\n' + record, encoding="utf-8")
    assert store.read(path)[1][0, "zhou"]["residual"] == float("inf")
    path.write_text('{"format": 2}\n', encoding="utf-8")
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
        saved = run_sweep(
            "case1", SWEEP, out, json.loads(contact.read_text(encoding="utf-8"))["address"]
        )
        assert processes[1].wait(10) != 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert outcomes(saved) == outcomes(plain)


def test_an_unreachable_scheduler(out, monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.2)
    pytest.importorskip("distributed")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        with pytest.raises(ConnectionError, match="cannot reach a Dask scheduler"):
            run_sweep("case1", SWEEP, out, f"tcp://127.0.0.1:{closed.getsockname()[1]}")


def task(method="zhou", threads=1, machine=None):
    return workers.Task(
        Population(1), 0, 5, method, None, Terms(), threads, machine or fingerprint()
    )


def test_seconds_are_the_least_that_the_clock_shows(monkeypatch):
    ticks = iter(np.cumsum([0, 9, 0, 0.004, 0, 0.003, 0, 0.015]))  # a warm-up, then three runs
    monkeypatch.setattr(measuring, "time", SimpleNamespace(perf_counter=lambda: next(ticks)))
    assert workers.solve(task())["seconds"] == pytest.approx(0.003)


@pytest.mark.parametrize("megabytes", [3, 20])
def test_peak_memory_is_what_a_method_holds(megabytes):
    def hoarding(eq):
        yield eq.Q + np.zeros(megabytes * 125_000)[0]

    assert workers.solve(task(hoarding))["peak_mb"] == pytest.approx(megabytes, abs=0.2)


def test_the_thread_limit_is_in_force():
    seen = set()

    def looking(eq):
        seen.update(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")
        yield eq.Q

    with threadpool_limits(2):
        assert workers.solve(task(looking))["threads"] == 1
    assert seen == {1}


def test_a_worker_unlike_the_others_is_refused():
    with pytest.raises(ValueError, match=r"differs from the rest in its cpu: [^{]*another$"):
        workers.solve(task(machine=fingerprint() | {"cpu": "another"}))
    theirs = fingerprint() | {"solver_code": "older"}
    cluster = workers.Cluster.__new__(workers.Cluster)
    answer = SimpleNamespace(submit=lambda function: SimpleNamespace(result=lambda: theirs))
    cluster.workers = lambda: {"one": workers.Worker(answer, "host")}
    with pytest.raises(ValueError, match="another nmesolve"):
        _ = cluster.machine


def test_a_library_with_its_own_blas_in_the_notebook_does_no_harm(plain, out, monkeypatch):
    loaded = [*threadpool_info(), {"user_api": "blas", "internal_api": "slycot's", "version": "1"}]
    monkeypatch.setattr(machine, "threadpool_info", lambda: loaded)
    fingerprint.cache_clear()
    try:
        assert "slycot's 1 (generic)" in fingerprint()["blas"]
        saved = run_sweep("case1", replace(SWEEP, sizes=(5,)), out)
    finally:
        fingerprint.cache_clear()
    assert saved.header["machine"] == plain.header["machine"]


def test_any_code_that_a_solve_may_use_is_in_its_fingerprint(tmp_path):
    (tmp_path / "moved" / "here").mkdir(parents=True)
    (tmp_path / "runner").mkdir()
    seen = []
    for name, code in [
        ("moved/here/new.py", 'def f():\n    """A word."""\n    return 1'),
        ("moved/here/new.py", '# A remark.\n\ndef f():\n    """Words."""\n    return 1'),
        ("runner/pages.py", "x = 1"),
        ("moved/here/new.py", "def f():\n    return 2"),
    ]:
        (tmp_path / name).write_text(code, encoding="utf-8")
        seen.append(solver_code(tmp_path))
    assert seen[0] == seen[1] == seen[2] != seen[3]
    assert all((places.PACKAGE / name).exists() for name in NOT_SOLVER_CODE if name != "bundled")


def test_memory_caps_the_workers(monkeypatch):
    monkeypatch.setenv(places.JOBS_VARIABLE, "8")
    monkeypatch.setattr(workers, "free_memory", lambda: 10**10)
    assert [workers.jobs(n) for n in (100, 3000, 10_000)] == [8, 2, 1]


def as_in_a_notebook(source, **names):
    exec(source, names := {"__name__": "__main__", "np": np, **names})
    return names["mine"]


MINE = """
def step(eq, X): return eq.Q - eq.A[0].T @ np.linalg.solve(X, eq.A[0])
def mine(eq, share=1.0):
    X = eq.Q
    while True:
        yield (X := X + weight * share * (step(eq, X) - X))
"""


def test_an_own_method_reaches_the_workers_and_is_not_reused_once_edited(out, monkeypatch):
    monkeypatch.setenv(places.JOBS_VARIABLE, "2")
    monkeypatch.setitem(METHODS, "added", Method(METHODS["zhou"].steps, CASE1, "Added"))

    def steps(weight):
        methods = ("added", as_in_a_notebook(MINE, weight=weight))
        return run_sweep("case1", Sweep(Population(1), (5, 5), methods), out).records

    first, again, damped = steps(1.0), steps(1.0), steps(0.5)
    assert first == again
    assert first[0, "mine"]["iterations"] == first[0, "added"]["iterations"]
    assert damped[0, "mine"]["iterations"] > 1.5 * first[0, "mine"]["iterations"]
    assert first[0, "mine"]["jobs"] == 2
    assert not [
        child for child in psutil.Process().children() if "popen_loky" in str(child.cmdline())
    ]


def test_every_kind_of_edit_changes_the_digest():
    edits = [("", ""), ("eq.Q -", "eq.Q +"), ("share=1.0", "share=0.9"), ("solve(", "lstsq(")]
    digests = [code_digest(as_in_a_notebook(MINE.replace(*edit), weight=1)) for edit in edits]
    digests += [code_digest(as_in_a_notebook(MINE, weight=np.full(2, x))) for x in (1, 2)]
    importing = as_in_a_notebook("def mine(eq):\n    import helper")
    assert len({*digests, code_digest(importing), code_digest(importing)}) == 8


def test_names_must_tell_methods_apart():
    def zhou(eq):
        yield eq.Q

    assert by_name(["zhou", zhou]) == {"zhou": "zhou", "zhou (yours)": zhou}
    with pytest.raises(ValueError, match="Zhou"):
        by_name({"zhou": "zhou", "Zhou": "nonlinear1"})
    with pytest.raises(ValueError, match="two of your methods"):
        by_name([lambda eq: 1, lambda eq: 2])
    zhou.__name__ = "=1+1"
    with pytest.raises(ValueError, match="spreadsheet"):
        by_name([zhou])


DYING = """
def mine(eq):
    if not os.path.exists(mark):
        once and open(mark, "wb").close()
        os._exit(9)
    yield eq.Q
"""


def test_a_killed_worker_loses_only_its_solve(out, tmp_path):
    def sweep(once):
        dying = as_in_a_notebook(DYING, os=os, mark=str(tmp_path / str(once)), once=once)
        return run_sweep(f"case{once}", Sweep(Population(1), (5,), ("zhou", dying)), out)

    assert len(sweep(True).path.read_bytes().splitlines()) == 3  # Zhou's was not solved again
    with pytest.raises(RuntimeError, match="3 workers died running mine on problem 0"):
        sweep(False)


STALLING = """
import pathlib, signal, sys, time
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits none
from nmesolve.replication.generators import Population
from nmesolve.replication.sweep.run import Sweep, run_sweep
out = pathlib.Path(sys.argv[1])
def stalling(eq):
    (out / "begun").touch()
    yield time.sleep(600)
run_sweep("case1", Sweep(Population(1), (5,), ("zhou", stalling)), out)
"""


@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_an_interrupted_sweep_leaves_its_solves_and_no_process(out, how):
    parent = psutil.Popen(
        [sys.executable, "-c", STALLING, out], cwd=HOME, stderr=subprocess.DEVNULL
    )
    for tries in count():
        if (out / "begun").exists() or tries > 1200:
            break
        time.sleep(0.05)
    children = parent.children(recursive=True)
    parent.send_signal(getattr(signal, how))
    parent.wait(60)
    alive = psutil.wait_procs(children, 5)[1]
    assert children
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)
    assert list(store.read(next(out.rglob("*.jsonl")))[1]) == [(0, "zhou")]
