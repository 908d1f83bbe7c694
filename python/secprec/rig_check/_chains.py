"""Each transmit chain's figures, from what all receivers heard of it."""

import math

import numpy as np

from ..link import chain_gains, chain_levels, responses_of, shown_frequencies
from ._distortion import HeardChain, chain_distortion
from ._phases import Series, phases_of_chains
from ._results import ChainFigures
from ._soundings import Soundings
from ._survey import Survey

# A chain under this level has no delay that could be measured.
_LEAST_LEVEL_DB = -25.0
_DELAY_PASSES = 10
# Of a chain's carrier when it sends alone, in a still room and in a moving one.
_SOLO_ERRORS_HZ = 10.0, 60.0


def chain_figures(
    survey: Survey,
    soundings: dict[int, Soundings],
    moving: set[int],
    distortions: list[dict[int, HeardChain]],
) -> list[ChainFigures]:
    """The channels of those who are `moving` change so fast that they hide the chains' phases."""
    antennas, waveform = survey.antennas, survey.waveform
    level_db, fade_chance, delay_ns = np.full((3, antennas), np.nan)
    if soundings:
        gains = [
            chain_gains(waveform, each.taps, each.variance).mean(axis=0)
            for each in soundings.values()
        ]
        _, level_db, fade_chance = np.array(chain_levels(np.array(gains))).T
        delay_ns = _delays(survey, [*soundings.values()], level_db > _LEAST_LEVEL_DB) * 1e9
    series = [
        Series(each.times_s, responses_of(waveform, each.taps), each.block_gains)
        for number, each in soundings.items()
        if each.block_gains is not None and number not in moving
    ]
    phases = phases_of_chains(series, antennas)
    wander_deg, drift_deg_per_s = np.degrees([phases.wander_rad, phases.drift_rad_per_s])
    least_drift = math.degrees(phases.least_drift_rad_per_s)
    # Frames in a row cannot tell a large offset from a small one, and may not be heard at all.
    offsets_hz, error_hz = _solo_offsets_hz(survey), _SOLO_ERRORS_HZ[bool(moving)]
    if offsets_hz is not None and (not series or np.nanmax(np.abs(offsets_hz)) > error_hz):
        drift_deg_per_s, least_drift = 360 * offsets_hz, 360 * 2 * error_hz
    return [
        ChainFigures(
            chain=chain,
            gain_db=survey.transmit_gains[chain].db,
            level_db=_known(level_db[chain]),
            fade_chance=_known(fade_chance[chain]),
            delay_ns=_known(delay_ns[chain]),
            phase_wander_deg=_known(wander_deg[chain]),
            drift_deg_per_s=_known(drift_deg_per_s[chain]),
            drift_resolution_deg_per_s=_known(least_drift),
            distortion=chain_distortion([each[chain] for each in distortions if chain in each]),
        )
        for chain in range(antennas)
    ]


def _delays(survey: Survey, soundings: list[Soundings], is_heard: np.ndarray) -> np.ndarray:
    """In seconds, against the median chain. Each is a mean over its echoes, weighted by power."""
    step = np.diff(shown_frequencies(survey.waveform))[0]
    turns = []
    for each in soundings:
        responses = responses_of(survey.waveform, each.taps)
        # From one frequency to the next, a delay d turns the phase by −2π·step·d.
        of_frames = (responses[..., 1:] * responses[..., :-1].conj()).sum(axis=2)
        # Its timing is new in each frame, and is taken out with the chains' mean.
        of_frames = of_frames * of_frames.sum(axis=1, keepdims=True).conj()
        turns.append(of_frames.sum(axis=0) / (np.abs(of_frames).sum() + 1e-300))
    # That mean differs between receivers, as each hears the chains at other strengths.
    heard, of_chains = np.array(turns), np.sum(turns, axis=0)
    for _ in range(_DELAY_PASSES):
        of_chains = np.exp(-1j * np.angle(heard @ np.exp(-1j * np.angle(of_chains)))) @ heard
    delays = -np.angle(of_chains) / (2 * math.pi * step * survey.rate_hz)
    return np.where(is_heard, delays - np.median(delays[is_heard]), np.nan)


def _solo_offsets_hz(survey: Survey) -> np.ndarray | None:
    """Each chain's carrier against the median chain's, from when they sent one at a time."""
    heard = max((each.solo_offsets for each in survey.heard.values()), key=len, default={})
    if len(heard) < 2:
        return None
    offsets_hz = np.full(survey.antennas, np.nan)
    for chain, offsets in heard.items():
        offsets_hz[chain] = np.median(offsets) * survey.rate_hz
    return offsets_hz - np.nanmedian(offsets_hz)


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
