"""The core's code for a block, on every path, against its parity checks and through noise."""

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec import _core
from gnuradio.secprec.coding._matrices import prototype

from support.frames import drawn

pytestmark = pytest.mark.usefixtures("instruction_set")
SYMBOLS = 2 * 648


class Block:
    """Random bits in two words for each bit of a symbol, and their symbols' numbers."""

    def __init__(self, bits=2, rate="1/2"):
        rng, self.shifts = np.random.default_rng(0), prototype(648, rate)
        self.shuffle, self.psk = rng.permutation(SYMBOLS * bits), secprec.Psk(2**bits).points
        self.code = _core.BlockCode(self.shifts, 27, 20, self.psk, self.shuffle.tolist())
        self.data = rng.integers(2, size=(2 * bits, 648 - 27 * len(self.shifts)), dtype=np.uint8)
        self.numbers = np.empty(SYMBOLS, np.uint8)
        self.code.encode(self.data, self.numbers)

    def heard(self, snr_db):
        return self.psk[self.numbers] * np.float32(10 ** (snr_db / 20)) + drawn(SYMBOLS)

    def wrong_bits(self, points, equalised=None, gain=1.0, may_give_up=False):
        """None if the decoder gives up."""
        guess = np.full_like(self.data, 2)
        equalised = points if equalised is None else equalised
        if not self.code.decode(points, equalised, gain, may_give_up, guess):
            return None
        assert guess.max() <= 1
        return np.count_nonzero(guess != self.data)


@pytest.mark.parametrize("rate", ["1/2", "5/6"])
@pytest.mark.parametrize("bits", [1, 2, 3, 6])
def test_the_symbols_are_shuffled_words_that_meet_every_check(bits, rate):
    block = Block(bits, rate)
    words = np.empty((2 * bits, 24, 27), int)
    words.flat[block.shuffle] = np.unpackbits(block.numbers[:, None], axis=1)[:, -bits:].ravel()
    assert np.array_equal(words.reshape(2 * bits, -1)[:, : block.data.shape[1]], block.data)
    for layer in block.shifts:
        terms = [np.roll(words[:, at], -layer[at], axis=1) for at in np.flatnonzero(layer >= 0)]
        assert not (sum(terms) % 2).any()


@pytest.mark.parametrize(("bits", "snr_db"), [(1, 0), (2, 3), (3, 6.5), (6, 19)])
@pytest.mark.parametrize("scale", [0.01, 1000])
def test_a_block_comes_back_at_any_scale_though_many_symbols_are_wrong(bits, snr_db, scale):
    block = Block(bits)
    points = block.heard(snr_db) * np.float32(scale)
    nearest = (points[:, None] * block.psk.conj()).real.argmax(axis=1)
    assert np.mean(nearest != block.numbers) > 0.05
    assert block.wrong_bits(points, may_give_up=True) == 0


def test_a_burst_counts_for_little():
    block = Block()
    points = block.heard(8)
    points[300:500] += 100 * drawn(200, seed=1)
    assert block.wrong_bits(points) == 0


def test_the_bits_come_from_the_equalised_points():
    block = Block()
    points = block.heard(5)
    assert block.wrong_bits(1j * points) > 100
    assert block.wrong_bits(1j * points, 3 * points, gain=3) == 0


def test_it_gives_up_on_noise_only_if_it_may():
    block = Block()
    assert block.wrong_bits(drawn(SYMBOLS), may_give_up=True) is None
    assert block.wrong_bits(drawn(SYMBOLS)) > 100


@pytest.mark.parametrize("odd", [np.nan, np.inf, 3e38, 0])
@pytest.mark.parametrize("count", [1, 600, SYMBOLS])
def test_garbage_still_gives_bits(odd, count):
    block = Block()
    points = block.heard(10)
    points[-count:] = odd
    assert block.wrong_bits(points) is not None
