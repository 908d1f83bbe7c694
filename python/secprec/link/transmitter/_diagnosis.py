"""Why a frame could bring an Eve too much, in words that tell a user what to do."""

import math
from collections.abc import Sequence

import numpy as np

from ..._support.units import to_db
from ...schemes import budget_of
from ...waveforms import IN_BAND
from ..feedback import Report
from ..leakage import ActivePrecoder, Leak, bits_of

# Interference or her own distortion is to blame once it has doubled the noise on her pilots.
_DOUBLED = 2.0
_HER_RECEIVER = (
    "her own receiver distorts the pilots, by its I/Q image or its phase noise",
    "give her a better receiver",
)
_WANDER = (
    "her channel changes within a frame",
    "give the chains one oscillator or a better reference, keep the room still",
)


def why_over(precoder: ActivePrecoder, leaks: Sequence[Leak], limit: str) -> str:
    """The largest part of the worst Eve's bound, and what would help. `limit` names her budget."""
    assert precoder.budgets is not None
    index = int(np.argmax([leak.bound for leak in leaks] / precoder.budgets))
    leak, report = leaks[index], precoder.sounding.eves[index]
    sooner = "use a faster scheme" if precoder.scheme.is_slow else "shorten lead_s"
    _, (cause, cure) = max(
        (leak.designed, _of_design(precoder)),
        (leak.drift, ("her channel moves too fast", f"keep the room still, or {sooner}")),
        (leak.estimation_error, _of_estimate(report)),
        (leak.wander, _WANDER),
        (leak.distortion, _of_distortion(leak)),
    )
    level = "ir_snr_db" if budget_of(precoder.scheme) is None else "power_budget_db"
    excess_db = 10 * math.log10(leak.bound / precoder.budgets[index])
    return (
        f"Eve {report.receiver} could get {bits_of(leak.bound):.2g} bits a symbol, over {limit}: "
        f"{cause}. To send, {cure}, or lower {level} by {math.ceil(excess_db + 0.3)} dB or more"
    )


def _of_design(precoder: ActivePrecoder) -> tuple[str, str]:
    if precoder.plan.ignores_cap:
        return "the scheme's own design sends her that", "make it keep to max_leak_bits"
    return "her echoes cannot all be nulled", precoder.eve_csi[0].waveform.cure_for_multipath


def _of_estimate(report: Report) -> tuple[str, str]:
    if report.diagnostics and 1 + report.diagnostics.own_distortion > _DOUBLED:
        return _HER_RECEIVER
    shape = report.noise_shape[IN_BAND]
    if shape.mean() > _DOUBLED:
        return (
            f"interference up to {to_db(shape.max() / shape.min()):.0f} dB over her noise blurs "
            "her pilots, and leaves part of the band clear",
            "move to a clearer frequency, raise the transmit gain",
        )
    return "her channel is known too roughly", "raise the transmit gain"


def _of_distortion(leak: Leak) -> tuple[str, str]:
    if leak.is_stated:
        return (
            "the stated distortion reaches her",
            "lower distortion_db if the chains are that good",
        )
    return (
        "she hears more than her response explains",
        "calibrate the chains, lower her gain if she is near clipping, look for very late echoes",
    )
