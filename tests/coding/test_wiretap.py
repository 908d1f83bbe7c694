import itertools
import math

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.coding import head_of, seal, unseal
from gnuradio.secprec.coding._toeplitz import pad
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

CAPPED = secprec.Constructive(max_leak_bits=0.05)


def test_the_sacrificed_bits_have_their_worked_values():
    assert [secprec.sacrificed_bits(each) for each in (0, 100, 1000, 144.45)] == [
        136,
        468,
        2170,
        569,
    ]
    assert secprec.sacrificed_bits(144.45, security_bits=128) == 794


@pytest.mark.parametrize("bad", [(-1,), (math.nan,), (math.inf,), (1, 0), (1, 513), (1, 6.5)])
def test_no_count_is_given_for_nonsense(bad):
    with pytest.raises(ValueError, match="must be"):
        secprec.sacrificed_bits(*bad)


@pytest.mark.parametrize(("secret", "random"), [(5, 3), (3, 5), (1, 9), (64, 64), (5808, 552)])
def test_the_hash_is_randextracts(secret, random):
    from galois import GF2
    from randextract import ModifiedToeplitzHashing

    rng = np.random.default_rng(secret)
    masked, rho, diagonals = (
        rng.integers(2, size=n) for n in (secret, random, secret + random - 1)
    )
    # Its seed starts with T's first column, and ours with the corner at the top right.
    seed = np.roll(diagonals, 1 - random)
    theirs = ModifiedToeplitzHashing(secret + random, secret).extract(
        GF2(np.r_[rho, masked]), GF2(seed)
    )
    public = np.r_[np.zeros(secret, int), diagonals].astype(np.uint8)
    assert (masked ^ pad(public, rho) == np.asarray(theirs)).all()


def every_word(count):
    return np.array(list(itertools.product((0, 1), repeat=count)), np.uint8).reshape(
        2**count, count
    )


def log_ratios(signalling, words, sent, energy, rng):
    """(draws, words): the Eve's exact log-likelihoods against pure noise, in real dimensions."""
    if signalling == "orthogonal":
        heard = rng.normal(0, 0.5**0.5, (len(sent), len(words)))
        heard[np.arange(len(sent)), sent] += energy**0.5
        return 2 * energy**0.5 * heard - energy
    shown = words if signalling == "every bit" else words[:, :2]
    signals = (1 - 2.0 * shown) * (energy / shown.shape[1]) ** 0.5
    heard = signals[sent] + rng.normal(0, 0.5**0.5, (len(sent), shown.shape[1]))
    return 2 * heard @ signals.T - energy


def distance(signalling, energy, random):
    """In total variation, between what she hears of one 2-bit message and of a uniform word."""
    rng, words, found = np.random.default_rng(0), every_word(2 + random), []
    for _ in range(8):
        public = rng.integers(2, size=3 + max(random, 1), dtype=np.uint8)
        coset = np.arange(1)
        if random:
            # T is linear, so its columns give the whole coset.
            offset = pad(public, np.zeros(random, np.uint8))
            columns = np.array(
                [pad(public, unit) ^ offset for unit in np.eye(random, dtype=np.uint8)]
            )
            heads = (every_word(random) @ columns % 2 ^ offset) @ [2, 1]
            coset = heads << random | np.arange(2**random)
        ratios = log_ratios(signalling, words, rng.choice(coset, 50), energy, rng)
        given_message = special.logsumexp(ratios[:, coset], axis=1) - math.log(len(coset))
        given_nothing = special.logsumexp(ratios, axis=1) - math.log(len(words))
        found += list(np.maximum(1 - np.exp(given_nothing - given_message), 0))
    return np.mean(found)


@pytest.mark.parametrize("signalling", ["every bit", "the message's bits", "orthogonal"])
@pytest.mark.parametrize(("energy", "security_bits"), [(0.5, 4), (1, 3), (3, 2)])
def test_the_bound_holds_against_exact_likelihoods(signalling, energy, security_bits):
    """Nothing is muted or acknowledged here, so the bound must hold without its 8 spare bits."""
    random = secprec.sacrificed_bits(energy, security_bits) - 8
    assert (
        distance(signalling, energy, random) < 2**-security_bits < distance(signalling, energy, 0)
    )


def test_a_code_takes_its_energy_from_the_strongest_colluders():
    each = secprec.Constructive(max_leak_bits=[0.01, 0.05, 0.03])
    for scheme, colluders, bits in (
        (None, 1, [0.05]),
        (CAPPED, 3, [0.05] * 3),
        (each, 2, [0.05, 0.03]),
    ):
        code = secprec.WiretapCode(scheme, length=6480, symbols=4096, colluders=colluders)
        assert code.energy == pytest.approx(4096 * sum(2**cap - 1 for cap in bits))
        assert code.secret_bits == 6480 - 120 - secprec.sacrificed_bits(code.energy)


@pytest.mark.parametrize(
    ("scheme", "symbols", "message"),
    [
        (secprec.ConstructiveDestructive(), 4096, "ConstructiveDestructive has no max_leak_bits"),
        (secprec.ZeroForcing(), 4096, "has no max_leak_bits"),
        (secprec.Conventional(max_leak_bits=0.05), 4096, "artificial noise"),
        (secprec.Constructive(max_leak_bits=1), 4096, "no bit is secret"),
        (CAPPED, 3000, "symbols must be 3240 or more"),
    ],
)
def test_a_code_that_would_promise_nothing_is_refused(scheme, symbols, message):
    with pytest.raises(ValueError, match=message):
        secprec.WiretapCode(scheme, length=6480, symbols=symbols)


def test_each_encoding_is_fresh_and_any_wrong_bit_is_caught():
    code = secprec.WiretapCode(length=540, symbols=324)
    message = np.ones(code.secret_bits, np.uint8)
    blocks = code.encode(np.tile(message, (540, 1)))
    assert np.abs(blocks[:, 24:].mean(axis=0) - 0.5).max() < 0.15
    decoded, ok = code.decode(blocks)
    assert ok.all()
    assert decoded.all()
    decoded, ok = code.decode(blocks ^ np.eye(540, dtype=np.uint8))
    assert not ok.any()
    assert not decoded.any()


def test_one_wrong_random_bit_garbles_half_of_the_message():
    """So the message depends on ρ, and not on the public seed alone."""
    block = seal(np.zeros(4000, np.uint8), 300)
    head = head_of(block)
    for place in (-33, -332):
        assert unseal(
            block ^ (np.arange(len(block)) == len(block) + place), head
        ).mean() == pytest.approx(0.5, abs=0.06)


@given(st.integers(1, 300), st.integers(0, 300))
def test_blocks_of_any_size_come_back(secret, random):
    message = np.random.default_rng(secret).integers(2, size=secret, dtype=np.uint8)
    block = seal(message, random)
    assert (unseal(block, head_of(block)) == message).all()
