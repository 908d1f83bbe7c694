"""Whether this host keeps up: each station alone, against a radio on the wall clock."""

import contextlib
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._support import checks
from ..channels import ChannelModel, ChannelStream
from ..link import ReportSender, numbers_of, receiver_name
from ..schemes import Scheme
from ..virtual_radio import Air, Served, WallRadio, device_of, serving
from ..waveforms import FRAME_PERIOD, FRAME_SAMPLES
from ._relay import Relay
from ._run import RehearsalOptions
from ._script import listening_options, write_script
from ._scripted_receivers import ScriptedReceivers
from ._stations import Station, scheme_flag

# Long enough that the IR seldom loses its phase reference to a script that starts again.
_SCRIPT_FRAMES, _SCRIPT_S, _MOST_SCRIPT_FRAMES = 150, 0.3, 500
_ENDLESS_FILE = "/dev/zero"
_FAULTS = ("late_bursts", "underflows", "overflows")
# From its first byte of input to the last, how late it wakes at worst. It is a process, since a
# thread would also count its waits for the GIL.
_SLEEPER = """
import os, select, time
os.read(0, 1)
longest_s, is_over, woke_s = 0.0, False, time.monotonic()
while not is_over:
    due_s, is_over = woke_s + 0.002, select.select([0], [], [], 0.002)[0]
    woke_s = time.monotonic()
    longest_s = max(longest_s, woke_s - due_s)
print(longest_s)
"""


class _SetUp(NamedTuple):
    radio: WallRadio
    settings: dict[str, Any]
    answer: Callable[[], float]
    """Does the other stations' part, and returns the seconds until there is more to do."""


class _Surroundings(NamedTuple):
    """What went on outside a station, from its first samples to its end."""

    radio_cpu_s: float
    longest_pause_s: float


class WallClock:
    """The channel is held still, so that the script can repeat.

    If it `delivers`, the frames carry a file that never ends, and otherwise the test payload.
    """

    def __init__(
        self,
        options: RehearsalOptions,
        scheme: Scheme,
        model: ChannelModel,
        *,
        delivers: bool = False,
    ) -> None:
        if options.fault or options.record or options.colluding or options.wants_points:
            raise ValueError("--wall-clock cannot go with --fault, --record, --colluding or --plot")
        if options.send is not None or options.save is not None:
            raise ValueError("--wall-clock runs each station alone, so it cannot deliver a file")
        if options.channels:
            raise ValueError("--wall-clock holds the channel still, so it cannot replay --channels")
        options = replace(options, send=_ENDLESS_FILE if delivers else None)
        self._options, self._scheme = options, scheme
        self._model = replace(model, fading="fixed", unlisted_eves=0)
        self._sizes = {"antennas": model.antennas, "irs": model.irs, "eves": model.eves}
        frames = int(_SCRIPT_S * options.sample_rate_hz / FRAME_PERIOD)
        frames = min(max(frames, _SCRIPT_FRAMES), _MOST_SCRIPT_FRAMES)
        self._script = write_script(options, scheme, self._model, frames)
        self.stations = ["tx", *map(receiver_name, numbers_of(1, min(model.eves, 1)))]

    def run(self, name: str, seconds: float, interrupted: threading.Event) -> dict[str, Any]:
        """One of `stations`."""
        checks.positive("seconds", seconds)
        with contextlib.ExitStack() as stack:
            # This air only keeps the station's settings.
            served = stack.enter_context(serving(Air(ChannelStream(self._model, seed=0), seed=0)))
            prepare = self._for_transmitter if name == "tx" else self._for_receiver
            radio, settings, answer = prepare(name, served, stack)
            stack.callback(radio.close)
            shared = ("waveform", "frequency_hz", "sample_rate_hz", "lo_offset_hz")
            settings |= {key: getattr(self._options, key) for key in shared}
            settings |= {"seconds": seconds, "device": f"{device_of(served.name)},{radio.address}"}
            station = Station(served, name, "tx" if name == "tx" else "rx", settings)
            stack.callback(station.kill)
            surroundings = _attend(station, radio, answer, interrupted)
            return _verdict(station.result(), surroundings, self._options.sample_rate_hz)

    def _for_transmitter(self, name: str, served: Served, stack: contextlib.ExitStack) -> _SetUp:
        options, model, address = self._options, self._model, f"ipc://{served.folder}/reports"
        settings: dict[str, Any] = {"scheme": scheme_flag(self._scheme, model, served.folder)}
        settings |= {**options.transmitter, **self._sizes, "reports": address, "send": options.send}
        radio = WallRadio(np.zeros((model.antennas, FRAME_SAMPLES)))
        receivers = ScriptedReceivers(
            radio,
            stack.enter_context(contextlib.closing(ReportSender(address, None, 0).open())),
            [*map(self._script.reports_with_payload, numbers_of(model.irs, model.eves))],
            listening_options(options, model, 0),
            delivers=options.send is not None,
        )
        return _SetUp(radio, settings, receivers.answer)

    def _for_receiver(self, name: str, served: Served, stack: contextlib.ExitStack) -> _SetUp:
        relay = stack.enter_context(contextlib.closing(Relay(served.folder)))
        relay.losing = True
        radio = WallRadio(self._script.samples_with_payload(0 if name == "ir" else self._model.irs))
        return _SetUp(
            radio, {"role": name.rstrip("1"), "reports": relay.for_receivers}, lambda: 0.2
        )


def _attend(
    station: Station, radio: WallRadio, answer: Callable[[], float], interrupted: threading.Event
) -> _Surroundings:
    """Until the station ends."""

    def runs_after(seconds: float) -> bool:
        time.sleep(max(seconds, 0))
        if interrupted.is_set():
            raise KeyboardInterrupt
        return station.process.poll() is None

    command, pipe = [sys.executable, "-I", "-S", "-c", _SLEEPER], subprocess.PIPE
    with subprocess.Popen(command, 0, stdin=pipe, stdout=pipe, start_new_session=True) as sleeper:
        while runs_after(0.005) and not radio.has_started:
            pass
        assert sleeper.stdin is not None
        sleeper.stdin.write(b"\n")
        cpu_s = time.process_time()
        while runs_after(answer()):
            pass
        return _Surroundings(time.process_time() - cpu_s, float(sleeper.communicate()[0]))


def _verdict(result: dict[str, Any], outside: _Surroundings, rate_hz: float) -> dict[str, Any]:
    """A transmitter that falls behind may skip frames, with none late. Pilots alone are cheaper."""
    host = result["host"]
    share = result["payload_frames"] * FRAME_PERIOD / rate_hz / host["wall_s"]
    faults = {name: result[name] for name in _FAULTS if name in result}
    allowed_s = 0.02 * host["wall_s"] + 0.5
    kept_up = not any(faults.values()) and (1 - share) * host["wall_s"] < allowed_s
    verdict = {
        "kept_up": kept_up,
        **faults,
        "payload_share": share,
        "station_core_share": host["cpu_s"] / host["wall_s"],
        "radio_core_share": outside.radio_cpu_s / host["wall_s"],
        "longest_host_pause_s": outside.longest_pause_s,
        "host": host,
    }
    return verdict | ({"delivery": result["delivery"]} if result["delivery"] else {})
