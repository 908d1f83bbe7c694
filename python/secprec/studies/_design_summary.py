"""A scheme's designs for a whole channel file, summed up."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._status import Status
from .._support import checks
from .._support.randomness import child_seeds
from .._support.results import Result, envelope
from .._support.titles import receiver_title
from .._support.units import to_db
from ..channel_files import ChannelFile, check_scale, describe_file
from ..detection import warn_of_no_figure
from ..schemes import Scheme, SecretNoise, describe_scheme, warn_of_noise
from ._design_files import DesignSaver
from ._designs import Assessed, assess_beams, assess_symbols


def design_file(
    scheme: Scheme,
    file: ChannelFile,
    *,
    symbols_per_draw: int,
    seed: int,
    save: Path | None,
    show: int,
) -> Result:
    """The result lists the weights of the first `show` feasible draws."""
    scheme.check_size(antennas=file.antennas, irs=file.irs, eves=file.eves)
    warn_of_noise(scheme, file.eves)
    check_scale(file, scheme)
    settings = describe_file(file)
    settings |= {"antennas": file.antennas, "irs": file.irs, "eves": file.eves}
    if not scheme.has_beam(file.irs):
        settings["symbols_per_draw"] = checks.whole("symbols_per_draw", symbols_per_draw, 1, 10**5)
        settings["seed"] = checks.seed(seed)
    count, settings = settings.get("symbols_per_draw"), describe_scheme(scheme, settings)
    if save and save.exists() and save.samefile(file.path):
        raise ValueError("--save would overwrite the channels")
    saver = save and DesignSaver(save, file.draws, settings)
    summary = _Summary(file.irs, file.eves, checks.whole("show", show, 0))
    for assessed in _assess(scheme, file, count, seed):
        summary.add(assessed)
        if saver:
            saver.add(**assessed.arrays, margins=assessed.margins, max_bits=assessed.bits)
    if saver:
        saver.save()
    result = envelope("design", **summary.as_dict(), settings=settings)
    for number, each in enumerate([*result["irs"], *result["eves"]]):
        if result["feasible"] and each["mean_bits"] is None:
            warn_of_no_figure(
                receiver_title(number, file.irs), "its SINR overflows: check the file's units"
            )
    return result


def _assess(scheme: Scheme, file: ChannelFile, count: int | None, seed: int) -> Iterator[Assessed]:
    random = np.random.default_rng(None if count is None else seed)
    choices = SecretNoise(seed=None if count is None or seed is None else child_seeds(seed, 1)[0])
    for channels in file.pieces():
        if count is None:
            yield assess_beams(scheme, channels)
        else:
            for part in np.array_split(channels, min(count, len(channels))):
                yield assess_symbols(scheme, file.irs, part, count, random, choices)


class _Summary:
    def __init__(self, irs: int, eves: int, show: int) -> None:
        self._irs, self._show, receivers = irs, show, irs + eves
        self._problems = self._muted = 0
        self._statuses: Counter[str] = Counter()
        self._powers: list[np.ndarray] = []
        self._least_margins = np.full(receivers, np.inf)
        self._most_bits = np.zeros(receivers)
        self._total_bits = np.zeros(receivers)
        self._total_snr = 0.0
        self._listed: list[dict[str, Any]] = []

    def add(self, assessed: Assessed) -> None:
        codes, power, margins, bits, reached, arrays = assessed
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
        self._total_snr += float(reached[feasible].sum())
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
            "reached_snr_db": to_db(self._total_snr / count)
            if 0 < self._total_snr < math.inf
            else None,
            "muted_share": self._muted / self._problems if self._problems else None,
            "ir": receivers[0],
            "irs": receivers[: self._irs],
            "eves": receivers[self._irs :],
            "designs": self._listed,
        }
