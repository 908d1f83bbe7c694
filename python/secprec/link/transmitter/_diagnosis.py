"""Why a frame could bring an Eve too much, in words that tell a user what to do."""

import math
from collections.abc import Sequence

import numpy as np

from ..._support.units import to_db
from ...schemes import Scheme, antenna_limit_of, budget_of
from ...waveforms import DAC_SCALE, power_of
from .._state import Diagnosis
from ..feedback import Report
from ..leakage import Leak, Plan, bits_of

# Interference or shared distortion is to blame once it has doubled the noise on her pilots.
_DOUBLED = 2.0
_FAR_MORE = 4.0
# A wander beyond the stated distortion also swells the drift and the residual.
_WANDER_WEIGHT = 4.0
_PILOT_POWER = DAC_SCALE**2 / 2
# About the variance of a response from one block of pilots, in noise of power 1.
_BLOCK_VARIANCE = 0.02
_STATED = "the stated distortion reaches her", "lower distortion_db if the chains are that good"
_HER_RECEIVER = (
    "phase noise or an I/Q image blurs her pilots, and it is most likely her own receiver's",
    "give her a better receiver",
)


def why_over(plan: Plan, leaks: Sequence[Leak], limit: str) -> Diagnosis:
    """The largest part of the worst Eve's bound, and what would help. `limit` names her budget."""
    assert plan.budgets is not None
    index = int(np.argmax([leak.bound for leak in leaks] / plan.budgets))
    leak, report = leaks[index], plan.sounding.eves[index]
    sooner = "use a faster scheme" if plan.scheme.is_slow else "shorten lead_s"
    # Interference that is no part of her floor spoils all that she measures on her pilots.
    passing = _of_passing_interference(report)
    csi = plan.eve_csi[index]
    is_unusual = csi.wander > csi.distortion * float(power_of(csi.response).mean())
    _, (cause, cure) = max(
        (leak.designed, _of_design(plan)),
        (
            leak.drift,
            (
                "her channel moves too fast",
                f"keep the room still and the chains on one reference, or {sooner}",
            ),
        ),
        (leak.estimation_error, passing or _of_estimate(report)),
        ((_WANDER_WEIGHT if is_unusual else 1) * leak.wander, passing or _of_wander(report)),
        (leak.distortion, _STATED if leak.is_stated else passing or _of_residual(report)),
    )
    level = _what_sets_the_power(plan.scheme)
    excess_db = 10 * math.log10(leak.bound / plan.budgets[index])
    excess = (
        f"Eve {report.receiver} could get {bits_of(leak.bound):.2g} bits a symbol, over {limit}"
    )
    advice = f"To send, {cure}, or lower {level} by {math.ceil(excess_db + 0.3)} dB or more"
    return Diagnosis(f"{excess}: {cause}. {advice}", advice)


def _what_sets_the_power(scheme: Scheme) -> str:
    if budget_of(scheme) is None:
        return "ir_snr_db"
    if antenna_limit_of(scheme) is None:
        return "power_budget_db"
    return "both power_budget_db and max_antenna_power_db"


def _of_design(plan: Plan) -> tuple[str, str]:
    if plan.ignores_cap:
        return "the scheme's own design sends her that", "make it keep to max_leak_bits"
    return "her echoes cannot all be nulled", plan.waveform.cure_for_multipath


def _of_estimate(report: Report) -> tuple[str, str]:
    shared = _shared_distortion(report) * _PILOT_POWER * len(report.channel) / report.noise
    interference = report.noise_shape.mean()
    if max(1 + shared, interference) < _DOUBLED:
        return "her channel is known too roughly", "raise the transmit gain"
    return _HER_RECEIVER if 1 + shared > interference else _of_interference(report)


def _of_wander(report: Report) -> tuple[str, str]:
    assert report.response is not None
    wander, shape = report.response.wander, report.noise_shape
    if _shared_distortion(report) > wander:
        return _HER_RECEIVER
    if shape.mean() > _DOUBLED and _BLOCK_VARIANCE * report.noise * shape.max() > wander:
        return _of_interference(report)
    return (
        "her channel changes within a frame",
        "give the chains one oscillator or a better reference, keep the room still",
    )


def _of_interference(report: Report) -> tuple[str, str]:
    range_db = to_db(report.noise_shape.max() / report.noise_shape.min())
    return (
        f"interference up to {range_db:.0f} dB over her noise blurs her pilots, and leaves part "
        "of the band clear",
        "move to a clearer frequency, raise the transmit gain",
    )


def _of_passing_interference(report: Report) -> tuple[str, str] | None:
    if not report.diagnostics or report.diagnostics.interference < _DOUBLED:
        return None
    return (
        f"interference {to_db(report.diagnostics.interference):.0f} dB over her noise blurs her "
        "pilots, and is too unsteady to hide anything",
        "move to a clearer frequency, raise the transmit gain",
    )


def _shared_distortion(report: Report) -> float:
    return report.diagnostics.shared_distortion if report.diagnostics else 0.0


def _of_residual(report: Report) -> tuple[str, str]:
    assert report.response is not None
    # A small share of strong phase noise is not at right angles to the signal.
    if _shared_distortion(report) > _FAR_MORE * report.response.residual:
        return _HER_RECEIVER
    return (
        "she hears more than her response explains",
        "calibrate the chains, lower her gain if she is near clipping, look for very late echoes",
    )
