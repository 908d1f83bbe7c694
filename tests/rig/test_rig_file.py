import codecs
from unittest import mock

import pytest
from gnuradio import secprec
from gnuradio.secprec.cli import _parser
from gnuradio.secprec.rig import opened, read_rig
from gnuradio.secprec.rig._rig_file import _KEYS

from support.commands import ROOT
from support.rigs import write_rig

REAL = {"frequency_hz": 1e9, "device": "serial=A"}


def test_top_keys_reach_each_station_that_has_them_and_a_table_overrides(tmp_path):
    path = write_rig(
        tmp_path,
        {"gain_db": [1, 2, 3, 4], "max_leak_bits": 0.2, "log": "logs/tx.jsonl"},
        irs=[{}, {"gain_db": 7}],
        eves=[{}, {"silent": True}],
        gain_db=20,
        scheme="constructive",
    )
    rig = read_rig(path)
    assert rig.scheme() == secprec.Constructive(max_leak_bits=0.2)
    assert [rig.transmitter[key] for key in ("irs", "eves", "gain_db")] == [2, 1, [1, 2, 3, 4]]
    assert rig.transmitter["log"] == tmp_path / "logs/tx.jsonl"
    gains_db = {rig.title(number): each["gain_db"] for number, each in rig.receivers.items()}
    assert gains_db == {"IR 0": 20, "IR 1": 7, "Eve 1": 20, "Eve 2": 20}
    assert rig.receivers[2]["reports"] is None
    assert not rig.remote


def test_a_listed_receiver_with_no_table_is_on_another_host(tmp_path):
    rig = read_rig(write_rig(tmp_path, {"irs": 1, "eves": 3}, irs=[], eves=[{"eve_number": 2}]))
    assert [*map(rig.title, rig.remote)] == ["the IR", "Eve 1", "Eve 3"]


def test_every_key_is_a_flag_and_every_flag_of_a_radio_is_a_key():
    commands = _parser(["tx", "rx"])._subparsers._group_actions[0].choices
    flags = {name: {each.dest for each in commands[name]._actions} for name in ("tx", "rx")}
    of_the_command = {"help", "json", "seconds", "list_budgets", "recording", "role"}
    assert flags["tx"] - of_the_command == _KEYS["transmitter"]
    receivers = _KEYS["irs"] | _KEYS["eves"]
    assert flags["rx"] - of_the_command - {"max_stall_s"} | {"channel"} == receivers | {"channel"}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"gain": 3}, "gain is not a key at the top of a rig file; did you mean gain_db"),
        ({"transmitter": {"antenas": 2}}, r"\[transmitter\]: antenas .* did you mean antennas"),
        ({"eves": [{}, {"ir_number": 1}]}, r"table 2 of \[\[eves\]\]: ir_number is not a key"),
        ({"irs": [{"silent": True}]}, "silent is not a key"),
        ({"format_version": 2}, "reads format_version 1 only"),
        ({"format_version": "1"}, "leave out the quotes"),
        ({"device": 5}, "device must be text"),
        ({"eves": [{"silent": "yes"}]}, "silent must be True or False"),
        ({"eves": [{"gain_db": "30"}]}, "Eve 1: gain_db must be a real number"),
        ({"eves": [{"gain_db": [1, 2]}]}, "Eve 1: gain_db has 2 values"),
        ({"transmitter": {"gain_db": [1, 2]}}, "gain_db has 2 values, but there are 4 antennas"),
        ({"transmitter": {"scheme": "max-ratio", "max_leak_bits": 0.1}}, "has no max_leak_bits"),
        ({"transmitter": {"set.width": 2}}, "width is no option"),
        ({"irs": []}, "needs an IR"),
        ({"irs": [{"waveform": "single-carrier"}]}, "same waveform"),
        ({"eves": [{"silent": True}, {}]}, "Eve 1 is silent"),
        ({"eves": [{}, {"eve_number": 1}]}, "same eve_number"),
        ({"transmitter": {"eves": 1}, "eves": [{}, {}]}, "leaves out Eve 2"),
        ({"device": "serial=A"}, "frequency_hz has no default"),
        (REAL, "the transmitter and the IR both have the device .* or give it a channel"),
        (
            REAL | {"irs": [{"device": "serial=B"}], "eves": [{"device": "serial=B"}]},
            "the IR and Eve 1 both have the device",
        ),
        ({"irs": [{"channel": 1}], "eves": [{"channel": 1}]}, "both use channel 1"),
        ({"irs": [{"channel": 0, "device": "virtual:b"}]}, "device belongs under"),
        ({"record": "same"}, "record"),
        ({"transmitter": {"send": "file"}}, "say with save where"),
        ({"irs": [{"save": "copy"}]}, "save needs a file to send"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_its_table(tables, message, tmp_path):
    with pytest.raises(ValueError, match=f"rig.toml: .*{message}"):
        read_rig(write_rig(tmp_path, **tables))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[irs]]", r"one table \[transmitter\]"),
        ("[transmitter]\n[irs]", "two brackets"),
        ('[transmitter]\ndevice = "virtual"\n[[irs]]', "give it a device.*another host"),
        ("device = “virtual”", "curly quotes"),
    ],
)
def test_a_file_of_the_wrong_shape_is_refused(text, message, tmp_path):
    (path := tmp_path / "rig.toml").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_rig(path)


def test_a_receivers_missing_keys_are_found_before_any_radio_opens(tmp_path):
    rig = read_rig(write_rig(tmp_path, eves=[{"keys": "nowhere"}]))
    with (
        mock.patch("gnuradio.uhd.usrp_sink", side_effect=AssertionError),
        pytest.raises(ValueError, match=r"Eve 1: .*nowhere"),
        opened(rig),
    ):
        pass


def test_a_file_reads_the_same_as_windows_saves_it(tmp_path):
    text = (ROOT / "examples/rig_virtual.toml").read_text()
    (path := tmp_path / "rig.toml").write_text(text)
    plain = read_rig(path)
    path.write_bytes(codecs.BOM_UTF16_LE + text.replace("\n", "\r\n").encode("utf-16-le"))
    assert read_rig(path) == plain


@pytest.mark.parametrize("name", ["rig_b210.toml", "rig_n310.toml"])
def test_an_example_for_real_radios_lacks_only_its_frequency(name, tmp_path):
    example = ROOT / "examples" / name
    with pytest.raises(ValueError, match="frequency_hz has no default"):
        read_rig(example)
    (path := tmp_path / name).write_text(example.read_text().replace("# frequency", "frequency"))
    assert "encrypt" not in read_rig(path).receivers[0]
    sending = read_rig(path, send=example, save=tmp_path / "copy")
    assert sending.transmitter["encrypt"] is sending.receivers[0]["encrypt"] is True
