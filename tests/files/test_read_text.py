"""Text as people save or type it gives the right matrix, or an error with its line."""

import bz2
import gzip
import io
import lzma

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import gaussian

from nmesolve import read_matrix
from nmesolve.files import encoding as text_module

A = np.array([[0.5, -0.25], [1e-3, 2]])
ARITHMETIC = [
    "-",
    "1/80 *",
    "0.1 *",
    "transpose(",
    "transpose",
    "x 10^-3",
    "(1/3)",
    "sqrt(2)",
    "All entries times 0.01",
    "Scaled by 1e3",
    "10⁻³ ×",
    "in units of 1e-3",
]
EDITS = [
    "A(2, 2) = 0;",
    "A *= 2",
    "n = 2; A(:, 1) = [];",
    "[A, B] = deal(1, 2);",
    "* 0.1",
    "fprintf('a %d'); A(1) = 2",
]
C = A + 1j * np.array([[0, 0.5], [-1, 0]])


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "matrix.txt"

    def read(content, name=None):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_matrix(path, name)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "0.5,-0.25\n0.001,2",
        "0.5, -0.25,\r\n\r\n1e-3, +2.,\r\n,,\r\n",
        "0.5\t-0.25\r.001\t2\r",
        "0.5\t\t-0.25\n0.001\t2\n",
        "sep=;\n0,5;-0,25\n1,0E-03;2\n;\n",
        '"0,5","-0,25"\n"0,001",2',
        "0,5 -0,25\n0,001 2",
        "0.5\xa0−0.25\n0.001\xa02",
        "1/2 -1/4\n1/1000 2",
        " .5D+00 -.25d0\n .1D-02 0.20000+001",
        "Matrix 1, from run 7\nx,y\n0.5,-0.25\n0.001,2\nSource: table 3",
        "Table 2\n0.5 -0.25\n0.001 2",
        "case 1\n0.5 -0.25\n0.001 2",
        "2 x 2\n0.5 -0.25\n0.001 2",
        "2024 results\n0.5 -0.25\n0.001 2\nrun 7",
        "# made by hand\n0.5 -0.25 % first\n// second\n0.001 2 # last",
        ",,\n,0.5,-0.25\n,0.001,2",
        "0.5,,-0.25\n0.001,,2",
        ",a,b\nfirst row,0.5,-0.25\nsecond row,0.001,2",
        ",a,b\n10,0.5,-0.25\n20,0.001,2",
        "id,1,2\n1,0.5,-0.25\n2,0.001,2",
        "id,1,2\nh,0.5,-0.25\ni,0.001,2",
        '"V1" "V2"\n"1" 0.5 -0.25\n"2" 0.001 2',
        "      [,1]  [,2]\n[1,] 0.500 -0.25\n[2,] 0.001  2.00",
        "n = 2\n0.5 -0.25\n0.001 2",
        "A = [0.5, −0.25; 1e-3 2];  % typed",
        "[0.5 ...\n -0.25\n 0.001,2]",
        "0.5 -0.25; 0.001 2",
        "np.array([[0.5, -0.25],\n  [0.001, 2]], dtype=float)",
        "{{0.5, -0.25}, {1.*^-3, 2}}",
        ">> A\n\nA =\n\n   1.0e-03 *\n\n  500 -250\n  1 2000\n\n>> ",
        "A =\n 1.0e+01 *\n Column 1\n 0.05\n 0.0001\n Column 2\n -0.025\n 0.2",
        "# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n 0.5 -0.25\n 0.001 2\n",
        "# name: A\n# type: float matrix\n# ndims: 2\n 2 2\n 0.5\n 0.001\n -0.25\n 2\n",
        "%%MatrixMarket matrix array real general\n2 2\n5D-1\n1e-3\n-0.25\n2\n",
    ],
)
def test_real_forms(read, text):
    M = read(text)
    assert (M.dtype, M.shape) == (float, (2, 2))
    np.testing.assert_allclose(M, A, rtol=1e-15)


@pytest.mark.parametrize(
    "text",
    [
        "0.5+0i,-0.25+0.5i\n0.001+-1i,2+0i",
        "0,5;-0,25 + 0,5j\n0,001-j;2",
        "C =\n 0.5000 + 0.0000i  -0.2500 + 0.5000i\n 0.0010 - 1.0000i   2.0000 + 0.0000i",
        "(0.5+0j) (-0.25+5e-1j)\n(1e-3-1j) (2+0j)",
        "( 0.5, 0) (-0.25,0.5)\n(1D-3,-1) (2,0)",
        "[0.5, -0.25+i*0.5; -1i+0.001, 2]",
        "[0.5 -0.25 + 0.5im; 0.001 - 1.0im 2]",
        "{{0.5, -0.25 + 0.5 I}, {0.001 - I, 2}}",
        "0.5 -0.25+j0.5\n0.001-1*I 2",
        "# name: C\n# type: sparse complex matrix\n# nnz: 4\n# rows: 2\n# columns: 2\n"
        "1 1 (0.5,0)\n2 1 (0.001,-1)\n1 2 (-0.25,0.5)\n2 2 (2,0)\n",
        str(C),
        repr(C),
        str(C.tolist()),
    ],
)
def test_complex_forms(read, text):
    assert np.array_equal(read(text), C)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
)
def test_encodings(read, encoding):
    assert np.array_equal(read("Größe\t\r\n0.5\t-0.25\r\n0.001\t2\r\n".encode(encoding)), A)


@settings(max_examples=120, deadline=None, derandomize=True)
@given(
    st.sampled_from([2, 3, 5, 30]),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", "."), (";", "."), (",", ",")]),
    *[st.booleans()] * 4,
)
def test_whatever_pandas_writes(read, n, marks, header, index, names, is_complex):
    M = gaussian(np.random.default_rng(n), n, is_complex and marks[1] == ".")
    labels = [f"x {i}" for i in range(n)] if names else None
    frame = pd.DataFrame(M, labels, labels)
    text = frame.to_csv(sep=marks[0], decimal=marks[1], header=header, index=index)
    assert np.array_equal(read(text), M)


def test_other_layouts(read):
    assert np.array_equal(read(str(pd.DataFrame(A))), A)
    assert np.array_equal(read(gzip.compress(b"0.5,-0.25\n0.001,2")), A)
    assert read("1,2,3\n4,5,6").tolist() == [[1, 2, 3], [4, 5, 6]]
    assert read("0,1\n1,0").tolist() == [[0, 1], [1, 0]]
    assert read("1.234,5;2\n3;4").tolist() == [[1234.5, 2], [3, 4]]
    assert read("A = [1 2; 3 4]\nQ = [5 0\n0 5]", "Q").tolist() == [[5, 0], [0, 5]]
    assert read("0.4").tolist() == [[0.4]]


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "hermitian", "skew-symmetric"])
@pytest.mark.parametrize("form", [np.asarray, sp.coo_array])
def test_matrix_market_as_scipy_writes_it(read, symmetry, form):
    M = gaussian(np.random.default_rng(0), 4, True)
    M += {"general": 0, "symmetric": M.T, "hermitian": M.conj().T}.get(symmetry, -M.T)
    scipy.io.mmwrite(file := io.BytesIO(), form(M), symmetry=symmetry)
    assert np.array_equal(read(file.getvalue()), M)


def test_octave_variables(read):
    text = (
        "# name: s\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 1\n"
        "# name: A\n# type: scalar\n7\n"
        "# name: Q\n# type: diagonal matrix\n# rows: 2\n# columns: 2\n1\n3\n"
        "# name: P\n# type: permutation matrix\n# size: 3\n# orient: c\n1\n2\n0\n"
        "# name: z\n# type: complex scalar\n(1,-2)\n"
    )
    assert read(text, "Q").tolist() == [[1, 0], [0, 3]]
    assert np.array_equal(read(text, "P"), np.eye(3)[:, [1, 2, 0]])
    assert read(text, "z").item() == 1 - 2j
    with pytest.raises(ValueError, match=r"it holds s\.A, Q, P, z; none is called 'A'"):
        read(text, "A")


MARKET = "%%MatrixMarket matrix coordinate real "


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no numbers"),
        ("1,2,3\n4,5\n6,7,8", "line 2 has 2 entries"),
        ("1,2,3\n4,,5\n6,7,8", "line 2, column 2: a number is missing"),
        (",2.5,3\n4,1,5\n6,7,8", "line 1, column 1: a number is missing"),
        ("O.5,2,3\n4,1,5\n6,7,8", "line 1, column 1: 'O.5'"),
        ("1,2,3\n4,1,5\n6,7,x", "line 3, column 3: 'x'"),
        ("NaN,NaN\n1,2", "line 1.*'NaN'"),
        ("1,2\n3,1e999", "line 2.*'1e999'"),
        ("#N/A,2\n3,4", "line 1.*#N/A"),
        ("1;25 %\n3;40 %", "line 1.*25 %"),
        ("1,25%\n3,40%", "line 1.*25%"),
        (",a,b,Total\na,1,2,3\nb,3,4,7\nTotal,4,6,10", "line 4 seems to hold totals"),
        ("1,(0.5)\n3,4", r"line 1.*\(0.5\)"),
        ("1;(0,5)\n3;4", r"line 1.*\(0,5\)"),
        ("1 10²\n3 4", "line 1.*10²"),
        ("1,234\t5\n6\t7", "line 1: '1,234' is ambiguous"),
        ("1.234;5\n6;7", "line 1: '1.234' is ambiguous"),
        ("0,5;1\n2;0.5", "one decimal mark"),
        ("0,1,2,3\n1,.5,0,0\n2,0,.5,0\n3,0,0,.5", "labels or entries"),
        ("[1 2\n3 4", "brackets"),
        (str(np.eye(40)), "line 1: '...'"),
        ("A = [1]\nA = [2]", "line 2: A is defined a second time"),
        ("B = [1]\nC = [2]", "it holds B, C; say which"),
        ("Columns 1 through 2\n1 2\n3 4\nColumn 4\n5\n6", "line 4"),
        (MARKET + "general\n2 2 2\n1 1 1", "line 2 announces 2"),
        (MARKET + "general\n2 2 1\n0 1 1", "line 3: no such place"),
        (MARKET + "general\n2 2 1\n1 1 0,5", "line 3"),
        (MARKET + "symmetric\n2 2 2\n1 2 1\n2 1 1", "line 4: this entry was given before"),
        (MARKET + "general\n1000000 1000000 1\n1 1 1", "too large"),
        ("# name: A\n# type: diagonal matrix\n# rows: 99999\n# columns: 99999\n1", "too large"),
        pytest.param("0," * 10_001, "too large", id="wide"),
        pytest.param("5\n" * 10_001, "too large", id="tall"),
    ],
)
def test_refusals_name_the_file_line_and_cause(read, text, message):
    with pytest.raises(ValueError, match=f"matrix.txt.*{message}"):
        read(text)


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.text('0123,.;-+ei \t\n[]()"=A%#*', max_size=30))
def test_any_text_gives_a_matrix_or_a_cause(read, text):
    try:
        outcome = read(text)
    except ValueError as error:
        outcome = str(error)
    assert "damaged" not in outcome if isinstance(outcome, str) else np.isfinite(outcome).all()


@pytest.mark.parametrize(
    "text",
    [
        "clear all; clc\nn = 2; A = [0.5 -0.25; 1e-3 2], Q = [1 0; 0 1]; disp(A)",
        "%{\nA = [9 9; 9 9];\n%{\n%}\nA(1) = 0;\n%}\nA = [0.5 -0.25\n1e-3 2];",
        "A = [0.5 -0.25; 1e-3 2];\nname = 'x; A(1) = 0';\nfor k = 1:3\n B(k) = A(1);\nend\nsave f",
        "import numpy as np\nA = np.array([[0.5, -0.25],\n  [1e-3, 2]])\nprint(A)",
        "sys.A = [0.5 -0.25; 1e-3 2];\nsys.B = [1; 2];",
        "a = [0.5 -0.25; 1e-3 2];\nq = [1 0; 0 1];",
        "2 2\n0.5 -0.25\n0.001 2",
        "2\n0.5,-0.25\n0.001,2",
        "Matrix([[1/2, Rational(-1, 4)], [1/1000, 2]])",
        "A := Matrix(2, 2, [[.5, -1/4], [0.1e-2, 2]]):",
        r"$$A = \begin{bmatrix} \frac12 & - 0.25 \\ 1 \times 10^{-3} & 2 \\ \end{bmatrix}.$$",
        "\\[ \\mathbf{A} = \\left(\\begin{array}{rr} % ours\n0.5 &\n -\\dfrac{1}{4} \\\\[2pt]\n"
        "10^{-3} & 2 \\end{array}\\right), \\quad Q = \\begin{pmatrix} 1 \\end{pmatrix} \\]",
        "%MatrixMarket matrix array real general\n2 2\n0.5\n1e-3\n-0.25\n2\n",
        "# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n 0.5 -0.25\n 0.001 2\n"
        "# name: f\n# type: function handle\n@<anonymous>\n@(x) A * x\n# length: 1\n"
        "# name: A\n# type: scalar\n7\n"
        "# name: note\n# type: string\n# elements: 1\n# length: 26\n# name: A\n# type: scalar\n8\n",
    ],
)
@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("cp1252", "\r")]
)
def test_scripts_and_typed_forms(read, text, encoding, end):
    assert np.array_equal(read(text.replace("\n", end).encode(encoding)), A)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_compressed(read, pack):
    np.save(file := io.BytesIO(), A)
    assert np.array_equal(read(pack(b"0.5,-0.25\n0.001,2")), A)
    assert np.array_equal(read(pack(file.getvalue())), A)


LITERAL = "A = [1 2; 3 4];\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((f"{t}\n1 2 3\n4 5 6\n7 8 9", "line 1") for t in ARITHMETIC if t != "0.1 *"),
        *((f"{title}\n[1 2; 3 4]", "line [12]") for title in ARITHMETIC),
        ("1 2 3\n4 5 6\n7 8 9\n/ 10", "line 4.*arithmetic"),
        ("times 0.1\nColumns 1 through 2\n1 2\n3 4", "line 1.*arithmetic"),
        *((LITERAL + edit, "line 2.*may change A") for edit in EDITS),
        ("if big\n" + LITERAL + "end", "line 2: it is set in a branch"),
        ("A = 0.1\n1 2\n3 4", "say which"),
        ("0,1,0\n1,0,1\n0,1,NaN", "line 3, column 3: 'NaN'"),
        ("?,1,2\n1,0,1\n2,1,0", "line 1, column 1"),
        ("3 x 3\n1 2\n3 4", "line 1"),
        ("1,x\n1,2\n3,4", "line 1, column 2"),
        ("1\n2 3\n4 5 6", "only a triangle"),
        ("1,2,3\n,4,5\n,,6", "only a triangle"),
        ("A\n1 2\n3 4\nQ\n1 0\n0 1", "two tables"),
        ("1,2,,1,0\n3,4,,0,1", "two tables"),
        ("  [,1] [,2]\n[1,] 1 2\n[2,] 3 4\n  [,3]\n[1,] 5\n[2,] 6", "line 4: R has wrapped"),
        ("Matrix(3, 3, [[1, 2], [3, 4]])", "size"),
        (r"\begin{pmatrix} 1\frac12 & 2 \\ 3 & 4 \end{pmatrix}", "frac"),
        (r"\begin{pmatrix} & 2 \\ 3 & 4 \end{pmatrix}", "empty"),
        (r"\begin{vmatrix} 1 & 2 \\ 3 & 4 \end{vmatrix}", "line 1"),
    ],
)
def test_what_could_change_the_matrix_is_never_dropped(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def _rows(cells, between=" ", end="\n", form="{}"):
    return end.join(form.format(between.join(row)) for row in cells)


FORMS = {
    "csv": lambda c: _rows(c, ","),
    "spaces": _rows,
    "titled": lambda c: "Coupling matrix\n" + _rows(c, "\t"),
    "sized": lambda c: f"{len(c)} {len(c)}\n" + _rows(c),
    "labelled": lambda c: _rows([["", *"abcd"[: len(c)]], *(["r", *row] for row in c)], ";"),
    "screen": lambda c: "A =\n" + _rows(c),
    "matlab": lambda c: "A = [" + _rows(c, end=";\n") + "];",
    "python": lambda c: "np.array([" + _rows(c, ", ", ",\n", "[{}]") + "])",
    "sympy": lambda c: "Matrix([" + _rows(c, ", ", ", ", "[{}]") + "])",
    "latex": lambda c: "\\begin{pmatrix}\n" + _rows(c, " & ", " \\\\\n") + "\n\\end{pmatrix}",
    "market": lambda c: (
        f"%%MatrixMarket matrix array real general\n{len(c)} {len(c)}\n"
        + _rows(zip(*c, strict=True), "\n")
    ),
}


@settings(max_examples=1000, deadline=None, derandomize=True)
@given(st.sampled_from(sorted(FORMS)), st.integers(2, 4), st.booleans(), st.data())
def test_a_damaged_cell_or_an_added_line_is_never_misread(read, form, n, whole, data):
    entries = st.sampled_from(["0", "1", "2"] if whole else ["0.5", "-0.25", "1", "0", "2e-3"])
    cells = [[data.draw(entries) for _ in range(n)] for _ in range(n)]
    M = np.array(cells, float)
    assert np.array_equal(read(FORMS[form](cells)), M)
    place = st.integers(0, n - 1)
    if data.draw(st.booleans()):
        bad = st.sampled_from(["NaN", "inf", "#N/A", "1.2.3", "O", "?", "1e", "5%", "--"])
        cells[data.draw(place)][data.draw(place)] = data.draw(bad)
        text, right = FORMS[form](cells), []
    else:
        line = data.draw(st.sampled_from([*ARITHMETIC, "A(1,1) = 7;", "% a note", "Run 7 of May"]))
        lines = FORMS[form](cells).splitlines()
        at = data.draw(st.sampled_from([0, len(lines)]))
        text = "\n".join([*lines[:at], line, *lines[at:]])
        before_a_statement = at == 0 and text.splitlines()[1].startswith("A =")
        right = [M * 0.1] if line == "0.1 *" else []
        if before_a_statement or line in ("% a note", "Run 7 of May"):
            right.append(M)
    try:
        found = read(text)
    except ValueError as error:
        found = str(error)
    assert (
        "damaged" not in found
        if isinstance(found, str)
        else any(np.array_equal(found, R) for R in right)
    )


@pytest.mark.parametrize(
    ("start", "row", "rows"),
    [(b"", b"0.5," * 10_001, 500), (b"", b"0.5," * 400, 40_000), (b"A = [", b"0.5 " * 30_000, 200)],
    ids=["wide", "tall", "literal"],
)
def test_too_large_a_text_is_refused_before_it_is_held(tmp_path, monkeypatch, start, row, rows):
    (path := tmp_path / "large.csv.gz").write_bytes(gzip.compress(start + (row + b"\n") * rows, 1))
    decoded, decode = [], text_module.decode
    monkeypatch.setattr(
        text_module, "decode", lambda data: decoded.append(len(data)) or decode(data)
    )
    with pytest.raises(ValueError, match="too large"):
        read_matrix(path)
    assert max(decoded) < 3e6
