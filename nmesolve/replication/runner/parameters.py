"""Notebook parameters: reading "name=value" text, and refusing wrong names and types.

papermill itself only warns of an unknown name, and passes on any type.
"""

import ast
import json
import math
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

_QUOTED = r"\"[^\"]*\"|'[^']*'"
_SETTING = re.compile(rf"\s*([\w-]+)=({_QUOTED}|\[(?:{_QUOTED}|[^\]])*\]|\{{[^}}]*\}}|\S*)(?=\s|$)")


def assignments(code: str) -> dict[str, Any]:
    """The values that a parameters cell assigns."""
    return {
        ast.unparse(node.targets[0]): ast.literal_eval(node.value)
        for node in ast.parse(code).body
        if isinstance(node, ast.Assign)
    }


def defaults(notebook: Path) -> dict[str, Any]:
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    (cell,) = (cell for cell in cells if "parameters" in cell["metadata"].get("tags", []))
    return assignments("".join(cell["source"]))


def split(text: str) -> dict[str, str]:
    """ "tol=1e-8 sizes=[5, 20]" as its names and their unread values."""
    if stray := _SETTING.sub("", text).strip():
        raise ValueError(f"parameters are written name=value, but {stray!r} is not")
    return dict(_SETTING.findall(text))


def read(text: str, like: Any) -> Any:
    """The value of a text, for a parameter whose default is `like`. Words need no quotes."""
    if isinstance(like, list):
        items = (
            re.findall(rf"{_QUOTED}|[^,\s]+", text[1:-1])
            if text[:1] + text[-1:] == "[]"
            else [text]
        )
        return [read(item, like[0] if like else "") for item in items]
    if isinstance(like, str):
        return text[1:-1] if re.fullmatch(_QUOTED, text) else text
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError):
        return text


def _kind(like: Any) -> str:
    if isinstance(like, list):
        return f"a list, each item {_kind(like[0] if like else '')}"
    kinds = {int: "a whole number", float: "a number", str: "text", dict: "like {100: 20}"}
    return kinds.get(type(like), "a number or None")


def _fits(value: Any, like: Any) -> bool:
    if isinstance(like, list):
        return isinstance(value, list) and all(_fits(x, like[0] if like else "") for x in value)
    if isinstance(like, dict):
        return isinstance(value, dict) and all(
            str(key).isdecimal() and _fits(share, 0.0) for key, share in value.items()
        )
    if like is None or isinstance(like, float):
        return (type(value) in (int, float) and math.isfinite(value)) or value is like is None
    return type(value) is type(like)


def check_names(names: Collection[str], valid: Collection[str]) -> None:
    for name in names:
        if name not in valid:
            raise ValueError(
                f"there is no parameter {name!r}; the valid names are {', '.join(valid)}"
            )


def checked(name: str, value: Any, valid: dict[str, Any]) -> Any:
    """The value, if it has the type of the parameter's default."""
    if not _fits(value, valid[name]):
        raise ValueError(
            f"the parameter {name} must be {_kind(valid[name])}, not {value!r}; "
            f"the valid names are {', '.join(valid)}"
        )
    return float(value) if isinstance(valid[name], float) else value


def check_injected(cells: Sequence[str]) -> None:
    """Given the cells run so far, check the one that papermill adds against the one before it."""
    if len(cells) >= 3 and cells[-2].startswith("# Parameters\n"):
        valid, given = assignments(cells[-3]), assignments(cells[-2])
        check_names(given, valid)
        for name, value in given.items():
            checked(name, value, valid)
