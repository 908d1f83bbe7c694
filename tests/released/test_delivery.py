"""A stored delivery: its blocks on OFDM, a partial file, and an acknowledgement."""

import shutil

import pytest
import zmq
from gnuradio import secprec

from released import observe
from released.stored import RELEASES, load
from support.commands import result
from support.commands import secprec as command
from support.flowgraphs import wait_until

# Release 0.1.0 delivered no files.
each_delivery = pytest.mark.parametrize(
    "folder", [each / "delivery" for each in RELEASES[1:]], ids=lambda path: path.parent.name
)


def replayed(folder, scratch):
    delivery = result("rx --save copy --recording", folder / "ir", cwd=scratch)["delivery"]
    assert [path.name for path in scratch.iterdir()] == ["copy"]
    assert (scratch / "copy").read_bytes() == (folder / "original").read_bytes()
    return delivery


@each_delivery
def test_the_recording_gives_the_file(folder, tmp_path):
    assert load(folder / "result.json").items() <= replayed(folder, tmp_path).items()


@each_delivery
def test_the_file_is_not_saved_over_its_recording(folder, tmp_path):
    for path in folder.glob("ir.*"):
        shutil.copy(path, tmp_path)
    done = command("rx --recording ir --save ir.sigmf-data", cwd=tmp_path, status=2)
    assert "the same file" in done.stderr


@each_delivery
def test_a_receiver_goes_on_from_the_partial_file(folder, tmp_path):
    for name in (".copy.partial", ".copy.partial.json"):
        # Git does not keep the mode, and a part that others could have read is not trusted.
        shutil.copyfile(folder / name, tmp_path / name).chmod(0o600)
    held, whole = ((folder / name).stat().st_size for name in (".copy.partial", "original"))
    assert 0 < held < whole
    assert replayed(folder, tmp_path)["read_bytes"] == whole - held


@each_delivery
def test_the_acknowledgement_lets_a_transmitter_begin(folder):
    stored = (folder / "acknowledgement.bin").read_bytes()
    with (
        observe.ipc_address() as to_us,
        observe.ipc_address() as to_transmitter,
        observe.zmq_socket(zmq.PULL) as pull,
        observe.zmq_socket(zmq.PUSH) as push,
    ):
        pull.bind(to_us)
        transmitter = secprec.link_transmitter(
            antennas=2, send=folder / "original", reports=to_transmitter, max_age_s=30
        )
        push.connect(to_transmitter)

        def settled():
            live = pull.recv()
            # The stored one takes the place of each live one, with its session and frame.
            push.send(stored[:5] + live[5:13] + stored[13:] if live[:4] == stored[:4] else live)
            counts = transmitter.result()
            return counts["delivery"]["blocks"] or counts["reports_refused"]["malformed"]

        with observe.running(observe.joined(transmitter, secprec.link_receiver(reports=to_us))):
            wait_until(settled)
    assert transmitter.result()["reports_refused"]["malformed"] == 0
