"""The block for Eves who pool their antennas."""

import numpy as np
import pmt
from gnuradio import gr

from .. import _checks
from .._checks import OneOrEach
from .._warnings import Warnings
from ..detection._evidence import is_far
from ..detection._informed import combiner, effective_channel, jamming_power
from ._base import Buffers, SyncBlock
from ._effective_channel import design_ports, read_design_ports
from ._leakage_meter import CONTRADICTION_KEY

_STRETCH = 2**14
_WRONG_POWER = "a pooled signal has another power than its Eve's channel and noise give it"


class colluding_eves(SyncBlock):
    """Combines all K Eves' signals optimally into that of one informed Eve.

    Inputs are the K signals, the true channel, the precoder's weights and, with `noise_in`, its
    noise beams. Outputs are the combined signal, its effective channel and, optionally, its noise
    power, which is 1. While a signal's power is not what the design and `eve_noise` make it,
    output 0 is tagged `secprec_contradiction`, and a leakage meter gives no figure.
    """

    def __init__(
        self, *, antennas: int, eves: int, eve_noise: OneOrEach = 1.0, noise_in: bool = False
    ) -> None:
        self._antennas = antennas = _checks.antennas(antennas)
        self._eves = eves = _checks.whole("eves", _checks.eves(eves), 1)
        self.set_eve_noise(eve_noise)
        self._warnings = Warnings("secprec colluding Eves")
        super().__init__(
            "colluding_eves",
            [np.complex64] * eves + design_ports(antennas, eves, noise_in),
            [np.complex64, np.complex64, np.float32],
            optional_outputs=1,
        )
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def set_eve_noise(self, eve_noise: OneOrEach) -> None:
        each = _checks.one_or_each("eve_noise", eve_noise, _checks.positive)
        self._noise = _checks.spread("eve_noise", each, self._eves)
        self._powers = np.zeros(self._eves), 0

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        count = len(outputs[0])
        channels, weights, beams = read_design_ports(inputs[self._eves :], self._antennas)
        gains, amplitude = combiner(channels[:, 1:], weights, beams, self._noise)
        signals = np.stack(inputs[: self._eves])
        outputs[0][:] = np.einsum("tk,kt->t", gains, signals)
        expected = np.abs(effective_channel(channels[:, 1:], weights[:, None])) ** 2 + self._noise
        if beams is not None:
            expected += jamming_power(channels[:, 1:], beams[:, None])
        outputs[1][:] = amplitude
        if problem := self._check_powers(signals, expected.T):
            self._warnings.warn("power", problem)
            offset = self.gateway.nitems_written(0)
            self.gateway.add_item_tag(0, offset, CONTRADICTION_KEY, pmt.intern(_WRONG_POWER))
        if len(outputs) > 2:
            outputs[2][:] = 1
        self._copy_tags(count, ports=1)
        return count

    def _check_powers(self, signals: np.ndarray, expected: np.ndarray) -> str | None:
        """An Eve with too much stated noise gets no weight, and the sum shows nothing amiss."""
        totals, count = self._powers
        totals, count = totals + np.sum(np.abs(signals) ** 2 / expected, 1), count + len(signals[0])
        self._powers = (totals, count) if count < _STRETCH else (0 * totals, 0)
        for eve, total in enumerate(totals, 1):
            if is_far(total, count):
                return (
                    f"Eve {eve}'s signal has {total / count:.2g} times the power that the channel, "
                    "the design and eve_noise give it; check those, and the order of the signals"
                )
        return None
