"""Against whom, and how, simulations and studies measure secrecy."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .. import _core
from .._support import checks
from ..channels import ChannelModel
from ..schemes import Scheme
from ._codebook import EVE_SAMPLES

SIGNALLINGS = ("constellation", "gaussian")
DRAW_SECRECY = ("ergodic_secrecy_bits", "secrecy_outage")
"""The figures of secrecy that are taken draw by draw."""


def check_eve_samples(name: str, count: Any) -> int:
    return checks.whole(name, count, 2, 2**16)


def with_unlisted_eve(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Flags or a study's settings that give `unlisted_antennas` have one such Eve by default."""
    return {"unlisted_eves": 1, **settings} if "unlisted_antennas" in settings else dict(settings)


def unlisted_rows(settings: Mapping[str, Any]) -> int:
    """How many rows of a channel file the unlisted Eves of these flags or settings take."""
    eves = checks.whole("unlisted_eves", with_unlisted_eve(settings).get("unlisted_eves", 0), 0)
    return eves * checks.whole("unlisted_antennas", settings.get("unlisted_antennas", 1), 1)


def secrecy_against(metric: str, colluding: bool) -> str | None:
    """Whom a figure of secrecy is against. None for any other metric."""
    together = "all Eves, colluding"
    return {
        "secrecy_rate_bits": "the Eve who learns most, alone",
        "colluding_secrecy_rate_bits": together,
        **dict.fromkeys(DRAW_SECRECY, together if colluding else "each draw's best Eve, alone"),
    }.get(metric)


@dataclass(frozen=True, kw_only=True, eq=False)
class ScoringOptions:
    """The docstring of `simulate` explains each."""

    colluding: bool = False
    unlisted_antennas: int = 1
    signalling: str = "constellation"
    target_secrecy_bits: float | None = None
    eve_samples: int = EVE_SAMPLES

    def __post_init__(self) -> None:
        accept = partial(checks.accept, self)
        accept("colluding", checks.switch)
        accept("unlisted_antennas", checks.whole, 1, _core.MAX_EVES)
        accept("eve_samples", check_eve_samples)
        accept("signalling", checks.choice, SIGNALLINGS)
        if self.target_secrecy_bits is not None:
            accept("target_secrecy_bits", checks.positive)

    def check_for(self, scheme: Scheme, model: ChannelModel) -> None:
        if self.unlisted_antennas > 1 and not model.unlisted_eves:
            raise ValueError("unlisted_antennas needs unlisted_eves")
        if (total := model.eves + model.unlisted_eves * self.unlisted_antennas) > _core.MAX_EVES:
            raise ValueError(
                f"the Eves can have {_core.MAX_EVES} antennas in all, but eves, unlisted_eves and "
                f"unlisted_antennas give them {total}"
            )
        if self.signalling == "gaussian" and not scheme.has_beam(model.irs):
            raise ValueError(
                "Gaussian signalling needs one beam that could carry any symbol, as for one IR "
                "with PSK. With several IRs, QAM, a random scheme or no phase equivariance, the "
                "samples are solved for the constellation's own symbols"
            )
        if (self.target_secrecy_bits or 0) >= (most := self.most_bits(scheme.order)):
            raise ValueError(
                f"target_secrecy_bits must be under the {most:.3g} bits that a symbol holds, or "
                'every draw is an outage. Lower it, or use signalling "gaussian"'
            )

    def most_bits(self, order: int) -> float:
        return math.inf if self.signalling == "gaussian" else math.log2(order)

    def antenna_model(self, model: ChannelModel) -> ChannelModel:
        """Each antenna of an unlisted Eve is a row, with her loss, angle and correlation."""
        if self.unlisted_antennas == 1:
            return model

        def repeated(values: Any, first: int) -> Any:
            if not isinstance(values, tuple):
                return values
            return (*values[:first], *np.repeat(values[first:], self.unlisted_antennas))

        return replace(
            model,
            unlisted_eves=model.unlisted_eves * self.unlisted_antennas,
            unlisted_correlation=repeated(model.unlisted_correlation, 0),
            eve_angle_deg=repeated(model.eve_angle_deg, model.eves),
            path_loss_db=repeated(model.path_loss_db, model.listed),
        )

    def eve_arrays(self, model: ChannelModel) -> list[slice]:
        """The rows in `antenna_model` of each Eve who has several antennas. They are the last."""
        size = self.unlisted_antennas
        starts = range(model.listed, model.listed + size * model.unlisted_eves, size)
        return [slice(start, start + size) for start in starts] if size > 1 else []
