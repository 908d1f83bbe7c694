"""secprec study"""

import argparse
import sys
from functools import partial
from pathlib import Path
from typing import Any

from .._support.units import shown
from ..studies import AGAINST, LABELS, SETTINGS, TRIAL_DEFAULTS, Study, study
from . import _file_flags, _flags
from ._option_flags import add_flag, add_options, count, flag
from ._output import INTERRUPTED, add_json_flag, print_json, table
from ._running import shown_progress

_OPTIONS = (
    "vary",
    "values",
    "scheme",
    "plot",
    "draws",
    "quick",
    "seed",
    "out",
    "workers",
    "scheduler",
)
_TRIAL_FLAGS = {
    "symbols_per_draw": "how many are sent over each channel",
    "known_symbols": "how many of those the learning Eve is told",
    "scored_symbols": "with several IRs or QAM, how many of those informed receivers take",
}
_SHOWN = ("power_db", "ir_ser", "informed_ser", "leaked_bits")


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = partial(add_flag, parser)
    add("study", nargs="?", metavar="paper|FILE", help="the paper's figures, or a TOML study file")
    add("--values", type=float, nargs="+", metavar="X", help="those that --vary takes")
    add("--plot", nargs="+", choices=LABELS, metavar="METRIC", help=f"of {', '.join(LABELS)}")
    defaults = {"draws": {"stated": Study.draws}, "seed": {"stated": Study.seed}}
    add_options(parser, study, _OPTIONS, but=("values", "scheme", "plot"), **defaults)
    for name, meaning in _TRIAL_FLAGS.items():
        add(flag(name), type=count, metavar="N", stated=TRIAL_DEFAULTS[name], help=meaning)
    add("--colluding", action="store_true", default=None, help="also let all Eves pool antennas")
    add_json_flag(parser)
    _flags.add_scheme_flags(parser, several=True)
    _flags.add_channel_flags(parser, in_time=False)
    _file_flags.add_file_flags(parser)


def run(options: argparse.Namespace) -> int:
    file = _file_flags.file_from(options)
    try:
        with shown_progress(Path(options.study or "sweep").stem, "tasks", _say_resumed) as progress:
            result = study(
                options.study,
                **_flags.given(options, _OPTIONS),
                settings=_flags.given(options, SETTINGS - {"scheme"}) | options.set,
                channels=file,
                progress=progress,
            )
    except KeyboardInterrupt:
        print("secprec: interrupted; the same command goes on from here", file=sys.stderr)
        return INTERRUPTED
    if options.json:
        print_json(result)
    else:
        print(_report(result["points"]), "", *result["files"], sep="\n")
    return 0


def _say_resumed(done: int, total: int) -> None:
    if done:
        print(f"going on with {done} of {total} tasks done", file=sys.stderr)


def _report(points: list[dict[str, Any]]) -> str:
    names = [*_SHOWN]
    # The figures for one Eve alone would be far too good a summary of a study with colluders.
    if any(point["settings"]["colluding"] for point in points):
        names += AGAINST
    sections: dict[str, list[list[str]]] = {}
    for point in points:
        title = f"{point['sweep']}  {point['panel']}".strip()
        rows = sections.setdefault(title, [["curve", "at", *names, "infeasible"]])
        values = [point["metrics"].get(name, {}).get("value") for name in names]
        rows.append(
            [
                point["curve"],
                f"{point['varied']} {point['value']:g}",
                shown(values[0], ".2f"),
                *map(shown, values[1:]),
                f"{point['metrics']['infeasible_share']['value']:.1%}",
            ]
        )
    tables = [f"{title}\n{table(rows, 2)}" for title, rows in sections.items()]
    legend = "\n".join(f"{name}: against {AGAINST[name]}" for name in names if name in AGAINST)
    return "\n\n".join(filter(None, [*tables, legend]))
