"""Warnings for noise powers and gains that seem to be in different units.

An Eve whose noise is in the wrong unit learns nothing, in every figure.
"""

import math

import numpy as np

from .checks import OneOrEach
from .log import warn_once
from .titles import receiver_title

_APART_DB = 30
_FAR_APART_DB = 60
_WEAK_DB = -40
_STRONG_DB = 40
# With noise in watts, a nearby receiver may well be this far above it.
_STRONG_IN_WATTS_DB = 90


def check_noise_powers(ir_noises: OneOrEach, eve_noise: OneOrEach) -> bool:
    """Whether there was nothing to warn of."""
    is_sound = True
    ir_noise = float(np.min(ir_noises))
    for noise in set(np.ravel(eve_noise).tolist()) if ir_noise > 0 else ():
        gap_db = 10 * math.log10(noise / ir_noise) if noise > 0 else 0.0
        if abs(gap_db) > (_APART_DB if 1 in (ir_noise, noise) else _FAR_APART_DB) - 1e-6:
            is_sound = False
            unset = "ir_noise (--ir-noise)" if ir_noise == 1 else "eve_noise (--eve-noise)"
            warn_once(
                f"the Eves' noise is {'still ' * (noise == 1)}{noise:g}, {abs(gap_db):.0f} dB "
                f"{'above' if gap_db > 0 else 'below'} the IR's {ir_noise:g}"
                f"{', so they will seem to learn nothing' * (gap_db > 0)}. Unless that is meant, "
                f"set {unset} in the same unit"
            )
    return is_sound


def check_gains(source: str, gains: np.ndarray, noise: np.ndarray, irs: int = 1) -> None:
    """Each receiver's mean gain from one antenna, the IRs' first, against its noise power."""
    with np.errstate(divide="ignore", invalid="ignore"):
        above_db = 10 * np.log10(gains / noise)
    strong = above_db > np.where(noise == 1, _STRONG_DB, _STRONG_IN_WATTS_DB)
    far = np.flatnonzero((gains > 0) & (strong | (above_db < _WEAK_DB)))
    if len(far):
        first = far[0]
        who = receiver_title(first, irs)
        warn_once(
            f"{source}: {who}'s mean gain is {10 * math.log10(gains[first]):.0f} dB, which is "
            f"{abs(above_db[first]):.0f} dB {'above' if strong[first] else 'below'} the noise "
            f"power of {noise[first]:g}. Set both --ir-noise and --eve-noise in the file's units, "
            "or leave both at 1 and --normalise"
            + ". Check too that its channel is in the same units as the IR's"
            * bool(first >= irs)
        )


def zero_gains(gains: np.ndarray, irs: int, remedy: str) -> list[str]:
    """A warning for each receiver that has any among these (draws, receivers) gains."""
    return [
        f"{receiver_title(row, irs)}'s channel is exactly zero in {count:,} of the first "
        f"{len(gains):,} draws, so it will seem to learn nothing there. If it was not measured, "
        f"{remedy}"
        for row, count in enumerate(np.count_nonzero(gains == 0, axis=0))
        if count
    ]
