"""`nmesolve solve`: from files to an answer, in words or as JSON."""

import json
import math
import sys
import time
from argparse import Namespace
from typing import Any

import numpy as np

from ..equation import Equation
from ..errors import ConvergenceError, NoSolutionError
from ..iteration import Callback, Solution
from ..linalg import Matrix
from ..solver import solve
from .read import read_problem
from .write import check_destination, write_matrix

BAD_INPUT, NO_SOLUTION, NO_CONVERGENCE = 2, 3, 4


def _progress(every: float = 2.0) -> Callback:
    last = time.monotonic()

    def report(step: int, X: Matrix, error: float) -> None:
        nonlocal last
        if time.monotonic() > last + every:
            print(f"  step {step}: residual about {error:.1e}", file=sys.stderr, flush=True)
            last = time.monotonic()

    return report


def _parts(name: str, value: Any) -> dict[str, Any]:
    """A value for JSON, with any imaginary part under a second key."""
    array = np.asarray(value)
    imaginary = {f"{name}_imag": array.imag.tolist()} if array.dtype.kind == "c" else {}
    return {name: array.real.tolist(), **imaginary}


def _summary(result: Solution) -> dict[str, Any]:
    return {
        "status": result.status,
        "method": result.method,
        "iterations": result.iterations,
        "residual": result.residual if math.isfinite(result.residual) else None,
    }


def solve_files(options: Namespace) -> int:
    """Run the command, and give its exit code. Bad input raises ValueError."""
    problem = read_problem(options.A, options.Q)
    if options.out:
        check_destination(options.out, problem.paths)
    t = options.t[0] if len(options.t) == 1 else options.t
    equation = {"s": options.s, "t": t, "sign": 1 if options.sign == "plus" else -1}
    eq = Equation.of(problem.A, problem.Q, **equation)
    report = {"equation": str(eq), "n": eq.n, "inputs": problem.sources, "unused": problem.unused}

    def show(label: str, text: object) -> None:
        if not options.json:
            print(f"{label:<10}{text}")

    show("Equation", f"{eq}   ({eq.n} x {eq.n}, {'complex' if eq.Q.dtype.kind == 'c' else 'real'})")
    for role, source in {**problem.sources, "Q": problem.sources.get("Q", "the identity")}.items():
        show(role, source)
    if problem.unused:
        show("Not used", ", ".join(problem.unused))
    del eq
    limits = {key: getattr(options, key) for key in ("method", "tol", "maxiter", "time_limit")}
    code = 0
    try:
        result = solve(problem.A, problem.Q, **equation, **limits, callback=_progress())
    except NoSolutionError as error:
        witness = {k: v for item in vars(error.witness).items() for k, v in _parts(*item).items()}
        code = NO_SOLUTION
        report |= {"status": "no-solution", "message": str(error), "witness": witness}
        show("Witness", "v = " + np.array2string(error.witness.v, threshold=12, prefix=" " * 14))
    except ConvergenceError as error:
        code = NO_CONVERGENCE
        report |= {**_summary(error.solution), "message": f"no convergence: {error}"}
    else:
        if options.out:
            write_matrix(options.out, result.X)
        show("Method", result.method)
        show("Steps", result.iterations)
        show("Residual", f"{result.residual:.1e} (relative)")
        with np.printoptions(precision=8, threshold=64, linewidth=120):
            show("X", np.array2string(result.X, prefix=" " * 10))
        if options.out:
            show("Written", options.out)
        if options.json:
            report |= _summary(result) | _parts("X", result.X)
    if options.json:
        print(json.dumps(report))
    if code:
        print(f"nmesolve: {report['message']}", file=sys.stderr)
    return code
