"""The `channels` port of the link's blocks, and the file that keeps the same channels."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pmt

from ..link import Report, measured_channels
from ..recordings import ChannelLog
from ..waveforms import Waveform
from ._gnu_radio._messages import to_pmt

_PORT = pmt.intern("channels")


class ChannelPort:
    def __init__(
        self, gateway: Any, waveform: Waveform, sample_rate_hz: float, path: str | Path | None
    ) -> None:
        gateway.message_port_register_out(_PORT)
        self._gateway = gateway
        self._waveform = waveform
        self._sample_rate_hz = sample_rate_hz
        self._log = ChannelLog(path, sample_rate_hz) if path else None

    @property
    def is_wanted(self) -> bool:
        return self._log is not None or not pmt.is_null(self._gateway.message_subscribers(_PORT))

    def publish(self, reports: Sequence[Report]) -> None:
        if not self.is_wanted:
            return
        channels = measured_channels(self._waveform, reports)
        if self._log is not None:
            self._log.add(channels)
        about = {
            "frame": channels.frame,
            "shape": channels.draws.shape,
            "frequency_hz": channels.frequencies * self._sample_rate_hz,
        }
        values = pmt.init_c32vector(channels.draws.size, channels.draws.ravel().tolist())
        self._gateway.message_port_pub(_PORT, pmt.cons(to_pmt(about), values))

    def save(self) -> None:
        if self._log is not None:
            self._log.save()
