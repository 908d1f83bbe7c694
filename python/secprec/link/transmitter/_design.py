"""From one sounding's reports to a plan. For a slow scheme this runs apart from the radio."""

import math
from typing import NamedTuple

import numpy as np

from ..._support import checks
from ..._support.units import from_db
from ...channels import error_bound
from ...schemes import Scheme, cap_of, options_in
from ...waveforms import DAC_SCALE, FLAT_NOISE, mean_power, waveform_named
from .._options import TransmitterOptions
from ..feedback import Report, frequency_response
from ..leakage import CapSearch, DriftSamples, EveCsi, Plan, plan_for, weighting_of


class DesignRequest(NamedTuple):
    reports: list[Report]
    """The IRs' first."""
    changes: list[DriftSamples | None]
    """For each report: how far that channel may move while the design is in use."""
    budgets: np.ndarray | None
    computes_leaks: bool


class DesignResult(NamedTuple):
    """The last fields of an `ActivePrecoder`."""

    plan: Plan
    gain: float
    eve_csi: list[EveCsi]


class Designer:
    def __init__(self, options: TransmitterOptions, *, credits_noise: bool) -> None:
        self._waveform = waveform_named(options.waveform)
        self._irs = int(options.irs)
        self._credits_noise = credits_noise
        self.distortion = from_db(checks.number("distortion_db", options.distortion_db, -200, 0))
        self._cap_search = CapSearch(self._waveform)
        # Its tables take a few frames' time to make, which would hold up the first design.
        weighting_of(self._waveform, FLAT_NOISE)
        self._error_norm: float | None = None
        """The norm that an error of unit variance passes with the chance `error_outage`."""
        if options.error_outage is not None:
            outage = checks.number("error_outage", options.error_outage, 1e-12, 0.999)
            self._error_norm = error_bound(variance=1.0, antennas=options.antennas, outage=outage)

    @property
    def is_robust(self) -> bool:
        return self._error_norm is not None

    def check(self, scheme: Scheme, antennas: int, eves: int) -> None:
        if not self.is_robust:
            return
        if not {"ir_error", "eve_error"} <= options_in(scheme).keys():
            raise ValueError(
                "error_outage needs a scheme with a robust form, which has the options ir_error "
                f"and eve_error, and not {type(scheme).__name__}"
            )
        # Now, so that no design finds out that a region is an exact point.
        robust = scheme._with(ir_error=1.0, eve_error=float(cap_of(scheme) is None))
        robust.check_size(antennas=antennas, irs=self._irs, eves=eves)

    def design(self, scheme: Scheme, request: DesignRequest) -> DesignResult:
        irs, waveform = self._irs, self._waveform
        channels = np.stack([frequency_response(waveform, each) for each in request.reports], 1)
        gain = math.sqrt(mean_power(channels[:, :irs])) or 1.0
        channels *= 1 / gain
        h_irs, h_eves = channels[:, :irs], channels[:, irs:]
        if self._error_norm is not None:
            scheme = self._made_robust(scheme, request, self._error_norm / gain)
        eve_csi = [
            EveCsi.of(waveform, report, gain, self.distortion, changes, self._credits_noise)
            for report, changes in zip(request.reports[irs:], request.changes[irs:], strict=True)
            if request.computes_leaks
        ]
        if request.budgets is None:
            plan = plan_for(waveform, scheme, h_irs, h_eves).assessed(eve_csi)
        else:
            plan = self._cap_search.fit(scheme, h_irs, eve_csi, request.budgets)
        return DesignResult(plan, gain, eve_csi)

    def _made_robust(self, scheme: Scheme, request: DesignRequest, scale: float) -> Scheme:
        variances = [
            (report.error_variance / DAC_SCALE**2 + (changes.variance if changes else 0))
            / report.noise
            for report, changes in zip(request.reports, request.changes, strict=True)
        ]
        ir_errors, eve_errors = np.split(scale * np.sqrt(variances), [self._irs])
        stated = options_in(scheme)
        errors = {"ir_error": np.maximum(ir_errors, stated["ir_error"])}
        # Under a cap, the leakage bound allows for the Eves' errors.
        if request.budgets is None:
            errors["eve_error"] = np.maximum(eve_errors, stated["eve_error"])
        return scheme._with(**errors)
