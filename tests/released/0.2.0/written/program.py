"""A user's program for what was new in 0.2.0. It writes files into the current folder."""

import contextlib
import os
import threading
import time
from pathlib import Path

import numpy as np
import own_schemes
import pmt
from gnuradio import blocks, digital, gr, secprec

H_IRS, H_EVES = [[1, 0, 0], [2, 0.5, 0]], [[1, 1, 1]]
SOURCES = {"c": blocks.vector_source_c, "f": blocks.vector_source_f, "b": blocks.vector_source_b}
SINKS = {"c": blocks.vector_sink_c, "f": blocks.vector_sink_f, "b": blocks.vector_sink_b}
RANDOM = np.random.default_rng(1)
# Theory: 2·Q(√10) less its square.
QPSK_SER = 1.565e-3


def near(found, expected, within=1e-4):
    np.testing.assert_allclose(found, expected, rtol=0, atol=within)


def refused(function, *arguments, **options):
    try:
        function(*arguments, **options)
    except ValueError:
        return True
    return False


def wait_until(condition):
    # Only a guard against a hang.
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@contextlib.contextmanager
def running(top):
    top.start()
    try:
        yield
    finally:
        top.stop()
        top.wait()


def through(values, *chain, kinds):
    top, sink = gr.top_block(), SINKS[kinds[1]]()
    top.connect(SOURCES[kinds[0]](np.ravel(values).tolist()), *chain, sink)
    top.run()
    return np.array(sink.data())


def rayleigh(*shape):
    return RANDOM.normal(size=(*shape, 2)) @ [1, 1j] / 2**0.5


def several_irs():
    scheme = secprec.Constructive(ir_snr_db=10, max_leak_bits=0.05)
    sent = scheme.transmit(
        H_IRS, H_EVES, symbols=[[1, 1], [1, 1j]], noise=secprec.SecretNoise(seed=1)
    )
    assert isinstance(sent, secprec.Transmission)
    near(sent.power, [14.42, 313.32], 0.01)
    near(sent.samples, sent.data)
    near(sent.symbols, [[1, 1], [1, 1j]])
    assert sent.feasible.all()
    assert (list(sent.status_codes), sent.noise.shape) == ([0, 0], (2, 3, 0))
    assert scheme.margins(sent, H_IRS, H_EVES).min() > -1e-5
    assert scheme.transmit(H_IRS, H_EVES, [1, np.nan]).status == secprec.Status.BAD_SYMBOL
    near(np.array(H_IRS)[1] @ scheme.transmit(H_IRS, H_EVES, [1, 0]).samples, 0)
    scheme.check_size(antennas=3, eves=1, irs=2)
    assert refused(secprec.MaxRatio().check_size, antennas=3, eves=1, irs=2)

    each = secprec.ZeroForcing(ir_snr_db=[0, 20], ir_noise=[4, 1])
    near(np.array(H_IRS) @ each.transmit(H_IRS, H_EVES, [1, 1j]).samples, [2, 10j])
    linear = secprec.Linear(max_leak_bits=0, mask_power_db=None)
    near(linear.transmit(np.eye(3)[:2], np.eye(3)[2:], [1, 1j]).power, 20, 0.01)
    near(secprec.Linear(eve_snr_db=0).design([1, 0], [[0, 1]]).power, 10, 0.01)


def qam():
    grid = secprec.Qam(16)
    near(np.mean(np.abs(grid.points) ** 2), 1)
    scheme = secprec.ZeroForcing(modulation="qam", order=16, ir_snr_db=20)
    near(scheme.transmit([[1, 0]], [[1, 1]], grid.points[:, None]).samples[:, 0], 10 * grid.points)
    assert refused(secprec.ConstructiveDestructive, modulation="qam", order=16)

    stock = digital.constellation_16qam()
    precoder = secprec.precoder(scheme, antennas=1, eves=0, csi="message", constellation=stock)
    precoder.set_channel([1], None)
    receiver = secprec.ir_receiver(stock, modulation="qam", ir_snr_db=20, ir_noise=1)
    assert list(through(stock.points(), precoder, receiver, kinds="cb")) == list(range(16))


def blocks_for_several_irs():
    scheme, size = secprec.Constructive(max_leak_bits=0.05), {"antennas": 4, "irs": 2, "eves": 1}
    top, count = gr.top_block(), 40_000
    source = secprec.channel_source(seed=1, block_symbols=50, **size)
    precoder = secprec.precoder(scheme, **size)
    air = secprec.wiretap_channel(seed=2, **size)
    meter = secprec.stream_meter(
        scheme,
        unlisted_eves=0,
        constellation=4,
        colluding=False,
        max_power_db=None,
        score_every=20,
        label="",
        seed=3,
        **size,
    )
    for ir in range(2):
        data = RANDOM.integers(4, size=count)
        top.connect(blocks.vector_source_c(secprec.Psk(4).points[data].tolist()), (precoder, ir))
        top.connect(blocks.vector_source_b(data.tolist()), (meter, ir))
    for antenna in range(4):
        top.connect((precoder, antenna), (air, antenna))
    for receiver in range(3):
        top.connect((air, receiver), (meter, 2 + receiver))
    for port in ((precoder, 2), (air, 4), (meter, 5), (meter, 6)):
        top.connect(source, port)
    top.run()
    found = meter.result()
    assert [ir["ser"] < 2 * QPSK_SER for ir in found["irs"]] == [True, True]
    assert found["eves"][0]["leaked_bits"] < 0.1


def coders():
    ldpc = secprec.Ldpc(length=1944, rate="3/4", passes=20)
    scheme = secprec.Constructive(max_leak_bits=0.05)
    size = {"length": 4 * ldpc.data_bits, "symbols": 4 * 1944 // 2}
    wiretap = secprec.WiretapCode(scheme, colluders=1, security_bits=64, **size)
    assert (ldpc.data_bits, wiretap.secret_bits, wiretap.sacrificed_bits) == (1458, 5159, 553)
    assert secprec.sacrificed_bits(wiretap.energy, security_bits=64) == 553
    secret = RANDOM.integers(2, size=(3, wiretap.secret_bits), dtype=np.uint8)
    coded = ldpc.encode(wiretap.encode(secret).reshape(12, -1))
    bits, sound = ldpc.decode(1.0 - 2.0 * coded)
    message, whole = wiretap.decode(bits.reshape(3, -1))
    assert (sound.all(), whole.all(), np.array_equal(message, secret)) == (True, True, True)

    encoder, decoder = secprec.wiretap_encoder(wiretap), secprec.wiretap_decoder(wiretap)
    encoder.set_code(wiretap)
    chain = [
        encoder,
        secprec.ldpc_encoder(ldpc),
        blocks.pack_k_bits_bb(2),
        digital.chunks_to_symbols_bc((10**0.5 * secprec.Psk(4).points).tolist()),
        secprec.soft_receiver(4, ir_snr_db=10, ir_noise=1),
        secprec.ldpc_decoder(ldpc),
        decoder,
    ]
    assert np.array_equal(through(secret, *chain, kinds="bb"), secret.ravel())
    assert decoder.result()["failed_blocks"] == 0


def channel_files():
    draws = rayleigh(6, 3, 4)
    np.savez("parts.npz", a=draws.real, b=draws.imag, bob=draws[:, 0], others=draws[:, 1:])
    near(secprec.ChannelFile("parts.npz", variable="a", imag_variable="b").read(), draws)
    near(secprec.ChannelFile("parts.npz", variable="bob", eve_variable="others").read(), draws)
    near(secprec.ChannelFile("parts.npz", variable="a", real=True).read(), draws.real)
    np.save("pairs.npy", np.stack([draws.real, draws.imag]))
    stored = secprec.ChannelFile("pairs.npy", re_im_axis=0, irs=2)
    near(stored.read(), draws)
    assert "imaginary parts on axis 0" in stored.layout
    draws.tofile("wide.dat")
    options = {"dtype": "complex128", "antennas": 4, "eves": 1, "irs": 2}
    top, sink = gr.top_block(), blocks.vector_sink_c(12)
    top.connect(secprec.channel_file_source("wide.dat", repeat=False, **options), sink)
    top.run()
    near(sink.data(), draws.ravel())


def simulations():
    scheme = secprec.Constructive(ir_snr_db=10, max_leak_bits=0.1)
    model = secprec.ChannelModel(antennas=8, eves=4, unlisted_eves=1, block_symbols=20)
    steps = []
    run = secprec.simulate(
        scheme,
        model,
        symbols=100_000,
        seed=1,
        max_power_db=40,
        known_symbols=4,
        colluding=True,
        plot="points.png",
        progress=lambda done, total: steps.append((done, total)),
        stop=threading.Event(),
    )
    near(run["ir"]["ser"], QPSK_SER, 7e-4)
    near([eve["leaked_bits"] for eve in run["eves"]], [0.1, 0.1, 0.1, 0.1, 1.2], 0.06)
    assert (run["seed"], steps[-1], Path("points.png").exists()) == (1, (100_000, 100_000), True)
    assert run["colluding"]["secrecy_rate_bits"] < run["secrecy_rate_bits"]

    scheme = secprec.Constructive(max_leak_bits=0.05, modulation="qam", order=16, ir_snr_db=20)
    model = secprec.ChannelModel(antennas=4, irs=2, eves=1)
    run = secprec.simulate(scheme, model, symbols=4000, scored_symbols=300, seed=1)
    assert [ir["ser"] < 0.01 for ir in run["irs"]] == [True, True]

    np.save("unit.npy", [np.eye(2, dtype=complex)])
    for channels in ("unit.npy", Path("unit.npy"), secprec.ChannelFile("unit.npy")):
        run = secprec.simulate(secprec.ZeroForcing(), channels=channels, symbols=100)
        near(run["power_db"], 10)


def studies():
    found = secprec.study(
        vary="ir_snr_db",
        values=[0, 10],
        scheme={"null": secprec.ZeroForcing(), "matched": "max-ratio"},
        settings={"antennas": 6, "eves": 2},
        plot=["power_db"],
        draws=50,
        seed=3,
        out="results/snr",
        workers=1,
        progress=lambda done, total: None,
    )
    powers = {
        (point["curve"], point["value"]): point["metrics"]["power_db"]["value"]
        for point in found["points"]
    }
    near(powers["null", 10] - powers["null", 0], 10)
    assert powers["matched", 10] < powers["null", 10]
    assert {Path(name).suffix for name in found["files"]} == {".csv", ".png", ".pdf"}

    Path("mine.toml").write_text(
        'format_version = 1\n[[sweep]]\nname = "snr"\nvary = "ir_snr_db"\nvalues = [20]\n'
        'plot = ["power_db"]\ncurves = [{ scheme = "zero-forcing" }]\n'
    )
    found = secprec.study("mine.toml", channels="unit.npy", quick=True, workers=1, out="mine")
    near(found["points"][0]["metrics"]["power_db"]["value"], 20)


def schemes_by_the_recipe():
    h_irs, h_eves = rayleigh(5, 2, 4), rayleigh(5, 2, 4)
    native, checked = (own_schemes.NullFirstEve(solver=each) for each in ("native", "cvxpy"))
    design = native.design(h_irs[:, 0], h_eves)
    near(design.weights, checked.design(h_irs[:, 0], h_eves).weights, 2e-3)
    near(native.margins(design, h_irs[:, 0], h_eves)[:, :2], 0)
    sent = native.transmit(h_irs, h_eves, [1, 1j])
    assert native.margins(sent, h_irs, h_eves).min() > -1e-5

    inverse, null = own_schemes.Inverse(), secprec.ZeroForcing()
    near(*(each.design(h_irs[:, 0], h_eves).weights for each in (inverse, null)))
    near(*(each.transmit(h_irs, h_eves, [1, 1j]).samples for each in (inverse, null)))

    for scheme, irs in ((native, 1), (inverse, 1), (inverse, 2)):
        model = secprec.ChannelModel(antennas=4, irs=irs, eves=2)
        run = secprec.simulate(scheme, model, symbols=10_000, seed=1)
        assert run["ir"]["ser"] < 3 * QPSK_SER
        assert run["eves"][0]["leaked_bits"] < 0.02


def joined(transmitter, *receivers):
    top = gr.top_block()
    paths = blocks.multiply_matrix_cc([[0.2 + 0.1j, 0.2j], [0.2, 0.1 - 0.1j]][: len(receivers)])
    for antenna in range(2):
        top.connect((transmitter, antenna), (paths, antenna))
    for number, receiver in enumerate(receivers):
        adder = blocks.add_cc()
        top.connect(blocks.vector_source_c((0.004 * rayleigh(200_003)).tolist(), True), (adder, 1))
        top.connect((paths, number), adder, receiver, blocks.null_sink(gr.sizeof_gr_complex))
    return top


def a_file_over_the_link():
    secret, both = RANDOM.bytes(3000), {"waveform": "ofdm", "reports": "ipc://file"}
    Path("secret").write_bytes(secret)
    descriptor = os.open("secret", os.O_RDONLY)
    sender = secprec.link_transmitter(
        antennas=2,
        send=descriptor,
        secrecy=True,
        security_bits=40,
        colluders=1,
        code_rate="1/2",
        max_stall_s=1000,
        max_age_s=30,
        distortion_db=-45,
        settle_s=0.1,
        save_channels="measured.npz",
        **both,
    )
    receiver = secprec.link_receiver(save="copy", **both)
    with running(joined(sender, receiver)):
        wait_until(lambda: sender.result()["delivery"]["confirmed"])
    os.close(descriptor)
    assert Path("copy").read_bytes() == secret
    assert receiver.result()["delivery"]["whole"]
    delivery = sender.result()["delivery"]
    # No Eve was listed.
    assert (delivery["code_rate"], delivery["secrecy"]["bound"]) == ("1/2", None)
    assert secprec.ChannelFile("measured.npz").read().shape[1:] == (1, 2)


def packets_for_two_irs():
    both = {"reports": "ipc://packets"}
    sender = secprec.link_transmitter(
        secprec.ZeroForcing(),
        antennas=2,
        irs=2,
        payload="packets",
        secrecy=False,
        queue_bytes=10_000,
        max_age_s=30,
        max_stall_s=1000,
        **both,
    )
    receivers = [secprec.link_receiver(ir_number=number, **both) for number in range(2)]
    top = joined(sender, *receivers)
    packet = pmt.cons(pmt.to_pmt({"ir": 1}), pmt.init_u8vector(5, list(b"hello")))
    top.msg_connect(blocks.message_strobe(packet, 100), "strobe", sender, "data")
    packets, receipts, channels = (blocks.message_debug() for _ in range(3))
    top.msg_connect(receivers[1], "data", packets, "store")
    top.msg_connect(sender, "receipts", receipts, "store")
    top.msg_connect(sender, "channels", channels, "store")
    with running(top):
        wait_until(lambda: all(each.num_messages() for each in (packets, receipts, channels)))
    facts, data = pmt.to_python(packets.get_message(0))
    assert (bytes(data), facts["wiretap_code"]) == (b"hello", False)
    receipt = pmt.to_python(receipts.get_message(0))
    assert (receipt["packet"], receipt["ir"], receipt["outcome"]) == (0, 1, "delivered")
    assert {"frame", "shape", "frequency_hz"} <= pmt.to_python(channels.get_message(0))[0].keys()


several_irs()
qam()
blocks_for_several_irs()
coders()
channel_files()
simulations()
studies()
schemes_by_the_recipe()
a_file_over_the_link()
packets_for_two_irs()
print("all is well")
