"""The LDPC decoder's errors and speed, and the SNR that each rate needs on the link."""

import numpy as np
from gnuradio import secprec
from gnuradio.secprec.coding import RATES, Kind, Segment, head_of
from gnuradio.secprec.link.delivery._frame_code import frame_code
from gnuradio.secprec.link.delivery._rates import NEEDED_SNR_DB
from gnuradio.secprec.waveforms import FRAME_PERIOD

from .measuring import duration, medians, one_core, print_header, print_row, seconds, sized

AFF3CT_FER = {3.5: 0.23, 4.0: 3.6e-2, 4.4: 3.2e-3}
"""Published for the (648, 540) code and ten passes of layered min-sum, by Eb/N0 in dB."""

_FRAMES_A_SECOND = 20e6 / FRAME_PERIOD
_WORDS = sized(100_000, 200)
_SEGMENT = Segment(Kind.FILE, 1, 1, 0, 0, 0, b"x")


def noisy_words(code: secprec.Ldpc, eb_n0_db: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Data, and its words as BPSK in white noise."""
    rng = np.random.default_rng(1)
    bits = rng.integers(2, size=(count, code.data_bits), dtype=np.uint8)
    deviation = (2 * code.data_bits / code.length * 10 ** (eb_n0_db / 10)) ** -0.5
    noise = rng.standard_normal((count, code.length), np.float32) * np.float32(deviation)
    return bits, noise + 1 - 2 * code.encode(bits).astype(np.float32)


def word_error_rate(code: secprec.Ldpc, eb_n0_db: float, count: int) -> float:
    bits, llrs = noisy_words(code, eb_n0_db, count)
    return float((code.decode(llrs)[0] != bits).any(axis=1).mean())


def noisy_block(order: int, rate: int, snr_db: float, rng: np.random.Generator) -> np.ndarray:
    points = secprec.Psk(order).points[frame_code(order, rate).encode(_SEGMENT, 553)]
    noise = rng.standard_normal((len(points), 2), np.float32).view(np.complex64)[:, 0]
    return points * np.float32(10 ** (snr_db / 20)) + noise * np.float32(0.5**0.5)


def block_error_rate(order: int, rate: int, snr_db: float, count: int) -> float:
    code, rng = frame_code(order, rate), np.random.default_rng(1)
    blocks = (code.decode(noisy_block(order, rate, snr_db, rng)) for _ in range(count))
    return sum(head_of(block) is None for block in blocks) / count


def _print_speed(rate: str, snr_db: float) -> None:
    code = secprec.Ldpc(rate=rate)
    carried = 4 * code.data_bits * _FRAMES_A_SECOND
    bits, llrs = noisy_words(
        code, snr_db - 10 * np.log10(2 * code.data_bits / code.length), _WORDS // 100
    )
    frame, number = frame_code(4, RATES.index(rate)), RATES.index(rate)
    points = noisy_block(4, number, snr_db, np.random.default_rng(1))
    words_s, frames_s = medians(
        lambda: seconds(lambda: code.decode(llrs)),
        lambda: seconds(lambda: [frame.decode(points) for _ in range(100)]) / 100,
    )
    speed = bits.size / words_s
    cells = f"{speed / 1e6:.0f}", f"{speed / carried:.0f}×", duration(frames_s)
    print_row(rate, f"{snr_db:g}", *cells)


def main() -> None:
    print_header("Eb/N0, dB", "AFF3CT's FER", "ours, 10 passes", "20 passes")
    for eb_n0_db, published in AFF3CT_FER.items():
        codes = (secprec.Ldpc(length=648, rate="5/6", passes=passes) for passes in (10, 20))
        ours = (f"{word_error_rate(code, eb_n0_db, _WORDS):.2g}" for code in codes)
        print_row(f"{eb_n0_db:g}", f"{published:g}", *ours)
    print()
    print_header("rate", "QPSK SNR, dB", "Mb/s", "of the link at 20 MS/s", "a frame, from points")
    with one_core():
        for rate, snr_db in (("5/6", 10), ("5/6", 5.8), ("1/2", 1.8), ("5/6", 0)):
            _print_speed(rate, snr_db)
    print()
    print_header("order", *(f"{rate}: dB, blocks failed" for rate in RATES))
    for order, needs in NEEDED_SNR_DB.items():
        failed = (
            block_error_rate(order, rate, need, sized(400, 2)) for rate, need in enumerate(needs)
        )
        print_row(str(order), *(f"{n:g}, {f:.1%}" for n, f in zip(needs, failed, strict=True)))
