"""secprec plot"""

import argparse
import re
from collections.abc import Iterator
from typing import Any

from ..figures import STYLES
from ..studies import LABELS, plot_results
from . import _flags
from ._option_flags import add_flag, add_options
from ._output import add_json_flag, print_json

FIGURE_OPTIONS = ("plot", "style", "labels", "log_axes")
_OPTIONS = ("sweep", "against", "out")


class _MetricNames:
    """Ours, and any that may be a user's own."""

    def __contains__(self, name: str) -> bool:
        return name.isidentifier()

    def __iter__(self) -> Iterator[str]:
        return iter(LABELS)


class ByName(argparse.Action):
    """Collects words of the form NAME=TEXT in a dict."""

    def __call__(self, parser: Any, namespace: Any, words: Any, option: Any = None) -> None:
        found = dict(getattr(namespace, self.dest) or {})
        for word in words:
            name, text = self.split(word)
            if not name or name in found:
                parser.error(f"{option} takes {self.metavar}, with each name once, not {word!r}")
            found[name] = text
        setattr(namespace, self.dest, found)

    @staticmethod
    def split(word: str) -> tuple[str, str]:
        # The name of a curve may have " = " in it.
        name, *text = re.split(r"(?<! )=", word, maxsplit=1)
        return (name, text[0]) if text else ("", "")


def add_figure_flags(parser: argparse.ArgumentParser, metrics: str) -> None:
    """`metrics` says which can be drawn."""
    group = parser.add_argument_group("figure")
    add_flag(group, "--plot", nargs="+", choices=_MetricNames(), metavar="METRIC", help=metrics)
    add_flag(group, "--style", choices=STYLES, help="ieee is one column wide, with no title")
    words = "your own words for a metric, a setting or a curve, with $…$ for mathematics"
    add_flag(group, "--labels", nargs="+", action=ByName, metavar="NAME=TEXT", help=words)
    add_options(group, plot_results, ["log_axes"], log_axes={"nargs": "+"})


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_flag(parser, "file", metavar="FILE", help="a study's results.csv, or its folder")
    add_options(parser, plot_results, _OPTIONS)
    add_figure_flags(parser, "any that the table has")
    add_json_flag(parser)


def run(options: argparse.Namespace) -> int:
    result = plot_results(options.file, **_flags.given(options, (*_OPTIONS, *FIGURE_OPTIONS)))
    if options.json:
        print_json(result)
    else:
        captions = (f"{name}: {caption}" for name, caption in result["captions"].items())
        print(*captions, "", *result["files"], sep="\n")
    return 0
