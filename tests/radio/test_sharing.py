"""What each model can do for several stations, on a mock of gr-uhd. No device is opened."""

import gc
import itertools
from types import SimpleNamespace
from unittest import mock

import gnuradio
import pytest
from gnuradio.secprec.radio import RadioSettings
from gnuradio.secprec.radio._usrp import Usrp
from gnuradio.secprec.rig import read_rig
from released import observe


class Lab:
    """Every address leads to one device, which is a `product`."""

    def __init__(self):
        self.product, self.blocks, self.stations = "n310", [], []

    def block(self, address, stream, *rest):
        block, seconds = mock.MagicMock(), itertools.count()
        anything = SimpleNamespace(start=float, stop=lambda: 6e9)
        block.configure_mock(
            channels=stream["channels"],
            get_usrp_info=lambda channel: {"mboard_id": self.product, "mboard_serial": "1"},
            get_num_mboards=lambda: 1,
            get_clock_source=lambda board: "internal",
            get_clock_sources=lambda board: ["internal", "external"],
            get_subdev_spec=lambda board: "A:0 A:1 B:0 B:1",
            get_clock_rate=lambda: 200e6,
            get_samp_rate=lambda: 1.25e6,
            get_antennas=lambda channel: ["TX/RX0", "RX1"],
            get_time_last_pps=lambda board: SimpleNamespace(get_real_secs=float),
            get_time_now=lambda: SimpleNamespace(get_real_secs=lambda: next(seconds)),
            **{
                f"get_{each}_range.return_value": anything for each in ("bandwidth", "gain", "freq")
            },
        )
        self.blocks.append(block)
        return block

    def open(self, antennas=0, **options):
        settings = RadioSettings(**{"device": "serial=1", "frequency_hz": 1e9} | options)
        self.stations.append(Usrp(settings, antennas or 1, transmit=bool(antennas)))
        return self.stations[-1]


@pytest.fixture
def lab(monkeypatch):
    lab = Lab()
    uhd = mock.Mock(usrp_sink=lab.block, usrp_source=lab.block, stream_args=dict)
    monkeypatch.setattr(gnuradio, "uhd", uhd, raising=False)
    # Each would take longer than all of these tests.
    monkeypatch.setattr(gc, "collect", lambda: 0)
    yield lab
    lab.stations.clear()
    monkeypatch.undo()
    gc.collect()


TWO, ONE = {"antennas": 2}, {"antennas": 1}
IMPOSSIBLE = [
    ("b210", [TWO, {"channel": 0}], "B210 can receive .* not 2 and 1"),
    ("b210", [{"channel": 0}, TWO], "B210 can receive .* not 2 and 1"),
    ("b210", [ONE, {"channel": 0}, {"channel": 1}], "B210 can receive .* not 1 and 2"),
    ("x310", [TWO, {"channel": 2}], "X310 has only channels 0 to 1"),
    ("x310", [ONE, {"channel": 3}], "X310 has only channels 0 to 2"),
    ("n320", [TWO, {"channel": 2}], "N320 has only channels 0 to 1"),
    ("x410", [{"channel": 4}], "X410 has only channels 0 to 3"),
    ("n310", [TWO, {"channel": 0, "bandwidth_hz": 20e6}], "resets the daughterboard"),
    ("n310", [{"channel": 2}, {"channel": 3, "frequency_hz": 2e9}], "share an oscillator"),
    ("n310", [TWO, {}], "both have the device .* give it a channel"),
    ("n310", [{}, TWO], "both have the device .* give it a channel"),
    ("n310", [TWO, {"channel": 1}, {"channel": 1}], "both use channel 1"),
    ("n310", [TWO, TWO], "both transmit"),
    ("n310", [TWO, {"channel": 0, "sample_rate_hz": 2.5e6}], "same sample_rate_hz"),
    ("n310", [TWO, {"channel": 0, "time_source": "external"}], "same time_source"),
]


@pytest.mark.parametrize("is_given", [True, False])
@pytest.mark.parametrize(("model", "stations", "message"), IMPOSSIBLE)
def test_what_a_model_cannot_do_is_refused_as_early_as_can_be(
    lab, model, stations, message, is_given
):
    lab.product, given = model.upper(), {"model": model if is_given else None}
    for each in stations[:-1]:
        lab.open(**each | given)
    with pytest.raises(ValueError, match=message):
        lab.open(**stations[-1] | given)
    further = lab.blocks[len(stations) - 1 :]
    assert len(further) == (not is_given and len(stations) == 1)
    assert not [call for each in further for call in each.method_calls]


@pytest.mark.parametrize(
    ("model", "stations"),
    [
        ("b210", [ONE, {"channel": 1}]),
        ("x310", [ONE, {"channel": 2}]),
        ("x310", [{"antennas": 4, "device": "addr0=a,addr1=b"}, {"channel": 3}]),
        ("x410", [{"channel": 0}, {"channel": 1, "frequency_hz": 2e9}, TWO]),
        ("n310", [{"channel": 1}, {"channel": 2, "frequency_hz": 2e9}, TWO]),
    ],
)
def test_only_the_first_sets_the_clock_and_the_time(lab, model, stations):
    lab.product = model
    shared = {"model": model, "clock_source": "external"}
    for each in stations:
        lab.open(**shared | {"device": stations[0].get("device", "serial=1")} | each)
    for setter in ("set_clock_source", "set_time_unknown_pps"):
        counts = [getattr(each, setter).call_count for each in lab.blocks]
        assert counts == [1] + [0] * (len(stations) - 1)
    for block, each in zip(lab.blocks, stations, strict=True):
        if "channel" in each:
            assert block.channels == [each["channel"]]
            block.set_subdev_spec.assert_not_called()


@pytest.mark.parametrize(("model", "retuned"), [("n310", [1, 1, 0]), ("x410", [0, 1, 0])])
def test_a_tune_takes_along_only_those_on_her_oscillator(lab, model, retuned):
    lab.product = model
    for channel in range(3):
        lab.open(channel=channel)
    for each in lab.blocks:
        each.reset_mock()
    lab.stations[1].tune(2e9)
    assert [each.set_center_freq.call_count for each in lab.blocks] == retuned


def test_one_device_under_two_addresses_is_noticed_before_it_is_set(lab):
    lab.open(2)
    with pytest.raises(ValueError, match="already open as 'serial=1'"):
        lab.open(device="name=lab", channel=0)
    assert not lab.blocks[1].method_calls


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"channel": -1}, "channel must be"),
        ({"channel": 0.5}, "channel must be"),
        ({"channel": 0, "driver": "soapy"}, "not for the soapy driver"),
        ({"channel": 0, "subdevices": "B:0"}, "would renumber"),
        ({"channel": 0, "antenna_port": "TX/RX0"}, "cut off from the receiver"),
        ({"antennas": 2, "device": "type=soapy,driver=lime"}, "LimeSDR can only receive"),
    ],
)
def test_wrong_settings_open_nothing(lab, options, message):
    with pytest.raises(ValueError, match=message):
        lab.open(**options)
    assert not lab.blocks


def test_a_rig_file_is_refused_what_its_model_cannot_do(tmp_path):
    (tmp_path / "rig.toml").write_text(
        'format_version = 1\nfrequency_hz = 1e9\n[transmitter]\ndevice = "serial=1"\n'
        'model = "b210"\n[[irs]]\nchannel = 0\n'
    )
    with pytest.raises(ValueError, match="B210 can receive"):
        read_rig(tmp_path / "rig.toml")


def test_no_command_has_a_flag_for_a_channel():
    assert "--channel" not in {
        fact.split()[0] for each in observe.flags().values() for fact in each
    }
