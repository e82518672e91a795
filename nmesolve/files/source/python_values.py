"""The value of a Python expression, from its syntax tree. It is never compiled or run."""

import ast
import re
from typing import Any, NamedTuple

import numpy as np

from . import arithmetic
from .arithmetic import Value, check_nesting, count, finite
from .scope import SHOWN, Scope

_ENTRYWISE = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}
LIBRARIES = frozenset(  # whose constructors take rows, as NumPy's do. CVXOPT's takes columns
    "numpy pylab scipy sympy symengine mpmath math cmath jax cupy torch autograd dask sage".split()
)
_EXACT_TYPE = re.compile(r"float|complex|double|single")


class Array(NamedTuple):
    """A value with its Python type, which decides what * means: "list", "array" or "matrix"."""

    entries: Value
    kind: str


def dotted(node: ast.AST) -> str:
    """The name that a node spells, such as "np.linalg.inv"; empty if it is no name."""
    parts = []
    while isinstance(node, ast.Attribute):
        parts.append(node.attr)
        node = node.value
    return ".".join([node.id, *reversed(parts)]) if isinstance(node, ast.Name) else ""


def _entries(value: Any) -> Value:
    return value.entries if isinstance(value, Array) else value


def _kinds(*values: Any) -> set[str]:
    return {value.kind for value in values if isinstance(value, Array)}


def _like(entries: Value, *operands: Any) -> Any:
    """The result of an operation, with the type that Python would give it."""
    if not np.ndim(entries):
        return entries
    return Array(entries, "matrix" if "matrix" in _kinds(*operands) else "array")


class Evaluator:
    """Evaluates expressions in a scope. `rows` holds long rows of numbers that were set aside."""

    def __init__(self, scope: Scope, rows: dict[str, Value]) -> None:
        self.scope, self.do, self.rows = scope, scope.arithmetic, rows
        self.kinds: dict[str, str] = {}  # of the variables that are arrays
        self.imports: dict[str, str] = {"np": "numpy"}  # what each imported name stands for
        self.everything_from = "numpy"  # the module of a bare name
        self.is_literal = True
        self.depth = 0

    def origin(self, node: ast.AST) -> str:
        """The full name of a function, such as "numpy.eye"; empty if it is the file's own."""
        name = dotted(node)
        first, dot, rest = name.partition(".")
        if not name or first in self.scope or self.imports.get(first) == "":
            return ""
        if first in self.imports:
            return self.imports[first] + dot + rest
        return name if dot else f"{self.everything_from}.{name}"

    def value(self, node: ast.AST) -> Any:
        """A number or an Array. Anything else raises ValueError."""
        self.depth += 1
        try:
            check_nesting(self.depth)
            return self._value(node)
        finally:
            self.depth -= 1

    def _value(self, node: ast.AST) -> Any:
        match node:
            case ast.Constant(value=int() | float() | complex() as x) if not isinstance(x, bool):
                return finite(x if isinstance(x, complex) else float(str(x)))
            case ast.Name() | ast.Attribute():
                return self._name(node)
            case ast.List(elts=items) | ast.Tuple(elts=items):
                entries = [_entries(self.value(item)) for item in items]
                return Array(self.do.vector(entries, is_written_out=self.is_literal), "list")
            case ast.UnaryOp(op=ast.UAdd() | ast.USub() as sign):
                factor = -1.0 if isinstance(sign, ast.USub) else 1.0
                return self._operate(ast.Mult(), factor, self.value(node.operand))
            case ast.BinOp():
                return self._chain(node)
            case ast.Call():
                return self._call(node)
        raise self._unknown(node)

    def _unknown(self, node: ast.AST) -> ValueError:
        if isinstance(node, ast.Call):
            node = node.func
        if isinstance(node, ast.Constant):
            what = "..." if node.value is ... else str(node.value)
        elif isinstance(node, ast.Attribute):
            what = dotted(node) or f".{node.attr}"
        else:
            what = dotted(node) or type(node).__name__
        return ValueError(f"line {getattr(node, 'lineno', 1)}: {what[:SHOWN]!r} is not evaluated")

    def _name(self, node: ast.Name | ast.Attribute) -> Any:
        name = dotted(node)
        if name in self.rows:
            return Array(finite(self.rows[name]), "list")
        if isinstance(node, ast.Attribute) and node.attr in ("T", "H") and name not in self.scope:
            return self._transposed(self.value(node.value), conjugate=node.attr == "H")
        if not name:
            raise self._unknown(node)
        module, _, constant = self.origin(node).rpartition(".")
        if constant == "pi" and module.partition(".")[0] in LIBRARIES:
            return np.pi
        if self.origin(node) in ("sympy.I", "numpy.I") and self.depth > 2:  # in a SymPy print
            return 1j
        self.is_literal = False
        entries = self.scope.get(name)
        return Array(entries, self.kinds[name]) if np.ndim(entries) else entries

    def _transposed(self, value: Any, conjugate: bool = False) -> Any:
        return _like(self.do.transpose(_entries(value), conjugate), value)

    def _chain(self, node: ast.BinOp) -> Any:
        """a + b + c + …, from the left, so that a long sum does not count as nested."""
        steps: list[ast.BinOp] = []
        first: ast.expr = node
        while isinstance(first, ast.BinOp):
            steps.append(first)
            first = first.left
        value = self.value(first)
        for step in reversed(steps):
            value = self._operate(step.op, value, self.value(step.right))
        return value

    def _operate(self, operator: ast.operator, left: Any, right: Any) -> Any:
        a, b, kinds = _entries(left), _entries(right), _kinds(left, right)
        if kinds == {"list"}:
            raise ValueError("Python does no arithmetic on lists: put them in np.array")
        if isinstance(operator, ast.Pow):
            return arithmetic.power(a, b)
        is_product = isinstance(operator, ast.Mult) and "matrix" in kinds
        if isinstance(operator, ast.MatMult) or (is_product and np.ndim(a) and np.ndim(b)):
            return _like(self.do.dot(a, b), left, right)
        if isinstance(operator, ast.Div) and "matrix" in kinds:
            return _like(self.do.quotient(a, b), left)
        if type(operator) not in _ENTRYWISE:
            raise ValueError(f"the operator {type(operator).__name__} is not evaluated")
        return _like(self.do.entrywise(_ENTRYWISE[type(operator)], a, b), left, right)

    def _method(self, node: ast.Call, method: ast.Attribute) -> Any:
        if method.attr not in ("transpose", "conj", "conjugate", "copy") or node.args:
            raise self._unknown(node)
        value = self.value(method.value)
        if method.attr == "transpose":
            return self._transposed(value)
        if method.attr == "copy":
            return value
        return self._transposed(self._transposed(value), conjugate=True)

    def _call(self, node: ast.Call) -> Any:
        module, _, function = self.origin(node.func).rpartition(".")
        if not function and isinstance(node.func, ast.Attribute) and not node.keywords:
            return self._method(node, node.func)
        if function not in FUNCTIONS or any(word.arg != "dtype" for word in node.keywords):
            raise self._unknown(node)
        if function in _NUMPY_ONLY and module != "numpy":  # SymPy's and SciPy's differ
            raise self._unknown(node)
        is_imported = dotted(node.func).partition(".")[0] in self.imports
        if (is_imported or function == "matrix") and module.partition(".")[0] not in LIBRARIES:
            raise ValueError(f"{module}.{function} is not evaluated, as it may not be NumPy's")
        result = self._function(function, [self.value(argument) for argument in node.args])
        for word in node.keywords:
            name = word.value.value if isinstance(word.value, ast.Constant) else dotted(word.value)
            entries = np.asarray(_entries(result))
            is_whole = "int" in str(name) and not (entries.real % 1).any()
            if not (is_whole or _EXACT_TYPE.search(str(name))):
                raise ValueError(f"dtype={name!r} may change the entries")
        return result

    def _function(self, function: str, arguments: list[Any]) -> Any:
        entries = [_entries(argument) for argument in arguments]
        match function, entries:
            case "array" | "asarray", [M]:
                return _like(M)
            case "matrix" | "Matrix" | "ImmutableMatrix", [M] if np.ndim(M) == 2:
                return Array(M, "matrix")
            case "Matrix", [m, n, M]:
                if np.shape(M) != (count(m), count(n)):
                    raise ValueError("the rows do not have the size that is given")
                return Array(M, "matrix")
            case "Rational", [top, bottom]:
                return self.do.quotient(top, bottom)
        self.is_literal = False
        match function, entries:
            case "eye" | "identity", [n]:
                return _like(self.do.filled("eye", (count(n), count(n))))
            case "eye", [m, n]:
                return _like(self.do.filled("eye", (count(m), count(n))))
            case "zeros" | "ones", [shape] if np.size(shape) <= 2:
                return _like(self.do.filled(function, list(map(count, np.ravel(shape)))))
            case "diag", [M] if np.ndim(M):
                return _like(M.diagonal() if M.ndim == 2 else self.do.diagonal_matrix(M))
            case "transpose", [_]:
                return self._transposed(arguments[0])
            case "sqrt", [x] if isinstance(x, complex) or arithmetic.number(x, "a root").real >= 0:
                return arithmetic.root(x)
        raise ValueError(f"{function} is not evaluated with these arguments")


_NUMPY_ONLY = {"eye", "identity", "zeros", "ones", "diag", "transpose"}
FUNCTIONS = _NUMPY_ONLY | {
    *("array", "asarray", "matrix", "Matrix", "ImmutableMatrix", "Rational", "sqrt")
}
