"""What each detector decides on one frame."""

from collections.abc import Sequence

import numpy as np

from ...detection import Psk, decide_blocks
from ...waveforms import PAYLOAD_SYMBOLS, Waveform


def most_known_symbols(waveform: Waveform) -> int:
    """On each carrier, so that some of a frame is left to decide."""
    return (PAYLOAD_SYMBOLS - 1) // waveform.used_carriers


def learned(
    psk: Psk, signals: np.ndarray, sent: np.ndarray, waveform: Waveform, known_symbols: int
) -> np.ndarray:
    """Decides (receivers, count) signals by a fit to each carrier's first `known_symbols`."""
    carriers, count = waveform.used_carriers, len(sent)
    padding = -count % carriers
    heard = np.pad(signals, ((0, 0), (0, padding))).reshape(len(signals), -1, carriers)
    told = np.pad(sent, (0, padding)).reshape(-1, carriers)
    known = min(known_symbols, most_known_symbols(waveform))
    return decide_blocks(psk, heard.swapaxes(1, 2), told.T, known).T.ravel()[:count]


def decisions_of(
    detectors: Sequence[str],
    psk: Psk,
    sent: np.ndarray,
    signals: np.ndarray,
    informed: np.ndarray,
    waveform: Waveform,
    known_symbols: int,
) -> dict[str, np.ndarray]:
    """`informed` is the output of the equaliser that was fitted to the whole frame."""
    deciders = {
        "fixed": lambda: psk.decide(signals[0]),
        "informed": lambda: psk.decide(informed),
        "learning": lambda: learned(psk, signals, sent, waveform, known_symbols),
    }
    return {name: deciders[name]() for name in detectors}


def informed_of_other_streams(
    signals: np.ndarray, symbols: np.ndarray, ir: int, waveform: Waveform
) -> np.ndarray:
    """One stream, for an Eve who is told the others. `symbols` is (IRs, count).

    Her signal depends on every stream, by a design that she is not told. So no fit of hers can say
    how much it holds, and her bits are the bound that her measured energy sets.
    """
    rest = signals - _others_part(signals, symbols, ir, waveform.used_carriers)
    return waveform.combine(rest, symbols[ir])[0]


def _others_part(signals: np.ndarray, symbols: np.ndarray, ir: int, carriers: int) -> np.ndarray:
    """The other streams' part of the signals, by a least-squares fit on each carrier."""
    count = signals.shape[1]
    heard, streams = (
        np.pad(each, ((0, 0), (0, -count % carriers))).reshape(len(each), -1, carriers).T
        for each in (signals.astype(complex), symbols.astype(complex))
    )
    adjoint = streams.conj().swapaxes(1, 2)
    gains = np.linalg.solve(adjoint @ streams + 1e-6 * np.eye(len(symbols)), adjoint @ heard)
    gains[:, ir] = 0
    return (streams @ gains).T.reshape(len(signals), -1)[:, :count].astype(np.complex64)
