"""The max-ratio beam, with noise in every direction that the IR cannot hear."""

from dataclasses import dataclass, fields

from .._support import checks
from .._support.options import explained
from ._base import Scheme
from ._budget import accept_budget
from ._design import Design
from ._max_ratio import MaxRatio
from ._solver import Batch, Size, Solver


@explained()
@dataclass(frozen=True, kw_only=True)
class IsotropicNoise(Scheme):
    """The maximum-ratio beam, with artificial noise in every direction that the IR cannot hear.

        x = g·s·h* / ‖h‖² + F·z,  where hᵀF = 0

    h is the IR's channel, g the amplitude that gives it `ir_snr_db`, and z fresh Gaussian noise.
    It reads no Eve's channel, so it jams all Eves alike and promises no cap. It serves one IR.

    Args:
        noise_power_db: The whole power of the isotropic artificial noise, in dB. Under a power
            budget, `noise_share` takes its place.
        power_budget_db: Give the IRs the best SNR that this transmit power allows, in dB. The noise
            is part of it. It is for PSK. None finds the least power for `ir_snr_db` instead.
        noise_share: The share of the power budget that goes to artificial noise. It is from 0 to
            under 1, and None is a half.
    """

    noise_power_db: float = 10.0
    power_budget_db: float | None = None
    noise_share: float | None = None

    checks_own_answers = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._accept("noise_power_db", checks.decibels)
        accept_budget(self)
        if (
            self.power_budget_db is not None
            and self.noise_power_db != IsotropicNoise.noise_power_db
        ):
            raise ValueError("under power_budget_db, give noise_share in place of noise_power_db")

    @property
    def sends_noise(self) -> bool:
        return self.noise_share != 0

    def _check_size(self, antennas: int, irs: int, eves: int) -> None:
        self._check_one_ir(irs, "its beam is matched to one IR")
        super()._check_size(antennas, irs, eves)
        if antennas < 2:
            raise ValueError("IsotropicNoise needs 2 antennas or more: the IR hears all of 1")

    def _our_solver(self, size: Size) -> "_DeafToEves":
        return _DeafToEves(self, size)


class _DeafToEves(Solver[IsotropicNoise]):
    """With no Eve listed, `MaxRatio`'s mask is in every direction that the IR cannot hear."""

    def __init__(self, scheme: IsotropicNoise, size: Size) -> None:
        super().__init__(scheme, size)
        options = {each.name: getattr(scheme, each.name) for each in fields(Scheme)}
        options.pop("eve_noise")
        if scheme.power_budget_db is None:
            self._beam = MaxRatio(**options, mask_power_db=scheme.noise_power_db)
        else:
            share = 0.5 if scheme.noise_share is None else scheme.noise_share
            self._beam = MaxRatio(
                **options, power_budget_db=scheme.power_budget_db, noise_share=share
            )

    def _solve(self, batch: Batch) -> Design:
        solver = self._beam._solver_for(self.size._replace(eves=0))
        return solver._solve(batch._replace(h_eves=batch.h_eves[:, :0]))
