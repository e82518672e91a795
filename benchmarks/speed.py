"""Time `solve` beside its peers on the same problems, threads and run. Prints Markdown."""

import argparse
import multiprocessing
import threading
import time
import tracemalloc
from functools import partial

import numpy as np
import psutil
import scipy.linalg as sla
from threadpoolctl import ThreadpoolController, threadpool_info, threadpool_limits

from nmesolve import solve
from nmesolve.equation import Equation
from nmesolve.linalg import hermitian, mul
from nmesolve.replication.generators import Population

TURNS = 12
TURN_SECONDS = 0.15  # a quick solver is run again and again for this long
MOST_SECONDS, LEAST_TURNS = 20, 3  # a slow one stops when it has had both
SAME_SPEED = 0.8  # on a shared machine, the best times of the same work differ by up to a fifth
CASE3 = {
    "Case 3, s = 5, t = (0.2, 0.5)": Population(3),
    "Case 3, s = 2, t = (0.5, 0.5)": Population(3, s=2, t=(0.5, 0.5)),
}


def ours(eq):
    return solve(list(eq.A), eq.Q, s=eq.s, t=eq.t, sign=eq.sign).X


def scipy_dare(eq):
    O, I = np.zeros_like(eq.Q), np.eye(eq.n)
    return sla.solve_discrete_are(O, I, eq.Q, O, s=eq.A[0].T)


def slycot_sb02od(eq):
    from slycot import sb02od

    O, I = np.zeros_like(eq.Q), np.eye(eq.n)
    return sb02od(eq.n, eq.n, O, I, eq.Q, O, "D", L=eq.A[0].T)[0]


def quantecon_riccati(eq):
    from quantecon import solve_discrete_riccati

    O, I = np.zeros_like(eq.Q), np.eye(eq.n)
    return solve_discrete_riccati(O, I, eq.Q, O, eq.A[0])


def settled(changes, new, old):
    """Whether a lean iteration is at rounding level: its change is tiny or no longer falls."""
    changes.append(np.linalg.norm(new - old) / np.linalg.norm(new))
    return changes[-1] <= 1e-14 or (len(changes) > 1 and changes[-2] <= changes[-1] <= 1e-12)


def lean_ivanov(eq):
    """X ← (A (X − I)⁻¹ Aᵀ)^½, kept as eigenvalues and vectors: one eigh a step, no residual."""
    (A,) = eq.A
    w, V, last, changes = np.full(eq.n, 3.0), np.eye(eq.n), 0, []
    while True:
        C = A @ (V / np.sqrt(w - 1))
        square = C @ C.T
        w, V = np.linalg.eigh(square)
        w = np.sqrt(w)
        if settled(changes, square, last):
            return (V * w) @ V.T
        last = square


def lean_fixed_point(eq):
    """U ← Q − Σ Aᵀ U^(−t/s) A: one eigh a step, no residual."""
    U, changes = eq.Q, []
    while True:
        w, V = np.linalg.eigh(U)
        factors = [(V * w ** (-t / eq.s / 2)).T @ A for A, t in eq.terms]
        U, last = eq.Q - sum(C.T @ C for C in factors), U
        if settled(changes, U, last):
            return (V * w ** (1 / eq.s)) @ V.T


def best_times(*works):
    """Each one's result and least time. They take turns, so a busy spell slows them all alike."""
    results, best, spent = {}, dict.fromkeys(works, np.inf), dict.fromkeys(works, 0.0)
    for turn in range(1, TURNS + 1):
        for work in works:
            if spent[work] > MOST_SECONDS and turn > LEAST_TURNS:
                continue
            time.sleep(0.2)  # lets the other BLAS library's threads go idle
            before = spent[work]
            while spent[work] < before + TURN_SECONDS:
                start = time.perf_counter()
                results[work] = work()
                seconds = time.perf_counter() - start
                best[work], spent[work] = min(best[work], seconds), spent[work] + seconds
    return [(results[work], best[work]) for work in works]


def race(title, eq: Equation, goals):
    """A row for each peer. True if every goal is met."""
    solvers = [ours, *(solver for solver, _ in goals.values())]
    (_, product), mine, *others = best_times(
        partial(mul, eq.A[0], eq.A[0]), *(partial(solver, eq) for solver in solvers)
    )

    def cells(X, seconds):
        residual = eq.residual(hermitian(X)).relative()
        return f"{seconds:.3g} | {seconds / product:.0f} | {residual:.0e}"

    met = True
    for (name, (_, goal)), theirs in zip(goals.items(), others, strict=True):
        ratio = theirs[1] / mine[1]
        met &= ratio >= goal
        print(f"| {title} | {eq.n} | {cells(*mine)} | {name} | {cells(*theirs)} ", end="")
        print(f"| **{ratio:.1f}** | {goal} |")
    return met


def speed():
    print("| Problem | n | `solve`, s | products | residual ", end="")
    print("| Peer | s | products | residual | Ratio | Goal |\n" + "|---" * 11 + "|")
    met = [race("Case 1", Population(1).problem(0, n), {"SciPy": (scipy_dare, 1)}) for n in (5, 10)]
    quantecon_riccati(Population(1).problem(0, 5))  # imports and compiles
    for n, threads in ((400, 1), (400, 2), (800, 1), (800, 2)):
        goals = {"QuantEcon": (quantecon_riccati, 10)}
        if (n, threads) == (400, 2):
            goals |= {"SciPy": (scipy_dare, 40), "slycot": (slycot_sb02od, 25)}
        with threadpool_limits(threads):
            title = "Case 1, one thread" if threads == 1 else "Case 1"
            met.append(race(title, Population(1).problem(0, n), goals))
    goals = {"lean Ivanov": (lean_ivanov, 3)}
    met.append(race("Case 2, α = 3", Population(2).problem(0, 500), goals))
    for title, population in CASE3.items():
        goals = {"lean fixed point": (lean_fixed_point, 1.8)}
        met.append(race(title, population.problem(0, 500), goals))
    return all(met)


def peaks(case, n):
    """What `solve` adds, in n × n matrices: as traced, and resident, sampled every 5 ms."""
    eq, process, done = Population(case).problem(0, n), psutil.Process(), threading.Event()
    resident = [process.memory_info().rss]

    def watch():
        while not done.wait(0.005):
            resident.append(process.memory_info().rss)

    threading.Thread(target=watch).start()
    tracemalloc.start()
    ours(eq)
    traced = tracemalloc.get_traced_memory()[1]
    done.set()
    return traced / eq.Q.nbytes, (max(resident) - resident[0]) / eq.Q.nbytes


def memory(n=1200):
    print(f"| Problem, n = {n} | Traced | Resident | Goal, traced |\n|---|---|---|---|")
    met = True
    for case, goal in ((1, 16), (2, 60), (3, 60)):
        with multiprocessing.get_context("spawn").Pool(1) as fresh:
            traced, resident = fresh.apply(peaks, (case, n))
        met &= traced <= goal
        print(f"| Case {case} | {traced:.1f} | {resident:.1f} | {goal} |")
    return met


def threads(sizes=(10, 100, 300, 600)):
    def on(count, eq):
        with pools.limit(limits=count):
            return ours(eq)

    pools = ThreadpoolController()
    most = max(pool["num_threads"] for pool in pools.info())
    print("| Time on one thread / on the default |", *(f"n = {n} |" for n in sizes))
    print("|---" * (1 + len(sizes)) + "|")
    ratios = []
    for case in (1, 2, 3):
        for n in sizes:
            eq = Population(case).problem(0, n)
            (_, default), (_, one) = best_times(partial(on, most, eq), partial(on, 1, eq))
            ratios.append(one / default)
        print(f"| Case {case} |", *(f"{ratio:.2f} |" for ratio in ratios[-len(sizes) :]))
    return min(ratios) >= SAME_SPEED


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, memory, threads)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=list(parts))
    only = parser.parse_args().only
    print("BLAS threads:", max(pool["num_threads"] for pool in threadpool_info()))
    missed = []
    for name in [only] if only else parts:
        print()
        if not parts[name]():
            missed.append(name)
    raise SystemExit(f"\nGoals missed in: {', '.join(missed)}" if missed else 0)
