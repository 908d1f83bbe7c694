"""The SER of PSK at `ir_snr_db`, to set beside what an IR measures."""

from typing import NamedTuple

import numpy as np

from ..._support.units import from_db
from ...detection import psk_ser
from ...rig import Rig
from ...schemes import (
    Conventional,
    IsotropicNoise,
    Linear,
    MaxRatio,
    SampleAnswers,
    Scheme,
    SecretNoise,
    ZeroForcing,
    budget_of,
    is_ours,
)
from .._plan import Point

# The others may put its point deeper in its wedge.
_EXACT = (Conventional, IsotropicNoise, Linear, MaxRatio, ZeroForcing)
_SOLVER_SLACK = 1e-2


class Theory(NamedTuple):
    sers: list[float]
    """Each IR's."""
    is_bound: bool
    """Whether the scheme promises only at least that SNR."""


def theory_of(point: Point, rig: Rig, sample: SampleAnswers | None) -> Theory | None:
    """None if the scheme promises no such SNR. A user's is tried on the `sample`'s channels."""
    scheme, irs = point.scheme, point.model.irs
    # With several IRs, Linear sets only a mean SINR, whose interference is not Gaussian.
    if budget_of(scheme) is not None or (type(scheme) is Linear and irs > 1):
        return None
    if not (is_ours(scheme) or (sample and _reaches_its_snr(scheme, sample))):
        return None
    is_robust = "error_outage" in rig.transmitter or np.any(getattr(scheme, "ir_error", 0))
    sers = psk_ser(scheme.order, from_db(np.full(irs, scheme.ir_snr_db)))
    return Theory(sers.tolist(), is_bound=bool(is_robust or type(scheme) not in _EXACT))


def _reaches_its_snr(scheme: Scheme, sample: SampleAnswers) -> bool:
    irs = sample.irs
    h_irs, h_eves = sample.channels[:, :irs], sample.channels[:, irs:]
    sent = scheme.transmit(h_irs, h_eves, np.ones((len(h_irs), irs)), noise=SecretNoise(seed=0))
    margins = scheme.margins(sent, h_irs, h_eves)[sent.feasible, :irs]
    return bool(margins.size and margins.min() > -_SOLVER_SLACK)
