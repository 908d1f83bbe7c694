"""The receivers and meters for one IR with PSK, where each hears u times the symbol."""

from dataclasses import dataclass, field
from typing import Any

from .._titles import receiver_title
from ..blocks._colluding_eves import colluding_eves
from ..blocks._effective_channel import effective_channel
from ..blocks._error_meter import error_meter
from ..blocks._eve_receiver import eve_receiver
from ..blocks._ir_receiver import ir_receiver
from ..blocks._leakage_meter import leakage_meter
from ..channels import ChannelModel, listed_and_unlisted_noise
from ..detection import Psk
from ..detection._leakage import COLLUDERS
from ..detection._results import Measured, summarise
from ..schemes import Scheme
from ._wiring import Port, Ports, Wiring


@dataclass
class _Meters:
    errors: dict[str, error_meter] = field(default_factory=dict)
    leakage: leakage_meter | None = None

    def read(self) -> Measured:
        errors = {name: meter.result() for name, meter in self.errors.items()}
        return Measured(errors, self.leakage.result() if self.leakage else None)


class BeamMeters:
    """`learning` is how many symbols the learning Eve knows, and of how many."""

    def __init__(
        self,
        graph: Wiring,
        scheme: Scheme,
        model: ChannelModel,
        ports: Ports,
        learning: tuple[int, int] | None,
        colluding: bool,
    ) -> None:
        self._graph, self._data, self._learning = graph, ports.data[0], learning
        self._psk = Psk(scheme.order)
        self._listed = model.eves
        self._sizes = {"antennas": model.antennas, "eves": model.receivers - 1}
        self._has_noise = scheme.sends_noise
        self._design = [ports.channel, *ports.design]
        ir, *eves = ports.signals
        noise = listed_and_unlisted_noise(scheme.eve_noise, model.eves, model.unlisted_eves)
        self._ir = self._add_ir(ir, scheme._noise_powers(1, model.eves)[0])
        self._eves = [self._add_eve(*each) for each in zip(eves, noise, strict=True)]
        self._colluding = self._add_colluders(eves, noise) if colluding else None

    def result(self) -> dict[str, Any]:
        return summarise(
            self._ir.read(),
            [meters.read() for meters in self._eves],
            self._listed,
            self._colluding.read() if self._colluding else None,
        )

    def _count_errors(self, receiver: Any) -> error_meter:
        return self._graph.add(error_meter(self._psk.order), self._data, (receiver, 0))

    def _measure_leakage(self, subject: str, *ports: Port) -> leakage_meter:
        meter = leakage_meter(self._psk)
        meter._subject = subject
        return self._graph.add(meter, self._data, *ports)

    def _inform(self, receiver: int, noise: float) -> effective_channel:
        block = effective_channel(
            **self._sizes, receiver=receiver, noise=noise, noise_in=self._has_noise
        )
        return self._graph.add(block, *self._design)

    def _add_ir(self, signal: Port, noise: float) -> _Meters:
        known = self._inform(0, noise)
        self._graph.tap("sent", self._data, is_data=True)
        self._tap_points(ir=signal, ir_channel=(known, 0))
        return _Meters(
            {"fixed": self._count_errors(self._graph.add(ir_receiver(self._psk), signal))},
            self._measure_leakage(receiver_title(0), signal, (known, 0), (known, 1)),
        )

    def _add_eve(self, signal: Port, noise: float) -> _Meters:
        known = self._inform(signal[1], noise)
        if signal[1] == 1:
            self._tap_points(eve=signal, eve_channel=(known, 0))
        receivers = {
            "fixed": self._graph.add(eve_receiver(self._psk, detector="fixed"), signal),
            "informed": self._graph.add(eve_receiver(self._psk), signal, (known, 0)),
        }
        if self._learning:
            learner = eve_receiver(
                self._psk,
                detector="learning",
                known_symbols=self._learning[0],
                block_symbols=self._learning[1],
            )
            receivers["learning"] = self._graph.add(learner, signal, self._data)
        return _Meters(
            {name: self._count_errors(receiver) for name, receiver in receivers.items()},
            self._measure_leakage(receiver_title(signal[1]), signal, (known, 0), (known, 1)),
        )

    def _add_colluders(self, signals: list[Port], noise: list[float]) -> _Meters:
        pool = colluding_eves(**self._sizes, eve_noise=noise, noise_in=self._has_noise)
        self._graph.add(pool, *signals, *self._design)
        receiver = self._graph.add(eve_receiver(self._psk), (pool, 0), (pool, 1))
        return _Meters(
            {"informed": self._count_errors(receiver)},
            self._measure_leakage(COLLUDERS, (pool, 0), (pool, 1), (pool, 2)),
        )

    def _tap_points(self, **ports: Port) -> None:
        for name, port in ports.items():
            self._graph.tap(name, port)
