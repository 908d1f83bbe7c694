"""The frames by their definitions, in plain NumPy. Only the air format's constants are ours."""

import numpy as np
from gnuradio.secprec.waveforms import DAC_SCALE, FRAME_SAMPLES, _pulse
from gnuradio.secprec.waveforms.ofdm import _layout as ofdm
from gnuradio.secprec.waveforms.single_carrier import _layout as single
from scipy import signal

from .channels import gaussian


def drawn(*shape, seed=0):
    return gaussian(np.random.default_rng(seed), *shape).astype(np.complex64)


def some_carriers(waveform):
    if waveform != "ofdm":
        return np.zeros(1, int)
    return np.sort(np.random.default_rng(0).permutation(200)[:171])


def header_points(data):
    bits = np.unpackbits(np.frombuffer(data, np.uint8))
    return (1 - 2.0 * bits).view(complex) / np.sqrt(2)


def spread_header(header):
    """The single carrier's (antennas, symbols)."""
    repeats = single.HEADER_BEAMS[: header.antennas] * header_points(header.as_bytes())
    return repeats.reshape(header.antennas, -1)


def true_peak(samples):
    """The largest I or Q, between the samples too."""
    padded = np.pad(samples.astype(complex), [(0, 0)] * (samples.ndim - 1) + [(32, 32)])
    return np.abs(signal.resample(padded, 32 * padded.shape[-1], axis=-1).view(float)).max()


def energy(samples):
    return np.sum(np.abs(samples) ** 2, dtype=float)


def pulses(symbols, places):
    """(antennas, FRAME_SAMPLES), with each symbol's pulse starting at twice its place."""
    impulses = np.zeros((len(symbols), FRAME_SAMPLES), complex)
    impulses[:, 2 * places] = symbols
    return np.array([np.convolve(each, _pulse.PULSE)[:FRAME_SAMPLES] for each in impulses])


def tones(grid, bins, starts):
    """The same from (antennas, OFDM symbols, bins), as sums of tapered tones."""
    times = np.arange(len(ofdm.SHAPE))
    shapes = np.exp(2j * np.pi * np.outer(bins, times - ofdm.WINDOW) / 256) * ofdm.SHAPE
    samples = np.zeros((len(grid), FRAME_SAMPLES), complex)
    for start, each in zip(starts, (grid @ shapes).swapaxes(0, 1), strict=True):
        samples[:, start + times] += each
    return samples


def payload_samples(waveform, symbols, carriers):
    """(antennas, FRAME_SAMPLES) from (antennas, count), with nothing but the payload."""
    numbers = np.arange(symbols.shape[1])
    if waveform != "ofdm":
        return pulses(symbols, single.PAYLOAD[numbers // 1024] + numbers % 1024)
    grid = np.zeros((len(symbols), *ofdm.SCRAMBLER.shape), complex)
    grid[:, numbers // len(carriers), carriers[numbers % len(carriers)]] = symbols
    return tones(grid * ofdm.SCRAMBLER, ofdm.CARRIERS, ofdm.DATA)


def empty_frame(waveform, header, carriers):
    """The preamble, the pilots and the header."""
    antennas = header.antennas
    frame = pulses(DAC_SCALE * _pulse.PREAMBLE_SEQUENCES[:antennas], 16 + np.arange(256))
    if waveform != "ofdm":
        extended = np.arange(-4, 127 + 4)
        pilots = np.tile(single.PILOT_SEQUENCES[:antennas, extended % 127], 5)
        places = np.r_[single.HEADER + np.arange(512), (single.PILOTS[:, None] + extended).ravel()]
        return frame + pulses(DAC_SCALE * np.c_[spread_header(header), pilots], places)
    pilots = ofdm.PILOT_SIGNS.T[:antennas, :, None] * ofdm.PILOT_BINS[:antennas, None]
    carrier_map = np.packbits(np.isin(np.arange(200), carriers)).tobytes()
    repeats = np.zeros((4, 200), complex)
    repeats[np.arange(4)[:, None], ofdm.HEADER_PLACES] = header_points(header.as_bytes(carrier_map))
    spread = tones(ofdm.HEADER_BEAMS[:antennas] * repeats, ofdm.CARRIERS, ofdm.HEADER)
    spread *= ofdm.HEADER_PEAK / np.abs(spread.view(float)).max()
    return frame + tones(pilots, ofdm.SOUNDED, ofdm.PILOTS) + spread


def whole_frame(waveform, header, symbols):
    carriers = some_carriers(waveform)
    return empty_frame(waveform, header, carriers) + payload_samples(waveform, symbols, carriers)


def as_cut(samples):
    """What a reader is given of a frame: from its first pulse's peak to after its quiet part."""
    return samples[10:11_852].astype(np.complex64)


def ofdm_segments(samples, count=4096):
    """(antennas, segments, samples) of a frame: those that so many symbols reach into, whole."""
    starts = ofdm.PAYLOAD[: -(-count // (6 * 171))]
    return samples[:, starts[:, None] + np.arange(ofdm.SEGMENT_SAMPLES)].copy(order="C")


def unwritten(antennas):
    """Buffers in which any sample that is left out shows."""
    return np.full((antennas, FRAME_SAMPLES), np.nan, np.complex64)
