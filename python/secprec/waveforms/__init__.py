"""From symbols to samples, and from samples to symbols and channel estimates."""

from .._support import checks
from ._distortion import Distortion
from ._frame import (
    AIR_VERSION,
    DEFAULT_SAMPLE_RATE_HZ,
    FRAME_PERIOD,
    FRAME_SAMPLES,
    MAX_ANTENNAS,
    MAX_IRS,
    PAYLOAD_SYMBOLS,
    QUIET,
    PayloadSegment,
    fixed_bytes,
    frames_for_each_report,
    is_reported,
    next_reported,
)
from ._frame_finder import FrameFinder
from ._header import FRAME_BITS, MAX_AGE_FRAMES, SESSION_BITS, Header, Payload
from ._pulse import DAC_SCALE
from ._quiet import FLAT_NOISE, IN_BAND, NO_WHITENER, NOISE_BANDS, band_of, whitener_for
from ._reading import CLIPPED, Demodulated, ReceivedFrame
from ._response import DELAYS, ImpulseResponse, at_frequencies
from ._samples import (
    dense,
    mean_power,
    multiply_cyclic,
    peak_iq,
    phases_of,
    phasors,
    power_of,
    shifted,
    window_powers,
)
from ._waveform import Equalised, EveRows, Waveform, sinr_of
from ._whitened import WhitenedFrame
from ._writer import FrameWriter, Listener, Outputs, Written, pilots_alone
from .ofdm import Ofdm
from .single_carrier import SingleCarrier

WAVEFORMS: dict[str, Waveform] = {each.name: each for each in (SingleCarrier(), Ofdm())}
DEFAULT_WAVEFORM = SingleCarrier.name


def waveform_named(name: str) -> Waveform:
    return WAVEFORMS[checks.choice("waveform", name, WAVEFORMS)]


def warm_up(name: str) -> None:
    """Makes the imports and the tables that would otherwise hold up a radio's first frames."""
    import scipy.signal

    waveform = waveform_named(name)
    for antennas in range(1, MAX_ANTENNAS + 1):
        heard = waveform.receive_as_sent(pilots_alone(waveform, Header(0, 0, antennas))[0])
        heard.distortion(heard.frame.fit().taps, NO_WHITENER)
