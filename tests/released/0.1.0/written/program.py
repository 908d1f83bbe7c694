"""A user's program for 0.1.0, from its docs alone. It writes files into the current folder."""

import contextlib
import io
import json
import logging
import time
from pathlib import Path

import numpy as np
import pmt
from gnuradio import analog, blocks, channels, digital, gr, secprec

IR, ASIDE, BESIDE = [1, 0], [[0, 1]], [[1, 1]]
G_IR, G_EVE = 10**0.5, 10**0.25
QPSK = np.exp(1j * np.pi / 4 * np.array([1, 3, -1, -3]))
DATA = np.arange(4000) * 7 // 3 % 4
SINKS = {"c": blocks.vector_sink_c, "f": blocks.vector_sink_f, "b": blocks.vector_sink_b}
SOURCES = {"c": blocks.vector_source_c, "f": blocks.vector_source_f, "i": blocks.vector_source_b}


def near(found, expected, within=1e-4):
    np.testing.assert_allclose(found, expected, rtol=0, atol=within)


def power(samples, axis=None):
    return np.mean(np.abs(samples) ** 2, axis)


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


def tag(offset, key, value):
    return gr.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def tags(sink, key):
    return [
        (each.offset, pmt.to_python(each.value)) for each in sink.tags() if str(each.key) == key
    ]


def vector(values):
    return pmt.init_c32vector(len(values), [complex(each) for each in values])


def listen(top, block, port):
    store = blocks.message_debug()
    top.msg_connect(block, port, store, "store")
    return store


def first_message(store):
    wait_until(store.num_messages)
    return pmt.to_python(store.get_message(0))


def wire(block, inputs, outputs, marks=(), limit=None, repeat=False):
    """`outputs` is like "c c4 f": the type of each port, and its length if it is a vector."""
    top, sinks = gr.top_block(), []
    for port, values in enumerate(map(np.asarray, inputs)):
        make = SOURCES[values.dtype.kind]
        own = list(marks) if port == 0 else []
        top.connect(make(values.ravel().tolist(), repeat, values[0].size, own), (block, port))
    for port, kind in enumerate(outputs.split()):
        length = int(kind[1:] or 1)
        sinks.append(SINKS[kind[0]](length))
        heads = [blocks.head(gr.sizeof_gr_complex * length, limit)] if limit else []
        top.connect((block, port), *heads, sinks[-1])
    return top, sinks


def through(block, inputs, outputs, **options):
    top, sinks = wire(block, inputs, outputs, **options)
    top.run()
    return [np.array(sink.data()) for sink in sinks]


def each_symbol(values, count=4000):
    return np.tile(np.ravel(values).astype(complex), (count, 1))


def schemes():
    scheme = secprec.ConstructiveDestructive(ir_snr_db=10, eve_snr_db=5)
    design = scheme.design(IR, ASIDE)
    assert isinstance(scheme, secprec.Scheme)
    assert isinstance(design, secprec.Design)
    near(design.weights, [G_IR, G_EVE * (1 + 1j) / 2])
    assert (design.status, design.feasible) == (secprec.Status.OPTIMAL, True)
    assert (design.noise.size, design.fixed_norm_noise) == (0, False)
    assert (scheme.sends_noise, scheme.is_slow) == (False, False)
    near(scheme.margins(design, IR, ASIDE), [0, 0])
    near(scheme.margins(design, [2, 0], ASIDE), [G_IR / 2**0.5, 0])

    p2, push, capped = secprec.ConstructiveDestructive, G_EVE**2 / 2, 10 + (G_IR - 1) ** 2
    robust = 10 / (1 - 0.1 * 2**0.5) ** 2
    for scheme, h_eves, expected in [
        (p2(), ASIDE, 10 + push),
        (p2(ir_snr_db=20, eve_snr_db=10, region="upper"), ASIDE, 105),
        (p2(order=8), ASIDE, 10 + G_EVE**2 * np.sin(np.pi / 8) ** 2),
        (p2(ir_noise=2, eve_noise=4), ASIDE, 20 + 4 * push),
        (p2(region="complete", max_nodes=100), ASIDE, 10),
        (p2(solver="native", threads=2), ASIDE, 10 + push),
        (p2(solver="cvxpy"), ASIDE, 10 + push),
        (p2(ir_error=0.1, eve_error=0), None, robust),
        (secprec.Constructive(eve_snr_db=0, strict_phase=True), BESIDE, capped),
        (secprec.Constructive(max_leak_bits=1), BESIDE, capped),
        (secprec.Constructive(max_leak_bits=1, ir_error=0.1, eve_error=0.1), ASIDE, robust),
        (secprec.Conventional(eve_snr_db=0), BESIDE, 13.906),
        (secprec.Conventional(max_leak_bits=1), BESIDE, 13.906),
        (secprec.Conventional(max_leak_bits=1, ir_error=0.1, eve_error=0.1), ASIDE, 10 / 0.81),
        (secprec.ZeroForcing(), BESIDE, 20),
        (secprec.MaxRatio(), BESIDE, 10),
        (secprec.IsotropicNoise(), BESIDE, 20),
        (secprec.IsotropicNoise(noise_power_db=20), BESIDE, 110),
    ]:
        near(scheme.design(IR, h_eves).power, expected, 2e-3)
    assert p2(solver="cvxpy").is_slow

    one_each = p2(eve_snr_db=[0, 10], eve_noise=[4, 1])
    near(one_each.design([1, 0, 0], [[0, 1, 0], [0, 0, 1]]).power, 10 + 2 + 5)
    assert abs(p2().design(IR, [[1 + 0.3j, 0.1]]).weights[0].imag) > 0.1
    near(p2(strict_phase=True).design(IR, [[1 + 0.3j, 0.1]]).weights[0].imag, 0)
    for kind in (p2, secprec.Constructive, secprec.Conventional):
        assert refused(kind, eve_snr_db=0, eve_error=-1)
    assert refused(secprec.Constructive)
    assert refused(secprec.Conventional, eve_snr_db=0, max_leak_bits=1)


def options_of_every_scheme():
    shared = {"order": 8, "ir_noise": 2, "eve_noise": 3, "solver": "native", "threads": 2}
    for kind, own, noise_option in [
        (secprec.ConstructiveDestructive, {"region": "complete"}, "mask_power_db"),
        (secprec.Constructive, {"eve_snr_db": 0}, "mask_power_db"),
        (secprec.Conventional, {"eve_snr_db": 0}, "mask_power_db"),
        (secprec.ZeroForcing, {}, "mask_power_db"),
        (secprec.MaxRatio, {}, "mask_power_db"),
        (secprec.IsotropicNoise, {}, "noise_power_db"),
    ]:
        scheme = kind(ir_snr_db=0, **shared, **own, **{noise_option: 10})
        design = scheme.design([1, 0, 0], [[0, 1, 0]])
        assert scheme.sends_noise
        near(design.power, 12, 1e-3)
        near(design.noise[0], 0, 1e-3)
        near(np.sum(np.abs(design.noise) ** 2), 10, 1e-3)
    masked = secprec.Constructive(eve_snr_db=0, mask_power_db=0, ir_error=0.01)
    assert masked.design([1, 0, 0], [[0, 1, 0]]).fixed_norm_noise
    masked.check_size(antennas=3, eves=1)
    assert refused(masked.check_size, antennas=2, eves=1)


def statuses():
    status = secprec.Status
    design = secprec.ZeroForcing().design([IR, IR, [np.nan, 0]], [ASIDE, [IR], ASIDE])
    assert list(design.status) == [status.OPTIMAL, status.INFEASIBLE, status.BAD_CHANNEL]
    assert design.status_codes.tolist() == [0, 1, 2]
    assert design.feasible.tolist() == [True, False, False]
    near(design.power, [10, 0, 0])
    near(design.weights[1:], 0)
    hurried = secprec.ConstructiveDestructive(region="complete", max_nodes=1)
    assert hurried.design([1, 0, 0], [[1, 1, 0], [1, 0, 1]]).status == status.SEARCH_LIMIT
    assert (status(3), status(4)) == (status.SEARCH_LIMIT, status.UNSOLVED)


def arrays():
    near(secprec.Psk(4).points, QPSK)
    near(secprec.Psk([2, -2]).points, [1, -1])
    near(secprec.Psk(digital.constellation_bpsk()).points, [-1, 1])
    beam = secprec.MaxRatio().design([1j, 0])
    near(secprec.precode(beam, [2, 0, 1j]), [[-1j * G_IR, 0], [0, 0], [G_IR, 0]])
    jammed = secprec.IsotropicNoise().design(IR)
    first, again, secret = (
        secprec.precode(jammed, QPSK[DATA], noise=secprec.SecretNoise(seed=seed))
        for seed in (1, 1, None)
    )
    near(first, again, 0)
    near(first[:, 0], G_IR * QPSK[DATA])
    near(power(first[:, 1] - secret[:, 1]), 20, 2)

    near(secprec.path_loss_db(10), 27)
    near(secprec.path_loss_db([2, 20], exponent=2, reference_m=2), [0, 20])
    near(secprec.error_bound(variance=4, antennas=1, outage=np.exp(-1)), 2)
    before = secprec.instruction_set()
    assert {before, "portable"} <= set(secprec.instruction_sets())
    secprec.use_instruction_set("portable")
    assert secprec.instruction_set() == "portable"
    secprec.use_instruction_set(before)
    assert tuple(map(int, secprec.__version__.split(".")[:2])) >= (0, 1)


def channel_models():
    def draw(count=4000, **options):
        return secprec.ChannelStream(secprec.ChannelModel(**options), seed=1).take(count)

    true, estimate = draw()
    assert true.shape == (4000, 5, 8)
    near(true, estimate, 0)
    near(true, draw()[0], 0)
    near(power(true), 1, 0.03)
    assert len(np.unique(true[:12, 0, 0])) == 12
    assert len(np.unique(draw(12, fading="fixed")[0][:, 0, 0])) == 1
    assert len(np.unique(draw(12, fading="block", block_symbols=4)[0][:, 0, 0])) == 3
    moving = draw(fading="doppler", doppler_hz=100, symbol_rate_hz=1000)[0]
    # Clarke's correlation after a tenth of a cycle is J0(0.2 pi).
    near(np.mean(moving[1:] * moving[:-1].conj()).real / power(moving), 0.904, 0.04)
    near(np.abs(draw(k_factor_db=60)[0]), 1, 0.01)
    lossy = draw(antennas=4, eves=1, path_loss_db=[0, 10])[0]
    near(power(lossy, (0, 2)) * [1, 10], 1, 0.06)
    true, estimate = draw(eves=1, unlisted_eves=1, unlisted_correlation=0.8)
    assert (true.shape[1], estimate.shape[1]) == (3, 2)
    near(np.mean(true[:, 2] * true[:, 0].conj()), 0.8, 0.04)
    true, estimate = draw(eves=1, ir_error=0.1, eve_error=0.3)
    near(np.linalg.norm(true - estimate, axis=2).max(axis=0), [0.1, 0.3], 2e-3)
    true, estimate = draw(eves=1, ir_error_variance=0.1, eve_error_variance=0.3)
    near(power(true - estimate, (0, 2)), [0.1, 0.3], 0.02)


def channel_sources():
    draws = np.arange(1, 25).reshape(4, 3, 2) * (1 + 2j)
    np.savez("two.npz", H=draws.transpose(1, 2, 0), other=draws)
    options = {"variable": "H", "receiver_axis": 0, "antenna_axis": 1}
    file = secprec.ChannelFile("two.npz", **options, receivers=[2, 0], conjugate=True)
    near(file.read(), draws[:, [2, 0]].conj())
    near(power(secprec.ChannelFile("two.npz", **options, normalise=True).read()), 1)
    Path("row.csv").write_text("1,2,3,4\n")
    row = secprec.ChannelFile("row.csv", columns="split", antennas=1, eves=1)
    near(row.read(), [[[1 + 3j], [2 + 4j]]])

    once = secprec.channel_file_source("two.npz", block_symbols=2, repeat=False, **options)
    near(through(once, [], "c6")[0], draws.repeat(2, axis=0).ravel())
    looped = secprec.channel_file_source("two.npz", **options)
    near(through(looped, [], "c6", limit=8)[0], np.tile(draws.ravel(), 2))
    stored = secprec.channel_source(stored=file, antennas=2, eves=1)
    near(through(stored, [], "c4", limit=4)[0], file.read().ravel())

    source = secprec.channel_source(seed=1, estimate_out=True, antennas=2, eves=0, unlisted_eves=1)
    source.set_path_loss_db(20)
    source.set_k_factor_db(60)
    source.set_unlisted_correlation(1)
    true, estimate = through(source, [], "c4 c2", limit=100)
    near(np.abs(true), 0.1, 1e-3)
    near(true.reshape(100, 2, 2), estimate.reshape(100, 1, 2).repeat(2, axis=1))


def streamed_precoder():
    good, weak = [1, 0, 0, 1], [0.01, 0, 0, 1]
    csi = np.array([good, good, good, [1, 0, 1, 0], [np.nan] * 4, weak, weak, good], complex)
    symbols = np.array([2j, 0, np.nan, 1, 1, 1, 1, -1])
    block = secprec.precoder(
        secprec.ZeroForcing(), antennas=2, eves=1, csi="stream", max_power_db=30, threads=2
    )
    top, sinks = wire(block, [symbols, csi], "c c", [tag(1, "mine", pmt.from_long(5))])
    top.run()
    near(sinks[0].data(), G_IR * np.array([1j, 0, 0, 0, 0, 0, 0, -1]))
    assert [tags(sink, "mine") for sink in sinks] == [[(1, 5)]] * 2
    reasons = {2: "bad_symbol", 3: "infeasible", 4: "bad_channel"}
    runs = [(offset, (reason, 1)) for offset, reason in reasons.items()]
    assert tags(sinks[0], "secprec_muted") == [*runs, (5, ("over_power", 2))]
    result = block.result()
    assert [result[key] for key in ("symbols", "sent", "idle", "muted")] == [8, 2, 1, 5]
    counts = dict.fromkeys(reasons.values(), 1) | {"over_power": 2}
    counts |= dict.fromkeys(("no_channel", "search_limit", "unsolved"), 0)
    assert counts.items() <= result["muted_by_reason"].items()
    near([result["power"], result["power_db"]], 10)
    assert block.error is None

    def jamming(**options):
        block = secprec.precoder(secprec.IsotropicNoise(), antennas=2, eves=1, **options)
        outputs = "c c c2 f c4" if options.get("noise_out") else "c c"
        return through(block, [QPSK[DATA], each_symbol(good)], outputs)

    _, jammed, weights, mean, beams = jamming(
        weights_out=True, power_out=True, noise_out=True, noise_seed=1
    )
    near(weights[:2], [G_IR, 0])
    near(mean, 20)
    near(np.abs(beams[:4]), [0, 0, G_IR, 0])
    near(jammed, jamming(noise_seed=1)[1], 0)


def held_precoder():
    def held(**options):
        return secprec.precoder(secprec.MaxRatio(), antennas=2, eves=1, csi="message", **options)

    ones = np.ones(8, complex)
    block = held(max_power_db=0)
    block.set_channel(IR, ASIDE)
    block.set_scheme(secprec.MaxRatio(ir_snr_db=20))
    block.set_max_power_db(None)
    block.set_max_output_buffer(4096)
    near(through(block, [ones], "c c")[0], 10 * ones)

    warnings = io.StringIO()
    handler = logging.StreamHandler(warnings)
    logging.getLogger("gnuradio.secprec").addHandler(handler)
    bare, pdu = vector([1, 0, 0, 1]), pmt.cons(pmt.make_dict(), vector([2, 0, 0, 1]))
    marks = [tag(*each) for each in [(2, "secprec_channel", bare), (5, "secprec_channel", pdu)]]
    top, sinks = wire(held(), [ones], "c c", marks)
    top.run()
    logging.getLogger("gnuradio.secprec").removeHandler(handler)
    near(sinks[0].data(), G_IR * np.array([0, 0, 1, 1, 1, 0.5, 0.5, 0.5]))
    assert tags(sinks[0], "secprec_channel_number") == [(2, 1), (5, 2)]
    assert tags(sinks[0], "secprec_muted") == [(0, ("no_channel", 2))]
    assert warnings.getvalue()

    block = held(report_symbols=1000)
    top = gr.top_block()
    pace = blocks.throttle(gr.sizeof_gr_complex, 1e6)
    top.connect(blocks.vector_source_c([1], True), pace, block)
    for antenna in range(2):
        top.connect((block, antenna), blocks.null_sink(gr.sizeof_gr_complex))
    top.msg_connect(blocks.message_strobe(pdu, 10), "strobe", block, "channel")
    reports = listen(top, block, "report")

    def newest():
        return pmt.to_python(reports.get_message(reports.num_messages() - 1))

    with running(top):
        wait_until(lambda: reports.num_messages() and newest()["sent"])
    near([newest()["power_db"], newest()["recent_power_db"]], 10 * np.log10(2.5))


def air_and_knowledge():
    sizes = {"antennas": 2, "eves": 2}
    sent, rows = QPSK[DATA], each_symbol([[1, 0], [1j, 1], [0, 1]])
    for setter in (False, True):
        air = secprec.wiretap_channel(**sizes, ir_noise=0.01, eve_noise=[0.04, 0.09], seed=1)
        if setter:
            air.set_noise(1, 4)
        heard = through(air, [sent, 2 * sent, rows], "c c c")
        noise = power(heard - np.outer([1, 2 + 1j, 2], sent), 1)
        near(noise / ([1, 4, 4] if setter else [0.01, 0.04, 0.09]), 1, 0.1)

    weights, beams = each_symbol([2, 0]), each_symbol([[0, 0], [3, 0]])
    block = secprec.effective_channel(**sizes, receiver=1, noise=2, noise_in=True)
    u, disturbance = through(block, [rows, weights, beams], "c f")
    near(u, 2j)
    near(disturbance, 11)
    block = secprec.effective_channel(**sizes, receiver=0)
    block.set_noise(5)
    near(through(block, [rows, weights], "c f")[1], 5)

    # The second Eve hears only the jamming, so the two can take most of it out.
    block = secprec.colluding_eves(**sizes, eve_noise=1, noise_in=True)
    signal, u, disturbance = through(block, [2j * sent, 0 * sent, rows, weights, beams], "c c f")
    near(np.abs(u) ** 2 / disturbance, 4 * 10 / 19)
    near(signal, u * sent)
    block = secprec.colluding_eves(**sizes)
    block.set_eve_noise([4, 1])
    _, u, disturbance = through(block, [2j * sent, 0 * sent, rows, weights], "c c f")
    near(np.abs(u) ** 2 / disturbance, 1)


def receivers():
    sent, u = QPSK[DATA], np.full(4000, -2 + 0j)
    for constellation in (4, QPSK.tolist(), secprec.Psk(4)):
        near(through(secprec.ir_receiver(constellation), [3 * sent], "b")[0], DATA)
    stock = digital.constellation_qpsk()
    for block in (secprec.ir_receiver(2), secprec.eve_receiver(2, detector="fixed")):
        block.set_constellation(stock)
        near(through(block, [np.array(stock.points())[DATA]], "b")[0], DATA)
    near(through(secprec.eve_receiver(4, detector="fixed"), [u * sent], "b")[0], 3 - DATA)
    decided, points = through(secprec.eve_receiver(4, detector="informed"), [u * sent, u], "b c")
    near(decided, DATA)
    near(points, sent)
    learner = secprec.eve_receiver(4, detector="learning", known_symbols=5, block_symbols=100)
    turning = np.exp(1j * (np.arange(4000) // 100))
    decided = through(learner, [turning * sent, DATA], "b")[0]
    near(decided, np.where(np.arange(4000) % 100 < 5, 255, DATA))


def meters():
    decided = DATA.copy()
    decided[:400] ^= 1
    meter = secprec.error_meter(4, label="Mine", window_symbols=1000, report_symbols=1000)
    top, (ser, ber) = wire(meter, [DATA, decided], "f f")
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        top.run()
    count = meter.result()
    assert isinstance(count, secprec.ErrorCount)
    assert (count.symbols, count.errors, count.bit_errors, count.muted) == (4000, 400, 400, 0)
    near([count.ser, count.ber], [0.1, 0.05])
    near([*count.ser_interval, *count.ber_interval], [0.0909, 0.1097, 0.0453, 0.055], 1e-3)
    near([ser.data()[999], ber.data()[999], ser.data()[-1]], [0.4, 0.2, 0])
    assert printed.getvalue().startswith("Mine: SER 0.1")
    meter.reset()
    assert (meter.result().symbols, meter.result().ser) == (0, None)

    meter = secprec.error_meter(4, report_symbols=1000)
    top, _ = wire(meter, [DATA, 3 - DATA], "", repeat=True)
    reports = listen(top, meter, "report")
    with running(top):
        report = first_message(reports)
    assert (report["ser"], report["ber"], report["ser_interval"][1]) == (1, 1, 1)

    data, rng = np.tile(DATA, 10), np.random.default_rng(1)
    u = np.full(len(data), 2j)
    signal = u * QPSK[data] + 2**0.5 * rng.normal(size=(len(data), 2)) @ [1, 1j]
    inputs = [data, signal, u, np.full(len(data), 4.0)]
    meter = secprec.leakage_meter(4, label="Leak", window_symbols=20_000)
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        (bits,) = through(meter, inputs, "f")
    leakage = meter.result()
    assert isinstance(leakage, secprec.Leakage)
    assert leakage.symbols == len(data)
    assert leakage.interval[0] < leakage.bits < leakage.interval[1]
    # QPSK carries 0.972 bits at 0 dB.
    near([leakage.bits, bits[-1]], 0.972, 0.04)
    assert printed.getvalue().startswith("Leak: ")
    meter.reset()
    assert meter.result().bits is None

    meter = secprec.leakage_meter(4, report_symbols=len(data))
    top, _ = wire(meter, inputs, "", repeat=True)
    reports = listen(top, meter, "report")
    with running(top):
        report = first_message(reports)
    near([report["bits"], *report["interval"]], 0.972, 0.05)


def failures():
    assert refused(secprec.precoder, secprec.MaxRatio(), antennas=0, eves=0)
    meter = secprec.error_meter(2)
    through(meter, [DATA, DATA], "")
    assert isinstance(meter.error, Exception)


def link(transmitter, *receivers):
    top = gr.top_block()
    paths = blocks.multiply_matrix_cc([[0.3 + 0.2j, 0.4j], [0.4, 0.2 - 0.1j]][: len(receivers)])
    for antenna in range(2):
        top.connect((transmitter, antenna), (paths, antenna))
    for number, receiver in enumerate(receivers):
        noise = channels.channel_model(noise_voltage=0.01, noise_seed=1 + number)
        top.connect((paths, number), noise, receiver, blocks.null_sink(gr.sizeof_gr_complex))
    return top


def link_with_test_payload():
    shared = {"sample_rate_hz": 2e6, "reports": "ipc://test", "keys": None}
    transmitter = secprec.link_transmitter(
        secprec.ZeroForcing(),
        antennas=2,
        eves=1,
        payload="test",
        max_age_s=10,
        max_power_db=70,
        back_off=True,
        lead_s=0.02,
        noise_seed=1,
        label="Sender",
        **shared,
    )
    ir = secprec.link_receiver(role="ir", label="Friend", **shared)
    eve = secprec.link_receiver(role="eve", eve_number=1, known_symbols=16, **shared)
    top = link(transmitter, ir, eve)
    points, ser = blocks.vector_sink_c(), blocks.vector_sink_f()
    top.connect((ir, 0), points)
    top.connect((ir, 1), ser)
    statuses = [listen(top, block, "status") for block in (transmitter, ir)]
    with contextlib.redirect_stdout(io.StringIO()) as printed, running(top):
        wait_until(lambda: len(ser.data()) > 100_000 and eve.result()["symbols"])
        heard, overheard = ir.result(), eve.result()
        transmitter.set_scheme(secprec.MaxRatio(ir_snr_db=60))
        wait_until(lambda: transmitter.result()["backed_off_frames"])
        transmitter.set_scheme(secprec.MaxRatio(ir_snr_db=80))
        wait_until(lambda: transmitter.result()["muted_by_reason"].get("over_power"))
        assert first_message(statuses[0])["frames"]
        assert first_message(statuses[1])["role"] == "ir"
    assert 2e-4 < heard["ser"] < 8e-3
    assert 2e-4 < ser.data()[100_000] < 8e-3
    near(power(points.data()[:100_000]), 11, 1.5)
    assert overheard["ser"] > 0.6
    assert overheard["leaked_bits"] < 0.1
    assert overheard["detectors"]["learning"]["symbols"] % (4096 - 16) == 0
    assert {"Sender", "Friend"} <= {line.split(":")[0] for line in printed.getvalue().split("\n")}
    assert (transmitter.error, ir.error) == (None, None)


def link_with_data():
    transmitter = secprec.link_transmitter(
        secprec.Constructive(ir_snr_db=20, max_leak_bits=1),
        antennas=2,
        payload="data",
        reports="ipc://data",
        max_age_s=10,
        error_outage=0.01,
    )
    ir = secprec.link_receiver(reports="ipc://data")
    silent = secprec.link_receiver(role="eve", reports=None)
    top = link(transmitter, ir, silent)
    packet = pmt.cons(pmt.make_dict(), pmt.init_u8vector(100, DATA[:100].tolist()))
    top.msg_connect(blocks.message_strobe(packet, 10), "strobe", transmitter, "data")
    packets = listen(top, ir, "data")
    with running(top):
        near(first_message(packets)[1], DATA[:100])
        wait_until(lambda: silent.result()["frames"])
    assert (transmitter.result()["listed_eves"], silent.result()["reports_sent"]) == ([], 0)


def link_that_ends_by_itself():
    options = {"antennas": 2, "reports": "ipc://ending", "max_age_s": 10}
    transmitter = secprec.link_transmitter(secprec.MaxRatio(), symbols=8192, **options)
    link(transmitter, secprec.link_receiver(reports="ipc://ending")).run()
    assert transmitter.result()["sent"] == 8192

    alone = secprec.link_transmitter(secprec.MaxRatio(), max_wait_s=0.05, **options)
    top, sinks = wire(alone, [], "c c")
    top.connect(alone, secprec.link_receiver(reports=None, record="heard"))
    top.connect((alone, 1), blocks.null_sink(gr.sizeof_gr_complex))
    top.run()
    assert (alone.result()["gave_up"], alone.result()["sent"]) == (True, 0)
    assert tags(sinks[0], "secprec_burst")[:2] == [(0, 11_990), (11_990, 11_990)]
    assert tags(sinks[0], "tx_time")[0] == (0, (0, 0))
    about = json.loads(Path("heard.sigmf-meta").read_text())["global"]
    assert (about["core:sample_rate"], about["secprec:settings"]["role"]) == (1.25e6, "ir")


def tutorial():
    sizes = {"antennas": 4, "eves": 1}
    top = gr.top_block()
    data = blocks.head(gr.sizeof_char, 20_000)
    mapper = digital.chunks_to_symbols_bc(secprec.Psk(4).points.tolist())
    channel = secprec.channel_source(**sizes)
    precoder = secprec.precoder(secprec.Conventional(max_leak_bits=0.1), **sizes)
    air = secprec.wiretap_channel(**sizes)
    meter = secprec.error_meter(4)

    top.connect(analog.random_uniform_source_b(0, 4, 1), data, mapper, precoder)
    top.connect(channel, (precoder, 1))
    for antenna in range(4):
        top.connect((precoder, antenna), (air, antenna))
    top.connect(channel, (air, 4))
    top.connect(data, meter)
    top.connect(air, secprec.ir_receiver(4), (meter, 1))
    top.run()
    assert 5 <= meter.result().errors <= 75
    near(precoder.result()["power_db"], 6.3, 0.5)


for part in (
    schemes,
    options_of_every_scheme,
    statuses,
    arrays,
    channel_models,
    channel_sources,
    streamed_precoder,
    held_precoder,
    air_and_knowledge,
    receivers,
    meters,
    failures,
    link_with_test_payload,
    link_with_data,
    link_that_ends_by_itself,
    tutorial,
):
    part()
print("all is well")
