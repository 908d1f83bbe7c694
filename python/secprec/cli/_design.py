"""secprec design"""

import argparse
import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .. import _checks
from .._status import Status
from .._titles import receiver_title
from .._units import shown, to_db
from ..channels import ChannelFile, check_scale
from ..detection import warn_of_no_figure
from ..schemes import Scheme, describe_scheme, has_one_design
from ..study import SYMBOLS_PER_DRAW, Assessed, assess_beams, assess_symbols
from . import _file_flags, _flags
from ._design_files import DesignSaver
from ._output import add_json_flag, envelope, print_json, table


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = _flags.stating_defaults(parser)
    add(
        "channels",
        type=Path,
        metavar="FILE",
        help="its last two axes are receivers, the IRs first, and antennas",
    )
    add(
        "--antennas", type=int, metavar="N", help="for a raw file, or a CSV with a draw in each row"
    )
    add("--eves", type=int, metavar="K", help="for a raw file, or a table of stacked draws")
    add("--irs", type=int, metavar="U", help="how many of the receivers are IRs (1)")
    add(
        "--symbols-per-draw",
        type=_flags.count,
        default=SYMBOLS_PER_DRAW,
        metavar="N",
        help="with several IRs or QAM, the random vectors of symbols to solve for",
    )
    add("--seed", type=int, default=1, help="of those")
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
    scheme.check_size(antennas=file.antennas, irs=file.irs, eves=file.eves)
    check_scale(file, scheme)
    settings = {**describe_scheme(scheme), **_file_flags.describe_file(options, file)}
    settings |= {"antennas": file.antennas, "irs": file.irs, "eves": file.eves}
    if not has_one_design(scheme, file.irs):
        count = _checks.whole("symbols_per_draw", options.symbols_per_draw, 1, 100_000)
        settings |= {"symbols_per_draw": count, "seed": _checks.seed(options.seed)}
    if options.save and options.save.exists() and options.save.samefile(file.path):
        raise ValueError("--save would overwrite the channels")
    saver = options.save and DesignSaver(options.save, file.draws, settings)
    summary = _Summary(file.irs, file.eves, _checks.whole("show", options.show, 0))
    for assessed in _assess(scheme, file, settings):
        summary.add(assessed)
        if saver:
            saver.add(**assessed.arrays, margins=assessed.margins, max_bits=assessed.bits)
    if saver:
        saver.save()
    result = envelope("design", **summary.as_dict(), settings=settings)
    for number, each in enumerate([*result["irs"], *result["eves"]]):
        if result["feasible"] and each["mean_bits"] is None:
            warn_of_no_figure(
                receiver_title(number, file.irs), "her SINR overflows: check the file's units"
            )
    if options.json:
        print_json(result)
    else:
        print(_report(result))
    return 0


def _assess(scheme: Scheme, file: ChannelFile, settings: dict[str, Any]) -> Iterator[Assessed]:
    count, random = settings.get("symbols_per_draw"), np.random.default_rng(settings.get("seed"))
    for channels in file.pieces():
        if count is None:
            yield assess_beams(scheme, channels)
        else:
            for part in np.array_split(channels, min(count, len(channels))):
                yield assess_symbols(scheme, file.irs, part, count, random)


class _Summary:
    def __init__(self, irs: int, eves: int, show: int) -> None:
        self._irs, self._show, receivers = irs, show, irs + eves
        self._problems = self._muted = 0
        self._statuses: Counter[str] = Counter()
        self._powers: list[np.ndarray] = []
        self._least_margins = np.full(receivers, np.inf)
        self._most_bits = np.zeros(receivers)
        self._total_bits = np.zeros(receivers)
        self._listed: list[dict[str, Any]] = []

    def add(self, assessed: Assessed) -> None:
        codes, power, margins, bits, arrays = assessed
        feasible = codes == Status.OPTIMAL
        self._problems += arrays["status"].size
        self._muted += int(np.count_nonzero(arrays["status"]))
        shown_draws = (self._show - len(self._listed)) * ("weights" in arrays)
        for index in np.flatnonzero(feasible)[:shown_draws]:
            self._listed.append(
                {
                    "draw": self._statuses.total() + int(index),
                    "power_db": to_db(power[index]),
                    "weights": [
                        [each.real, each.imag] for each in arrays["weights"][index].tolist()
                    ],
                }
            )
        counts = np.bincount(codes, minlength=len(Status))
        self._statuses.update({status.name.lower(): int(counts[status]) for status in Status})
        self._powers.append(power[feasible])
        self._least_margins = np.minimum(
            self._least_margins, margins[feasible].min(axis=0, initial=np.inf)
        )
        self._most_bits = np.maximum(self._most_bits, bits[feasible].max(axis=0, initial=0))
        self._total_bits += bits[feasible].sum(axis=0)

    def as_dict(self) -> dict[str, Any]:
        powers = np.concatenate(self._powers)
        count = len(powers)
        receivers = [
            {
                "least_margin": float(margin) if math.isfinite(margin) else None,
                "mean_bits": float(total / count) if count and math.isfinite(total) else None,
                "most_bits": float(most) if count and math.isfinite(total) else None,
            }
            for margin, total, most in zip(
                self._least_margins, self._total_bits, self._most_bits, strict=True
            )
        ]
        return {
            "draws": self._statuses.total(),
            "feasible": count,
            "statuses": dict(self._statuses),
            "power_db": to_db(powers.mean()) if count else None,
            "median_power_db": to_db(float(np.median(powers))) if count else None,
            "muted_share": self._muted / self._problems if self._problems else None,
            "ir": receivers[0],
            "irs": receivers[: self._irs],
            "eves": receivers[self._irs :],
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
    for number, each in enumerate([*result["irs"], *result["eves"]]):
        margin = each["least_margin"] and round(each["least_margin"], 4) + 0.0
        bits = [shown(each[name], ".3f") for name in ("mean_bits", "most_bits")]
        rows.append(
            [
                receiver_title(number, len(result["irs"])).removeprefix("the "),
                shown(margin, ".4f"),
                *bits,
            ]
        )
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
    if count := result["settings"].get("symbols_per_draw"):
        lines.append(
            f"Each draw has {count:,} random vectors of symbols, and "
            f"{result['muted_share']:.2%} of all are muted.\nBits are of all streams together, "
            "from the mean power of those sent."
        )
    for each in result["designs"]:
        weights = "  ".join(f"{complex(*pair):.6g}" for pair in each["weights"])
        lines += [
            "",
            f"draw {each['draw']}: {each['power_db']:.2f} dB, with weights",
            f"  {weights}",
        ]
    return "\n".join(lines)
