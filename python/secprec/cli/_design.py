"""secprec design"""

import argparse
import math
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from .. import _checks
from .._status import Status
from .._units import shown, to_db
from ..channels._scale import check_scale
from ..detection._informed import effective_channel, jamming_power
from ..detection._leakage import receiver_title, warn_of_no_figure
from ..schemes import Design, Scheme
from ..schemes._by_name import describe_scheme
from . import _file_flags, _flags
from ._design_files import DesignSaver
from ._output import add_json_flag, envelope, print_json, table


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = _flags.stating_defaults(parser)
    add(
        "channels",
        type=Path,
        metavar="FILE",
        help="its last two axes are receivers, the IR first, and antennas",
    )
    add(
        "--antennas", type=int, metavar="N", help="for a raw file, or a CSV with a draw in each row"
    )
    add("--eves", type=int, metavar="K", help="for a raw file, or a table of stacked draws")
    add("--save", type=Path, metavar="FILE", help="write every design as .npz, .mat or .csv")
    add(
        "--show",
        type=int,
        default=1,
        metavar="N",
        help="list the weights of the first N feasible draws",
    )
    add_json_flag(parser)
    _file_flags.add_file_flags(parser, as_option=False)
    _flags.add_scheme_flags(parser)


def run(options: argparse.Namespace) -> int:
    scheme, file = _flags.scheme_from(options), _file_flags.file_from(options)
    assert file is not None
    scheme.check_size(antennas=file.antennas, eves=file.eves)
    check_scale(file, scheme)
    settings = {**describe_scheme(scheme), **_file_flags.describe_file(options, file)}
    settings |= {"antennas": file.antennas, "eves": file.eves}
    if options.save and options.save.exists() and options.save.samefile(file.path):
        raise ValueError("--save would overwrite the channels")
    saver = options.save and DesignSaver(options.save, file.draws, settings)
    summary = _Summary(1 + file.eves, _checks.whole("show", options.show, 0))
    for channels in file.pieces():
        design = scheme.design(channels[:, 0], channels[:, 1:])
        margins, bits = _assess(scheme, channels, design)
        summary.add(design, margins, bits)
        if saver:
            saver.add(
                status=design.status_codes,
                power=design.power,
                weights=design.weights,
                noise=design.noise,
                margins=margins,
                max_bits=bits,
            )
    if saver:
        saver.save()
    result = envelope("design", **summary.as_dict(), settings=settings)
    for number, each in enumerate([result["ir"], *result["eves"]]):
        if result["feasible"] and each["mean_bits"] is None:
            warn_of_no_figure(receiver_title(number), "her SINR overflows: check the file's units")
    if options.json:
        print_json(result)
    else:
        print(_report(result))
    return 0


def _assess(scheme: Scheme, channels: np.ndarray, design: Design) -> tuple[np.ndarray, np.ndarray]:
    """Each receiver's margin, and the most it can learn from a symbol. NaN without a design."""
    noise = np.r_[scheme.ir_noise, np.full(channels.shape[1] - 1, scheme.eve_noise)]
    with np.errstate(over="ignore", invalid="ignore"):
        signal = np.abs(effective_channel(channels, design.weights[:, None])) ** 2
        sinrs = signal / (jamming_power(channels, design.noise[:, None]) + noise)
    bits = np.minimum(np.log1p(sinrs) / math.log(2), math.log2(scheme.order))
    margins = scheme.margins(design, channels[:, 0], channels[:, 1:])
    margins[~design.feasible] = bits[~design.feasible] = np.nan
    return margins, bits


class _Summary:
    def __init__(self, receivers: int, show: int) -> None:
        self._show = show
        self._statuses: Counter[str] = Counter()
        self._powers: list[np.ndarray] = []
        self._least_margins = np.full(receivers, np.inf)
        self._most_bits = np.zeros(receivers)
        self._total_bits = np.zeros(receivers)
        self._listed: list[dict[str, Any]] = []

    def add(self, design: Design, margins: np.ndarray, bits: np.ndarray) -> None:
        feasible = design.feasible
        for index in np.flatnonzero(feasible)[: self._show - len(self._listed)]:
            self._listed.append(
                {
                    "draw": self._statuses.total() + int(index),
                    "power_db": to_db(design.power[index]),
                    "weights": [[each.real, each.imag] for each in design.weights[index].tolist()],
                }
            )
        counts = np.bincount(design.status_codes, minlength=len(Status))
        self._statuses.update({status.name.lower(): int(counts[status]) for status in Status})
        self._powers.append(design.power[feasible])
        self._least_margins = np.minimum(
            self._least_margins, margins[feasible].min(axis=0, initial=np.inf)
        )
        self._most_bits = np.maximum(self._most_bits, bits[feasible].max(axis=0, initial=0))
        self._total_bits += bits[feasible].sum(axis=0)

    def as_dict(self) -> dict[str, Any]:
        powers = np.concatenate(self._powers)
        count = len(powers)
        ir, *eves = (
            {
                "least_margin": float(margin) if math.isfinite(margin) else None,
                "mean_bits": float(total / count) if count and math.isfinite(total) else None,
                "most_bits": float(most) if count and math.isfinite(total) else None,
            }
            for margin, total, most in zip(
                self._least_margins, self._total_bits, self._most_bits, strict=True
            )
        )
        return {
            "draws": self._statuses.total(),
            "feasible": count,
            "statuses": dict(self._statuses),
            "power_db": to_db(powers.mean()) if count else None,
            "median_power_db": to_db(float(np.median(powers))) if count else None,
            "ir": ir,
            "eves": eves,
            "designs": self._listed,
        }


def _report(result: dict[str, Any]) -> str:
    causes = {"bad_channel": "not finite"}
    others = [
        f"{count:,} {causes.get(name, name)}"
        for name, count in result["statuses"].items()
        if count and name != "optimal"
    ]
    rows = [["receiver", "least margin", "mean bits", "most bits"]]
    for number, each in enumerate([result["ir"], *result["eves"]]):
        margin = each["least_margin"] and round(each["least_margin"], 4) + 0.0
        bits = [shown(each[name], ".3f") for name in ("mean_bits", "most_bits")]
        rows.append([f"Eve {number}" if number else "IR", shown(margin, ".4f"), *bits])
    lines = [
        f"{result['settings']['scheme']}: "
        f"{result['feasible']:,} of {result['draws']:,} draws are feasible"
        + (f" ({', '.join(others)})" if others else ""),
        f"power over those: mean {shown(result['power_db'], '.2f')} dB, "
        f"median {shown(result['median_power_db'], '.2f')} dB",
        "",
        table(rows),
        "",
        "margin: how far inside its constraint, over the noise's amplitude",
        "bits: log2(1 + SINR), the most that an informed receiver can learn from a symbol",
    ]
    for each in result["designs"]:
        weights = "  ".join(f"{complex(*pair):.6g}" for pair in each["weights"])
        lines += [
            "",
            f"draw {each['draw']}: {each['power_db']:.2f} dB, with weights",
            f"  {weights}",
        ]
    return "\n".join(lines)
