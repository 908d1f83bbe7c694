import hashlib
import itertools

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.coding._matrices import prototype
from gnuradio.secprec.detection import soft_bits

from benchmarks.codes import AFF3CT_FER, noisy_words, word_error_rate
from support.channels import gaussian

CODES = list(itertools.product((648, 1296, 1944), ("1/2", "2/3", "3/4", "5/6")))


def checks_of(length, rate):
    size = length // 24
    block = lambda shift: np.roll(np.eye(size), shift, axis=1) * (shift >= 0)  # noqa: E731
    return np.block([[block(shift) for shift in row] for row in prototype(length, rate)])


def test_the_matrices_are_the_standards():
    """The digest is that of the tables in tavildar/LDPC and in YairMZ/LDPC, which agree."""
    entries = b"".join(prototype(*code).astype("i1").tobytes() for code in CODES)
    expected = "6295949a32c7ca8dbee1c538262eaa462dac4b58a19ae78096f19449ee15f371"
    assert hashlib.sha256(entries).hexdigest() == expected


@pytest.mark.parametrize(("length", "rate"), CODES)
def test_words_meet_every_check_and_come_back_through_noise(length, rate, instruction_set):
    code = secprec.Ldpc(length=length, rate=rate)
    assert code.data_bits * int(rate[2]) == length * int(rate[0])
    bits, llrs = noisy_words(code, 5.0, 30)
    words = code.encode(bits)
    assert (words[:, : code.data_bits] == bits).all()
    assert not (words @ checks_of(length, rate).T % 2).any()
    assert ((llrs < 0) != words).sum() > 100
    decoded, ok = code.decode(llrs)
    assert ok.all()
    assert (decoded == bits).all()


@pytest.mark.parametrize(("eb_n0_db", "published"), AFF3CT_FER.items())
def test_no_worse_than_aff3ct(eb_n0_db, published, instruction_set):
    code = secprec.Ldpc(length=648, rate="5/6", passes=10)
    assert 0 < word_error_rate(code, eb_n0_db, round(50 / published)) <= published


@pytest.mark.parametrize("scale", [1e-20, 1.0, 1e25, 1e300, np.inf])
def test_llrs_may_have_any_scale(scale):
    code = secprec.Ldpc(length=648, rate="1/2")
    bits = np.random.default_rng(0).integers(2, size=code.data_bits)
    llrs = scale * (1.0 - 2 * code.encode(bits))
    llrs[5] *= -1
    llrs[100:130] = 0
    decoded, ok = code.decode(llrs)
    assert ok
    assert (decoded == bits).all()


def test_noise_and_erasures_are_not_ok(instruction_set):
    code = secprec.Ldpc(length=648)
    assert not code.decode(np.zeros(648))[1]
    assert not code.decode(np.random.default_rng(0).normal(size=(50, 648)))[1].any()


def test_leading_axes_are_kept_even_if_empty():
    code = secprec.Ldpc(length=648.0, rate="1/2")
    for shape in ((), (2, 3), (0,)):
        words = code.encode(np.ones((*shape, 324), bool))
        bits, ok = code.decode(np.asfortranarray(1 - 2 * words.astype(int)))
        assert (words.dtype, bits.shape, np.shape(ok)) == (np.uint8, (*shape, 324), shape)
        assert bits.all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: secprec.Ldpc(length=1000), "length must be one of 648"),
        (lambda: secprec.Ldpc(rate=0.75), "rate must be one of '1/2'"),
        (lambda: secprec.Ldpc().encode(np.zeros(10)), r"shape \(\.\.\., 1458\)"),
        (lambda: secprec.Ldpc().encode(np.full(1458, 256)), "0 or 1"),
        (lambda: secprec.Ldpc().decode(np.full(1944, np.nan)), "NaN"),
        (lambda: secprec.Ldpc().decode(np.zeros(1944, np.uint8)), "signed"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@pytest.mark.parametrize("order", [2, 4, 8, 16])
def test_soft_bits_are_differences_of_distances_to_the_wedges(order):
    psk, points = secprec.Psk(order), 3 * gaussian(np.random.default_rng(0), 40)
    turns = np.exp(1j * np.pi / order * np.linspace(-1, 1, 201))
    wedge = 2 + np.outer(np.linspace(0, 10, 501), turns).ravel()
    distances = np.array([np.abs(points[:, None] - s * wedge).min(axis=1) for s in psk.points]) ** 2
    labels = np.unpackbits(np.arange(order, dtype=np.uint8)[:, None], axis=1)
    for llrs, ones in zip(soft_bits(psk, points, 2).T[::-1], labels.T[::-1] == 1, strict=False):
        assert llrs == pytest.approx(distances[ones].min(0) - distances[~ones].min(0), abs=0.01)


def test_overshoot_into_the_wedge_only_helps():
    rng, psk, code = np.random.default_rng(0), secprec.Psk(8), secprec.Ldpc(length=648)
    bits = rng.integers(2, size=(400, code.data_bits))
    symbols = psk.points[code.encode(bits).reshape(-1, 3) @ [4, 2, 1]]
    noise, tip = gaussian(rng, len(symbols)), 10 ** (8.2 / 20)
    along_an_edge = np.exp(1j * np.pi / 8 * rng.choice([-1, 1], len(symbols)))
    beyond = along_an_edge * rng.exponential(2 * tip, len(symbols))

    def failed(llrs):
        return (code.decode(llrs.reshape(400, -1))[0] != bits).any(axis=1).mean()

    at_the_tip = failed(soft_bits(psk, symbols * tip + noise, tip))
    points = symbols * (tip + beyond) + noise
    assert failed(soft_bits(psk, points, tip)) < at_the_tip / 2 > 0.05
