"""Source in six languages is read exactly, or refused with its line. It is never misread."""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from expressions import LANGUAGES, Writer
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import gaussian

from nmesolve import read_matrix
from nmesolve.files.problem import read_problem

A, Q = np.array([[0.1, 0.2], [0, 0.3]]), 2 * np.eye(2)
M = "A = [0.1 0.2; 0 0.3];\n"
P = "import numpy as np\nA = np.array([[0.1, 0.2], [0, 0.3]])\n"
R = "A <- matrix(c(0.1, 0, 0.2, 0.3), 2)\n"
W = "A = {{0.1, 0.2}, {0, 0.3}};\n"
TEX = r"\begin{pmatrix} 0.1 & 0.2 \\ 0 & 0.3 \end{pmatrix}"
TEN = r"\begin{bmatrix} 1 & 2 \\ 0 & 3 \end{bmatrix}"
TWO = r"\begin{pmatrix} 2 & 0 \\ 0 & 2 \end{pmatrix}"
OCTAVE = json.loads((Path(__file__).parent / "octave_values.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("source") / "file.txt"

    def saved(text):
        path.write_text(text, encoding="utf-8")
        return str(path)

    return saved


@pytest.mark.parametrize("language", LANGUAGES)
def test_random_expressions_are_read_exactly(saved, language):
    for seed in range(60):
        text, A, Q = Writer(language, seed).script()
        problem = read_problem([saved(text)])
        np.testing.assert_allclose(problem.A[0], A, rtol=1e-13, atol=1e-12, err_msg=text)
        np.testing.assert_allclose(problem.Q, Q, rtol=1e-13, atol=1e-12, err_msg=text)


@pytest.mark.parametrize("case", OCTAVE, ids=lambda case: case["script"][:30])
def test_matlab_forms_have_the_values_that_octave_gave(saved, case):
    value = np.atleast_2d(case["real"]) + 1j * np.atleast_2d(case["imag"])
    np.testing.assert_allclose(read_matrix(saved(case["script"]), "A"), value, rtol=1e-14)


@pytest.mark.parametrize(
    "text",
    [
        "A = 0.1 * [\n1 2\n0 3\n];",
        "[0.1 0; 0.2 0.3]'",
        "M = [1 2; 0 3] / 10",
        "c = 0.1; M = c * [1 2; 0 3];",
        "A = [1 2; 0 3];\nA = A / 10;",
        "Some title\n[[0.1, 0.2],\n [0, 0.3]]",
        "function A = data(n)\n  A = [0.1 0.2; 0 0.3];\nend\nfunction f(A)\n  A(1) = 0;\nend",
        "1;\nfunction y = f(x)\n  Q = 5;\nend\n" + M,
        "function y = f(x)\n  Q = 5;\nend\n" + M,
        M + "I = eye(2); x = load('f'); clear x; solve(A); A * 100\nif A(1) == 0, disp(A), end",
        M + "for k = 1:3\n  B(k) = A(k);\nend\n[V, D] = eig(A);\nplot(D, 'o'); hold on",
        "A = [0.1 0.2; 0 0.3] // the coupling",
        "A = [1//10 1//5; 0 3//10]\nB = copy(A) * 2\nB[1] = 0",
        "A = np.array(\n    [\n        [0.1, 0.2],\n        [0, 0.3],\n    ]\n)",
        ">>> A = np.array([[1, 2],\n...               [0, 3]]) / 10",
        "from numpy import *\nA = array([[1, 1], [0, 1]]) * array([[0.1, 0.2], [7, 0.3]])",
        "import numpy\nA = numpy.matrix([[1, 1], [0, 1]]) * numpy.matrix([[.1, -.1], [0, .3]])",
        P + "X = A.copy()\nX[0, 0] = 1\nY = 2 * A\nY += 1\nprint(np.linalg.eig(A))\nZ = solve(A)",
        P
        + "def f(B):\n    k = 0\n    k += 1\n    return B\nf(A)\nfor k in range(2):\n    print(A)",
        "import numpy as np\ndef main():\n    A = np.array([[0.1, 0.2], [0, 0.3]])\n    return A",
        R + "B <- A\nB[1, 1] <- 0\nprint(A)",
        "A = rbind(c(1, 2), c(0, 3)) / 10",
        "A <- cbind(c(0.1, 0), c(0.2, 0.3))",
        "A = {{0.1, 0}, {0.2, 0.3}} // Transpose",
        "A = 1/10 {{1, 2},\n {0, 3}} (* a comment *)\nEigenvalues[A]",
        r"\[ A = \frac{1}{10}" + f"\n{TEN} \\]",
        rf"\begin{{align}} A &= {TEN} \\ &\quad \times 10^{{-1}} \end{{align}}",
        rf"$A = c {TEN}$, where $c = 0.1$. We solve $X + A^T X^{{-1}} A = I$.",
        rf"$A_2 = {TEX}$",
        rf"$\mathbf A := \frac1{{10}} {TEN} = {TEX}$ and $\sum_{{i=1}}^m i$",
    ],
)
def test_forms_that_mean_A_and_no_Q(saved, text):
    problem = read_problem([saved(text)])
    np.testing.assert_allclose(problem.A, [A], atol=1e-16)
    np.testing.assert_allclose(read_matrix(saved(text)), A, atol=1e-16)
    assert problem.Q is None


@pytest.mark.parametrize(
    "text",
    [
        M + "n = 2;\nQ = 2*eye(n);",
        M + "Q = diag([2 2]);\nX = Q;\nfor k = 1:5\n  X = Q - A'/X*A;\n  if k, break, end\nend",
        M + "Q =\n 2 0\n 0 2",
        "0.1 0.2\n0 0.3\nQ = [2 0; 0 2]",
        "using LinearAlgebra\n" + M + "Q = 2I",
        P + "Q = 2 * np.identity(2)\nX = Q\nX = X - A",
        R + "Q <- diag(2, 2)",
        W + "Q = 2 IdentityMatrix[2]",
        rf"Let $Q = {TWO}$ and" + f"\n\\[ A = {TEX}. \\]",
        rf"\[ A = {TEX} \quad\text{{and}}\quad Q = {TWO} \]",
        rf"With $Q = 2I$, take $A = {TEX}$.",
        rf"A = {TEX} Q = {TWO}",
        rf"$A = {TEX}, Q = \operatorname{{diag}}(2, 2)$",
    ],
)
def test_forms_that_mean_A_and_Q(saved, text):
    problem = read_problem([saved(text)])
    assert np.array_equal(problem.A, [A])
    assert np.array_equal(problem.Q, Q)


@pytest.mark.parametrize(
    "text",
    [
        M + "for k = 1:1 A(k,k) = 0.1; end",
        M + "if (norm(A) > 0.5) A = A/2; end",
        M + "if x, disp(1), else A(1) = 0; end",
        M + "try Q = eye(2); end",
        M + "while x\n  if y\n  end\n  A = A / 2;\nend",
        M + "x = A(1) = 3;",
        M + "A(1)++;",
        M + "[V, A] = eig(A);",
        M + "if x, return, end\nA = A / 2;",
        M + "Q = inv(A);",
        M + "Q = 2I",
        "A, Q = [1 2; 3 4], [1 0; 0 1]",
        "for i = 1:2\nend\nA = [i 0; 0 1];",
        "c = rand;\nA = c * [1 2; 3 4];",
        "A = [1 2; 3 4]^2;",
        "A = 2 * [[1, 2], [3, 4]]",
        "A = [1 2; 3 4] * ...\n  unknown;",
        "A = [1 2; 3 4] / 0;",
        "A = [1 2; 3 4] * [1 2 3];",
        "A = [1 2\n3 4 5];",
        "M = [1 2]\n[3 4]",
        "M = [1, 2],\n[3, 4],",
        P + "if big: A = A / 2",
        P + "from data import Q",
        P + "A, Q = Q, A",
        "A = np.array([[0.5, 1], [1, 2]], dtype=int)",
        "from sympy import *\nA = ones(2) * Matrix([[1, 2], [3, 4]])",
        R + "diag(A) <- 0",
        R + "if (big)\n  A <- A / 2",
        R + "for (k in 1:2) { A[k, k] <- 0 }",
        R + "t(A) -> A",
        W + "A[[1, 1]] = 0",
        W + "If[big, A = A/2]",
        "A = {{1, 2}, {3, 4}} // Inverse",
        f"\\[ A^T =\n{TEX} \\]",
        rf"$A = {TEX}^{{-1}}$",
        rf"$A = \alpha {TEX}$",
        rf"$A = {TEX} B C$",
        rf"$A = {TEX} \text{{ times }} 2$",
        rf"$A = {TEX}$ and $Q^{{-1}} = {TWO}$",
        rf"$A = {TEX}$ and $2Q = I$",
        rf"$A = {TEX}$ and $Q = A^T A + C$",
        rf"$A = {TEX}$, and on the right ${TWO}$",
        rf"$A = {TEX} = {TWO}$",
        r"For $i = 1, 2$ let $A = \begin{pmatrix} 2i \end{pmatrix}$",
    ],
)
def test_what_is_not_evaluated_is_refused_with_its_line(saved, text):
    with pytest.raises(ValueError, match=r"line \d"):
        read_problem([saved(text)])


@pytest.mark.parametrize(
    ("ending", "name"), [(".reshape(2, 2)", ".reshape"), (".real", ".real"), (" @ f(2)", "f")]
)
def test_a_refusal_names_what_is_not_evaluated(saved, ending, name):
    with pytest.raises(ValueError, match=f"line 1: '{name}' is not evaluated"):
        read_matrix(saved(f"A = np.array([[1, 2], [0, 3]]){ending}"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A = eye(1e9)", "too large"),
        ("A = np.zeros((9000, 9000))", "too large"),
        ("B = ones(3000); A = B * B", "too large"),
        ("B = [1 1; 1 1];\n" + "B = [B B; B B];\n" * 40 + "A = B", "too large"),
        ("A = 9^9^9", "brackets"),
        ("A = np.array([[9**9**9]])", "too large"),
        ("A = " + "(" * 5000 + "1" + ")" * 5000, "nested"),
        ("A = np.array(" + "[" * 5000 + "1" + "]" * 5000 + ")", "nested"),
        (r"\begin{pmatrix}" * 10_000, "nested"),
        ("1 " + "9" * 10_000 + "x\n3 4", "not a finite number"),
    ],
    ids=lambda text: text[:20],
)
def test_limits(saved, text, cause):
    with pytest.raises(ValueError, match=cause):
        read_matrix(saved(text))


@pytest.mark.parametrize("form", [repr, str])
@pytest.mark.parametrize("n", [1, 2, 7, 25])
@pytest.mark.parametrize("is_complex", [False, True])
def test_what_numpy_prints(saved, form, n, is_complex):
    rng = np.random.default_rng(n)
    for scale in (1, 1e-6):
        digits = 10.0 ** rng.integers(0, 4, (n, n))
        matrix = (gaussian(rng, n, is_complex) * digits).round() / digits * scale
        np.testing.assert_allclose(read_matrix(saved(form(matrix))), matrix, rtol=1e-8)


def test_a_struct_of_options_is_no_rival(tmp_path):
    scipy.io.savemat(tmp_path / "m.mat", {"B": A, "opts": {"tol": 1e-8}})
    assert np.array_equal(read_matrix(tmp_path / "m.mat"), A)


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.sampled_from(LANGUAGES), st.integers(0, 99), st.randoms(use_true_random=False))
def test_damaged_source_gives_a_matrix_or_a_cause(saved, language, seed, random):
    text = Writer(language, seed).script()[0]
    at = random.randrange(len(text))
    text = text[:at] + random.choice("()[]{}=,;'\"\\^*.&$%\n x") + text[at + random.randrange(4) :]
    try:
        outcome = read_problem([saved(text)]).A[0]
    except ValueError as error:
        outcome = str(error)
    assert "damaged" not in outcome if isinstance(outcome, str) else np.isfinite(outcome).all()
