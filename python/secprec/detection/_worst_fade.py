"""How badly an IR can do in a fade that has not come up."""

import math

import numpy as np

from .._support.units import from_db
from ..channels import ChannelModel
from ..schemes import Scheme, budget_of, is_ours
from ._qam import constellation_of


def worst_ir_ser(scheme: Scheme, model: ChannelModel) -> float:
    """1, unless the scheme holds the IRs' SNR in every draw. Then it is the union bound there."""
    from scipy.special import erfc

    is_robust = np.all(np.less_equal(model.ir_error, getattr(scheme, "ir_error", 0.0)))
    knows_channel = is_robust and not np.any(model.ir_error_variance)
    if not (is_ours(scheme) and budget_of(scheme) is None and knows_channel):
        return 1.0
    points = constellation_of(scheme.order, scheme.modulation).points.astype(complex)
    distances = np.abs(points[:, None] - points)[~np.eye(scheme.order, dtype=bool)]
    amplitude = math.sqrt(from_db(float(np.min(scheme.ir_snr_db))))
    return min(float(erfc(amplitude * distances / 2).sum()) / 2 / scheme.order, 1.0)


def least_bits(ser: float, most_bits: float) -> float:
    """Fano's bound on what a receiver learns, if its SER is at most this."""
    from scipy.special import entr

    others = 2**most_bits - 1
    if ser >= others / (others + 1):
        return 0.0
    return most_bits - float(entr(ser) + entr(1 - ser)) / math.log(2) - ser * math.log2(others)
