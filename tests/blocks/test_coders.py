import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, secprec

from support.flowgraphs import Bench, wait_until

LDPC = secprec.Ldpc(length=648, rate="5/6")
WIRETAP = secprec.WiretapCode(length=1080, symbols=648)


def bits(count):
    return np.random.default_rng(0).integers(2, size=count)


@pytest.mark.parametrize("most", [7, 10**6])
def test_the_ldpc_blocks_are_the_code_and_tag_what_fails(most):
    data = bits(100 * 540)
    (words,) = Bench(secprec.ldpc_encoder(LDPC), data).run(most)
    assert (words == LDPC.encode(data.reshape(100, -1)).ravel()).all()
    llrs = 1 - 2.0 * words
    llrs[::100] *= -0.5
    llrs[648 * 98 : 648 * 99] = np.nan
    bench = Bench(secprec.ldpc_decoder(LDPC), llrs)
    (decoded,) = bench.run(most)
    assert np.flatnonzero((decoded != data).reshape(100, -1).any(axis=1)).tolist() == [98]
    assert bench.tags("secprec_failed") == [(98 * 540, 540)]
    assert bench.block.result() == {"blocks": 100, "failed_blocks": 1, "held_items": 0}


def test_the_wiretap_blocks_give_zeros_for_a_bad_block_and_tell_of_a_short_one(caplog):
    data = bits(3 * WIRETAP.secret_bits + 5)
    (coded,) = Bench(secprec.wiretap_encoder(WIRETAP), data).run()
    assert "5 items were left over" in caplog.text
    coded[1500] ^= 1
    bench = Bench(secprec.wiretap_decoder(WIRETAP), coded)
    assert (bench.run()[0].reshape(3, -1) == data[:-5].reshape(3, -1) * [[1], [0], [1]]).all()
    assert bench.tags("secprec_failed") == [(WIRETAP.secret_bits, WIRETAP.secret_bits)]


def test_soft_decisions_are_llrs_in_the_order_that_pack_k_bits_has():
    data = bits(400)
    (numbers,) = Bench(
        secprec.ir_receiver(4), secprec.Psk(4).points[data.reshape(-1, 2) @ [2, 1]]
    ).run()
    top, sink = gr.top_block(), blocks.vector_sink_b()
    top.connect(blocks.vector_source_b(data.tolist()), blocks.pack_k_bits_bb(2), sink)
    top.run()
    assert sink.data() == numbers.tolist()
    points = np.r_[secprec.Psk(4).points[numbers] * 40**0.5, np.nan, np.inf]
    (llrs,) = Bench(secprec.soft_receiver(4, ir_snr_db=10, ir_noise=4), points).run()
    # At its tip, a QPSK bit's LLR is twice the SNR.
    assert llrs == pytest.approx(np.r_[20 - 40 * data, 0, 0, 0, 0], abs=1e-3)


def test_packed_bytes_stop_an_encoder():
    bench = Bench(secprec.ldpc_encoder(LDPC), np.full(540, 65))
    assert not len(bench.run()[0])
    assert "unpack bytes" in str(bench.block.error)


def test_a_looser_cap_stops_a_running_wiretap_encoder():
    top, encoder = gr.top_block(), secprec.wiretap_encoder(WIRETAP)
    top.connect(blocks.null_source(1), encoder, blocks.null_sink(1))
    top.start()
    for cap, is_refused in ((0.01, False), (0.1, True)):
        scheme = secprec.Constructive(max_leak_bits=cap)
        encoder.set_code(secprec.WiretapCode(scheme, length=1080, symbols=648))
        assert (encoder.error is not None) == is_refused
    top.wait()


def test_the_link_blocks_carry_pdus_and_give_receipts(tmp_path):
    address = f"ipc://{tmp_path}/reports"
    transmitter = secprec.link_transmitter(
        secprec.MaxRatio(), antennas=1, reports=address, payload="packets", secrecy=False
    )
    receiver, got, receipts = (
        secprec.link_receiver(reports=address),
        blocks.message_debug(),
        blocks.message_debug(),
    )
    top, air = gr.top_block(), blocks.add_cc()
    noise = 0.01 * np.random.default_rng(0).normal(size=(100_003, 2)).view(complex).ravel()
    top.connect(transmitter, blocks.throttle(8, 1.25e6), air, receiver)
    top.connect(blocks.vector_source_c(noise.tolist(), True), (air, 1))
    top.msg_connect(receiver, "data", got, "store")
    top.msg_connect(transmitter, "receipts", receipts, "store")
    packets = [b"", bytes(range(256)) * 10, b"\0"]
    for message in [
        pmt.intern("text"),
        *(pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(each), list(each))) for each in packets),
    ]:
        transmitter._framer._post(pmt.intern("data"), message)
    top.start()
    wait_until(lambda: receipts.num_messages() == 4 and got.num_messages() == 3)
    top.stop()
    top.wait()
    told = [pmt.to_python(receipts.get_message(n)) for n in range(4)]
    assert [each["outcome"] for each in told] == ["dropped", *["delivered"] * 3]
    pdus = [pmt.to_python(got.get_message(n)) for n in range(3)]
    assert [(about, bytes(data)) for about, data in pdus] == [
        ({"wiretap_code": False, "encrypted": False}, each) for each in packets
    ]
    assert transmitter.result()["dropped_packets"] == 1
