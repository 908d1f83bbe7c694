"""secprec study"""

import argparse
import contextlib
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from .. import _checks
from .._files import check_writable
from .._units import shown
from ..channels import ChannelFile, check_scale
from ..schemes import DEFAULT_SCHEME
from ..study import (
    LABELS,
    PAPER,
    SETTINGS,
    TRIAL_DEFAULTS,
    Placed,
    Results,
    Study,
    Sweep,
    describe_point,
    read_study,
    run_study,
    save_sweep,
    usable_cores,
    write_table,
)
from . import _file_flags, _flags
from ._output import INTERRUPTED, add_json_flag, envelope, print_json, table
from ._running import progress_bar

_QUICK_DRAWS = 30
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
    add("--quick", action="store_true", help=f"only {_QUICK_DRAWS} channels for each point")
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
    add("--out", type=Path, metavar="FOLDER", help="(results/ and the study's name)")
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
    study = _study_from(options, file)
    placed = study.place(_flags.given(options, SETTINGS - {"scheme"}))
    if file is not None:
        for each in placed:
            check_scale(file, each.point.scheme, each.point.model)
    folder = options.out or Path("results") / (study.name + "-quick" * options.quick)
    check_writable(folder / "results.csv")
    try:
        results = _run_with_progress(study, placed, folder, file, options)
    except KeyboardInterrupt:
        print(f"secprec: interrupted; the same command goes on from {folder}", file=sys.stderr)
        return INTERRUPTED
    files = [folder / "results.csv"]
    write_table(files[0], study, results)
    for sweep in study.sweeps:
        files += save_sweep(folder, sweep, results)
    if options.json:
        points = [_as_dict(*result) for result in results]
        print_json(envelope("study", seed=study.seed, files=list(map(str, files)), points=points))
    else:
        print(_report(results), "", *files, sep="\n")
    return 0


def _study_from(options: argparse.Namespace, file: ChannelFile | None) -> Study:
    if options.study:
        if own := _flags.given(options, {"vary", "values", "scheme", "plot"}):
            raise ValueError(f"--{next(iter(own))} is for a sweep from flags, without a study file")
        study = read_study(PAPER if options.study == "paper" else Path(options.study))
    elif options.vary and options.values:
        varied = options.vary.lstrip("-").replace("-", "_")
        curves = [{"scheme": name} for name in options.scheme or [DEFAULT_SCHEME]]
        plot = options.plot or ["power_db", "informed_ser"]
        study = Study("sweep", [Sweep(varied, curves, varied, options.values, plot=plot)])
    else:
        raise ValueError("name a study (paper, or a TOML file), or give --vary and --values")
    if file is not None:
        study = replace(study, draws=file.draws, source=_file_flags.describe_file(options, file))
    if options.quick:
        study = replace(study, draws=min(study.draws, _QUICK_DRAWS))
    return replace(study, **_flags.given(options, {"draws", "seed"}))


def _run_with_progress(
    study: Study,
    placed: list[Placed],
    folder: Path,
    file: ChannelFile | None,
    options: argparse.Namespace,
) -> Results:
    workers = _checks.whole(
        "workers", usable_cores() if options.workers is None else options.workers, 1, 1024
    )
    with contextlib.ExitStack() as stack:
        bars: list[Any] = []

        def progress(done: int, total: int) -> None:
            if not bars:
                if done:
                    print(f"going on with {done} of {total} tasks done", file=sys.stderr)
                bars.append(stack.enter_context(progress_bar(total, study.name, "tasks", done)))
            bars[0].update(done - bars[0].n)

        return run_study(
            study,
            placed,
            folder,
            stored=file,
            workers=workers,
            scheduler=options.scheduler,
            progress=progress,
        )


def _as_dict(placed: Placed, summary: Any) -> dict[str, Any]:
    return {
        **{name: value for name, value in vars(placed).items() if name != "point"},
        "settings": describe_point(placed.point),
        "draws": summary.draws,
        "statuses": summary.statuses,
        "contradictions": summary.contradictions,
        "metrics": {name: each._asdict() for name, each in summary.estimates.items()},
    }


def _report(results: Results) -> str:
    sections: dict[str, list[list[str]]] = {}
    for placed, summary in results:
        title = f"{placed.sweep}  {placed.panel}".strip()
        rows = sections.setdefault(title, [["curve", "at", *_SHOWN, "infeasible"]])
        values = [summary.estimates.get(name, [None])[0] for name in _SHOWN]
        at = f"{placed.varied} {placed.value:g}"
        rows.append(
            [
                placed.curve,
                at,
                shown(values[0], ".2f"),
                *map(shown, values[1:]),
                f"{summary.infeasible_share:.1%}",
            ]
        )
    return "\n\n".join(f"{title}\n{table(rows, 2)}" for title, rows in sections.items())
