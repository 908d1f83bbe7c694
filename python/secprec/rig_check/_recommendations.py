"""The settings that a check recommends, under the keys of a rig file."""

import math
from dataclasses import dataclass

import numpy as np

from ..link import TransmitterOptions, ir_of
from ..radio import Gain
from ._results import ChainFigures, ReceiverFigures, RigFigures

# The next run has other temperatures and other peaks.
_DISTORTION_MARGIN_DB = 2.0
_GOOD_PILOT_SNR_DB = 25.0
_GOOD_HEADROOM_DB = 6.0
_GOOD_COMPRESSION_DB = -45.0
_GOOD_NOISE_STEPS = 1.5
_HIGHEST_PEAK_DBFS = -6.0
# A smaller change is within what the fades do from one run to the next.
_LEAST_CHANGE_DB = 3.0
# For a receiver whose samples say too little of how far off its gain is.
_BLIND_STEP_DB = 10.0
_MOST_COMPRESSION_DB = -38.0
_UNEQUAL_GAIN_DB = 10.0


@dataclass(frozen=True, kw_only=True)
class ReceiverSettings:
    gain_db: float | None
    """None for a receiver on another host."""


@dataclass(frozen=True, kw_only=True)
class Recommended:
    gain_db: list[float]
    distortion_db: float | None
    max_leak_bits: float | None
    irs: list[ReceiverSettings]
    eves: list[ReceiverSettings]


def recommend(figures: RigFigures, transmit: list[Gain], receive: dict[int, Gain]) -> Recommended:
    wanted_db = _transmit_change_db(figures)
    usual_db = max(gain.db for gain in transmit)
    gains_db = [
        _within(gain, (usual_db if is_turned_down(chain, figures.chains) else gain.db) + wanted_db)
        for chain, gain in zip(figures.chains, transmit, strict=True)
    ]
    rise_db = max(gains_db) - usual_db
    settings: dict[bool, list[ReceiverSettings]] = {True: [], False: []}
    for number, receiver in sorted(figures.receivers.items()):
        gain = receive.get(number)
        gain_db = _within(gain, gain.db + _receive_change_db(receiver, rise_db)) if gain else None
        settings[ir_of(number) is not None].append(ReceiverSettings(gain_db=gain_db))
    return Recommended(
        gain_db=gains_db,
        distortion_db=distortion_db_for(figures.chains),
        max_leak_bits=figures.cap.held_bits if figures.cap else None,
        irs=settings[True],
        eves=settings[False],
    )


def distortion_db_for(chains: list[ChainFigures]) -> float | None:
    """The worst chain's, with a margin. It is under the default only if that could be seen."""
    measured = [each.distortion for each in chains if each.distortion.evm_db is not None]
    if not measured:
        return None
    resolutions_db = [each.distortion.resolution_db or 0.0 for each in chains]
    least_db = min(max(resolutions_db), TransmitterOptions.distortion_db)
    worst_db = max(filter(None, (each.distortion_db for each in measured)), default=None)
    wanted_db = least_db if worst_db is None else max(worst_db + _DISTORTION_MARGIN_DB, least_db)
    return float(min(math.ceil(wanted_db), 0))


def is_turned_down(chain: ChainFigures, chains: list[ChainFigures]) -> bool:
    """Whether its gain is set far under another's, and it is heard so much more weakly too."""
    is_set_low = chain.gain_db <= max(each.gain_db for each in chains) - _UNEQUAL_GAIN_DB
    return is_set_low and chain.level_db is not None and chain.level_db <= -_UNEQUAL_GAIN_DB


def _transmit_change_db(figures: RigFigures) -> float:
    compression_db = max(each.distortion.compression_db or -math.inf for each in figures.chains)
    if compression_db > _MOST_COMPRESSION_DB:
        # A third-order product falls by 2 dB against the signal for each dB.
        return -math.ceil((compression_db - _GOOD_COMPRESSION_DB) / 2)
    shortfalls_db = [
        _GOOD_PILOT_SNR_DB - each.pilot_snr_db
        for number, each in figures.receivers.items()
        if ir_of(number) is not None and each.pilot_snr_db is not None and not each.clips
    ]
    if figures.link and figures.link.headroom_db is not None:
        shortfalls_db.append(_GOOD_HEADROOM_DB - figures.link.headroom_db)
    shortfall_db = max(shortfalls_db, default=0.0)
    return math.ceil(shortfall_db) if shortfall_db >= _LEAST_CHANGE_DB else 0


def _receive_change_db(receiver: ReceiverFigures, transmit_rise_db: float) -> float:
    if receiver.clips:
        return -_BLIND_STEP_DB - max(transmit_rise_db, 0.0)
    if receiver.peak_dbfs is None:
        return 0.0
    room_db = _HIGHEST_PEAK_DBFS - receiver.peak_dbfs - transmit_rise_db
    wanted_db = 0.0
    if receiver.is_starved:
        # Rounding makes the noise of a starved converter seem larger than it is.
        wanted_db = _BLIND_STEP_DB
        if receiver.noise_steps:
            wanted_db = max(20 * math.log10(_GOOD_NOISE_STEPS / receiver.noise_steps), wanted_db)
    change_db = math.floor(min(wanted_db, room_db))
    return change_db if abs(change_db) >= _LEAST_CHANGE_DB else 0.0


def _within(gain: Gain, wanted_db: float) -> float:
    return float(np.clip(wanted_db, gain.least_db, gain.most_db))
