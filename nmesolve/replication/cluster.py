"""Solving a sweep's problems on Dask distributed, which is an optional extra."""

import threading
import time
from collections.abc import Callable
from typing import Any

from .machine import fingerprint, host
from .measure import Record, Sweep
from .progress import say
from .sweep import Done, solve_problem

CONNECT_SECONDS = 5
_ALONE = threading.Lock()  # timings, thread limits and memory tracing are per process


def _task(sweep: Sweep, index: int, done: Done, machine: Any, queue: Any) -> None:
    """Runs on a worker: all methods of one problem in turn, each record sent as it is ready."""
    if fingerprint() != machine:
        raise ValueError(f"a worker differs from the others: {fingerprint()} against {machine}")
    with _ALONE:
        for record in solve_problem(sweep, index, done):
            queue.put(record)


def _identify() -> tuple[dict[str, Any], str]:
    return fingerprint(), host()


class Cluster:
    """A connection to a scheduler. Only seeds and records cross the network."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ValueError(
                "a scheduler needs Dask: install nmesolve with its extra 'cluster'"
            ) from None
        try:
            self.client = Client(address, timeout=CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise ConnectionError(f"cannot reach a Dask scheduler at {address}: {error}") from None

    def __enter__(self) -> "Cluster":
        if not self.client.nthreads():
            say("waiting for the first Dask worker")
            self.client.wait_for_workers(1)
        return self

    def __exit__(self, *error: object) -> None:
        self.client.close()

    def machine(self) -> dict[str, Any]:
        """The first worker's fingerprint. A task refuses to run on a worker with another."""
        machine: dict[str, Any] = next(iter(self.client.run(_identify).values()))[0]
        ours = fingerprint()
        if (machine["python"], machine["solver_code"]) != (ours["python"], ours["solver_code"]):
            raise ValueError("the Dask workers have another Python or another nmesolve than this")
        return machine

    def hosts(self) -> set[str]:
        return {tag for _, tag in self.client.run(_identify).values()}

    def solve(self, sweep: Sweep, todo: dict[int, Done], save: Callable[[Record], None]) -> None:
        """A problem whose worker dies is begun again on another, and its records replaced."""
        from distributed import Queue

        queue, machine = Queue(client=self.client), self.machine()
        pending = [
            self.client.submit(
                _task, sweep, index, done, machine, queue, pure=False, priority=sweep.sizes[index]
            )
            for index, done in todo.items()
        ]
        while pending:
            finished = [future for future in pending if future.done()]
            time.sleep(0.1)
            for record in queue.get(batch=True):
                save(record)
            for future in finished:
                pending.remove(future)
                future.result()
