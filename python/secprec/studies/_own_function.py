"""A user's function in a study, called so that its mistakes are named as its own."""

import copy
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.errors import WrongAnswer, running_users_code
from ..own_code import Wanted, find_named, take_names_back

_FUNCTION = Wanted("function", "name", "function", callable)


@dataclass(frozen=True, eq=False)
class OwnFunction:
    title: str
    """As messages name it, such as "the metric gain"."""
    function: Callable[..., Any]
    is_random: bool
    """Whether it has a parameter named rng."""

    @classmethod
    def of(cls, title: str, given: Any, *parameters: str) -> "OwnFunction":
        """From a function or its name. It must take the `parameters`, in that order."""
        function = find_named(given, _FUNCTION) if isinstance(given, str) else given
        usage = f"function({', '.join(parameters)})"
        if not callable(function):
            raise TypeError(f"{title} must be a {usage} or its file.py:name, not {given!r}")
        try:
            signature = inspect.signature(function)
        except ValueError:  # A compiled function may have none.
            return cls(title, function, False)
        is_random = "rng" in signature.parameters and "rng" not in parameters
        bind = signature.bind_partial if "rng" in parameters else signature.bind
        try:
            bind(*parameters, **({"rng": None} if is_random else {}))
        except TypeError as error:
            raise TypeError(f"{title} must be a {usage}, but takes {signature}: {error}") from None
        return cls(title, function, is_random)

    @property
    def source(self) -> Any:
        """The plain function, if there is one. Any other callable may well be a library's."""
        function = self.function
        function = function.func if isinstance(function, functools.partial) else function
        return function if inspect.isfunction(function) else None

    def __call__(self, *arguments: Any, **keywords: Any) -> np.ndarray:
        """Its answer, as an array of numbers."""
        take_names_back(self.source or self.function)
        with running_users_code(self.title):
            answer = self.function(*arguments, **keywords)
        if np.ma.is_masked(answer):
            raise self.wrong("returned masked values")
        try:
            numbers = np.array(answer)
        except (ValueError, TypeError, RuntimeError):
            numbers = np.array(None)
        if numbers.dtype.kind not in "biufc":
            raise self.wrong(f"must return numbers, not {answer!r:.80}")
        return numbers

    def on_copies(self, arguments: dict[str, Any], call: Callable[..., np.ndarray]) -> np.ndarray:
        """Passes the arguments to `call` by name. A copy leads nowhere, as a view's base would."""
        copies = {
            name: copy.deepcopy(value) if isinstance(value, np.ndarray | list | dict) else value
            for name, value in arguments.items()
        }
        answer = call(**copies)
        for name, value in arguments.items():
            if _has_changed(value, copies[name]):
                raise self.wrong(f"changed its argument {name}: work on a copy of it")
        return answer

    def with_rng(self, random: np.random.Generator) -> dict[str, np.random.Generator]:
        return {"rng": random} if self.is_random else {}

    def wrong(self, cause: str) -> WrongAnswer:
        return WrongAnswer(f"{self.title} {cause}")


def _has_changed(before: Any, after: Any) -> bool:
    if isinstance(before, np.ndarray) and before.dtype.kind != "O":
        return before.shape != after.shape or before.tobytes() != after.tobytes()
    if isinstance(before, dict):
        return _has_changed([*before, *before.values()], [*after, *after.values()])
    if isinstance(before, list):
        return len(before) != len(after) or any(map(_has_changed, before, after))
    return isinstance(before, int | float | complex | str) and repr(before) != repr(after)
