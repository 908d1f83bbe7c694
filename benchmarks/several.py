"""Several IRs, where every symbol is a problem of its own."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, gr, secprec

from .generated_peer import print_against_qocogen
from .measuring import (
    medians,
    one_core,
    print_comparison,
    print_comparison_header,
    rayleigh,
    seconds,
    sized,
)
from .peers import daqp_several_seconds, daqp_warm_seconds, ecos_seconds

NULLED = secprec.Constructive(max_leak_bits=0)
CAPPED = secprec.Constructive(max_leak_bits=0.05)
QAM = replace(NULLED, modulation="qam", order=16, ir_snr_db=17)
_COUNT = sized(20_000, 50)
_STREAMED = sized(10_000_000, 10_000)


def random_symbols(constellation: Any, count: int, irs: int) -> np.ndarray:
    return np.random.default_rng(1).choice(constellation.points, (count, irs))


def transmit_seconds(scheme: Any, channels: np.ndarray, symbols: np.ndarray) -> float:
    irs = symbols.shape[1]
    work = partial(scheme.transmit, channels[:, :irs], channels[:, irs:], symbols)
    return seconds(work) / len(symbols)


def _block_seconds(block: Any) -> float:
    top, sink = gr.top_block(), blocks.null_sink(gr.sizeof_gr_complex)
    for port, symbols in enumerate(random_symbols(secprec.Psk(4), 4096, 4).T):
        source = blocks.vector_source_c(symbols.tolist(), True)
        top.connect(source, blocks.head(gr.sizeof_gr_complex, _STREAMED), (block, port))
    for port in range(8):
        top.connect((block, port), (sink, port))
    return seconds(top.run) / _STREAMED


def _ours(channel: np.ndarray) -> float:
    block = secprec.precoder(CAPPED, antennas=8, irs=4, eves=2, csi="message")
    block.set_channel(channel[:4], channel[4:6])
    return _block_seconds(block)


def _stock(channel: np.ndarray, buffer: int | None) -> float:
    block = blocks.multiply_matrix_cc(np.linalg.pinv(channel[:6])[:, :4].tolist())
    if buffer:
        block.set_output_multiple(buffer)
    return _block_seconds(block)


def main() -> None:
    channels = rayleigh(_COUNT, eves=7)
    held = np.broadcast_to(channels[0], channels.shape)
    psk, qam = (random_symbols(each, _COUNT, 6) for each in (secprec.Psk(4), secprec.Qam(16)))
    # work, scheme, channels, symbols, peer, its measure, how many problems it takes, must, aim
    rows: list[tuple[Any, ...]] = [
        (
            "new channels, Eves nulled",
            NULLED,
            channels,
            psk,
            "DAQP",
            daqp_several_seconds,
            3000,
            8,
            15,
        ),
        ("new channels, Eves capped", CAPPED, channels, psk, "ECOS", ecos_seconds, 40, 100, 300),
        ("a held channel, 16-QAM", QAM, held, qam, "DAQP, warm", daqp_warm_seconds, 3000, 5, 10),
    ]
    print("Time for each vector of symbols, with 8 antennas, 6 IRs and 2 Eves:\n")
    print_comparison_header()
    with one_core():
        capped = CAPPED, channels, psk
        work = "new channels, Eves capped"
        print_against_qocogen(work, partial(transmit_seconds, *capped), *capped)
        for work, scheme, given, symbols, peer, measure, count, must, aim in rows:
            times = medians(
                partial(transmit_seconds, scheme, given, symbols),
                partial(measure, scheme, given[:count], symbols[:count]),
            )
            print_comparison(work, peer, times, must, aim)
        ours, stock, tuned = medians(
            partial(_ours, channels[0]),
            partial(_stock, channels[0], None),
            partial(_stock, channels[0], 16_384),
            rounds=3,
        )
    work = "the block on a held channel, 4 IRs"
    print_comparison(work, "multiply_matrix_cc", (ours, stock), 0.5, 1)
    print_comparison(work, "the same with large buffers", (ours, tuned), 0.5, 1)
