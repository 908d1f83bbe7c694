"""What a newcomer meets: cheap receivers, the warnings, and the flowgraphs as they ship."""

import json
import signal
import sys

import pytest
from gnuradio import secprec
from gnuradio.secprec.virtual_radio._air import Air
from gnuradio.secprec.virtual_radio._server import serving

from support.commands import SECPREC, python, start
from support.grc import compile_flowgraph, drive, edited
from support.radio import virtual_air

# One process tries each case, as importing takes longer than all of them.
OPEN_EACH = """
import gc, json, logging, sys
from gnuradio import secprec
said = []
handler = logging.Handler()
handler.emit = lambda record: said.append(record.getMessage())
logging.getLogger("gnuradio.secprec").addHandler(handler)
outcomes = {}
for name, (kind, options) in json.load(sys.stdin).items():
    said.clear()
    if kind == "usrp_transmitter":
        options["scheme"] = secprec.Constructive(max_leak_bits=0.05)
    try:
        result = getattr(secprec, kind)(frequency_hz=915e6, **options).result()
        outcomes[name] = {"warnings": list(said), "overflows": result.get("overflows")}
    except ValueError as error:
        outcomes[name] = {"error": str(error)}
    gc.collect()
print(json.dumps(outcomes))
"""


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    """What became of each case, and the air as the last ones left it."""
    folder = tmp_path_factory.mktemp("opened")
    (folder / "file").write_bytes(b"secret")
    with virtual_air() as (air, served):
        reports = f"ipc://{served.folder}/reports"
        ir = {"device": served.device(0), "reports": reports}
        soapy = {**ir, "driver": "soapy", "device": served.device(0, "soapy"), "gain_db": 30}
        hackrf = {**soapy, "device": f"{soapy['device']},imitate=hackrf", "sample_rate_hz": 2e6}
        receivers = {
            "hackrf at our rate": {**hackrf, "sample_rate_hz": 1.25e6},
            "hackrf with an offset": {**hackrf, "lo_offset_hz": 1e6},
            "hackrf with bufflen": {**hackrf, "stream_args": "bufflen=512"},
            "hackrf": hackrf,
            "no gain": {**soapy, "gain_db": None},
            "unreadable argument": {**soapy, "stream_args": "buffers=many"},
            "saves plainly": {**ir, "save": "copy1"},
            "saves encrypted": {**ir, "save": "copy2", "encrypt": True},
            "eve saves": {**ir, "save": "copy3", "role": "eve"},
            "soapy": {**soapy, "lo_offset_hz": -2e6, "stream_args": "bufflen=1024"},
        }
        tx = {"device": served.device("tx"), "reports": reports, "antennas": 2, "eves": 1}
        transmitters = {
            "sends plainly": {**tx, "send": "file"},
            "plain packets": {**tx, "payload": "packets"},
            "sends encrypted": {**tx, "send": "file", "encrypt": True},
            "test payload": tx,
        }
        cases = {name: ("usrp_receiver", options) for name, options in receivers.items()}
        cases |= {name: ("usrp_transmitter", options) for name, options in transmitters.items()}
        done = python(OPEN_EACH, input=json.dumps(cases), env=served.environment, cwd=folder)
    return json.loads(done.stdout.splitlines()[-1]), air


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("hackrf at our rate", "ends --sample-rate-hz 2e6 (which suits b210, x310, n320), or"),
        ("hackrf with an offset", "leave out lo_offset_hz"),
        ("hackrf with bufflen", "does not take the stream_args bufflen=512"),
        ("unreadable argument", "refused the stream_args buffers=many"),
    ],
)
def test_a_soapy_radio_that_cannot_serve_says_why(opened, case, message):
    assert message in opened[0][case]["error"]


def test_overflows_are_unknown_without_hardware_time(opened):
    assert [opened[0][case]["overflows"] for case in ("hackrf", "soapy")] == [None, 0]


@pytest.mark.parametrize(
    ("warning", "cases"),
    [
        ("no gain is given", ["no gain"]),
        ("give both ends encrypt", ["saves plainly", "sends plainly", "plain packets"]),
    ],
)
def test_a_warning_comes_once_and_only_where_it_applies(opened, warning, cases):
    given = [(case, text) for case, each in opened[0].items() for text in each.get("warnings", ())]
    assert [case for case, text in given if warning in text] == cases
    assert "error" not in opened[0]["saves encrypted"] | opened[0]["sends encrypted"]


def test_the_offset_the_filter_and_the_stream_arguments_reach_the_device(opened):
    transmitter, receiver = opened[1].transmitter, opened[1].receivers[0]
    assert [float(transmitter.get("bandwidth", chain)) for chain in (0, 1)] == [3.75e6] * 2
    wanted = {"frequency": 913e6, "bandwidth": 5.25e6, "bufflen": 1024}
    assert {name: float(receiver.get(name)) for name in wanted} == wanted
    assert receiver.tuning == transmitter.tuning


@pytest.mark.slow
def test_the_flowgraphs_deliver_a_file_past_a_listed_hackrf(tmp_path):
    secret, copy = tmp_path / "secret", tmp_path / "copy"
    secret.write_bytes(bytes(range(256)) * 8)
    rate = {"sample_rate_hz": "2e6"}
    sending = edited(
        "usrp_tx", tmp_path, transmitter={"payload": "file", "send": str(secret), **rate}
    )
    receiving = edited("usrp_rx", tmp_path, receiver={"save": str(copy), **rate})
    sending, receiving = (compile_flowgraph(path, tmp_path) for path in (sending, receiving))
    for text in ("encrypt=True", "leak_budget='adaptive'", "settle_s=5"):
        assert text in sending.read_text()
    model = secprec.ChannelModel(antennas=2, eves=1, fading="fixed")
    air = Air(secprec.ChannelStream(model, seed=1), seed=1)
    with serving(air) as served:
        air.awaited = {0, 1}
        reports = f"ipc://{served.folder}/reports"
        flags = ["--frequency-hz", "2.45e9", "--reports", reports]
        listen = "rx --role eve --waveform ofdm --driver soapy --gain-db 30 --sample-rate-hz 2e6"
        listen += f" --device {served.device(1, 'soapy')},imitate=hackrf"
        send = [sys.executable, sending, "--device", served.device("tx"), *flags]
        with (
            start([*SECPREC, *listen.split(), *flags], env=served.environment) as eve,
            start(send, env=served.environment) as transmitter,
        ):
            try:
                steps = 'wait_until(lambda: (top.receiver.result()["delivery"] or {}).get("whole"))'
                settings = {"device": served.device(0), "frequency_hz": 2.45e9, "reports": reports}
                drive(receiving, steps, settings, env=served.environment)
            finally:
                eve.send_signal(signal.SIGINT)
                transmitter.send_signal(signal.SIGINT)
            overheard, sent = eve.communicate()[0], transmitter.communicate()[0]
    assert copy.read_bytes() == secret.read_bytes()
    assert "against Eve 1" in sent
    assert "overflows unknown" in overheard
