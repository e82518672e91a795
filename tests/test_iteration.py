"""The loop, on scripted steps for x + 0.16/x = 1: when it stops, and which iterate it returns."""

import math

import numpy as np
import pytest
from numpy.linalg import LinAlgError

from nmesolve.equation import Equation
from nmesolve.iteration import Step, iterate
from nmesolve.solution import Status
from nmesolve.stopping import OutOfTime, Stopping

ROOT = 0.8


def residual(x):
    return abs(x + 0.16 / x - 1)


def step(x, estimate=None, **more):
    return Step(np.array([[x]]), estimate, **more)


def run(*script, callback=None, **rule):
    def steps():
        for item in script:
            if isinstance(item, Exception):
                raise item
            yield item

    return iterate(Equation.of(0.4), "scripted", steps(), Stopping(**rule), callback)


@pytest.mark.parametrize("first", [1e-6, 1e6])
@pytest.mark.parametrize(("growth", "status"), [(9e19, Status.STAGNATED), (2e20, Status.DIVERGED)])
def test_divergence_is_growth_from_the_first_iterate(first, growth, status):
    assert run(step(first), step(growth * first)).status == status


@pytest.mark.parametrize("first", [1e-6, 1e6])
@pytest.mark.parametrize(("growth", "status"), [(9e11, Status.BREAKDOWN), (2e12, Status.DIVERGED)])
def test_a_failure_after_much_growth_is_divergence(first, growth, status):
    assert run(step(first), step(growth * first), LinAlgError()).status == status


@pytest.mark.parametrize("estimate", [math.inf, math.nan])
def test_an_estimate_that_is_not_finite_is_divergence(estimate):
    assert run(step(1.0, 0.1), step(ROOT, estimate)).status == Status.DIVERGED


def test_a_run_without_a_step_returns_Q():
    result = run(LinAlgError())
    assert (result.status, result.iterations, result.X.item()) == (Status.BREAKDOWN, 0, 1.0)
    assert result.residual == pytest.approx(residual(1.0))


def test_the_limits_end_a_run_with_its_last_iterate():
    script = step(1.0), step(0.9), step(ROOT)
    limited = run(*script, maxiter=2)
    assert (limited.status, limited.X.item()) == (Status.ITERATION_LIMIT, 0.9)
    assert run(*script, maxiter=3).status == Status.CONVERGED
    late = run(*script, deadline=-math.inf)
    assert (late.status, late.iterations) == (Status.TIME_LIMIT, 1)
    assert run(step(1.0), OutOfTime()).status == Status.TIME_LIMIT


def test_a_small_estimate_is_not_believed():
    result = run(step(0.9, 0.0), step(0.85, 0.0), tol=1e-8)
    assert result.status == Status.STAGNATED
    assert result.history == pytest.approx((residual(0.9), residual(0.85)))


def test_the_history_ends_on_the_true_residual():
    result = run(step(1.0, 0.5), step(0.9, 0.25))
    assert result.history == pytest.approx((0.5, residual(0.9)))
    assert result.residual == result.history[-1]


@pytest.mark.parametrize(("estimate", "steps"), [(0.9e-8, 1), (1.1e-8, 2)])
def test_the_true_residual_is_taken_once_the_estimate_meets_the_tolerance(estimate, steps):
    assert run(step(ROOT, estimate), step(ROOT, 0.0), tol=1e-8).iterations == steps


@pytest.mark.parametrize(
    ("previous", "estimate", "steps"),
    [(1e-6, 0.81e-6, 2), (1e-6, 0.79e-6, 3), (0.9e-5, 0.9e-5, 2), (1.1e-5, 1.1e-5, 3)],
)
def test_it_is_also_taken_when_a_small_estimate_stops_falling(previous, estimate, steps):
    assert run(step(0.9, previous), step(ROOT, estimate), step(ROOT, 0.0)).iterations == steps


@pytest.mark.parametrize("last_two", [(ROOT + 1e-10, ROOT + 1e-9), (ROOT + 1e-9, ROOT + 1e-10)])
def test_a_method_that_breaks_down_is_given_the_better_of_its_last_two_steps(last_two):
    result = run(*(step(x, 0.1) for x in last_two), LinAlgError(), tol=1e-8)
    assert (result.status, result.X.item()) == (Status.CONVERGED, ROOT + 1e-10)


def test_an_accepted_step_is_the_answer():
    result = run(step(ROOT, 0.1), step(ROOT + 1e-9, 0.0), tol=1e-8)
    assert result.X.item() == ROOT + 1e-9


def test_a_method_may_refuse_a_solution_or_bound_its_error():
    assert run(step(ROOT, 0.0, gain=lambda: None)).status == Status.STAGNATED
    assert run(step(ROOT, 0.0)).error_bound == math.inf
    x = ROOT + 1e-9
    bounded = run(step(x, 0.0, gain=lambda: 50.0), tol=1e-8, strict=True)
    assert bounded.error_bound == pytest.approx(50 * residual(x), rel=1e-5)


@pytest.mark.parametrize(("E", "status"), [(0.69, Status.PAPER_TEST), (0.71, Status.STAGNATED)])
def test_the_printed_test_believes_the_methods_own_error(E, status):
    printed = step(5.0, printed=lambda: (np.array([[E]]), np.array([[3.0]])))
    result = run(printed, paper=True, tol=0.1, epsilon=0.2)
    assert (result.status, result.history) == (status, (E,))
    assert result.residual == pytest.approx(residual(5.0))


def test_the_printed_test_passes_no_indefinite_iterate():
    result = run(step(-1.0), paper=True, tol=1e3)
    assert (result.status, result.history) == (Status.STAGNATED, (math.inf,))


def test_the_callback_sees_each_step_once():
    seen = []
    run(step(1.0), step(0.9), LinAlgError(), callback=lambda k, X, e: seen.append((k, X.item(), e)))
    np.testing.assert_allclose(seen, [(1, 1.0, residual(1.0)), (2, 0.9, residual(0.9))])
