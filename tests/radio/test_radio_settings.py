"""The rates, filters and buffers that we choose, for devices as their drivers describe them."""

import pytest
from gnuradio.secprec.radio._ranges import check_rate_is_listed, choose_bandwidth_hz
from gnuradio.secprec.radio._settings import RadioSettings
from gnuradio.secprec.radio._soapy import stream_arguments


def listed(*millions):
    return [(each * 1e6, each * 1e6) for each in millions]


B210_FILTERS = [(0.2e6, 56e6)]
HACKRF_FILTERS = listed(1.75, 2.5, 3.5, 5, 28)
RTL_SDR_RATES = [(225_001, 300_000), (900_001, 3_200_000)]


def settings(**changes):
    return RadioSettings(**{"device": "serial=1", "frequency_hz": 1e9, **changes})


@pytest.mark.parametrize(
    ("changes", "filters", "width_hz"),
    [
        ({}, B210_FILTERS, 3.75e6),
        ({"lo_offset_hz": 0}, B210_FILTERS, 1.25e6),
        ({"lo_offset_hz": -5e6}, B210_FILTERS, 11.25e6),
        ({"bandwidth_hz": 8e6}, B210_FILTERS, 8e6),
        ({}, [(20e6, 100e6)], 20e6),
        ({}, listed(160), None),
        ({"bandwidth_hz": 160e6}, listed(160), None),
        ({}, [], None),
        ({"driver": "soapy", "sample_rate_hz": 2e6}, HACKRF_FILTERS, 1.75e6),
        ({"driver": "soapy"}, listed(0.2, 1, 2, 3), 2e6),
    ],
)
def test_the_filter_holds_the_signal_and_its_offset(changes, filters, width_hz, caplog):
    assert choose_bandwidth_hz(settings(**changes), filters, transmit=False) == width_hz
    assert not caplog.text


def test_an_offset_beyond_the_widest_filter_warns(caplog):
    assert choose_bandwidth_hz(settings(lo_offset_hz=30e6), B210_FILTERS, transmit=True) == 56e6
    assert "widest filter has 56 MHz" in caplog.text


@pytest.mark.parametrize(
    ("width_hz", "filters", "message"),
    [
        (2e6, B210_FILTERS, "with an LO offset of 1.25 MHz"),
        (60e6, B210_FILTERS, "has 0.2 to 56 MHz"),
        (4e6, HACKRF_FILTERS, "has 1.75, 2.5, 3.5, 5, 28 MHz"),
        (4e6, listed(160), "has a fixed filter"),
        (float("nan"), B210_FILTERS, "bandwidth_hz"),
    ],
)
def test_a_filter_that_cannot_serve_is_refused(width_hz, filters, message):
    with pytest.raises(ValueError, match=message):
        choose_bandwidth_hz(settings(bandwidth_hz=width_hz), filters, transmit=True)


@pytest.mark.parametrize(
    ("rate_hz", "rates", "advice"),
    [
        (
            5e6,
            RTL_SDR_RATES,
            "--sample-rate-hz 2.5e6 (which suits b210, x310, n310, n320, x410, x440)",
        ),
        (1.25e6, listed(3, 6), "--sample-rate-hz 3e6 (which suits b210)"),
        (1.25e6, [(6e6, 7e6)], "one of those as --sample-rate-hz"),
    ],
)
def test_a_missing_rate_is_refused_with_one_that_the_device_has(rate_hz, rates, advice):
    with pytest.raises(ValueError, match="cannot run at") as refusal:
        check_rate_is_listed(rate_hz, rates)
    assert str(refusal.value).endswith(f"Give both ends {advice}")


@pytest.mark.parametrize(
    ("device", "given", "passed", "warning"),
    [
        ("driver=rtlsdr", None, "bufflen=16384,buffers=64", None),
        ("serial=1, driver=rtlsdr", "buffers=8", "bufflen=16384,buffers=8", None),
        ("driver=rtlsdr", "bufflen=262144", "bufflen=262144,buffers=64", "105 ms"),
        ("driver=hackrf", "", "", "105 ms"),
        ("driver=plutosdr", None, "", None),
        ("driver=lime", None, "bufferLength=250000", None),
        ("driver=lime", "bufferLength=8192", "bufferLength=8192", None),
    ],
)
def test_buffers_are_short_or_warned_of(device, given, passed, warning, caplog):
    assert stream_arguments(settings(driver="soapy", device=device, stream_args=given)) == passed
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stream_args": "bufflen=1000"}, "multiple of 512"),
        ({"stream_args": "bufflen=short"}, "multiple of 512"),
        ({"stream_args": "bufflen"}, "must be like"),
        ({"stream_args": {"bufflen": 512}}, "must be like"),
        ({"stream_args": "spp=200", "driver": "uhd"}, "stream_args is not for the uhd driver"),
        ({"model": "b210"}, "model is not for the soapy driver"),
    ],
)
def test_settings_that_a_driver_would_misread_are_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        stream_arguments(settings(**{"driver": "soapy", "device": "driver=rtlsdr", **changes}))
