"""Packets and files through both stations, over plain arithmetic."""

from unittest import mock

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.coding import RATES, Acknowledgement, head_of
from gnuradio.secprec.link import BLOCK_SYMBOLS, Transmitter, TransmitterOptions, transmitter_line
from gnuradio.secprec.link.delivery._frame_code import frame_code
from gnuradio.secprec.link.delivery._rates import NEEDED_SNR_DB

from benchmarks.codes import block_error_rate, noisy_block
from support.channels import gaussian
from support.link import DATA, WAVEFORMS, echoes, finish, packet_loop


def capped(**options):
    return secprec.Constructive(max_leak_bits=0.05, **options)


def true_energies(loop):
    return (2 ** np.array(loop.leaks_bits) - 1) * 4096


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_a_listed_eve_gets_no_more_energy_than_was_paid_for(waveform):
    channels = echoes([0, -12] if waveform == "ofdm" else [0], 4)
    loop = packet_loop(channels=channels, waveform=waveform, settle_s=0.5)
    delivery = finish(loop)
    secrecy, eve = delivery["secrecy"], loop.receivers[1].result()["delivery"]
    assert loop.packets == [[DATA], []]
    assert (eve["blocks"], eve["decoded_blocks"]) == (delivery["blocks"], 0)
    assert secprec.sacrificed_bits(true_energies(loop).max()) <= secrecy["sacrificed_bits"] == 1109
    assert secrecy["bound"] == (delivery["blocks"] + delivery["muted_blocks"]) * 2.0**-64
    assert (secrecy["over_budget"], secrecy["covered_eves"]) == (False, [1])
    # Of 6,480 bits, 120 are the block's head and checksum, and 248 the segment's head.
    assert delivery["blocks"] == -(-(len(DATA) + 4) // ((6480 - 120 - 248 - 1109) // 8))
    assert delivery["bits_per_symbol"] == 8 * len(DATA) / (len(loop.leaks_bits) * BLOCK_SYMBOLS)
    carried = 8 * (len(DATA) + 4) / (delivery["blocks"] * 2 * BLOCK_SYMBOLS)
    assert sum(delivery["overhead"].values()) + carried == pytest.approx(1)


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_a_strong_eve_whom_nobody_listed_reads_it_and_no_bound_is_given(waveform, caplog):
    channels = echoes([0, -12] if waveform == "ofdm" else [0], 4) * [[[1]], [[3]]]
    loop = packet_loop(channels=channels, waveform=waveform, eves=0, pilot_snr_db=25)
    loop.silent = {1}
    secrecy = finish(loop)["secrecy"]
    assert loop.packets == [[DATA], [DATA]]
    assert (secrecy["bound"], secrecy["doubts"]) == (None, ["no Eve was listed throughout"])
    assert "no secrecy is promised" in caplog.text


def test_an_eve_who_joins_late_is_not_covered():
    loop = packet_loop(channels=echoes([0], 4, receivers=3), size=6000)
    loop.silent = {2}
    while not loop.leaks_bits:
        loop.run(1)
    loop.silent = set()
    secrecy = finish(loop)["secrecy"]
    assert (secrecy["covered_eves"], len(secrecy["eves"])) == ([1], 2)


@pytest.mark.parametrize(
    "scheme",
    [secprec.Conventional(max_leak_bits=0.05), capped(mask_power_db=5)],
    ids=["P0", "mask"],
)
def test_artificial_noise_has_no_credit(scheme):
    loop = packet_loop(scheme, size=2000)
    finish(loop)
    (leak,) = loop.transmitter.control._plan.leaks
    assert loop.packets[0]
    assert leak.designed == leak.data_energy < leak.bound <= 2**0.05 - 1


def test_energy_that_her_reports_do_not_explain_voids_the_bound():
    loop = packet_loop(size=10_000)

    def leak(heard, sent):
        if 5 <= len(loop.leaks_bits) <= 8:
            for first, count in loop.transmitter.waveform.segments(BLOCK_SYMBOLS):
                part = sent[0, first : first + count]
                heard[1, first : first + count] += 0.5 * part / (np.std(part) or 1)

    loop.disturb = leak
    secrecy = finish(loop)["secrecy"]
    assert (secrecy["bound"], secrecy["over_budget"]) == (None, True)
    assert "Eve 1 measured more energy than the budget" in secrecy["doubts"]


def test_a_burst_that_fails_among_blocks_voids_the_bound():
    loop = packet_loop(size=3000)
    loop.transmitter.burst_failed("underflows")
    assert finish(loop)["secrecy"]["bound"]
    loop.transmitter.burst_failed("underflows")
    assert loop.transmitter.result()["delivery"]["secrecy"]["bound"] is None


def test_a_failed_burst_counts_though_a_stalled_host_has_skipped_time():
    loop = packet_loop(size=3000)
    finish(loop)
    loop.frames += 1000
    loop.run(1)
    loop.transmitter.burst_failed("underflows")
    assert loop.transmitter.result()["delivery"]["secrecy"]["bound"] is None


def test_blocks_on_which_an_eve_never_reports_void_the_bound():
    loop = packet_loop(size=4000)
    while len(loop.leaks_bits) < 3:
        loop.run(1)
    loop.silent = {1}
    assert finish(loop)["secrecy"]["bound"], "her reports are not yet due"
    loop.transmitter.close()
    stopped = loop.transmitter.result()["delivery"]["secrecy"]
    assert (stopped["bound"], stopped["over_budget"]) == (None, None)
    assert stopped["doubts"] == ["Eve 1 did not measure enough of the blocks"]


@pytest.mark.parametrize("tone", [0, 1])
def test_the_clear_header_does_not_depend_on_the_blocks(tone):
    def add_tone(heard, sent):
        heard[0] += tone * np.exp(2j * np.pi * 0.11 * np.arange(heard.shape[1]))

    maps = []
    for seed in (1, 2):
        with mock.patch("os.urandom", np.random.default_rng(seed).bytes):
            loop = packet_loop(size=25_000, channels=echoes([0, -25], 4))
            loop.disturb = add_tone
            assert not finish(loop)["packets"]["pending"]
        maps.append([each.carriers for each in loop.received[1]])
    np.testing.assert_array_equal(*maps)


def test_a_bound_of_one_is_no_bound():
    assert finish(packet_loop(size=2000, security_bits=1))["secrecy"]["bound"] is None


def test_a_retry_is_a_new_block_and_counts_towards_the_bound():
    loop = packet_loop(size=100)

    def jam_the_first(heard, sent):
        if len(loop.leaks_bits) == 1:
            for first, count in loop.transmitter.waveform.segments(BLOCK_SYMBOLS):
                heard[0, first + 50 : first + count - 50] *= -1

    loop.disturb = jam_the_first
    with mock.patch("os.urandom", wraps=np.random.default_rng(0).bytes) as urandom:
        delivery = finish(loop)
    assert (delivery["blocks"], delivery["retries"], loop.packets[0]) == (2, 1, [DATA[:100]])
    assert delivery["secrecy"]["bound"] == 2**-63
    assert urandom.call_args_list.count(mock.call(139)) == 2


@pytest.mark.parametrize(
    ("order", "snr_db", "options", "rate"),
    [
        (4, 3, {}, "1/2"),
        (4, 5.5, {}, "3/4"),
        (4, 10, {"code_rate": "2/3"}, "2/3"),
        (8, 12, {}, "5/6"),
        (2, 5, {}, "5/6"),
    ],
)
def test_the_rate_follows_the_snr_or_is_fixed(order, snr_db, options, rate):
    loop = packet_loop(capped(order=order, ir_snr_db=snr_db), size=4000, **options)
    rates = finish(loop)["blocks_by_rate"]
    assert loop.packets[0] == [DATA[:4000]]
    assert max(rates, key=rates.get) == rate


def test_the_rate_falls_with_an_snr_that_the_design_does_not_know_of_and_rises_again():
    loop, rng = packet_loop(size=200_000), np.random.default_rng(0)

    def jam(heard, sent):
        for first, count in loop.transmitter.waveform.segments(BLOCK_SYMBOLS):
            heard[0, first : first + count] += 1.7 * gaussian(rng, count)

    loop.disturb = jam
    assert finish(loop, 70)["code_rate"] in ("1/2", "2/3")
    loop.disturb = lambda heard, sent: None
    assert finish(loop, 70)["code_rate"] == "5/6"


@pytest.mark.parametrize("order", [2, 4, 8, 16])
def test_the_table_of_snrs_is_where_blocks_begin_to_fail(order, monkeypatch):
    # A block has fresh random bits, which the seed of the noise does not fix.
    monkeypatch.setattr("os.urandom", np.random.default_rng(0).bytes)
    for rate, need in enumerate(NEEDED_SNR_DB[order]):
        assert block_error_rate(order, rate, need + 0.3, 20) == 0
        assert block_error_rate(order, rate, need - 0.8, 10) > 0.3


def test_a_burst_of_interference_is_an_erasure():
    rng, rate = np.random.default_rng(0), RATES.index("5/6")
    for start in (0, 1000, 3546):
        points = noisy_block(4, rate, 10, rng)
        points[start : start + 342] += 6 * gaussian(rng, 342)
        assert head_of(frame_code(4, rate).decode(points))


def test_replayed_and_foreign_acknowledgements_are_refused():
    loop = packet_loop(size=3000)
    finish(loop)
    last = [each for each in loop.reports if isinstance(each, Acknowledgement)][-1]
    loop.silent = {0}
    loop.run(2)
    later = last._replace(frame=last.frame + 1)
    for answer in (
        last,
        later._replace(session=1),
        later._replace(frame=10**6),
        later._replace(offset=10**6),
    ):
        loop.transmitter.take_report(answer)
    loop.transmitter.take_report(later)
    refused = loop.transmitter.result()["reports_refused"]
    assert (refused["replayed"], refused["malformed"]) == (3, 1)


def test_delivery_without_secrecy_takes_any_scheme_and_every_result_says_so():
    loop = packet_loop(secprec.ConstructiveDestructive(), size=3000, secrecy=False)
    loop.transmitter.source.queue(np.zeros(5000, np.uint8))
    delivery = finish(loop)
    assert loop.packets[0] == [DATA[:3000], bytes(5000)]
    assert (delivery["secrecy"]["asked"], delivery["secrecy"]["bound"]) == (False, None)
    assert "NOT SECRET" in transmitter_line(loop.transmitter.totals())
    assert loop.receivers[0].result()["delivery"]["blocks_without_secrecy"] == delivery["blocks"]


@pytest.mark.parametrize(
    ("scheme", "options", "message"),
    [
        (secprec.ConstructiveDestructive(), {}, "has no max_leak_bits.*--no-secrecy"),
        (secprec.Constructive(eve_snr_db=-20), {}, "has no max_leak_bits"),
        (secprec.Constructive(max_leak_bits=1), {}, "no bits are secret"),
        (secprec.Constructive(max_leak_bits=0.6), {"code_rate": "1/2"}, "no bits are secret"),
        (None, {"colluders": 32}, "no bits are secret"),
        (capped(order=6), {}, "power of 2"),
        (None, {"payload": "data"}, "scheme is needed"),
        (capped(), {"payload": "data", "colluders": 2}, "colluders is only for"),
        (capped(), {"payload": "data", "secrecy": True}, "secrecy is only for"),
        (None, {"send": "a.npz", "save_channels": "./a.npz"}, "are the same file"),
        (None, {"send": "/no/such/file"}, "cannot read /no/such/file"),
    ],
)
def test_settings_that_leave_no_secret_are_refused(scheme, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Transmitter(
            scheme, TransmitterOptions(antennas=4, eves=1, **{"payload": "packets", **options})
        )


def test_a_scheme_that_changes_pays_for_its_own_cap_or_is_refused():
    loop = packet_loop(size=3000, colluders=2, security_bits=128)
    with pytest.raises(ValueError, match="has no max_leak_bits"):
        loop.transmitter.set_scheme(secprec.MaxRatio())
    loop.transmitter.set_scheme(secprec.Constructive(max_leak_bits=0.1))
    expected = secprec.sacrificed_bits(3 * 2 * BLOCK_SYMBOLS * (2**0.1 - 1), 128)
    assert finish(loop)["secrecy"]["sacrificed_bits"] == expected
