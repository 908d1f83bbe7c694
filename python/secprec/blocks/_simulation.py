"""The flowgraph behind `secprec simulate`: a precoder, a simulated channel and every receiver."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from gnuradio import analog, blocks, digital, gr

from .. import _checks
from .._random import child_seeds
from ..channels import ChannelFile, ChannelModel
from ..channels._wiretap import listed_and_unlisted_noise
from ..detection import Psk
from ..detection._leakage import COLLUDERS, receiver_title
from ..detection._learning import KNOWN_SYMBOLS
from ..detection._results import Measured, summarise
from ..schemes import Scheme
from ._base import first_error
from ._channel_source import channel_source
from ._colluding_eves import colluding_eves
from ._effective_channel import effective_channel
from ._error_meter import error_meter
from ._eve_receiver import eve_receiver
from ._ir_receiver import ir_receiver
from ._leakage_meter import leakage_meter
from ._precoder import precoder
from ._wiretap_channel import wiretap_channel

_PLOTTED_POINTS = 2_500
Port = tuple[Any, int]


@dataclass
class _Meters:
    errors: dict[str, error_meter] = field(default_factory=dict)
    leakage: leakage_meter | None = None

    def read(self) -> Measured:
        errors = {name: meter.result() for name, meter in self.errors.items()}
        return Measured(errors, self.leakage.result() if self.leakage else None)


class Simulation(gr.top_block):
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
    ) -> None:
        gr.top_block.__init__(self, "secprec simulation")
        self._symbols = _checks.whole("symbols", symbols, 1, 2**62)
        self._psk = Psk(scheme.order)
        self._listed = model.eves
        self._sizes = {"antennas": model.antennas, "eves": model.receivers - 1}
        self._has_noise = scheme.sends_noise
        self._learning = learning_symbols and (known_symbols, learning_symbols)
        self._taps: dict[str, Any] = {}
        data_seed, channel_seed, secret_seed, thermal_seed = child_seeds(seed, 4)

        self._data = blocks.head(gr.sizeof_char, self._symbols)
        self._precoder = precoder(
            scheme,
            antennas=model.antennas,
            eves=model.eves,
            max_power_db=max_power_db,
            weights_out=True,
            noise_out=self._has_noise,
            noise_seed=secret_seed,
        )
        self.connect(
            analog.random_uniform_source_b(0, scheme.order, data_seed),
            self._data,
            digital.chunks_to_symbols_bc(self._psk.points.tolist()),
            self._precoder,
        )
        source = channel_source(
            seed=channel_seed, estimate_out=True, stored=stored, **asdict(model)
        )
        self.connect((source, 1), (self._precoder, 1))
        extras = [(self._precoder, model.antennas + port) for port in range(1 + self._has_noise)]
        self._design: list[Port] = [(source, 0), *extras]

        eve_noise = listed_and_unlisted_noise(scheme.eve_noise, model.eves, model.unlisted_eves)
        air = wiretap_channel(
            **self._sizes, ir_noise=scheme.ir_noise, eve_noise=eve_noise, seed=thermal_seed
        )
        self._add(air, *[(self._precoder, port) for port in range(model.antennas)], (source, 0))
        self._ir = self._add_ir((air, 0), scheme.ir_noise)
        signals = [(air, 1 + eve) for eve in range(len(eve_noise))]
        self._eves = [self._add_eve(signal, eve_noise[signal[1] - 1]) for signal in signals]
        self._colluding = self._add_colluders(signals, eve_noise) if colluding else None

    def symbols_done(self) -> int:
        count = self._ir.errors["fixed"].result()
        return count.symbols + count.muted

    def error(self) -> Exception | None:
        return first_error(self)

    def result(self) -> dict[str, Any]:
        return {
            **self._precoder.result(),
            **summarise(
                self._ir.read(),
                [meters.read() for meters in self._eves],
                self._listed,
                self._colluding.read() if self._colluding else None,
            ),
        }

    def points(self) -> dict[str, np.ndarray]:
        """A sample of the sent data, the IR's points, and the first Eve's before and after u."""
        taps = {name: np.array(sink.data()) for name, sink in self._taps.items()}
        count = min(map(len, taps.values()))
        sent = taps["ir_channel"][:count] != 0
        return {name: values[:count][sent] for name, values in taps.items()}

    def _add(self, block: Any, *inputs: Port) -> Any:
        for port, source in enumerate(inputs):
            self.connect(source, (block, port))
        return block

    def _count_errors(self, receiver: Any) -> error_meter:
        return self._add(error_meter(self._psk.order), (self._data, 0), (receiver, 0))

    def _measure_leakage(self, subject: str, *ports: Port) -> leakage_meter:
        meter = leakage_meter(self._psk)
        meter._subject = subject
        return self._add(meter, (self._data, 0), *ports)

    def _inform(self, receiver: int, noise: float) -> effective_channel:
        block = effective_channel(
            **self._sizes, receiver=receiver, noise=noise, noise_in=self._has_noise
        )
        return self._add(block, *self._design)

    def _add_ir(self, signal: Port, noise: float) -> _Meters:
        known = self._inform(0, noise)
        self._tap("sent", (self._data, 0), blocks.vector_sink_b(), gr.sizeof_char)
        self._tap_points(ir=signal, ir_channel=(known, 0))
        return _Meters(
            {"fixed": self._count_errors(self._add(ir_receiver(self._psk), signal))},
            self._measure_leakage(receiver_title(0), signal, (known, 0), (known, 1)),
        )

    def _add_eve(self, signal: Port, noise: float) -> _Meters:
        known = self._inform(signal[1], noise)
        if signal[1] == 1:
            self._tap_points(eve=signal, eve_channel=(known, 0))
        receivers = {
            "fixed": self._add(eve_receiver(self._psk, detector="fixed"), signal),
            "informed": self._add(eve_receiver(self._psk), signal, (known, 0)),
        }
        if self._learning:
            learner = eve_receiver(
                self._psk,
                detector="learning",
                known_symbols=self._learning[0],
                block_symbols=self._learning[1],
            )
            receivers["learning"] = self._add(learner, signal, (self._data, 0))
        return _Meters(
            {name: self._count_errors(receiver) for name, receiver in receivers.items()},
            self._measure_leakage(receiver_title(signal[1]), signal, (known, 0), (known, 1)),
        )

    def _add_colluders(self, signals: list[Port], noise: list[float]) -> _Meters:
        pool = colluding_eves(**self._sizes, eve_noise=noise, noise_in=self._has_noise)
        self._add(pool, *signals, *self._design)
        receiver = self._add(eve_receiver(self._psk), (pool, 0), (pool, 1))
        return _Meters(
            {"informed": self._count_errors(receiver)},
            self._measure_leakage(COLLUDERS, (pool, 0), (pool, 1), (pool, 2)),
        )

    def _tap_points(self, **ports: Port) -> None:
        for name, port in ports.items():
            self._tap(name, port, blocks.vector_sink_c(), gr.sizeof_gr_complex)

    def _tap(self, name: str, port: Port, sink: Any, item_size: int) -> None:
        # A head block would end the whole flowgraph once it had its fill.
        step = int(np.clip(self._symbols // _PLOTTED_POINTS, 1, 2**30))
        thinning = blocks.keep_one_in_n(item_size, step)
        # Or GNU Radio would size the buffer before it for `step` items.
        thinning.set_relative_rate(1.0)
        thinning.set_tag_propagation_policy(gr.TPP_DONT)
        self.connect(port, thinning, sink)
        self._taps[name] = sink
