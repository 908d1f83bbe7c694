"""What the link's blocks tell a flowgraph: tags on the payload, and measured channels."""

import numpy as np
import pmt
import pytest
from gnuradio import analog, blocks, gr, secprec
from gnuradio.secprec.waveforms import FRAME_PERIOD, FRAME_SAMPLES, waveform_named

from support.link import WAVEFORMS


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_payload_tags_and_the_channels_port(waveform, tmp_path):
    shared = {"waveform": waveform, "reports": f"ipc://{tmp_path}/reports"}
    sender = secprec.link_transmitter(secprec.MaxRatio(), antennas=2, symbols=20_000, **shared)
    receiver = secprec.link_receiver(**shared)
    air, add = blocks.multiply_matrix_cc([[0.1, 0.05j]]), blocks.add_cc()
    sent, messages, top = blocks.vector_sink_c(), blocks.message_debug(), gr.top_block()
    top.connect(sender, sent)
    top.connect(sender, air, add, receiver)
    top.connect((sender, 1), (air, 1))
    top.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 5e-4, 1), (add, 1))
    top.msg_connect(receiver, "channels", messages, "store")
    top.run()

    tags = [tag for tag in sent.tags() if str(tag.key) == "secprec_payload"]
    found = {(tag.offset % FRAME_SAMPLES, pmt.to_long(tag.value)) for tag in tags}
    assert found == set(waveform_named(waveform).segments(4096))
    assert len(tags) == 4 * sender.result()["payload_frames"]
    samples = np.array(sent.data())
    assert all(samples[tag.offset : tag.offset + pmt.to_long(tag.value)].any() for tag in tags)

    about, values = pmt.to_python(messages.get_message(0))
    draws = values.reshape(about["shape"])
    assert draws.shape == (len(about["frequency_hz"]), 1, 2)
    assert np.mean(draws[..., 1] / draws[..., 0]) == pytest.approx(0.5j, abs=0.02)


@pytest.mark.parametrize("most_items", [None, 4096])
def test_short_frames_that_go_several_at_a_time_keep_their_tags_and_count(most_items, tmp_path):
    shared = {"waveform": "ofdm", "sample_rate_hz": 20e6, "reports": f"ipc://{tmp_path}/reports"}
    sender = secprec.link_transmitter(secprec.MaxRatio(), antennas=1, symbols=7 * 4096, **shared)
    receiver = secprec.link_receiver(**shared)
    if most_items:
        receiver.set_max_output_buffer(most_items)
    sent, points, top = blocks.vector_sink_c(), blocks.vector_sink_c(), gr.top_block()
    add = blocks.add_cc()
    top.connect(sender, sent)
    top.connect(sender, blocks.multiply_const_cc(0.1), add, receiver, points)
    top.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 5e-4, 1), (add, 1))
    top.run()

    assert sender.result()["sent"] == 7 * 4096 == len(points.data())
    assert receiver.result()["ser"] < 0.01
    stamps = [tag for tag in sent.tags() if str(tag.key) == "tx_time"]
    frames = np.arange(sender.result()["frames"])
    assert [tag.offset for tag in stamps] == (frames * FRAME_SAMPLES).tolist()
    times_s = [sum(pmt.to_python(tag.value)) for tag in stamps]
    assert times_s == pytest.approx(frames * FRAME_PERIOD / 20e6, abs=1e-9)
