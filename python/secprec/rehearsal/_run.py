"""One rehearsal: the air, a `tx` and each `rx` as processes, and their result."""

import contextlib
import itertools
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .._support import checks
from .._support.files import check_apart
from .._support.log import log
from .._support.randomness import child_seeds
from .._support.running import Progress
from .._support.signals import removed_if_killed
from .._support.titles import receiver_title
from ..channels import ChannelModel, ChannelStream, describe_model, thermal_noise
from ..coding import File, partial_paths
from ..detection import summarise, warn_of_no_figure
from ..link import BLOCK_SYMBOLS, ReceiverOptions, TransmitterOptions, numbers_of, receiver_name
from ..recordings import Recording, aligned, collude, receiver_for, replay
from ..schemes import Scheme, cap_of, describe_scheme
from ..simulation import SimulationOptions
from ..virtual_radio import (
    MAX_OFFSET_PPM,
    OFFSET_PPM,
    PILOT_SNR_DB,
    SAMPLE_RATES_HZ,
    TICKS_HZ,
    Air,
    ChannelSeries,
    Room,
    TrueEnergy,
    check_settings_apply,
    serving,
)
from ..waveforms import PAYLOAD_SYMBOLS, waveform_named
from ._copies import Copies
from ._fault_plan import FaultPlan
from ._relay import Relay
from ._stations import Station, scheme_flag

_RUN_KEYS = ("symbols", "sent", "muted", "muted_by_reason", "power", "power_db")
# Silence after the last burst, which pushes it through the receivers' buffers.
_RUN_ON_SAMPLES = 150_000
# The most that `settle_s` can be.
_SETTLING_S = 5.0
# The air stands still while a station starts, for as long as the host takes.
_RECEIVER_STALL_S = 1e6


@dataclass(frozen=True, kw_only=True)
class RehearsalOptions:
    symbols: int = SimulationOptions.symbols
    seed: int
    room: Room = field(default_factory=Room)
    channels: ChannelSeries | None = None
    waveform: str = TransmitterOptions.waveform
    frequency_hz: float = 2.45e9
    sample_rate_hz: float = TransmitterOptions.sample_rate_hz
    lo_offset_hz: float | None = None
    pilot_snr_db: float = PILOT_SNR_DB
    offset_ppm: float = OFFSET_PPM
    known_symbols: int = ReceiverOptions.known_symbols
    receiver_driver: str = "uhd"
    fault: Sequence[str] = ()
    colluding: bool = False
    wants_points: bool = False
    record: Path | None = None
    send: File | None = None
    """A file to deliver, in place of `symbols`."""
    save: File | None = None
    transmitter: Mapping[str, Any] = field(default_factory=dict)
    """Further options of `secprec tx`."""


def air_for(options: RehearsalOptions, scheme: Scheme, model: ChannelModel) -> Air:
    channel_seed, air_seed = child_seeds(options.seed, 2)
    rate_hz = checks.number("sample_rate_hz", options.sample_rate_hz, *SAMPLE_RATES_HZ)
    check_settings_apply(options.room, rate_hz)
    if options.room.crosstalk_db != Room.crosstalk_db:
        log.warning("crosstalk_db does nothing in a rehearsal, where each receiver has a device")
    series = options.channels
    return Air(
        ChannelStream(model, seed=channel_seed, stored=series.stored if series else None),
        seed=air_seed,
        noise=thermal_noise(scheme, model.irs, model.eves, model.unlisted_eves).tolist(),
        pilot_snr_db=checks.decibels("pilot_snr_db", options.pilot_snr_db),
        offset_ppm=checks.number("offset_ppm", options.offset_ppm, 0, MAX_OFFSET_PPM),
        room=options.room,
        ticks_hz=series.rate_hz if series else TICKS_HZ,
    )


class Rehearsal:
    """`stack` ends its processes and removes its files."""

    def __init__(
        self,
        options: RehearsalOptions,
        scheme: Scheme,
        model: ChannelModel,
        stack: contextlib.ExitStack,
    ) -> None:
        self._options, self._scheme, self._model, self._stack = options, scheme, model, stack
        self._names = [*map(receiver_name, numbers_of(model.irs, model.receivers - model.irs))]
        self._symbols = options.symbols
        self._air = air_for(options, scheme, model)
        self._air.truth = self._true_energy = TrueEnergy(
            waveform_named(options.waveform),
            _caps(scheme, model),
            PAYLOAD_SYMBOLS if options.send is None else BLOCK_SYMBOLS,
        )
        self._air.awaited = set(range(model.receivers))
        self._served = stack.enter_context(serving(self._air))
        self._relay = stack.enter_context(contextlib.closing(Relay(self._served.folder)))
        self._max_age_s = options.transmitter.get("max_age_s", TransmitterOptions.max_age_s)
        self._plan = FaultPlan(options.fault, self._air, self._relay, self._max_age_s)
        self._air.on_burst = self._plan.on_burst
        self._recordings = options.record
        if options.wants_points or options.colluding:
            self._recordings = options.record or self._served.folder
        if self._recordings and "restart" in options.fault:
            raise ValueError("--fault restart cannot go with --record, --plot or --colluding")
        if options.colluding and model.receivers == model.irs:
            raise ValueError("--colluding needs an Eve")
        self.copies = None
        if options.send is not None:
            if options.wants_points or options.colluding:
                raise ValueError(
                    "--plot and --colluding score the test payload, and --send has none; "
                    "--colluders covers Eves who collude"
                )
            check_apart(save=options.save, save_channels=options.transmitter.get("save_channels"))
            copies = Copies(options.send, options.save, self._served.folder)
            stack.enter_context(removed_if_killed(*partial_paths(copies.of(0))))
            self.copies = stack.enter_context(contextlib.closing(copies))
        elif options.save is not None:
            raise ValueError("--save needs --send")

    def run(
        self, interrupted: threading.Event, progress: Progress
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """The result, and a sample of the points. `progress` counts symbols or bytes."""
        progress(0, self.copies.size if self.copies else self._symbols)
        self._start_stations()
        transmitter, *receivers = self._plan.stations
        self._watch(interrupted, progress)
        transmitter.interrupt()
        sent = transmitter.result()
        self._drain()
        for receiver in receivers:
            receiver.interrupt()
        heard = [receiver.result() for receiver in receivers]
        result = self._result(sent, heard, interrupted.is_set())
        if self.copies:
            self.copies.finish(result)
            if unused := self._plan.unused:
                log.warning("the transfer ended before these faults came: %s", ", ".join(unused))
        return result, self._points()

    def _start_stations(self) -> None:
        options, model = self._options, self._model

        def start(name: int | str, command: str, **settings: Any) -> Station:
            shared = ("waveform", "frequency_hz", "sample_rate_hz", "lo_offset_hz")
            settings = {name: getattr(options, name) for name in shared} | settings
            if self._recordings and (name != "tx" or options.record):
                settings["record"] = self._recordings / (
                    name if isinstance(name, str) else self._names[name]
                )
            station = Station(self._served, name, command, settings)
            self._stack.callback(station.kill)
            return station

        patience_s = 2 * self._max_age_s + (60 if self._scheme.is_slow else 3)
        load: dict[str, Any] = {"symbols": None if options.fault else self._symbols}
        if self.copies:
            load = {"send": self.copies.original, "max_stall_s": patience_s + _SETTLING_S}
            load["list_budgets"] = not options.transmitter.get("no_secrecy")
        self._plan.stations.append(
            start(
                "tx",
                "tx",
                scheme=scheme_flag(self._scheme, model, self._served.folder),
                **{**load, **options.transmitter},
                antennas=model.antennas,
                irs=model.irs,
                eves=model.eves,
                max_wait_s=patience_s,
                reports=self._relay.for_transmitter,
            )
        )
        for number in range(model.receivers):
            link: dict[str, Any] = {
                "reports": self._relay.for_receivers,
                "silent": number >= model.listed,
            }
            if self.copies:
                link |= {"save": self.copies.of(number), "max_stall_s": _RECEIVER_STALL_S}
                link["encrypt"] = number < model.irs and options.transmitter.get("encrypt")
            if options.receiver_driver != "uhd":
                link |= {"driver": options.receiver_driver, "lo_offset_hz": None}
            self._plan.stations.append(
                start(
                    number,
                    "rx",
                    **role_of(number, model.irs),
                    **link,
                    known_symbols=options.known_symbols,
                )
            )

    def _watch(self, interrupted: threading.Event, progress: Progress) -> None:
        transmitter = self._plan.stations[0]
        while transmitter.process.poll() is None and not interrupted.wait(0.05):
            done = self._plan.payload_frames * PAYLOAD_SYMBOLS
            if self.copies:
                progress(self.copies.saved_bytes(), self.copies.size)
            else:
                progress(min(done, self._symbols), self._symbols)
            with self._air.changed:
                # A delivery ends by itself, when it is done or has stalled.
                if self._options.fault and not self.copies:
                    if self._plan.finished and done >= self._symbols:
                        return
                    self._plan.check_progress()
                self._check_receivers()

    def _check_receivers(self) -> None:
        """Raises if one has failed. One that has its file may go."""
        for number in list(self._air.awaited):
            if (receiver := self._plan.stations[1 + number]).process.poll() is not None:
                receiver.result()
                self._air.awaited.discard(number)

    def _drain(self) -> None:
        with self._air.changed:
            end_s = self._air.run_on(_RUN_ON_SAMPLES / self._options.sample_rate_hz)
        while True:
            with self._air.changed:
                if self._air.now_s() >= end_s:
                    return
                self._check_receivers()
            time.sleep(0.02)

    def _result(
        self, sent: dict[str, Any], heard: list[dict[str, Any]], interrupted: bool
    ) -> dict[str, Any]:
        for each in (sent, *heard):
            for key in ("format", "format_version", "version", "settings", "started", "radio_lost"):
                each.pop(key, None)
        count = self._model.irs
        irs, eves = heard[:count], heard[count:]
        for number, each in enumerate(heard):
            if each["contradiction"]:
                warn_of_no_figure(receiver_title(number, count), each["contradiction"])
        own = (
            "waveform",
            "frequency_hz",
            "sample_rate_hz",
            "pilot_snr_db",
            "offset_ppm",
            "symbols",
            "known_symbols",
        )
        settings = describe_model(self._model)
        settings |= {name: getattr(self._options, name) for name in own}
        settings |= {**asdict(self._options.room), **self._options.transmitter}
        if self._options.channels:
            settings |= self._options.channels.settings
        settings["symbol_rate_hz"] = self._options.sample_rate_hz / 2
        budgets = sent.pop("energy_budgets", None)
        for index, eve in enumerate(eves):
            eve["true_energy"] = self._true_energy.of(
                index, has_noise=sent["sent_artificial_noise"]
            )
            if budgets is not None and index < self._model.eves:
                eve["true_energy"] |= self._true_energy.against(index, budgets)
        pooled = None
        if self._options.colluding:
            streams = [self._replay(number) for number in range(count, len(heard))]
            pooled = collude(streams, self._options.known_symbols).as_result()
        plan = self._plan
        return dict(
            seed=self._options.seed,
            interrupted=interrupted,
            **{key: sent.pop(key) for key in _RUN_KEYS},
            **summarise(irs, eves, self._model.eves, pooled),
            transmitter=sent,
            air={**self._air.counts, "split_bursts": plan.split_bursts, "faults": plan.log},
            settings=describe_scheme(self._scheme, settings),
        )

    def _replay(self, number: int) -> Any:
        recording = Recording(Path(self._recordings or "", self._names[number]))
        return replay(recording, receiver_for(recording, {}))

    def _points(self) -> dict[str, Any]:
        """For a plot, from the first test payload that the IR and an Eve heard."""
        if not self._options.wants_points:
            return {}
        if self._model.irs > 1:
            return self._stream_points()
        streams = [self._replay(number) for number in range(min(2, self._model.receivers))]
        for together in itertools.islice(aligned(streams), 1):
            ir, eve = together[0], together[-1]
            informed = eve.equalised()
            return {"sent": ir.sent, "ir": ir.points, "eve": eve.points, "informed": informed}
        return dict.fromkeys(("sent", "ir", "eve", "informed"), np.empty(0))

    def _stream_points(self) -> dict[str, Any]:
        irs = self._model.irs
        streams = [self._replay(row) for row in range(min(irs + 1, self._model.receivers))]
        together = next(aligned(streams), [])
        points: dict[str, Any] = {}
        for row in range(len(streams)):
            heard = (together[row].points, together[row].sent) if together else (np.empty(0),) * 2
            points |= dict(
                zip((f"ir {row}", f"sent {row}") if row < irs else ("eve",), heard, strict=False)
            )
        return points


def role_of(row: int, irs: int) -> dict[str, Any]:
    if row < irs:
        return {"role": "ir", "ir_number": row}
    return {"role": "eve", "eve_number": row - irs + 1}


def _caps(scheme: Scheme, model: ChannelModel) -> list[float | None]:
    bits = cap_of(scheme)
    listed: list[Any] = [None] * model.eves if bits is None else np.full(model.eves, bits).tolist()
    return listed + [None] * model.unlisted_eves
