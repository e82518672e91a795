"""A reader's functions: sending them to a worker, and a hash of all that can be seen of them."""

import dis
import hashlib
import io
import pickle
import site
import sys
import sysconfig
import uuid
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from ..places import PACKAGE

CACHED: Any = type(cache(len))  # of what functools.cache and lru_cache give
_LIBRARIES = [str(PACKAGE), sysconfig.get_path("stdlib"), *site.getsitepackages()]


def _is_readers(module: str) -> bool:
    file = getattr(sys.modules.get(module), "__file__", None)
    if module == "__main__" or not file:
        return module not in sys.builtin_module_names
    return not any(Path(file).is_relative_to(folder) for folder in _LIBRARIES)


def _names(code: CodeType) -> list[str]:
    if any(step.opname == "IMPORT_NAME" for step in dis.get_instructions(code)):
        raise pickle.PicklingError("what a function imports as it runs cannot be seen")
    inner = (part for part in code.co_consts if isinstance(part, CodeType))
    return [*code.co_names, *(name for part in inner for name in _names(part))]


class _Describer(pickle.Pickler):
    """Writes out the reader's own code, where a pickle would only name it."""

    def reducer_override(self, thing: Any) -> Any:
        parts: list[Any]
        if isinstance(thing, CodeType):
            parts = [thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames]
        elif isinstance(thing, FunctionType) and _is_readers(thing.__module__):
            used = {name: thing.__globals__.get(name) for name in _names(thing.__code__)}
            cells = [cell.cell_contents for cell in thing.__closure__ or ()]
            parts = [thing.__code__, thing.__defaults__, thing.__kwdefaults__, vars(thing)]
            parts += [used, cells, _file(sys.modules.get(thing.__module__))]
        elif isinstance(thing, CACHED) and _is_readers(thing.__module__):
            parts = [thing.__wrapped__]
        elif isinstance(thing, ModuleType):
            own = _is_readers(thing.__name__)
            parts = [_file(thing), _members(thing)] if own else [thing.__name__]
        elif isinstance(thing, type) and _is_readers(thing.__module__):
            parts = [thing.__bases__, _members(thing)]
        else:
            return NotImplemented
        return list, (), None, iter(parts)


def _file(module: ModuleType | None) -> bytes:
    """A worker imports the file as it is now, which may not be what this process imported."""
    file = getattr(module, "__file__", None)
    return Path(file).read_bytes() if file else b""


def _members(holder: Any) -> dict[str, Any]:
    return {
        name: value
        for name, value in vars(holder).items()
        if not name.startswith("__") or isinstance(value, FunctionType)
    }


def code_digest(function: Any) -> str:
    """It changes with the function's code and data. If they are out of sight, it always does."""
    stream = io.BytesIO()
    try:
        _Describer(stream).dump(function)
    except (pickle.PicklingError, TypeError, AttributeError, ValueError, OSError):
        return uuid.uuid4().hex[:12]
    return hashlib.sha256(stream.getvalue()).hexdigest()[:12]


class _Sender(cloudpickle.Pickler):
    """A cached function is pickled by its name alone, which a worker cannot find in a notebook."""

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CACHED) and _is_readers(thing.__module__):
            return cache, (thing.__wrapped__,)
        return super().reducer_override(thing)


def pickled(thing: Any) -> bytes:
    """The thing for another process, with any code that a notebook defines."""
    stream = io.BytesIO()
    _Sender(stream).dump(thing)
    return stream.getvalue()
