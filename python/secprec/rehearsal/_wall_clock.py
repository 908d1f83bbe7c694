"""Whether this host keeps up: each station alone, against an air on the wall clock."""

import contextlib
import threading
from dataclasses import replace
from typing import Any

import numpy as np

from .._support import checks
from .._support.errors import RunFailed
from .._support.options import options_from
from ..channels import ChannelModel, ChannelStream
from ..link import (
    Receiver,
    ReceiverOptions,
    Report,
    ReportSender,
    Transmitter,
    TransmitterOptions,
    numbers_of,
    receiver_name,
)
from ..schemes import Scheme
from ..waveforms import FRAME_PERIOD
from ._relay import Relay
from ._run import RehearsalOptions, air_for, role_of
from ._server import serving
from ._stations import Station, scheme_flag
from ._wall_air import Script, WallAir

_SCRIPT_FRAMES = 150
_PATIENCE_S = 1.0
_FAULTS = ("late_bursts", "underflows", "overflows")


class WallClock:
    """The channel is held still, so that the script can repeat."""

    def __init__(self, options: RehearsalOptions, scheme: Scheme, model: ChannelModel) -> None:
        if options.fault or options.record or options.colluding or options.wants_points:
            raise ValueError("--wall-clock cannot go with --fault, --record, --colluding or --plot")
        if options.send is not None or options.save is not None:
            raise ValueError("--wall-clock runs each station alone, so it cannot deliver a file")
        if options.channels:
            raise ValueError("--wall-clock holds the channel still, so it cannot replay --channels")
        self._options, self._scheme = options, scheme
        self._model = replace(model, fading="fixed", unlisted_eves=0)
        self._sizes = {"antennas": model.antennas, "irs": model.irs, "eves": model.eves}
        self._listening = options_from(ReceiverOptions, vars(options) | {"record": None})
        self._script = self._write_script()
        self.stations = ["tx", *map(receiver_name, numbers_of(1, min(model.eves, 1)))]

    def run(self, name: str, seconds: float, interrupted: threading.Event) -> dict[str, Any]:
        """One of `stations`."""
        checks.positive("seconds", seconds)
        options, model = self._options, self._model
        air = WallAir(ChannelStream(model, seed=0), self._script, self._listening)
        shared = ("waveform", "frequency_hz", "sample_rate_hz", "lo_offset_hz")
        settings = {key: getattr(options, key) for key in shared} | {"seconds": seconds}
        with contextlib.ExitStack() as stack:
            served = stack.enter_context(serving(air))
            if name == "tx":
                address = f"ipc://{served.folder}/reports"
                air.sender = stack.enter_context(contextlib.closing(ReportSender(address, None, 0)))
                settings |= {
                    "scheme": scheme_flag(self._scheme, served.folder),
                    **options.transmitter,
                }
                settings |= {**self._sizes, "reports": address}
                station = Station(served, name, "tx", settings)
            else:
                relay = stack.enter_context(contextlib.closing(Relay(served.folder)))
                relay.losing = True
                settings |= {"role": name.rstrip("1"), "reports": relay.for_receivers}
                station = Station(served, 0 if name == "ir" else model.irs, "rx", settings)
            stack.callback(station.kill)
            while station.process.poll() is None:
                if interrupted.wait(0.2):
                    raise KeyboardInterrupt
            result = station.result()
        return _verdict(result, options.sample_rate_hz)

    def _write_script(self) -> Script:
        options, model = self._options, self._model
        air, rate_hz = air_for(options, self._scheme, model), options.sample_rate_hz
        settings = {**vars(options), **options.transmitter, "save_channels": None}
        sending = options_from(TransmitterOptions, settings | self._sizes)
        transmitter = Transmitter(self._scheme, sending)
        reports: list[list[Report]] = [[] for _ in air.receivers]
        samples: list[list[np.ndarray]] = [[] for _ in air.receivers]

        numbers = numbers_of(model.irs, model.eves)

        def take(report: Any) -> bool:
            # Those before the first payload know little yet of the noise.
            if samples[0]:
                reports[numbers.index(report.receiver)].append(report)
            transmitter.take_report(report)
            return True

        receivers = [
            Receiver(replace(self._listening, **role_of(n, model.irs)), report=take)
            for n in range(model.receivers)
        ]
        patience_s = sending.settle_s + _PATIENCE_S * (10 if self._scheme.is_slow else 1)
        with air.changed:
            air.tune_all(options.frequency_hz, rate_hz)
            time_s = FRAME_PERIOD / rate_hz
            while len(samples[0]) < _SCRIPT_FRAMES:
                frame = transmitter.make_frame(time_s)
                air.write(frame.samples, time_s, True, 0.0)
                time_s += FRAME_PERIOD / rate_hz
                for number, receiver in enumerate(receivers):
                    heard = np.asarray(air.read(number, 4 * FRAME_PERIOD, 0.0)[2]).view(
                        np.complex64
                    )
                    list(receiver.push(heard))
                    if frame.segments or samples[number]:
                        samples[number].append(heard)
                if not samples[0] and time_s > patience_s:
                    raise RunFailed(f"there is no payload to time: {transmitter.state}")
        return Script([np.concatenate(each) for each in samples], reports)


def _verdict(result: dict[str, Any], rate_hz: float) -> dict[str, Any]:
    """A transmitter that falls behind may skip frames, with none late. Pilots alone are cheaper."""
    host = result["host"]
    share = result["payload_frames"] * FRAME_PERIOD / rate_hz / host["wall_s"]
    faults = {name: result[name] for name in _FAULTS if name in result}
    allowed_s = 0.02 * host["wall_s"] + 0.5
    kept_up = not any(faults.values()) and (1 - share) * host["wall_s"] < allowed_s
    return {"kept_up": kept_up, **faults, "payload_share": share, "host": host}
