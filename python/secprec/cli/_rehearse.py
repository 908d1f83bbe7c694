"""secprec rehearse"""

import argparse
import contextlib
import itertools
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import _checks
from .._random import child_seeds
from .._units import shown
from ..channels import ChannelModel, ChannelStream
from ..channels._settings import describe_model
from ..channels._wiretap import listed_and_unlisted_noise
from ..detection._leakage import receiver_title, secrecy_rate, warn_of_no_figure
from ..link._receiver import psk_of_order
from ..link.reports._report import receiver_name
from ..recordings._replay import aligned, collude, replay
from ..recordings._sigmf import Recording
from ..rehearsal._air import Air
from ..rehearsal._fault_plan import FAULTS, FaultPlan
from ..rehearsal._propagation import TICKS_HZ
from ..rehearsal._relay import Relay
from ..rehearsal._server import serving
from ..rehearsal._stations import Station
from ..schemes import Scheme
from ..schemes._by_name import describe_scheme
from ..study._plotting import check_picture_path
from ..waveforms._frame import DEFAULT_SAMPLE_RATE_HZ, MAX_ANTENNAS, PAYLOAD_SYMBOLS
from . import _flags, _simulate, _tx
from ._output import envelope
from ._running import interruption, progress_bar
from ._rx import receiver_for

_SLOW_DRIFT_HZ = 0.05
_MEASURED = {"true_ir_error", "true_eve_error", "ir_error_variance", "eve_error_variance"}
_RUN_KEYS = ("symbols", "sent", "muted", "muted_by_reason", "power", "power_db")
# Silence after the last burst, which pushes it through the receivers' buffers.
_RUN_ON_SAMPLES = 150_000


def add_flags(parser: argparse.ArgumentParser) -> None:
    _simulate.add_run_flags(parser)
    _tx.add_link_flags(parser)
    add = _flags.stating_defaults(parser.add_argument_group("virtual radio"))
    add("--frequency-hz", type=float, default=2.45e9, metavar="HZ")
    add(
        "--sample-rate-hz",
        type=float,
        default=DEFAULT_SAMPLE_RATE_HZ,
        metavar="HZ",
    )
    add(
        "--pilot-snr-db",
        type=float,
        default=25.0,
        metavar="DB",
        help="of one antenna at full scale",
    )
    add(
        "--offset-ppm",
        type=float,
        default=20.0,
        metavar="PPM",
        help="the IR's; the Eves' are within it",
    )
    add(
        "--fault",
        nargs="+",
        default=(),
        choices=FAULTS,
        metavar="NAME",
        help=f"any of {', '.join(FAULTS)}",
    )
    add("--record", type=Path, metavar="FOLDER", help="keep every station's SigMF recording")


def run(options: argparse.Namespace) -> int:
    scheme, model = _flags.scheme_from(options), _air_model(options)
    scheme.check_size(antennas=model.antennas, eves=model.eves)
    if options.plot:
        check_picture_path(options.plot)
    with contextlib.ExitStack() as stack:
        result, points = _Rehearsal(options, scheme, model, stack).run()
    status = _simulate.finish(options, result, points)
    if not options.json:
        print(_link_report(result))
    return status


def _air_model(options: argparse.Namespace) -> ChannelModel:
    for name in _flags.given(options, _MEASURED | {"block_symbols", "symbol_rate_hz"}):
        print(
            f"secprec: note: {_flags.flag(name)} is not used: the link measures its channel",
            file=sys.stderr,
        )
    model = _flags.model_from(options)
    _checks.whole("antennas", model.antennas, 1, MAX_ANTENNAS)
    return replace(
        model,
        fading="fixed" if options.fading == "fixed" else "doppler",
        doppler_hz=_SLOW_DRIFT_HZ if options.doppler_hz is None else options.doppler_hz,
        symbol_rate_hz=TICKS_HZ,
        ir_error=0.0,
        eve_error=0.0,
        ir_error_variance=0.0,
        eve_error_variance=0.0,
    )


class _Rehearsal:
    def __init__(
        self,
        options: argparse.Namespace,
        scheme: Scheme,
        model: ChannelModel,
        stack: contextlib.ExitStack,
    ) -> None:
        self._options, self._scheme, self._model, self._stack = options, scheme, model, stack
        self._symbols = _checks.whole("symbols", options.symbols, 1)
        _checks.seed(options.seed)
        channel_seed, air_seed = child_seeds(options.seed, 2)
        eve_noise = listed_and_unlisted_noise(scheme.eve_noise, model.eves, model.unlisted_eves)
        self._air = Air(
            ChannelStream(model, seed=channel_seed),
            seed=air_seed,
            noise=[scheme.ir_noise, *eve_noise],
            pilot_snr_db=_checks.decibels("pilot_snr_db", options.pilot_snr_db),
            offset_ppm=_checks.number("offset_ppm", options.offset_ppm, 0, 40),
        )
        self._air.awaited = set(range(model.receivers))
        self._served = stack.enter_context(serving(self._air))
        self._relay = stack.enter_context(contextlib.closing(Relay(self._served.folder)))
        self._max_age_s = options.max_age_s or 0.3
        self._plan = FaultPlan(options.fault, self._air, self._relay, self._max_age_s)
        self._air.on_burst = self._plan.on_burst
        self._recordings = options.record
        if options.plot or options.colluding:
            self._recordings = options.record or self._served.folder
        if self._recordings and "restart" in options.fault:
            raise ValueError("--fault restart cannot go with --record, --plot or --colluding")
        if options.colluding and model.receivers < 2:
            raise ValueError("--colluding needs an Eve")

    def run(self) -> tuple[dict[str, Any], dict[str, Any]]:
        with interruption() as interrupted:
            self._start_stations()
            transmitter, *receivers = self._plan.stations
            self._watch(interrupted)
            transmitter.interrupt()
            sent = transmitter.result()
            self._drain()
            for receiver in receivers:
                receiver.interrupt()
            heard = [receiver.result() for receiver in receivers]
        return self._result(sent, heard, interrupted.is_set()), self._points()

    def _start_stations(self) -> None:
        options, model = self._options, self._model

        def start(name: int | str, command: str, **settings: Any) -> Station:
            settings |= _flags.given(options, {"frequency_hz", "sample_rate_hz"})
            if self._recordings and (name != "tx" or options.record):
                settings["record"] = self._recordings / (
                    name if isinstance(name, str) else receiver_name(name)
                )
            station = Station(self._served, name, command, settings)
            self._stack.callback(station.kill)
            return station

        self._plan.stations.append(
            start(
                "tx",
                "tx",
                **describe_scheme(self._scheme),
                **_flags.given(options, _tx.LINK_OPTIONS),
                antennas=model.antennas,
                eves=model.eves,
                symbols=None if options.fault else self._symbols,
                max_wait_s=2 * self._max_age_s + (60 if self._scheme.is_slow else 3),
                reports=self._relay.for_transmitter,
            )
        )
        for number in range(model.receivers):
            role = {"role": "eve", "eve_number": number} if number else {"role": "ir"}
            link = {"reports": self._relay.for_receivers, "silent": number > model.eves}
            self._plan.stations.append(
                start(number, "rx", **role, **link, known_symbols=options.known_symbols)
            )

    def _watch(self, interrupted: Any) -> None:
        transmitter, *receivers = self._plan.stations
        with progress_bar(self._symbols, "rehearsal", "symbols") as bar:
            while transmitter.process.poll() is None and not interrupted.wait(0.05):
                done = self._plan.payload_frames * PAYLOAD_SYMBOLS
                bar.update(min(done, self._symbols) - bar.n)
                with self._air.changed:
                    if self._options.fault and self._plan.finished and done >= self._symbols:
                        return
                    self._plan.check_progress()
                    self._check([receivers[number] for number in self._air.awaited])

    def _check(self, receivers: list[Any]) -> None:
        for receiver in receivers:
            if receiver.process.poll() is not None:
                receiver.result()

    def _drain(self) -> None:
        with self._air.changed:
            end_s = self._air.run_on(_RUN_ON_SAMPLES / self._options.sample_rate_hz)
        while True:
            with self._air.changed:
                if self._air.now_s() >= end_s:
                    return
                self._check([self._plan.stations[1 + number] for number in self._air.awaited])
            time.sleep(0.02)

    def _result(
        self, sent: dict[str, Any], heard: list[dict[str, Any]], interrupted: bool
    ) -> dict[str, Any]:
        for each in (sent, *heard):
            for key in ("format", "format_version", "version", "settings"):
                each.pop(key, None)
        ir, *eves = heard
        for number, each in enumerate(heard):
            if each["contradiction"]:
                warn_of_no_figure(receiver_title(number), each["contradiction"])
        bits = ir["information_bits"]
        own = {
            "frequency_hz",
            "sample_rate_hz",
            "pilot_snr_db",
            "offset_ppm",
            "symbols",
            "known_symbols",
        }
        settings = {**describe_scheme(self._scheme), **describe_model(self._model)}
        settings |= _flags.given(self._options, own | _tx.LINK_OPTIONS)
        settings["symbol_rate_hz"] = self._options.sample_rate_hz / 2
        result = envelope(
            "run",
            seed=self._options.seed,
            interrupted=interrupted,
            **{key: sent.pop(key) for key in _RUN_KEYS},
            ir=ir,
            eves=[{**eve, "listed": index < self._model.eves} for index, eve in enumerate(eves)],
            secrecy_rate_bits=secrecy_rate(bits, [eve["leaked_bits"] for eve in eves]),
            transmitter=sent,
            air={
                **self._air.counts,
                "split_bursts": self._plan.split_bursts,
                "faults": self._plan.log,
            },
            settings=settings,
        )
        if self._options.colluding:
            pooled = collude([self._replay(number) for number in range(1, len(heard))])
            rate = secrecy_rate(bits, [pooled["leaked_bits"]])
            result["colluding"] = {**pooled, "secrecy_rate_bits": rate}
        return result

    def _replay(self, number: int) -> Any:
        recording = Recording(self._recordings / receiver_name(number))
        return replay(recording, receiver_for(recording, {}))

    def _points(self) -> dict[str, Any]:
        """As a simulation gives them, from the first test payload that the IR and an Eve heard."""
        if not self._options.plot:
            return {}
        streams = [self._replay(number) for number in range(min(2, self._model.receivers))]
        for together in itertools.islice(aligned(streams), 1):
            sent, eve = together[0].sent, together[-1].points
            channel = np.vdot(psk_of_order(self._scheme.order).points[sent], eve)
            return {"sent": sent, "ir": together[0].points, "eve": eve, "eve_channel": channel}
        return dict.fromkeys(("sent", "ir", "eve", "eve_channel"), np.empty(0))


def _link_report(result: dict[str, Any]) -> str:
    sent, ir = result["transmitter"], result["ir"]
    lines = [
        f"link: {sent['payload_frames']} of {sent['frames']} frames had a payload; the IR lost "
        f"{ir['lost_frames']}; headroom {shown(sent['headroom_db'], '.1f')} dB; "
        f"{sent['underflows']} underflows, {sent['late_bursts']} late bursts, "
        f"{ir['overflows']} overflows"
    ]
    if sent["shortfall_db"]:
        lines.append(f"the target was up to {sent['shortfall_db']:.1f} dB out of the radio's reach")
    for entry in result["air"]["faults"]:
        back = shown(entry.get("payload_back_after_s"), ".2f")
        lines.append(f"{entry['fault']} at {entry['time_s']:.2f} s: payload again {back} s later")
    return "\n".join(lines)
