"""A user's scheme from its name, as `file.py:Class` or `module:Class`. This runs that code."""

from typing import Any

from .._support.options import explained
from ..own_code import Wanted, find_named
from ._base import Scheme


@explained()
def load_scheme(name: str | type[Scheme]) -> type[Scheme]:
    """The class of a scheme of your own. Loading it runs its file, as an import would.

    Args:
        name: Either "file.py:Class" or "package.module:Class". A file is read anew if it has been
            edited, or if one of your modules that it imports has. A class is returned as it is.
    """
    found = find_scheme(name) if isinstance(name, str) else name
    if not (isinstance(found, type) and issubclass(found, Scheme)):
        raise TypeError(f"{name} is not a subclass of secprec.Scheme")
    return found


def find_scheme(name: str) -> type[Scheme] | Scheme:
    """The name may also be of an object, whose options are then the defaults."""
    return find_named(name, Wanted("scheme", "Class", "secprec.Scheme", _is_scheme))


def _is_scheme(value: Any) -> bool:
    is_subclass = isinstance(value, type) and issubclass(value, Scheme) and value is not Scheme
    return is_subclass or isinstance(value, Scheme)
