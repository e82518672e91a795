"""Input as people pass it, and refusals that name the argument and the cause."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

from nmesolve import solve

A = np.array([[0.25, -0.125], [0.0625, 0.125]])
Q = np.array([[2.0, 1.0], [1.0, 3.0]])


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        np.float32,
        np.matrix,
        np.asfortranarray,
        sp.csr_array,
        sp.coo_matrix,
        pd.DataFrame,
        lambda M: pd.DataFrame(M).convert_dtypes(),
        lambda M: [[Fraction(x) for x in row] for row in M],
    ],
)
def test_every_form_gives_the_same_answer(form):
    X = solve(form(A), form(Q)).X
    assert type(X) is np.ndarray
    assert np.array_equal(X, solve(A, Q).X)
    assert np.array_equal(solve([form(A)] * 2, form(Q)).X, solve([A, A], Q).X)


def test_scalars_and_integers():
    assert solve(2, 5).X.item() == pytest.approx(4)
    assert solve([1, 1], 3, t=[1, 1]).X.item() == pytest.approx(2)
    assert solve(np.uint8([[20]]), np.uint8([[50]])).X.item() == pytest.approx(40)


@pytest.mark.parametrize("method", ["auto", "newton", "nonlinear1", "zhou", "liu", "fixed-point"])
def test_inputs_are_not_changed(method):
    given = [np.asfortranarray(M) for M in (A, Q + np.eye(2, k=1) * 1e-15, Q)]
    before = [M.copy() for M in given]
    solve(*given[:2], x0=given[2], method=method)
    assert np.array_equal(given, before)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"A": [[np.nan, 0], [0, 0]]}, "A must be finite"),
        ({"A": np.ones((2, 3))}, "A must be a square"),
        ({"A": [[1, 2], [3]]}, "A is not a matrix"),
        ({"A": [A, np.eye(3)]}, "A is not a matrix"),
        ({"A": "A.csv"}, "A must hold only numbers"),
        ({"A": []}, "A is empty"),
        ({"A": np.ma.masked_less(A, 0)}, "masked"),
        ({"Q": np.eye(3)}, "Q must have the shape"),
        ({"Q": [[1, 0.5], [0, 1]]}, "Q must be symmetric"),
        ({"Q": [[1, 2], [2, 1]]}, "Q must be positive definite.*negative"),
        ({"Q": np.ones((2, 2))}, "Q must be positive definite.*semidefinite"),
        ({"Q": [[1, 2], [2, 1]], "sign": -1}, "or semidefinite, but has a negative"),
        ({"A": 1, "Q": 0.5 + 1e-6j}, "diagonal must be real"),
        ({"which": "least"}, "which must be"),
        ({"which": "minimal", "s": 2}, "does not apply"),
        ({"which": "maximal", "t": 2}, "does not apply"),
        ({"which": "minimal", "method": "zhou"}, "which is for"),
        ({"which": "minimal", "A": np.ones((2, 2)) / 9}, "nonsingular A"),
        ({"s": 0}, "s must be"),
        ({"t": -1}, "t must be"),
        ({"t": [1, 2]}, "t has 2"),
        ({"sign": "minus"}, "sign must be"),
        ({"method": "newtn"}, "method must be one of.*newton"),
        ({"method": "ivanov"}, "method 'ivanov' is for"),
        ({"stop": "paper"}, "stop='paper' is for"),
        ({"stop": "soon"}, "stop must be"),
        ({"tol": -1}, "tol must be"),
        ({"maxiter": 2.5}, "maxiter must be"),
        ({"x0": -Q}, "x0 must be positive definite"),
        ({"x0": Q, "method": "doubling"}, "x0 does not apply"),
        ({"gamma": 0, "method": "liu"}, "gamma must be"),
        ({"callback": 3}, "callback must be"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message) as caught:
        solve(**{"A": A, **arguments})
    assert caught.type is ValueError
