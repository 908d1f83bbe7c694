"""An Eve saves her time on blocks that are far too weak, and that must cost her none."""

from unittest import mock

import pytest
from gnuradio.secprec.link.delivery._frame_code import FrameCode

from support.link import WAVEFORMS, echoes, packet_loop


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("rate_hz", [1e6, 5e6])
def test_an_eve_who_skips_weak_blocks_decodes_each_lone_strong_one(waveform, rate_hz):
    options = {"waveform": waveform, "sample_rate_hz": rate_hz}
    loop = packet_loop(channels=echoes([0], 4), size=60_000, **options)
    eve = loop.receivers[1]

    def is_tried():
        with mock.patch.object(
            FrameCode, "decode", autospec=True, side_effect=FrameCode.decode
        ) as spy:
            assert loop.run(1) == [True]
        return any(call.kwargs.get("may_give_up") for call in spy.call_args_list)

    def as_strong_as_the_irs(heard, sent):
        for start, length in loop.transmitter.waveform.segments(4096):
            heard[1, start : start + length] = heard[0, start : start + length]

    loop.run(50)
    for decoded in range(3):
        # She has just skipped one, so the next is not one that she tries anyway.
        assert any(not is_tried() for _ in range(4))
        assert eve.result()["delivery"]["decoded_blocks"] == decoded
        with mock.patch.object(loop, "disturb", as_strong_as_the_irs):
            # The transmitter would stop if it heard of this.
            loop.silent = {1}
            assert is_tried()
        assert eve.result()["delivery"]["decoded_blocks"] == decoded + 1
