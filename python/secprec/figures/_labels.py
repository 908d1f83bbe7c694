"""Labels in which mathematics is asked for with dollar signs, and all else is text."""

import re

from .._support.log import warn_once
from ._plotting import plain_text

# As in Markdown, no space stands inside the signs and no digit after them, so prices are text.
_MATHEMATICS = re.compile(r"((?<!\\)\$(?=[^\s$])[^$\n]*[^\s$\\]\$(?!\d))")
_COMMAND = re.compile(r"\\[A-Za-z]+|[$_^{}]")


def typeset(label: str, width: int = 1000) -> str:
    """For matplotlib, in lines of about so many letters."""
    return "\n".join(_wrapped(_words(line), width) for line in label.split("\n"))


def _words(line: str) -> list[str]:
    words = [""]
    for place, part in enumerate(_MATHEMATICS.split(line)):
        if place % 2 and _can_be_typeset(part):
            words[-1] += part
        else:
            first, *others = plain_text(part.replace(r"\$", "$")).split(" ")
            words[-1:] = words[-1] + first, *others
    return words


def _wrapped(words: list[str], width: int) -> str:
    """In as few lines as fit, of about one length, so that no word is left alone."""
    lines = _filled(words, width)
    while len(lines) > 1 and width > 1 and len(narrower := _filled(words, width - 1)) == len(lines):
        lines, width = narrower, width - 1
    return "\n".join(lines)


def _filled(words: list[str], width: int) -> list[str]:
    lines = words[:1]
    for word in words[1:]:
        if len(_COMMAND.sub("", f"{lines[-1]} {word}")) > width:
            lines.append(word)
        else:
            lines[-1] += f" {word}"
    return lines


def _can_be_typeset(mathematics: str) -> bool:
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(mathematics)
    except (ValueError, RecursionError):
        warn_once(f"matplotlib cannot typeset {mathematics}, so it is drawn as it is written")
        return False
    return True
