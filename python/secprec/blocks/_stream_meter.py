"""The block that scores every receiver on every stream."""

import math
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .._support import checks
from .._support.options import explained
from .._support.titles import receiver_title
from .._support.units import shown
from ..channels import thermal_noise
from ..detection import (
    StreamEstimates,
    StreamReceivers,
    StreamTotals,
    check_sent,
    sliced,
    warn_of_no_figure,
)
from ..schemes import Scheme, power_limit, require_size, runs_of, warn_of_noise
from ._gnu_radio._gateway import Buffers, SyncBlock, vector
from ._muting import MutedReader
from ._pace import Pace
from ._sampler import Sampler
from ._scheme_tag import SCHEME_KEY, fingerprint

_SAMPLED_IRS = 8
_OTHER_SCHEME = "the precoder has had another scheme or max_power_db than the meter"


@explained()
class stream_meter(SyncBlock):
    """Errors and leakage with several IRs or QAM, where what is heard depends on every symbol.

    Inputs are each IR's sent data, each receiver's signal with the IRs' first, the true channel,
    and the estimate that the precoder had. Fixed slicers decide every symbol. An informed receiver
    weighs every vector of symbols s against her signal y, and her bits are H(s) − H(s | y).

    The first signal after the IRs' is Eve 1 in results. GRC labels it `eve0` on `wiretap_channel`.

    Args:
        scheme: The precoder's scheme, which must stay as it is.
        antennas: The number of transmit antennas, N.
        eves: The number of listed Eves, K.
        irs: The number of intended receivers, U.
        unlisted_eves: The number of further Eves, whom the estimate leaves out.
        constellation: The one that mapped the data, as a GNU Radio constellation or a list of
            points. None is secprec's own of the scheme's order.
        colluding: Also score all Eves together, as one receiver with many antennas.
        max_power_db: The precoder's limit, in dB, as informed receivers know what it mutes. None is
            no limit.
        score_every: Informed receivers are slow, and take only one symbol in so many.
        label: A name under which to print the result at the end. None prints nothing.
        seed: Repeats the random lists that stand in for more than 4,096 vectors. None draws anew.
    """

    # These two are for `simulate`.
    _sampler: Sampler | None = None
    _eve_arrays: Sequence[slice] = ()

    def __init__(
        self,
        scheme: Scheme,
        *,
        antennas: int,
        eves: int,
        irs: int = 1,
        unlisted_eves: int = 0,
        constellation: Any = None,
        colluding: bool = False,
        max_power_db: float | None = None,
        score_every: int = 100,
        label: str | None = None,
        seed: int | None = None,
    ) -> None:
        self._scheme = require_size(scheme, antennas, eves, irs)
        warn_of_noise(scheme, eves + unlisted_eves)
        self._antennas, self._irs, self._listed = int(antennas), int(irs), int(eves)
        noise = thermal_noise(scheme, self._irs, self._listed, checks.eves(unlisted_eves))
        self._receivers = len(noise)
        self._colluding = checks.switch("colluding", colluding) and len(noise) > self._irs
        self._fingerprint = fingerprint(scheme, power_limit(max_power_db))
        self._slip: str | None = None
        self._informed = StreamReceivers(
            scheme,
            self._irs,
            noise,
            constellation=constellation,
            colluding=self._colluding,
            eve_arrays=self._eve_arrays,
            max_power=power_limit(max_power_db),
            seed=checks.seed(seed),
        )
        self._every = checks.whole("score_every", score_every, 1)
        self._label = label
        self._pace, self._lock = Pace(), threading.Lock()
        self.reset()
        channels = (
            vector(rows * self._antennas) for rows in (len(noise), self._irs + self._listed)
        )
        inputs = [*[np.uint8] * self._irs, *[np.complex64] * len(noise), *channels]
        super().__init__("stream_meter", inputs, [])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._muted = MutedReader(self.gateway, self._irs)

    def result(self) -> dict[str, Any]:
        """`irs`, `eves` and `secrecy_rate_bits` so far, as `secprec simulate --json` has them."""
        with self._lock:
            return {**self._totals.as_dict(self._listed), "exact": self._informed.is_exact}

    def reset(self) -> None:
        """Starts the totals again."""
        with self._lock:
            self._totals = StreamTotals(
                self._scheme.order, self._irs, self._receivers, self._colluding, self._eve_arrays
            )
            self._until_scored = 0

    def _process(self, inputs: Buffers, outputs: Buffers) -> int:
        count = min(len(inputs[0]), self._pace.budget * self._every)
        *streams, true, estimate = (each[:count] for each in inputs)
        sent, signals = np.stack(streams[: self._irs]), np.stack(streams[self._irs :])
        true, estimate = (each.reshape(count, -1, self._antennas) for each in (true, estimate))
        check_sent(sent, self._scheme.order)
        muted = self._muted.next(count)
        if self._sampler:
            points = {"eve": signals[self._irs]} if self._receivers > self._irs else {}
            for ir in range(min(self._irs, _SAMPLED_IRS)):
                points |= {f"sent {ir}": sent[ir], f"ir {ir}": signals[ir]}
            self._sampler.add(points, muted)
        counted = np.arange(count) if muted is None else np.flatnonzero(~muted)
        scored = counted[self._until_scored :: self._every]
        with self._pace.timing(math.ceil(count / self._every)):
            scales = self._scheme._scales(estimate[:, : self._irs], estimate[:, self._irs :])
            runs = np.split(scored, runs_of(true[scored], estimate[scored])[0][1:])
            heard = [
                self._informed.listen(true[run[0]], estimate[run[0]], sent.T[run], signals[:, run])
                for run in runs
                if len(run)
            ]
        decided = sliced(self._informed.constellation, signals, scales.T)
        first = self.gateway.nitems_read(self._irs)
        tags = self.gateway.get_tags_in_range(self._irs, first, first + count, SCHEME_KEY)
        with self._lock:
            self._totals.slip = self._totals.slip or self._slip
            for tag in sorted(tags, key=lambda each: each.offset):
                self._slip = (
                    None if pmt.to_uint64(tag.value) == self._fingerprint else _OTHER_SCHEME
                )
                self._totals.slip = self._totals.slip or self._slip
            self._until_scored = (self._until_scored - len(counted)) % self._every
            self._totals.count("fixed", sent, decided, muted)
            if heard:
                self._totals.add(sent[:, scored], heard)
            self._record(count, counted, scored, heard)
        return count

    def _record(
        self, count: int, sent: np.ndarray, scored: np.ndarray, heard: list[StreamEstimates]
    ) -> None:
        """For a subclass: which of `count` more symbols were sent and scored, and the estimates."""

    def _stopped(self) -> None:
        if cause := self._totals.contradiction:
            warn_of_no_figure(self._label or "any receiver", cause)
        if self._label:
            result = self.result()
            for row, each in enumerate([*result["irs"], *result["eves"]]):
                bits = each["others_bits" if row < self._irs else "leaked_bits"]
                about = "the other streams" if row < self._irs else "all streams"
                print(
                    f"{self._label}, {receiver_title(row, self._irs)}: SER {shown(each['ser'])}, "
                    f"{shown(bits, '.3f')} bits a symbol of {about}\n",
                    end="",
                    flush=True,
                )
