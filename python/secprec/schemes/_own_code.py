"""The code behind a user's scheme: a digest of it, and a pickle that carries it along."""

import contextlib
import dis
import functools
import hashlib
import importlib.util
import io
import marshal
import os
import pickle
import secrets
import site
import sys
import sysconfig
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ._base import Scheme, options_in

_INSTALLED = tuple(
    os.path.join(folder, "")
    for folder in (
        sysconfig.get_path("stdlib"),
        *site.getsitepackages(),
        site.getusersitepackages(),
    )
)
_PLAIN = str | bytes | int | float | complex | np.generic | os.PathLike | range | None
_CachedFunction = type(functools.cache(abs))
_WRAPPERS = (
    *(property, staticmethod, classmethod, MethodType),
    *(functools.cached_property, functools.partial, _CachedFunction),
)
_pickling = threading.Lock()


def code_digest(scheme: Scheme) -> str:
    """It changes with the scheme's options, its methods, and all of the user's that they use.

    It is of the code that has been loaded, so a notebook's class has one too. Comments, line
    numbers and installed libraries are no part of it.
    """
    return _Walk(scheme).digest.hexdigest()


def pickled(value: Any, scheme: Scheme) -> bytes:
    """For another process, which then needs none of the files behind `scheme`."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, item: Any) -> Any:
            # These would go by a name that the other process lacks, or hold a lock.
            if isinstance(item, _CachedFunction) and walk.is_users(item.__module__):
                return _cached_again, (item.__wrapped__, item.cache_parameters())
            if isinstance(item, functools.cached_property):
                return functools.cached_property, (item.func,), {"attrname": item.attrname}
            if isinstance(item, CodeType):
                # cloudpickle would drop the file's name, which a traceback needs.
                return marshal.loads, (marshal.dumps(item),)
            return super().reducer_override(item)

    def dumps(by_value: list[ModuleType]) -> bytes:
        with _pickling, contextlib.ExitStack() as stack, io.BytesIO() as file:
            for module in by_value:
                if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                    cloudpickle.register_pickle_by_value(module)
                    stack.callback(cloudpickle.unregister_pickle_by_value, module)
            Pickler(file).dump(value)
            return file.getvalue()

    walk = _Walk(scheme)
    modules = [sys.modules[name] for name in walk.modules if name in sys.modules]
    try:
        return dumps(modules)
    except (pickle.PicklingError, TypeError, RecursionError) as error:
        if all(each.__spec__ for each in modules):
            # The other process may be able to import them.
            with contextlib.suppress(pickle.PicklingError, TypeError, RecursionError):
                return dumps([])
        raise TypeError(
            f"{type(scheme).__name__} cannot be sent to another process: {error}. Make open files, "
            "locks and the like inside its methods, and not beside its class"
        ) from None


def _cached_again(function: Any, parameters: Mapping[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class _Walk:
    """Visits all that a scheme's class refers to, as far as the libraries."""

    def __init__(self, scheme: Scheme) -> None:
        self.digest = hashlib.sha256()
        self.modules: set[str] = set()
        self._packages = {kind.__module__.partition(".")[0] for kind in type(scheme).__mro__}
        self._seen: dict[int, Any] = {}
        self._visit([type(scheme), options_in(scheme)])

    def is_users(self, module: str | None) -> bool:
        package = (module or "builtins").partition(".")[0]
        if package == "gnuradio" or package in sys.stdlib_module_names:
            return False
        file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
        return package in self._packages or not file.startswith(_INSTALLED)

    def _visit(self, value: Any) -> None:
        if isinstance(value, _PLAIN):
            self.digest.update(f"{value!r};".encode(errors="replace"))
        elif isinstance(value, tuple) or id(value) not in self._seen:
            self._seen[id(value)] = value
            self.digest.update(f"{type(value).__name__}(".encode())
            for part in self._parts(value):
                self._visit(part)
            self.digest.update(b")")
        else:
            self._visit(list(self._seen).index(id(value)))

    def _parts(self, value: Any) -> Iterator[Any]:
        if isinstance(value, np.ndarray):
            content = value.tolist() if value.dtype == object else hashlib.sha256(value.tobytes())
            yield from (value.shape, content if value.dtype == object else content.hexdigest())
        elif isinstance(value, Mapping):
            yield from value.items()
        elif isinstance(value, list | tuple):
            yield from value
        elif isinstance(value, set | frozenset):
            yield from sorted(value, key=repr)
        elif isinstance(value, CodeType):
            yield from (value.co_code, value.co_names, value.co_consts)
        elif isinstance(value, ModuleType | type | FunctionType):
            yield from self._definition(value)
        elif isinstance(value, _WRAPPERS):
            names = ("fget", "func", "args", "keywords", "__func__", "__self__", "__wrapped__")
            yield from (type(value), *(getattr(value, name, None) for name in names))
        else:
            yield from (type(value), *self._state(value))

    def _definition(self, value: Any) -> Iterator[Any]:
        module = value.__name__ if isinstance(value, ModuleType) else value.__module__
        yield getattr(value, "__qualname__", module)
        is_users = self.is_users(module)
        # A library's decorator keeps the user's function in a closure, or as an attribute.
        if isinstance(value, FunctionType) and (is_users or "<locals>" in value.__qualname__):
            yield vars(value)
            for cell in value.__closure__ or ():
                with contextlib.suppress(ValueError):  # It is still empty.
                    yield cell.cell_contents
        if not is_users:
            return
        self.modules.add(module)
        if isinstance(value, FunctionType):
            yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
            yield from self._globals_in(value.__code__, value.__globals__)
        else:
            yield getattr(value, "__bases__", ())
            # A dataclass's own methods follow from its fields, which the options hold.
            named = vars(value).items()
            yield sorted(each for each in named if _is_written(*each))

    def _globals_in(self, code: CodeType, scope: Mapping[str, Any]) -> Iterator[Any]:
        for step in dis.get_instructions(code):
            if step.opname == "LOAD_GLOBAL":
                yield scope.get(step.argval)
            elif step.opname == "IMPORT_NAME" and step.argval:
                yield self._source_of(step.argval)
            elif isinstance(step.argval, CodeType):
                yield from self._globals_in(step.argval, scope)

    def _source_of(self, module: str) -> bytes | None:
        """Of one that a function imports for itself, and that may not have been loaded yet."""
        with contextlib.suppress(ImportError, OSError, ValueError):
            spec = importlib.util.find_spec(module)
            if spec and spec.origin and not spec.origin.startswith(_INSTALLED):
                return Path(spec.origin).read_bytes() if self.is_users(module) else None
        return None

    def _state(self, value: Any) -> list[Any]:
        if isinstance(value, Scheme):
            return [options_in(value)]
        if self.is_users(type(value).__module__) and hasattr(value, "__dict__"):
            return [vars(value)]
        inside: list[Any] = []

        class Pickler(pickle.Pickler):
            def persistent_id(self, item: Any) -> int | None:
                # A pickle would hold only its name.
                if isinstance(item, ModuleType | type | FunctionType | _CachedFunction):
                    inside.append(item)
                    return len(inside)
                return None

        try:
            Pickler(file := io.BytesIO()).dump(value)
        except Exception:
            # What cannot be seen into may have changed, so it is never taken for the same.
            return [secrets.token_hex()]
        return [file.getvalue(), *inside]


def _is_written(name: str, value: Any) -> bool:
    """By the user, and not by Python, `dataclass` or `abc`."""
    if not name.startswith(("__", "_abc_")):
        return True
    source = getattr(getattr(value, "__wrapped__", value), "__code__", None)
    return source is not None and source.co_filename != "<string>" and name != "__annotate_func__"
