"""secprec study"""

import argparse
import sys
from pathlib import Path
from typing import Any

from .._support.files import user_path
from .._support.units import shown
from ..studies import AGAINST, LABELS, QUICK_DRAWS, SETTINGS, TRIAL_DEFAULTS, Study, study
from . import _file_flags, _flags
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
_SHOWN = ("power_db", "ir_ser", "informed_ser", "leaked_bits")


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = _flags.stating_defaults(parser, {**_flags.field_defaults(Study), **TRIAL_DEFAULTS})
    add("study", nargs="?", metavar="paper|FILE", help="the paper's figures, or a TOML study file")
    add("--vary", metavar="SETTING", help="without a file: the setting to sweep, as ir-snr-db")
    add("--values", type=float, nargs="+", metavar="X", help="and its values")
    add("--plot", nargs="+", choices=LABELS, metavar="METRIC", help=f"of {', '.join(LABELS)}")
    add(
        "--draws",
        type=_flags.count,
        metavar="N",
        help="channels for each point: all of a file's, or else",
    )
    add("--quick", action="store_true", help=f"only {QUICK_DRAWS} channels for each point")
    add("--symbols-per-draw", type=_flags.count, metavar="N", help="sent over each channel")
    add("--known-symbols", type=int, metavar="N", help="of those, what the learning Eve is told")
    add(
        "--scored-symbols",
        type=_flags.count,
        metavar="N",
        help="with several IRs or QAM, how many of those informed receivers take",
    )
    add(
        "--colluding",
        action="store_true",
        default=None,
        help="also let all Eves pool their antennas",
    )
    add("--seed", type=int, help="of all random draws")
    add("--out", type=user_path, metavar="FOLDER", help="(results/ and the study's name)")
    add(
        "--workers",
        type=int,
        metavar="N",
        help="local processes (all cores)",
    )
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, as tcp://host:8786")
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
                settings=_flags.given(options, SETTINGS - {"scheme"}),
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
