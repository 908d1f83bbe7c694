"""Payloads that are not a beam plus Gaussian noise: what is sent, and what receivers make of it."""

import zlib
from dataclasses import dataclass, replace

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.cli._output import receiver_table
from gnuradio.secprec.link import TransmitterOptions
from gnuradio.secprec.link.transmitter._guard import Guard
from gnuradio.secprec.link.transmitter._peak_reduction import with_lower_peaks
from gnuradio.secprec.link.transmitter._precoding import precoded
from gnuradio.secprec.recordings import collude
from gnuradio.secprec.waveforms import Header, Payload
from gnuradio.secprec.waveforms._header import read_header
from scipy.spatial import cKDTree

from support.commands import result
from support.frames import unwritten
from support.link import DATA, WAVEFORMS, Loop, echoes, finish, packet_loop

RANDOM_P2 = secprec.ConstructiveDestructive(random_regions=True)
ROBUST_MASK = secprec.Constructive(eve_snr_db=0, ir_error=0.01, eve_error=0.01, mask_power_db=15)
CAP = 0.1
SYMBOLS = np.random.default_rng(1).integers(4, size=(1, 4096))
slow = pytest.mark.slow
BOTH = ["single-carrier", pytest.param("ofdm", marks=slow)]


@dataclass(frozen=True, kw_only=True)
class OneBit(secprec.Scheme):
    is_phase_equivariant = False

    def solve_symbols_batch(self, h_irs, h_eves, symbols):
        wanted = (np.linalg.pinv(h_irs) @ symbols[..., None])[..., 0]
        return np.sign(wanted.real) + 1j * np.sign(wanted.imag)


@dataclass(frozen=True, kw_only=True)
class Subsets(secprec.Scheme):
    """Half of the antennas, drawn for each symbol."""

    def solve_batch(self, h_ir, h_eves, rng):
        is_on = rng.random(h_ir.shape).argsort(axis=1) < h_ir.shape[1] // 2
        return 3 * is_on * h_ir.conj() / abs(h_ir)


@dataclass(frozen=True, kw_only=True)
class Nulls(secprec.Scheme):
    """It nulls the Eves, and may send them noise whose strength gives the symbol away."""

    max_leak_bits: float = CAP
    telling_noise: float = 0.0

    is_phase_equivariant = False

    def answers(self, h_irs, h_eves, symbols):
        beams = np.linalg.pinv(np.concatenate([h_irs, h_eves], axis=1))
        levels = self.telling_noise * (symbols.real > 0)
        return 4 * beams[..., 0] * symbols, (levels * beams[..., -1])[..., None]

    def solve_symbols_batch(self, h_irs, h_eves, symbols):
        return self.answers(h_irs, h_eves, symbols)[0]


@dataclass(frozen=True, kw_only=True)
class RandomNulls(Nulls):
    def solve_symbols_batch(self, h_irs, h_eves, symbols, rng):
        return self.answers(h_irs, h_eves, symbols)


def sending(scheme, frames, antennas=4, unlisted=0, irs=1, seed=0, **options):
    """A link with one listed Eve on flat channels, once it has sent so many payloads."""
    channels = echoes([0], antennas, seed, irs + 1 + unlisted)
    options = {"pilot_snr_db": 35, "noise_seed": 1, **options}
    loop = Loop(scheme, channels, eves=1, irs=irs, **options)
    loop.silent = {2 + eve for eve in range(unlisted)}
    while frames:
        frames -= loop.run(1)[0]
        loop.await_design()
        assert loop.frames < 120, loop.transmitter.state
    return loop


def neighbours_bits(frames):
    """A lower bound on I(s; y), by nearest neighbours among each carrier's other frames."""
    points, sent = (
        np.array([getattr(each, name) for each in frames]) for name in ("points", "sent")
    )
    carriers = np.array([np.resize(each.carriers, 4096) for each in frames])
    is_told = np.arange(len(frames))[:, None] % 4 > 0
    places, terms = np.stack([points.real, points.imag], axis=-1), []
    for carrier in np.unique(carriers):
        told, asked = (carriers == carrier) & is_told, (carriers == carrier) & ~is_told
        if (count := int(told.sum() ** 0.5)) > 1 and asked.any():
            near = cKDTree(places[told]).query(places[asked], count)[1]
            votes = (sent[told][near] == sent[asked][:, None]).sum(axis=1)
            terms += [*np.log2(4 * (votes + 0.25) / (count + 1))]
    return np.mean(terms)


@pytest.mark.parametrize("waveform", BOTH)
@pytest.mark.parametrize(
    ("scheme", "antennas"),
    [
        (ROBUST_MASK, 3),
        pytest.param(RANDOM_P2, 4, marks=slow),
        pytest.param(Subsets(), 4, marks=slow),
        pytest.param(OneBit(), 8, marks=slow),
    ],
)
def test_no_eve_beats_her_bound_and_the_ir_reaches_hers(scheme, antennas, waveform):
    loop = sending(scheme, 40 if waveform == "ofdm" else 4, antennas, 1, waveform=waveform)
    ir, *eves = (each.result() for each in loop.receivers)
    assert ir["bits_are_bound"]
    assert 1.9 < ir["information_bits"] <= 2
    for eve, frames in zip(eves, loop.received[1:], strict=True):
        assert (eve["bits_are_bound"], eve["worst_frame_bits"]) == (True, None)
        assert neighbours_bits(frames) <= eve["leaked_bits"] == eve["leaked_bits_interval"][1]
    if scheme is ROBUST_MASK:
        # The lower end is what a Gaussian fit finds.
        assert neighbours_bits(loop.received[2]) > eves[1]["leaked_bits_interval"][0] + 0.2
    pooled = collude([iter(each) for each in loop.received[1:]], 8)
    assert (pooled.bits, pooled.worst_frame_bits) == (None, None)
    printed = receiver_table({"IR": ir, "Eve": eves[0]})
    assert f"≤{eves[0]['leaked_bits']:.3f}" in printed
    assert "no lower bound" in printed


def test_a_weak_eves_bound_is_near_what_she_learns():
    loop = Loop(Subsets(), echoes([0], 4) * [[[1]], [[0.05]]], eves=1, noise_seed=1)
    loop.run(20)
    bound, found = loop.receivers[1].result()["leaked_bits"], neighbours_bits(loop.received[1])
    true = np.mean(loop.leaks_bits)
    # Twenty quiet parts give her noise to 3%, which alone is worth 0.1 bits.
    assert found < true < bound < true + 0.2


@pytest.mark.parametrize("waveform", BOTH)
def test_a_robust_mask_from_an_older_transmitter_gives_no_figure(waveform, monkeypatch):
    monkeypatch.setattr("gnuradio.secprec.link.leakage.Plan.is_gaussian", True)
    eve = sending(ROBUST_MASK, 4, 3, 1, waveform=waveform).receivers[2].result()
    assert eve["leaked_bits"] is None
    assert "robust mask from an older transmitter" in eve["contradiction"]


def test_older_receivers_refuse_the_header_even_with_a_few_wrong_bits():
    plain = Header(1, 2, 4, Payload.TEST, 1, 4, 4096)
    flagged = replace(plain, is_gaussian=False)
    for header in (plain, flagged):
        assert read_header(header.as_bytes()) == (header, b"")
    data = flagged.as_bytes()
    value, check = int.from_bytes(data[:-4], "big"), int.from_bytes(data[-4:], "big")
    flips = [0, *(1 << bit for bit in range(96))]
    heard = [(value ^ first ^ second).to_bytes(12, "big") for first in flips for second in flips]
    assert check not in {zlib.crc32(each, version) for each in heard for version in (1, 2)}


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("scheme", [RANDOM_P2, Subsets()])
def test_each_symbol_has_a_fresh_choice_that_only_a_seed_repeats(scheme, waveform):
    plan = sending(scheme, 1, waveform=waveform).transmitter.control._plan
    source, same = secprec.SecretNoise(), np.zeros((1, 4096), int)
    first, second = (precoded(plan, same, source).plain.T for _ in range(2))
    carriers = len(plan.carriers)
    choices = 4 if scheme is RANDOM_P2 else 6
    for one, other in ((first, second), (first[carriers:], first[:-carriers])):
        share = np.isclose(one, other, atol=1e-6).all(axis=1).mean()
        assert share == pytest.approx(1 / choices, abs=0.04)

    def sent(seed):
        options = TransmitterOptions(antennas=4, waveform=waveform, noise_seed=seed)
        samples = unwritten(4)
        Guard(options).write(Header(1, 2, 4), SYMBOLS, plan, samples)
        assert np.isfinite(samples).all()
        return samples

    assert np.array_equal(sent(1), sent(1))
    assert not np.array_equal(sent(None), sent(None))


def test_only_the_payload_depends_on_the_choices():
    loops = [sending(RANDOM_P2, 0, waveform="ofdm", noise_seed=seed) for seed in (1, 2)]
    for loop in loops:
        loop.run(1)
    first, second = (loop.transmitter.make_frame(0.012) for loop in loops)
    differs = (first.samples != second.samples).any(axis=0)
    assert differs.any()
    for start, length in first.segments:
        differs[start : start + length] = False
    assert not differs.any()


@slow
@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize(
    ("settings", "options"),
    [
        ({}, {"irs": 2}),
        ({"power_budget_db": 10}, {}),
        ({"max_antenna_power_db": 6}, {}),
        ({"mask_power_db": 3}, {}),
        ({"mask_power_db": 3}, {"error_outage": 0.1}),
    ],
)
def test_random_regions_go_with_the_other_options(settings, options, waveform):
    loop = sending(replace(RANDOM_P2, **settings), 4, 8, waveform=waveform, **options)
    *irs, eve = (each.result() for each in loop.receivers)
    assert max(ir["ser"] for ir in irs) < 0.005
    assert eve["bits_are_bound"]
    assert eve["detectors"]["informed"]["ser"] > 0.3
    assert loop.transmitter.result()["sent_artificial_noise"] == ("mask_power_db" in settings)


@pytest.mark.parametrize("irs", [1, 2])
def test_a_one_bit_precoders_samples_go_out_as_they_are(irs):
    loop = sending(OneBit(), 1, 8, irs=irs, waveform="ofdm")
    plan, data = loop.transmitter.control._plan, np.vstack([SYMBOLS, SYMBOLS[:, ::-1]])[:irs]
    made = precoded(plan, data, None)
    samples = np.ascontiguousarray(made.plain).view(np.float32) * plan.gain
    np.testing.assert_allclose(abs(samples), 1, rtol=1e-5)
    heard = [each[-1].points / secprec.Psk(4).points[each[-1].sent] for each in loop.received[:irs]]
    assert all(abs(np.angle(each.mean())) < 0.3 for each in heard)
    assert with_lower_peaks(plan, made) is None


def test_noise_that_tells_of_the_symbol_counts_against_the_cap():
    assert max(sending(RandomNulls(), 1, pilot_snr_db=30).leaks_bits) < CAP
    loop = Loop(RandomNulls(telling_noise=3), echoes([0], 4), eves=1, pilot_snr_db=30)
    assert not any(loop.run(15))
    assert loop.transmitter.result()["muted_by_reason"].keys() == {"over_cap"}


@pytest.mark.parametrize("has_fixed_norm", [False, True])
def test_only_gaussian_jamming_lowers_the_predicted_leak(has_fixed_norm):
    class Jams(secprec.Scheme):
        def solve_batch(self, h_ir, h_eves):
            beams = np.linalg.pinv(np.concatenate([h_ir[:, None], h_eves], axis=1))
            codes = np.zeros(len(beams), np.uint8)
            return secprec.Design(beams @ [3, 1], codes, codes, 10 * beams[..., 1:], has_fixed_norm)

    bits = sending(Jams(), 16, pilot_snr_db=45).transmitter.result()["worst_predicted_leak_bits"]
    # Through a jammer of one modulus she learns 0.49 bits.
    assert bits > 1 if has_fixed_norm else bits < 0.49


def test_the_wiretap_code_refuses_a_random_scheme_everywhere():
    with pytest.raises(ValueError, match=r"is random.*secrecy=False"):
        secprec.link_transmitter(RandomNulls(), antennas=4, eves=1, payload="packets")
    with pytest.raises(ValueError, match="is random"):
        secprec.WiretapCode(RandomNulls(), length=6000, symbols=4096)


@slow
@pytest.mark.parametrize(("scheme", "secrecy"), [(Nulls(), True), (RANDOM_P2, False)])
def test_packets_go_where_the_proof_holds_or_none_is_claimed(scheme, secrecy):
    loop = packet_loop(scheme, echoes([0], 4), size=2000, secrecy=secrecy)
    for _ in range(25):
        loop.run(1)
        loop.await_design()
    delivery = finish(loop)
    assert loop.packets[0] == [DATA[:2000]]
    assert (delivery["secrecy"]["bound"] is not None) == secrecy
    assert max(loop.loads, default=0) < 1


@slow
def test_a_rehearsal_and_its_recordings_give_the_same_bound(tmp_path):
    flags = "--antennas 4 --eves 2 --symbols 20000 --seed 1 --colluding --waveform ofdm"
    run = result(f"rehearse --random-regions {flags} --record", tmp_path)
    again = result("rx --recording", tmp_path / "eve1", tmp_path / "eve2")
    for each in (run, again):
        assert [eve["leaked_bits"] for eve in each["eves"]] == [2, 2]
        assert each["colluding"]["leaked_bits"] is None
    assert (run["secrecy_rate_bits"], run["colluding"]["secrecy_rate_bits"]) == (0, None)
