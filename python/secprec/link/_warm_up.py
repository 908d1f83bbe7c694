"""The imports and the tables that would otherwise hold up a radio's first frames."""

from ..waveforms import MAX_ANTENNAS, NO_WHITENER, Header, pilots_alone, waveform_named


def warm_up(waveform_name: str) -> None:
    import scipy.signal  # noqa: F401

    waveform = waveform_named(waveform_name)
    for antennas in range(1, MAX_ANTENNAS + 1):
        heard = waveform.receive_as_sent(pilots_alone(waveform, Header(0, 0, antennas))[0])
        heard.distortion(heard.frame.fit().taps, NO_WHITENER)
