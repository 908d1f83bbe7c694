"""From reports to the design in force."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import _checks
from ..channels import error_bound
from ..schemes import Design, Scheme
from ..schemes._base import check_scheme
from .reports._book import ReportBook, Sounding


class Steered(NamedTuple):
    """A design in the link's units: noise 1, and a mean gain of 1 from an antenna to the IR."""

    scheme: Scheme
    sounding: Sounding
    design: Design
    pilot_amplitude: float
    """A pilot's size in those units."""


class Steering:
    """Designs for the newest sounding. A slow scheme does so on a thread of its own."""

    def __init__(
        self, scheme: Scheme, antennas: int, eves: int, error_outage: float | None
    ) -> None:
        self._sizes = {"antennas": antennas, "eves": eves}
        self._outage = error_outage
        self._bound = 0.0
        if error_outage is not None:
            _checks.number("error_outage", error_outage, 1e-12, 0.999)
            self._bound = error_bound(variance=1.0, antennas=antennas, outage=error_outage)
        self.set_scheme(scheme)
        self._steered: Steered | None = None
        self._pending: Future[Steered] | None = None

    def set_scheme(self, scheme: Scheme) -> None:
        check_scheme(scheme, **self._sizes)
        if self._outage is not None and not hasattr(scheme, "ir_error"):
            raise ValueError(
                f"error_outage needs a scheme with a robust form, not {type(scheme).__name__}"
            )
        # The link measures the noise.
        self.scheme = replace(scheme, ir_noise=1.0, eve_noise=1.0)

    def current(self, book: ReportBook) -> Steered | None:
        """None without a design of the present scheme on fresh reports from all the listed."""
        scheme, newest = self.scheme, book.newest
        if self._pending is not None and self._pending.done():
            self._steered, self._pending = self._pending.result(), None
        old = self._steered
        outdated = old is None or old.sounding is not newest or old.scheme is not scheme
        if outdated and newest is not None and book.is_fresh(newest) and self._pending is None:
            if scheme.is_slow:
                worker = ThreadPoolExecutor(1, "secprec design")
                self._pending = worker.submit(self._design, scheme, newest)
                worker.shutdown(wait=False)
            else:
                self._steered = self._design(scheme, newest)
        steered = self._steered
        usable = (
            steered is not None and steered.scheme is scheme and book.is_fresh(steered.sounding)
        )
        return steered if usable else None

    def _design(self, scheme: Any, sounding: Sounding) -> Steered:
        reports = sounding.reports
        noise = np.array([report.noise for report in reports])
        channels = np.array([report.channel for report in reports]) / np.sqrt(noise)[:, None]
        gain = float(np.sqrt(np.mean(np.abs(channels[0]) ** 2))) or 1.0
        used = scheme
        if self._outage is not None:
            variances = np.array([report.error_variance for report in reports]) / noise
            errors = self._bound * np.sqrt(variances) / gain
            used = replace(
                scheme,
                ir_error=max(errors[0], scheme.ir_error),
                eve_error=np.maximum(errors[1:], scheme.eve_error),
            )
        channels /= gain
        return Steered(scheme, sounding, used.design(channels[0], channels[1:]), gain)
