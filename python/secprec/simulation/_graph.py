"""A precoder, a simulated channel and every receiver."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
from gnuradio import analog, blocks, digital, gr

from .. import _checks
from .._random import child_seeds
from ..blocks._base import first_error
from ..blocks._channel_source import channel_source
from ..blocks._precoder import precoder
from ..blocks._stream_meter import stream_meter
from ..blocks._wiretap_channel import wiretap_channel
from ..channels import ChannelFile, ChannelModel, listed_and_unlisted_noise
from ..detection import SCORED_SYMBOLS, constellation_of
from ..detection._learning import KNOWN_SYMBOLS
from ..schemes import Scheme, has_one_design
from ._beam_meters import BeamMeters
from ._wiring import Ports, Wiring

_PLOTTED_IRS = 8


class Simulation(Wiring):
    """The learning Eve starts again every `learning_symbols`, and does not run without."""

    def __init__(
        self,
        scheme: Scheme,
        model: ChannelModel,
        *,
        symbols: int,
        seed: int,
        stored: ChannelFile | None = None,
        max_power_db: float | None = None,
        known_symbols: int = KNOWN_SYMBOLS,
        learning_symbols: int | None = None,
        colluding: bool = False,
        scored_symbols: int = SCORED_SYMBOLS,
    ) -> None:
        symbols = _checks.whole("symbols", symbols, 1, 2**62)
        super().__init__(symbols)
        antennas, irs, has_beam = model.antennas, model.irs, has_one_design(scheme, model.irs)
        first_seed, channel_seed, secret_seed, thermal_seed, list_seed, *seeds = child_seeds(
            seed, 4 + irs
        )
        self._precoder = precoder(
            scheme,
            antennas=antennas,
            irs=irs,
            eves=model.eves,
            max_power_db=max_power_db,
            weights_out=has_beam,
            noise_out=has_beam and scheme.sends_noise,
            noise_seed=secret_seed,
        )
        points = constellation_of(scheme.order, scheme.modulation).points.tolist()
        data = [blocks.head(gr.sizeof_char, symbols) for _ in range(irs)]
        for ir, own_seed in enumerate([first_seed, *seeds]):
            source = analog.random_uniform_source_b(0, scheme.order, own_seed)
            self.connect(
                source, data[ir], digital.chunks_to_symbols_bc(points), (self._precoder, ir)
            )
        fading = channel_source(
            seed=channel_seed, estimate_out=True, stored=stored, **asdict(model)
        )
        self.connect((fading, 1), (self._precoder, irs))
        eve_noise = listed_and_unlisted_noise(scheme.eve_noise, model.eves, model.unlisted_eves)
        air = wiretap_channel(
            antennas=antennas,
            irs=irs,
            eves=len(eve_noise),
            ir_noise=scheme.ir_noise,
            eve_noise=eve_noise,
            seed=thermal_seed,
        )
        self.add(air, *[(self._precoder, port) for port in range(antennas)], (fading, 0))
        ports = Ports(
            [(each, 0) for each in data],
            [(air, row) for row in range(model.receivers)],
            (fading, 0),
            (fading, 1),
            [(self._precoder, antennas + port) for port in range(1 + scheme.sends_noise)],
        )
        self._meters: BeamMeters | stream_meter
        if has_beam:
            learning = (known_symbols, learning_symbols) if learning_symbols else None
            self._meters = BeamMeters(self, scheme, model, ports, learning, colluding)
        else:
            self._meters = stream_meter(
                scheme,
                antennas=antennas,
                irs=irs,
                eves=model.eves,
                unlisted_eves=model.unlisted_eves,
                colluding=colluding,
                max_power_db=max_power_db,
                score_every=math.ceil(symbols / _checks.whole("scored_symbols", scored_symbols, 1)),
                seed=list_seed,
            )
            self.add(self._meters, *ports.data, *ports.signals, ports.channel, ports.estimate)
            self._tap_streams(ports)

    def symbols_done(self) -> int:
        count = self._meters.result()["ir"]
        return count["symbols"] + count["muted"]

    def error(self) -> Exception | None:
        return first_error(self)

    def result(self) -> dict[str, Any]:
        return {**self._precoder.result(), **self._meters.result()}

    def points(self) -> dict[str, np.ndarray]:
        """A sample of the sent data and the received points, without the muted ones."""
        taps = self.tapped()
        sent = taps["ir_channel" if "ir_channel" in taps else "antenna"] != 0
        return {name: values[sent] for name, values in taps.items()}

    def _tap_streams(self, ports: Ports) -> None:
        self.tap("antenna", (self._precoder, 0))
        for ir, data in enumerate(ports.data[:_PLOTTED_IRS]):
            self.tap(f"sent {ir}", data, is_data=True)
            self.tap(f"ir {ir}", ports.signals[ir])
        for signal in ports.signals[len(ports.data) :][:1]:
            self.tap("eve", signal)
