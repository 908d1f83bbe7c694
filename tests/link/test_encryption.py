"""Encrypted packets and files through both stations, over plain arithmetic."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import secprec
from gnuradio.secprec.blocks._deframer import Deframer
from gnuradio.secprec.coding import (
    Acknowledgement,
    AssociatedData,
    Key,
    Kind,
    Segment,
    head_of,
    packed,
    unpacked,
    unseal,
)
from gnuradio.secprec.link import (
    ReceiverOptions,
    Transmitter,
    TransmitterOptions,
    overheard,
    receiver_line,
    transmitter_line,
    undelivered_line,
    unreceived_line,
)
from gnuradio.secprec.link.delivery._frame_code import frame_code
from gnuradio.secprec.recordings import receiver_for
from gnuradio.secprec.waveforms import Payload

from support.link import Loop, echoes, receiver

DATA = np.random.default_rng(0).bytes(6000)
SHARED = {"waveform": "ofdm", "sample_rate_hz": 1e6}


class Link(Loop):
    """Either end can be started again. With no `folder` it carries packets."""

    def __init__(self, folder=None, channels=None, *, encrypt=True, ir_encrypts=True, **options):
        self.options = {"secrecy": False, "encrypt": encrypt, "payload": "packets", **options}
        self.copy = folder and folder / "copy"
        if folder:
            self.options["send"] = folder / "file"
            self.options["send"].write_bytes(DATA)
        channels = echoes([0], 2, receivers=1) if channels is None else channels
        super().__init__(None, channels, pilot_snr_db=30, **SHARED, **self.options)
        self.packets = [[] for _ in channels]
        for row in range(self.options.get("irs", 1)):
            self.start_ir(row, encrypt=ir_encrypts)

    @property
    def ir(self):
        return self.receivers[0]

    @property
    def sent(self):
        return self.transmitter.result()["delivery"]

    @property
    def heard(self):
        return self.ir.result()["delivery"]

    @property
    def refused(self):
        return {reason: count for reason, count in self.heard["refused_blocks"].items() if count}

    def start_ir(self, row=0, *, encrypt=True):
        self.receivers[row].arq.assembler.close()
        ir = receiver(self._report, ir_number=row, save=self.copy, encrypt=encrypt, **SHARED)
        ir.arq.assembler.on_packet = self.packets[row].append
        ir.arq.assembler.open()
        self.receivers[row] = ir

    def start_transmitter(self):
        self.close_file()
        options = TransmitterOptions(antennas=2, settle_s=0, **SHARED, **self.options)
        self.transmitter = Transmitter(None, options)

    def close_file(self):
        self.transmitter.source.senders[0].stream.fail("it was stopped")

    def until(self, is_done, frames=80):
        for _ in range(frames):
            if is_done():
                return
            self.run(1)
        pytest.fail(f"not done: {self.sent}, {self.heard}")

    def send(self, data, ir=None):
        self.transmitter.source.queue(np.frombuffer(data, np.uint8), ir)

    def begin_file(self):
        self.until(lambda: self.heard["saved_bytes"] > 1000)

    def finish_file(self):
        self.until(lambda: self.transmitter.source.is_finished)
        assert self.sent["confirmed"]
        assert self.copy.read_bytes() == DATA

    def inject(self, received):
        self.ir.arq.take(received.header, received)


def forged(like, segment, encrypt=None, **header):
    """A faultless block, in the frame after the one that it is `like`."""
    header = replace(like.header, **{"frame": like.header.frame + 1, **header})
    symbols = frame_code(header.order, header.code).encode(segment, 0, encrypt)
    return like._replace(header=header, points=5 * secprec.Psk(header.order).points[symbols])


def message_of(received):
    block = frame_code(received.header.order, received.header.code).decode(received.points)
    bits = unseal(block, head_of(block))
    return packed(bits)[: len(bits) // 8]


def other_file(link):
    return Segment(Kind.FILE, 99, link.ir.arq.assembler.run, 0, 0, 6, b"forged")


def test_an_unlisted_eve_beside_the_ir_decodes_every_block_and_reads_nothing(caplog):
    channels = echoes([0], 4, receivers=3)
    channels[2] = channels[0]
    link = Link(channels=channels, secrecy=True, eves=1)
    link.silent = {2}
    link.send(bytes(3000))
    link.until(lambda: link.sent["packets"]["delivered"])
    sent, near = link.sent, link.receivers[2].result()["delivery"]
    assert link.packets[0] == [bytes(3000)]
    assert (near["decoded_blocks"], near["read_bytes"]) == (sent["blocks"], 0)
    assert near["refused_blocks"]["no_key"] == sent["blocks"]
    messages = b"".join(map(message_of, link.received[2]))
    assert unpacked(messages).mean() == pytest.approx(0.5, abs=0.02), "zeros and padding are hidden"

    assert (sent["encrypted"], link.heard["encrypted"], link.refused) == (True, True, {})
    assert sent["secrecy"]["bound_within_budget"] < 2**-60
    assert sent["overhead"]["encryption"] == pytest.approx(8 * 36 / 7776)
    assert sum(sent["overhead"].values()) + 8 * 3004 / (7776 * sent["blocks"]) == pytest.approx(1)
    lines = transmitter_line(link.transmitter.totals()), receiver_line(link.ir.totals())
    assert "| encrypted |" in lines[0]
    assert ", encrypted" in lines[1]

    (key,) = {each.key for each in link.reports if isinstance(each, Acknowledgement)}
    shown = repr([link.transmitter.result(), link.ir.result(), link.reports, lines]) + caplog.text
    assert repr(key.secret)[2:-1] not in shown
    assert key.secret.hex() not in shown
    with pytest.raises(ValueError, match="holds no key"):
        overheard(link.received[0][0], link.received[2][0])


def test_without_encryption_both_ends_say_so_and_can_warn_once(caplog):
    link = Link(encrypt=False, ir_encrypts=False)
    link.transmitter.source.warn_unless_encrypted()
    link.ir.arq.admission.warn_unless_encrypted(is_data_due=False)
    assert "not authenticated" not in caplog.text
    link.send(DATA[:2000])
    link.until(lambda: link.packets[0])
    assert [
        caplog.text.count(f"{end}: the data is not encrypted") for end in ("transmitter", "ir")
    ] == [1, 1]
    assert link.sent["encrypted"] is link.heard["encrypted"] is False
    assert "NOT ENCRYPTED" in transmitter_line(link.transmitter.totals())
    assert "NOT ENCRYPTED" in receiver_line(link.ir.totals())
    assert {each.encode()[4] for each in link.reports if isinstance(each, Acknowledgement)} == {1}


def test_each_of_several_irs_has_her_own_key_and_takes_her_filler():
    link = Link(channels=echoes([0], 4), irs=2)
    link.send(DATA[:2000], 1)
    link.send(b"for the first", 0)
    link.until(lambda: link.sent["packets"]["delivered"] == 2)
    assert link.packets == [[b"for the first"], [DATA[:2000]]]
    assert (link.heard["decoded_blocks"], link.refused) == (3, {})
    assert len({each.key for each in link.reports if isinstance(each, Acknowledgement)}) == 2


def test_an_ir_who_does_not_encrypt_holds_up_no_other():
    link = Link(channels=echoes([0], 4), irs=2)
    link.start_ir(1, encrypt=False)
    link.send(DATA[:2000], 0)
    link.send(DATA[:2000], 1)
    link.until(lambda: not link.sent["packets"]["pending"])
    assert link.packets == [[DATA[:2000]], []]
    assert link.sent["packets_by_ir"][1]["dropped"] == 1


def test_the_forgery_of_these_tests_works_on_an_ir_who_does_not_encrypt(tmp_path):
    link = Link(tmp_path, encrypt=False, ir_encrypts=False)
    link.begin_file()
    link.inject(forged(link.received[0][-1], other_file(link)))
    assert (tmp_path / ".copy.partial").read_bytes() == b"forged"
    link.close_file()
    link.ir.arq.assembler.close()


def test_plain_forged_altered_and_replayed_blocks_are_refused_by_reason(tmp_path):
    link = Link(tmp_path)
    link.begin_file()
    last, held = link.received[0][-1], link.heard["saved_bytes"]
    session, frame, message = last.header.session, last.header.frame, message_of(last)
    place = AssociatedData(session, frame + 1, 0, 0)
    own_key = functools.partial(Key().encrypt, serial=10**6, associated=place)
    altered = message[:100] + bytes([message[100] ^ 1]) + message[101:]
    segment = other_file(link)
    for reason, block in [
        ("unencrypted", forged(last, segment)),
        ("bad_tag", forged(last, segment, own_key)),
        ("bad_tag", forged(last, segment, lambda _: altered, frame=frame)),
        ("bad_tag", forged(last, segment, lambda _: message)),
        ("replayed", forged(last, segment, lambda _: message, frame=frame)),
        ("replayed", link.received[0][0]),
        ("bad_tag", forged(last, segment, lambda _: message, frame=frame, session=session + 1)),
    ]:
        before = link.refused
        link.inject(block)
        assert link.refused == {**before, reason: before.get(reason, 0) + 1}
        answer = link.ir.arq.acknowledgement(block.header, 0)
        assert (answer.garbled & 1, answer.kept & 1, answer.offset) == (1, 0, held)
    link.finish_file()
    assert (link.heard["read_bytes"], link.heard["mismatch"]) == (len(DATA), None)
    assert "1 unencrypted, 4 bad tag, 2 replayed" in receiver_line(link.ir.totals())


def test_forged_headers_neither_reset_a_file_nor_let_a_replay_in(tmp_path):
    link = Link(tmp_path)
    link.begin_file()
    last = link.received[0][-1]
    changes = [{"session": 1}, {"frame": 0}, {"frame": 2**32 - 1}]
    for change in changes:
        header = replace(last.header, **change)
        link.ir.arq.take(header, None)
        link.transmitter.take_report(link.ir.arq.acknowledgement(header, 0))
        link.inject(last)
    assert link.refused == {"replayed": len(changes)}
    link.finish_file()
    assert link.heard["read_bytes"] == len(DATA)


def test_a_restarted_ir_has_a_new_key_and_goes_on_from_her_part(tmp_path):
    link = Link(tmp_path)
    link.begin_file()
    held, old = link.heard["saved_bytes"], list(link.received[0])
    link.start_ir()
    for block in old:
        link.inject(block)
    assert link.refused == {"bad_tag": len(old)}
    link.finish_file()
    assert link.heard["read_bytes"] == len(DATA) - held
    assert len({each.key for each in link.reports if isinstance(each, Acknowledgement)}) == 2


def test_a_restarted_transmitter_begins_anew_and_its_earlier_blocks_are_refused(tmp_path):
    link = Link(tmp_path)
    link.begin_file()
    old = list(link.received[0])
    link.start_transmitter()
    link.until(lambda: len(link.received[0]) > len(old))
    for block in old:
        link.inject(block)
    assert link.refused == {"replayed": len(old)}
    link.finish_file()


@pytest.mark.parametrize("payload", ["test", "data"])
def test_a_restart_with_any_payload_outdates_the_blocks_that_were_kept_from_her(payload):
    link, earlier = Link(), []
    link.convert = lambda heard: earlier.append(heard[0].astype(np.complex64)) or heard
    link.run(5)
    link.send(b"old")
    kept = [link.air()[1][0] for _ in range(2)]
    options = TransmitterOptions(antennas=2, payload=payload, **SHARED)
    link.transmitter = Transmitter(secprec.MaxRatio(), options)
    link.run(2)
    # With the frames before it, which give its phase reference.
    for samples in [*earlier[:5], *kept, link.air()[1][0]]:
        list(link.ir.push(samples))
    assert (link.packets[0], link.refused) == ([], {"stale": 1})


def test_blocks_that_were_kept_from_her_are_refused_once_she_has_heard_a_later_session():
    link = Link()
    take, link.ir.arq.take = link.ir.arq.take, lambda header, received: take(header, None)
    link.send(b"old")
    link.until(lambda: link.received[0])
    del link.ir.arq.take
    link.start_transmitter()
    link.run(2)
    link.inject(link.received[0][0])
    assert link.refused == {"stale": 1}
    link.send(b"new")
    link.until(lambda: link.sent["packets"]["delivered"])
    link.inject(link.received[0][0])
    assert (link.packets[0], link.refused["replayed"]) == ([b"new"], 1)


@pytest.mark.parametrize(("encrypt", "whom"), [(True, "the IR"), (False, "the transmitter")])
def test_if_only_one_end_encrypts_no_data_is_sent_and_both_say_why(encrypt, whom, tmp_path, caplog):
    link = Link(tmp_path, encrypt=encrypt, ir_encrypts=not encrypt)
    link.until(lambda: link.transmitter.source.is_finished, frames=30)
    assert (link.sent["blocks"], link.sent["confirmed"], link.heard["read_bytes"]) == (0, False, 0)
    assert not any(DATA[:16] in message_of(each) for each in link.received[0])
    sent, heard = link.transmitter.totals().delivery, link.ir.totals().delivery
    for line in (undelivered_line(sent), unreceived_line(heard)):
        assert f"give {whom} encrypt=True or --encrypt" in line
    assert link.sent["failure"] in caplog.text
    assert link.heard["mismatch"] in caplog.text
    assert link.heard["mismatch"] in receiver_line(link.ir.totals())

    link.start_ir(encrypt=encrypt)
    link.start_transmitter()
    link.finish_file()


def test_a_link_that_can_send_no_block_still_fails_for_the_right_cause():
    link = Link(ir_encrypts=False, eves=1)
    link.send(b"secret")
    link.until(lambda: link.sent["mismatch"])
    link.frames += 1000
    link.run(1)
    assert (link.sent["packets"]["dropped"], link.received[0]) == (1, [])


def test_packets_stop_while_an_ir_is_back_without_encryption():
    link, receipts = Link(), []
    link.transmitter.source.on_receipt = receipts.append
    for number, encrypt in enumerate((True, False, True)):
        link.start_ir(encrypt=encrypt)
        link.run(6)
        link.send(bytes([number]))
        link.until(lambda count=number: len(receipts) > count)
    assert [each.outcome for each in receipts] == ["delivered", "dropped", "delivered"]
    assert "the IR does not" in receipts[1].cause
    assert (link.packets[0], link.sent["mismatch"]) == ([b"\0", b"\2"], None)


@pytest.mark.parametrize("encrypt", [False, True])
def test_bare_symbols_leave_only_an_ir_who_does_not_encrypt(encrypt, tmp_path):
    loop = Loop(secprec.MaxRatio(), echoes([0], 2, receivers=1), payload="data")
    loop.transmitter.source.queue(np.ones(100, np.uint8))
    loop.run(10)
    (received,) = loop.received[0]
    assert received.header.payload == Payload.DATA
    block, pdus = Deframer(ReceiverOptions(reports=f"ipc://{tmp_path}/r", encrypt=encrypt)), []
    block._publish = lambda about, values: pdus.append(about)
    block._take(received)
    assert len(pdus) == (not encrypt)
    if encrypt:
        assert block.result()["delivery"]["refused_blocks"]["unencrypted"] == 1
    block._publish_packet(b"")
    assert pdus[-1]["encrypted"] is encrypt


def test_encrypt_is_refused_where_there_can_be_no_key():
    with pytest.raises(ValueError, match="an Eve has no key"):
        receiver(lambda report: True, role="eve", encrypt=True)
    with pytest.raises(ValueError, match="needs an IR that sends reports"):
        receiver(encrypt=True)
    with pytest.raises(ValueError, match="nobody can decrypt a recording"):
        receiver_for(None, {"encrypt": True})
    with pytest.raises(ValueError, match="encrypt is only for"):
        Transmitter(secprec.MaxRatio(), TransmitterOptions(antennas=1, encrypt=True))
