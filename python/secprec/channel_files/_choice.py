"""Which of a file's variables hold the channels."""

import re
from dataclasses import replace

from . import _names
from ._joining import join_receivers
from ._reading import ReadOptions, SourceArray
from ._variables import Node, Unread, Variable, canonical, flatten
from ._views import Paired

_LISTED = 12


def choose(
    tree: dict[str, Node], reading: ReadOptions, *, from_matlab: bool = False
) -> SourceArray:
    found = _Found(tree, reading)
    if reading.variable:
        names = [reading.variable, *reading.eve_variables]
    else:
        names = found.by_themselves()
    chosen = [found.take(name) for name in names]
    if len(chosen) > 1:
        return replace(join_receivers(chosen, reading), from_matlab=from_matlab)
    name, variable = chosen[0]
    found.warn_of_other_receivers(name)
    return SourceArray(
        variable.load(),
        f"variable {name}",
        variable.is_complex,
        from_matlab=from_matlab,
        axis_names=variable.axis_names,
        axis_labels=variable.axis_labels,
    )


class _Found:
    def __init__(self, tree: dict[str, Node], reading: ReadOptions) -> None:
        self._reading = reading
        nodes = dict(flatten(tree, "", singly=False))
        self._listing = _list(nodes)
        self._unread = [name for name, node in nodes.items() if isinstance(node, Unread)]
        self._variables = {n: node for n, node in nodes.items() if isinstance(node, Variable)}
        self._top = {name for name, node in tree.items() if isinstance(node, Variable)}
        if any("{" in canonical(name) for name in reading.names):
            nodes = dict(flatten(tree, "", singly=True)) | nodes
        self._nodes = nodes
        self._pairs = {} if reading.real else _pairs(nodes)

    def take(self, asked: str) -> tuple[str, Variable]:
        """With its imaginary part, if that is a variable of its own."""
        name = self._spelt(asked)
        pairs = self._pairs
        if self._reading.imag_variable:
            pairs = {name: self._spelt(self._reading.imag_variable)}
        for real, imaginary in pairs.items():
            if name in (real, imaginary):
                return f"{real} + j·{imaginary}", self._paired(real, imaginary)
        variable = self._variable(name)
        stem = _names.polar_stem(name)
        if stem is not None and not (variable.is_complex or self._reading.real):
            for other, twin in self._variables.items():
                if other != name and _names.polar_stem(other) == stem and not twin.is_complex:
                    raise ValueError(
                        f"{name} and {other} look like a magnitude and a phase, whose units are "
                        "unknown; save magnitude·exp(j·phase) as one complex variable"
                    )
        return name, variable

    def by_themselves(self) -> list[str]:
        """The only variable that can be meant, or the IR's and the Eves'."""
        question = (
            f"say which variable holds the channels (--variable); it has {self._listing}. If the "
            "Eves' are apart from the IR's, name them with --eve-variable"
        )
        others = {*self._pairs.values(), *_names.POSITION_NAMES * self._reading.has_positions}
        arrays = {name: each for name, each in self._variables.items() if name not in others}
        # A scalar is a setting, unless there is nothing else at all.
        if len(self._nodes) > 1:
            arrays = {name: each for name, each in arrays.items() if each.long_axes}
        likely = [name for name, each in arrays.items() if each.is_complex or name in self._pairs]
        matrices = [name for name, each in arrays.items() if len(each.long_axes) > 1]
        if not likely:
            likely = [] if self._unread else matrices or list(arrays)
        elif not set(likely) & set(matrices) and (
            self._unread or any(len(arrays[name].long_axes) > 2 for name in matrices)
        ):
            # A complex vector beside these is more likely pilots than channels.
            likely = []
        if len(likely) == 1:
            # Beside channels that are stored in parts, the complex one may be pilots or a DFT.
            flat = len(arrays[likely[0]].long_axes) <= 2
            if flat and any(
                len(each.long_axes) > 2 and (2 in each.shape or _names.polar_stem(name) is not None)
                for name, each in arrays.items()
            ):
                raise ValueError(question)
            return likely
        if receivers := _ir_and_eves({name: arrays[name] for name in likely}):
            return receivers
        outermost = [name for name in likely if name in self._top]
        if len(outermost) == 1 and outermost[0] in matrices:
            self._reading.warnings.append(
                f"{outermost[0]} was taken, but it has {self._listing}; --variable picks one"
            )
            return outermost
        raise ValueError(question)

    def warn_of_other_receivers(self, name: str) -> None:
        eves = [other for other in self._variables if _names.whose(other) == _names.EVE]
        if _names.whose(name) == _names.EVE:
            self._reading.warnings.append(
                f"{name} is named as the Eves', but its first receiver is taken as the IR; give "
                "the IR's as --variable, and this as --eve-variable"
            )
        elif eves := [other for other in eves if len(self._variables[other].long_axes) > 0]:
            self._reading.warnings.append(
                f"{', '.join(eves[:_LISTED])} is not used, and {name} is taken to hold the Eves "
                "too; if it is the IR's alone, add --eve-variable"
            )

    def _spelt(self, asked: str) -> str:
        for name in (asked, *(each for each in self._nodes if canonical(each) == canonical(asked))):
            if name in self._nodes:
                return name
        raise ValueError(f"it has no numeric variable {asked!r}; it has {self._listing}")

    def _variable(self, name: str) -> Variable:
        node = self._nodes[name]
        if isinstance(node, Unread):
            raise ValueError(f"{name} is {node.kind}; save the channels as a plain numeric array")
        return node

    def _paired(self, *names: str) -> Variable:
        real, imaginary = map(self._variable, names)
        if real.is_complex or imaginary.is_complex or real.shape != imaginary.shape:
            raise ValueError(f"{' and '.join(names)} must both be real, and of one shape")
        if real is imaginary:
            raise ValueError(f"{names[0]} cannot be both the real and the imaginary part")
        return replace(real, is_complex=True, load=lambda: Paired(real.load(), imaginary.load()))


def _list(nodes: dict[str, Variable | Unread]) -> str:
    entries = [
        f"{name} ({node.kind})" if isinstance(node, Unread) else f"{name} {node.shape}"
        for name, node in sorted(
            nodes.items(), key=lambda pair: not getattr(pair[1], "is_complex", 1)
        )
    ]
    more = [f"and {len(entries) - _LISTED} more"] * (len(entries) > _LISTED)
    return ", ".join(entries[:_LISTED] + more) or "no numbers"


def _pairs(nodes: dict[str, Variable | Unread]) -> dict[str, str]:
    """The imaginary part of each real one."""
    real = {
        n: each for n, each in nodes.items() if isinstance(each, Variable) and not each.is_complex
    }
    spelt = {name.lower(): name for name in real}
    return {
        name: spelt[twin]
        for name, each in real.items()
        for twin in _names.imaginary_names(name)
        if twin in spelt and real[spelt[twin]].shape == each.shape
    }


def _ir_and_eves(arrays: dict[str, Variable]) -> list[str]:
    eves = sorted((name for name in arrays if _names.whose(name) == _names.EVE), key=_names.natural)
    others = [name for name in arrays if name not in eves]
    # Names that differ in more than a number may be one Eve's channel and its estimate.
    if len(others) != 1 or len({re.sub(r"\d", "", name) for name in eves}) != 1:
        return []
    smaller = len(arrays[others[0]].long_axes) < len(arrays[eves[0]].long_axes)
    return others + eves if smaller or _names.whose(others[0]) == _names.IR else []
