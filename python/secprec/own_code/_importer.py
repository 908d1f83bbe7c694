"""Imports a user's modules from their source, into a package of their own.

Python keeps one module for each name, so two schemes could not each have a `helpers.py`. Here each
scheme's modules get their own `__import__`, which turns `helpers` into `<package>.helpers`. If the
program imports the same file for itself, before or after, the two share one module.

Libraries know a module only by its plain name, as when pickle opens a scheme's saved weights. So
that name is lent to whichever scheme is running.
"""

import builtins
import functools
import hashlib
import importlib
import importlib.util
import itertools
import linecache
import sys
import traceback
from collections.abc import Mapping, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

from ._constants import Constants, constants_of, digest_of_constants, set_constants
from ._files import BESIDE, ModuleFile, ModuleFiles, look_also_in, read_module

_importers: dict[str, "Importer"] = {}
_last_run: dict[Path, "Importer"] = {}
_lent: dict[str, "Importer"] = {}
_PREFIX = "secprec_scheme_"


class Importer:
    """With `shares`, a module that the program has imported for itself is not run again."""

    def __init__(self, files: ModuleFiles, label: str, *, shares: bool = False) -> None:
        self.files = files
        self.used: set[str] = set()
        """The names that were asked for, even those that have no file."""
        self.opened: dict[str, str | None] = {}
        """The digest of each file that the modules have read or run without importing it."""
        self.written: set[str] = set()
        """Those that they wrote first, which are no input."""
        self.is_reloaded = False
        self.constants: dict[str, Constants] = {}
        """To set in each module, once it has run."""
        self.ran_with: dict[str, tuple[str, bool]] = {}
        """The digest of each module's constants, and whether they are other than its source's."""
        self._shares = shares
        self._is_library = functools.cache(files.is_library)
        self._importlib = ModuleType("importlib")
        vars(self._importlib).update(
            __getattr__=functools.partial(getattr, importlib), import_module=self._import_module
        )
        self.builtins = {**vars(builtins), "__import__": self._import}
        names = (f"{_PREFIX}{label}_{number}" for number in itertools.count())
        self.package = next(name for name in names if name not in _importers)
        _importers[self.package] = self
        root = sys.modules[self.package] = ModuleType(self.package)
        root.__path__ = []
        if _Finder not in sys.meta_path:
            sys.meta_path.insert(0, _Finder)

    def module(self, name: str) -> ModuleType:
        builtins.__import__(f"{self.package}.{name}")
        return sys.modules[f"{self.package}.{name}"]

    def has_run(self, name: str, folders: Sequence[str] | None) -> bool:
        """Whether it has imported the very file that this name would give anyone else."""
        file = self.files.read.get(name)
        if file is None or file.is_compiled or f"{self.package}.{name}" not in sys.modules:
            return False
        other = read_module(PathFinder.find_spec(name, folders))
        return other is not None and (other.path, other.folders) == (file.path, file.folders)

    def has_file(self, name: str) -> bool:
        """Of source, and beside the scheme or already read."""
        top, folder = name.partition(".")[0], self.files.folder
        if top not in self.files.read and not (folder and PathFinder.find_spec(top, [folder])):
            return False
        return (file := self.files.find(name)) is not None and not file.is_compiled

    def take_names_back(self) -> None:
        """From other schemes, wherever this one has another file of that name."""
        for name, borrower in [*_lent.items()]:
            is_anothers = borrower is not self and self.has_file(name)
            if is_anothers and self.files.find(name) != borrower.files.find(name):
                del _lent[name]
                sys.modules.pop(name, None)

    def stop_sharing(self) -> None:
        for name in [*self.files.read]:
            if _lent.get(name) is self:
                del _lent[name]
            if sys.modules.get(name, False) is sys.modules.get(f"{self.package}.{name}"):
                del sys.modules[name]

    def close(self) -> None:
        self.stop_sharing()
        del _importers[self.package]
        for name in [*sys.modules]:
            if name.partition(".")[0] == self.package:
                del sys.modules[name]

    def _import(
        self,
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: Mapping[str, Any] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        if level and globals and level > globals["__package__"].count("."):
            raise ImportError(
                "a relative import reaches above this file's folder. Name the scheme as "
                "package.module:Class, from the folder that holds the package"
            )
        top = name.partition(".")[0]
        # C code, such as pickle's, passes an empty list and then looks under the plain name.
        if level or fromlist == [] or not self._is_own(top):
            module = builtins.__import__(name, globals, locals, fromlist or (), level)
            return self._importlib if module is importlib else module
        module = builtins.__import__(f"{self.package}.{name}", fromlist=fromlist or ())
        return module if fromlist else sys.modules[f"{self.package}.{top}"]

    def _import_module(self, name: str, package: str | None = None) -> ModuleType:
        is_own = not name.startswith(".") and self._is_own(name.partition(".")[0])
        return self.module(name) if is_own else importlib.import_module(name, package)

    def _is_own(self, name: str) -> bool:
        if self._is_library(name):
            return False
        self.used.add(name)
        if (file := self.files.find(name)) is None:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
        is_imported = getattr(sys.modules.get(name), "__file__", None) == file.path
        is_imported &= name not in _lent
        return not (self._shares and is_imported and f"{self.package}.{name}" not in sys.modules)


class _Finder:
    @staticmethod
    def find_spec(full_name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        importer, name = importer_of(full_name)
        if importer:
            importer.used.add(name)
            if target:  # This is `importlib.reload`.
                importer.files.read.pop(name, None)
                importer.is_reloaded = True
        else:
            importer, name = _importer_for(name, path)
        if importer is None:
            return None
        if (file := importer.files.find(name) if name else ModuleFile(folders=())) is None:
            return None
        loader = _Loader(full_name, name, file, importer)
        spec = ModuleSpec(full_name, loader, origin=file.path or None)
        spec.has_location = bool(file.path)
        spec.submodule_search_locations = None if file.folders is None else [*file.folders]
        return spec


def running_importer() -> Importer | None:
    """That of the user's code which called, however indirectly."""
    for frame, _ in traceback.walk_stack(sys._getframe()):
        if frame.f_globals.get("__name__") == ModuleFiles.__module__:
            return None  # We are asking what Python would find without us.
        owner = getattr(frame.f_builtins.get("__import__"), "__self__", None)
        if isinstance(owner, Importer):
            return owner
    return None


def _importer_for(name: str, folders: Sequence[str] | None) -> tuple[Importer | None, str]:
    """That of a scheme which has the module that a library or the program asks for."""
    running = running_importer()
    if running and name.startswith(_PREFIX):
        # A cache on disk, such as Numba's, names the package of an earlier run.
        return running, name.partition(".")[2]
    if running and running.has_file(name):
        return running, name
    return next((each for each in [*_last_run.values()] if each.has_run(name, folders)), None), name


class _Loader(SourceFileLoader):
    def __init__(self, full_name: str, own_name: str, file: ModuleFile, importer: Importer) -> None:
        super().__init__(full_name, file.path)
        self._own_name = own_name
        self._file = file
        self._importer = importer

    def get_data(self, path: str) -> bytes:
        return self._file.content if path == self.path else super().get_data(path)

    def path_stats(self, path: str) -> Mapping[str, Any]:
        raise OSError("a cached .pyc can miss an edit that was made in the same second")

    def exec_module(self, module: ModuleType) -> None:
        importer, name = self._importer, self._own_name
        if importer_of(self.name)[0] is None:
            # Whoever asks for a module that a scheme has must get the same.
            sys.modules[self.name] = importer.module(name) if name else module
            _lent[self.name] = importer
        elif self._file.is_compiled:
            # A process can load a binary only once, so all schemes share it.
            sys.modules[self.name] = importlib.import_module(name.removeprefix(f"{BESIDE}."))
        else:
            self._run(module)

    def _run(self, module: ModuleType) -> None:
        importer, name = self._importer, self._own_name
        importer.take_names_back()
        linecache.checkcache(self.path)
        vars(module)["__builtins__"] = importer.builtins
        is_free = "." not in name and self._file.folders is None and name not in sys.modules
        if is_free and importer.has_run(name, None):
            # Other processes and caches on disk can find it by no other name.
            sys.modules[name], _lent[name], module.__name__ = module, importer, name
        try:
            with importer.files.noting_added_folders():
                exec(self.source_to_code(self._file.content, self.path), vars(module))
        except BaseException:
            if sys.modules.get(name) is module:
                del sys.modules[name], _lent[name]
            raise
        are_set = set_constants(module, importer.constants.get(name, {}))
        constants = constants_of(module, self._file.content)
        importer.ran_with[name] = digest_of_constants(constants), are_set


def take_names_back(code: Any) -> None:
    """Before this class or function runs, since it may have a library import one of its modules."""
    module = getattr(code, "__module__", None) or ""
    if importer := importer_of(module)[0] or _lent.get(module):
        importer.take_names_back()


def is_lent(name: str) -> bool:
    return name in _lent


def importer_of(module: str) -> tuple[Importer | None, str]:
    """The importer that made this module, if any did, and the name that the user knows it by."""
    package, _, name = module.partition(".")
    return (_importers[package], name) if package in _importers else (None, module)


def run_file(path: Path) -> ModuleType:
    """It runs again only if it has been edited, or one of the user's modules that it imports."""
    path = path.resolve()
    name = f"{BESIDE}.{path.stem.replace('.', '_')}"
    importer = _last_run.pop(path, None)
    if importer and (importer.is_reloaded or importer.files.is_edited()):
        importer.stop_sharing()
        importer = None
    if importer is None:
        importlib.invalidate_caches()
        # For libraries that import on a scheme's behalf, as when one loads its saved weights.
        look_also_in(path.parent, for_one_scheme=True)
        file, folder = ModuleFile(str(path), path.read_bytes()), str(path.parent)
        files = ModuleFiles(folder, {BESIDE: ModuleFile(folders=(folder,)), name: file})
        # The same in every process, so that a user's own pickles of the scheme open there.
        label = hashlib.sha256(bytes(path) + file.content).hexdigest()[:16]
        importer = Importer(files, label, shares=True)
    _last_run[path] = importer
    return importer.module(name)
