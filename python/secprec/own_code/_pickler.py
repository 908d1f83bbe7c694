"""Pickles what a user's file defines by its name, and what has no file by cloudpickle."""

import contextlib
import functools
import io
import marshal
import pickle
import sys
import threading
from collections.abc import Iterator
from types import CodeType, ModuleType
from typing import Any, BinaryIO

import cloudpickle

from ._constants import Constants, constants_of
from ._files import ModuleFiles, is_library
from ._importer import Importer, importer_of

# The number of a `ModuleFiles`, a module's name, and a name inside that module.
_Reference = tuple[int, str, str]

_CachedFunction = type(functools.cache(abs))
_registering = threading.RLock()


class Pickler(cloudpickle.Pickler):
    """`modules` are the user's even if installed. Its first `files` are those of the first."""

    def __init__(self, file: BinaryIO, modules: list[str]) -> None:
        super().__init__(file)
        self.files: list[ModuleFiles] = []
        self.has_bytecode = False
        self._importers: list[Importer | None] = []
        self._own_packages = {each.partition(".")[0] for each in modules}
        self._stack = contextlib.ExitStack()
        self._number_of(importer_of(modules[0])[0] if modules else None)

    def dump(self, value: Any) -> None:
        with _registering, self._stack:
            super().dump(value)

    def constants(self) -> list[dict[str, Constants]]:
        """For each of `files`, those of each module that has run in this process."""
        found: list[dict[str, Constants]] = []
        for importer, files in zip(self._importers, self.files, strict=True):
            found.append({})
            for name, file in files.read.items():
                for full_name in (name, *([f"{importer.package}.{name}"] if importer else [])):
                    module = sys.modules.get(full_name)
                    if module and file.is_source and vars(module).get("__file__") == file.path:
                        found[-1][name] = constants_of(module, file.content)
        return found

    def persistent_id(self, item: Any) -> _Reference | None:
        module = _module_of(item)
        inner = "" if isinstance(item, ModuleType) else getattr(item, "__qualname__", None)
        if not (module and isinstance(inner, str) and self._is_users(module)):
            return None
        if _look_up(sys.modules[module], inner) is not item:
            return None
        number = self._files_with(module)
        return None if number is None else (number, importer_of(module)[1], inner)

    def reducer_override(self, item: Any) -> Any:
        if type(item).__module__.startswith("cvxpy"):
            # cvxpy tells its objects apart by a count, which starts again in each process.
            raise TypeError("it holds one of cvxpy's objects")
        if isinstance(item, CodeType):
            self.has_bytecode = True
            # cloudpickle would drop the file's name. Version 2 gives the same bytes each time.
            return marshal.loads, (marshal.dumps(item, 2),)
        if isinstance(item, functools.cached_property):  # It holds a lock.
            return functools.cached_property, (item.func,), {"attrname": item.attrname}
        if self._is_users(module := _module_of(item)):
            if isinstance(item, _CachedFunction):
                return _cached_again, (item.__wrapped__, item.cache_parameters())
            self._stack.enter_context(_by_value(module))
        return _untracked(item, super().reducer_override(item))

    def _is_users(self, module: str) -> bool:
        package = module.partition(".")[0]
        if module not in sys.modules or package in ("gnuradio", *sys.stdlib_module_names):
            return False
        is_known = package in (*self._own_packages, "__main__") or importer_of(module)[0]
        return bool(is_known) or not is_library(package)

    def _files_with(self, module: str) -> int | None:
        """None for a script, or a module that is still running, as it would call us again."""
        loaded = sys.modules[module]
        if module == "__main__" or getattr(loaded.__spec__, "_initializing", True):
            return None
        importer, name = importer_of(module)
        number = self._number_of(importer)
        if importer:
            return number
        self.files[number].adopt(name.partition(".")[0])
        path = getattr(loaded, "__file__", None) or ""
        found = enumerate(each.find(name) for each in self.files)
        return next((number for number, file in found if file and file.path == path), None)

    def _number_of(self, importer: Importer | None) -> int:
        if importer not in self._importers:
            self._importers.append(importer)
            self.files.append((importer.files if importer else ModuleFiles()).copy())
        return self._importers.index(importer)


class Unpickler(pickle.Unpickler):
    """It has an importer for each of the pickler's `files`."""

    def __init__(self, data: bytes, importers: list[Importer]) -> None:
        super().__init__(io.BytesIO(data))
        self._importers = importers

    def persistent_load(self, reference: _Reference) -> Any:
        number, module, inner = reference
        if (found := _look_up(self._importers[number].module(module), inner)) is None:
            raise ImportError(f"the source of {module} does not define {inner}")
        return found


@contextlib.contextmanager
def _by_value(module: str) -> Iterator[None]:
    """Or cloudpickle would leave it to the other process to import the module."""
    if module in cloudpickle.list_registry_pickle_by_value():
        yield
        return
    cloudpickle.register_pickle_by_value(sys.modules[module])
    try:
        yield
    finally:
        cloudpickle.unregister_pickle_by_value(sys.modules[module])


def _untracked(item: Any, reduced: Any) -> Any:
    """Without cloudpickle's random id for a class, by which a copy would overwrite the original."""
    if not (isinstance(item, type) and isinstance(reduced, tuple) and len(reduced) > 2):
        return reduced
    make, (*arguments, _, extra), *rest = reduced
    return make, (*arguments, None, extra), *rest


def _cached_again(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _module_of(item: Any) -> str:
    """Of a module, a class or a function. Data has none."""
    if isinstance(item, ModuleType):
        return item.__name__
    return (getattr(item, "__module__", None) if callable(item) else None) or ""


def _look_up(module: ModuleType, inner: str) -> Any:
    found: Any = module
    for part in filter(None, inner.split(".")):
        found = getattr(found, part, None)
    return found
