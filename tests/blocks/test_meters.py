import numpy as np
import pmt
import pytest
from gnuradio import blocks, secprec
from scipy import stats

from support.channels import gaussian
from support.flowgraphs import Bench, source, tag
from support.theory import qpsk_bits

RNG = np.random.default_rng(0)
SENT = RNG.integers(4, size=4000)
DECIDED = SENT ^ RNG.choice(4, size=4000, p=[0.8, 0.1, 0.05, 0.05])


def meter_bench(meter, tags=()):
    bench = Bench(meter, SENT)
    bench.top.connect(source(DECIDED, tags), (meter, 1))
    return bench


@pytest.mark.parametrize("max_items", [7, 10**7])
def test_errors_are_counted_with_muted_symbols_apart(max_items, capsys):
    meter = secprec.error_meter(4, label="IR")
    meter_bench(
        meter, [tag(100, "secprec_muted", pmt.cons(pmt.intern("infeasible"), pmt.from_long(250)))]
    ).run(max_items)
    wrong = np.delete(SENT ^ DECIDED, np.s_[100:350])
    errors = np.count_nonzero(wrong)
    count = meter.result()
    assert count == secprec.ErrorCount(3750, errors, 7500, errors + np.sum(wrong == 3), 250)
    np.testing.assert_allclose(count.ser_interval, stats.binomtest(errors, 3750).proportion_ci())
    assert f"{errors} errors in 3750 symbols, 250 muted" in capsys.readouterr().out


@pytest.mark.parametrize("window", [0, 1, 300])
def test_the_stream_is_the_running_rate(window):
    ser, ber = meter_bench(secprec.error_meter(4, window_symbols=window)).run(128)
    wrong = SENT ^ DECIDED
    for at in (0, 127, 128, 299, 300, 3999):
        recent = wrong[max(0, at + 1 - window) if window else 0 : at + 1]
        assert ser[at] == pytest.approx(np.mean(recent != 0))
        assert ber[at] == pytest.approx(np.mean((recent & 1) + (recent >> 1)) / 2)


def test_messages_carry_counts_and_intervals():
    meter, store = secprec.error_meter(4, report_symbols=1000), blocks.message_debug()
    bench = meter_bench(meter)
    bench.top.msg_connect(meter, "report", store, "store")
    bench.run(100)
    report = pmt.to_python(store.get_message(0))
    assert report["errors"] == np.count_nonzero((SENT ^ DECIDED)[: report["symbols"]])
    assert report["ser_interval"][0] < report["ser"] < report["ser_interval"][1]
    meter.reset()
    assert meter.result().ser is None


@pytest.mark.parametrize("snr_db", [-15, 0, 7, 60])
def test_leakage_is_the_mutual_information_of_qpsk(snr_db):
    sent = RNG.integers(4, size=60_000)
    u = 2 * 10 ** (snr_db / 20) * np.exp(2j * np.pi * RNG.random(len(sent)))
    signal = u * secprec.Psk(4).points[sent] + 2 * gaussian(RNG, len(sent))
    meter = secprec.leakage_meter(4)
    stream = Bench(meter, sent, signal, u, np.full(len(sent), 4.0)).run()[0]
    low, high = meter.result().interval
    assert meter.result().bits == pytest.approx(qpsk_bits(snr_db), abs=high - low + 1e-6)
    assert high - low < 0.03
    assert stream[-1] == pytest.approx(meter.result().bits, abs=1e-5)
