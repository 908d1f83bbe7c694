"""Which code rate a block takes."""

from collections.abc import Sequence

NEEDED_SNR_DB = {
    2: (-1.3, 0.6, 1.6, 2.8),
    4: (1.8, 3.6, 4.7, 5.8),
    8: (5.1, 7.6, 8.8, 10.4),
    16: (8.7, 12.0, 13.7, 15.4),
    32: (12.7, 16.7, 18.6, 20.8),
    64: (16.5, 21.5, 23.7, 26.2),
}
"""For each order and rate: where about one block in a hundred fails, in white noise."""

_MARGIN_DB = 0.3
# Beyond this, a strong signal would take many failures to step down under interference.
_MOST_SPARE_DB = 2.0
# These balance where a seventh of the blocks fail, which costs about as much as a lower rate.
_FAILURE_DB = 0.6
_SUCCESS_DB = 0.1


class RateControl:
    """Starts from the SNR that the design gives the IR, and lowers that while blocks fail.

    An SNR measured on the payload would depend on its secret bits, and show in the rate.
    """

    def __init__(self) -> None:
        self._loss_db = 0.0
        self._chosen = 0
        self._sent: dict[int, int] = {}
        self.is_failing = False

    def choose(self, order: int, snr_db: float, usable: Sequence[int]) -> int:
        """`usable` rates are in rising order, and so are the SNRs that they need."""
        needs = NEEDED_SNR_DB[order]
        snr_db = min(snr_db - _MARGIN_DB, needs[usable[-1]] + _MOST_SPARE_DB)
        self._loss_db = min(self._loss_db, max(snr_db - needs[usable[0]], 0.0))
        self._chosen = usable[0]
        for rate in usable:
            self._chosen = rate if needs[rate] <= snr_db - self._loss_db else self._chosen
        return self._chosen

    def sent(self, frame: int, rate: int) -> None:
        self._sent[frame] = rate

    def forget(self) -> None:
        self._sent.clear()

    def note(self, frame: int, is_decoded: bool | None) -> None:
        """None is a block that was not heard, which says nothing of the rate."""
        rate, self.is_failing = self._sent.get(frame, 0), is_decoded is False
        while self._sent and (oldest := next(iter(self._sent))) <= frame:
            del self._sent[oldest]
        if is_decoded:
            self._loss_db = max(self._loss_db - _SUCCESS_DB, 0.0)
        elif self.is_failing and rate <= self._chosen:
            # Those still on their way at a higher rate have been answered already.
            self._loss_db += _FAILURE_DB
