"""The link's Eve has one tap. Where that is not enough, she must not report secrecy."""

import numpy as np
import pytest
from gnuradio.secprec import Psk, ZeroForcing
from gnuradio.secprec.link._scoring import Score

from support.channels import gaussian, rayleigh
from support.link import Loop

PSK = Psk(4)


def score(hear, receivers=1, frames=10):
    rng, scored = np.random.default_rng(0), Score("Eve 1", ("informed",))
    for _ in range(frames):
        sent = rng.integers(4, size=4096).astype(np.uint8)
        signals = hear(PSK.points[sent], rng) + gaussian(rng, receivers, 4096)
        scored.add(PSK, sent, signals.astype(np.complex64), referenced=False)
    return scored.as_dict()


@pytest.mark.parametrize(
    ("hear", "cause"),
    [
        (lambda s, _: np.roll(s, 1) - np.roll(s, -1), "echoes"),
        (lambda s, _: 0.2 * s + 0.5 * np.roll(s, 9), "echoes"),
        (lambda s, _: s * np.exp(2j * np.pi * np.arange(4096) / 512), "changes within a frame"),
        (lambda s, _: 3 * np.roll(s, 1000), "not the test payload"),
    ],
)
def test_a_payload_that_one_tap_misses_gives_no_figure(hear, cause, caplog):
    result = score(hear)
    assert (result["leaked_bits"], result["leaked_bits_interval"]) == (None, None)
    (warning,) = caplog.messages
    assert cause in warning
    assert cause in result["contradiction"]


def test_colluders_find_an_echo_under_jamming():
    def hear(symbols, rng):
        return np.outer([1, 1], 30 * gaussian(rng, 4096)) + np.outer([1, -1], np.roll(symbols, 1))

    assert "echoes" in score(hear, 2)["contradiction"]


def test_a_faint_echo_is_inside_the_interval():
    result = score(lambda s, _: 0.2 * np.roll(s, 1), frames=50)
    assert result["leaked_bits"] < 0.005
    assert result["leaked_bits_interval"][1] == pytest.approx(np.log2(1.04), abs=0.01)


@pytest.mark.parametrize("receivers", [1, 8])
def test_a_null_and_jamming_are_no_contradiction(receivers, caplog):
    for hear in (lambda s, _: 0, lambda s, rng: 10 * np.exp(2j * np.pi * rng.random(4096))):
        assert score(hear, receivers, frames=300)["leaked_bits"] < 0.002
    assert not caplog.text


def test_an_echo_in_closed_loop(caplog):
    loop = Loop(ZeroForcing(), rayleigh(1, 2, 1)[0], eves=1)
    for _ in range(20):
        sent, heard = loop.air()
        heard[1, 6:] += (
            0.1 * sent[0, :-6] * np.exp(2j * np.pi * 0.03 * np.arange(6, sent.shape[1])) * 0.5
        )
        for receiver, samples in zip(loop.receivers, heard, strict=True):
            list(receiver.push(samples))
    eve = loop.receivers[1].result()
    assert eve["payload_frames"] > 10
    assert eve["leaked_bits"] is None
    assert "no figure in bits for Eve 1, as the signal holds echoes" in caplog.text
