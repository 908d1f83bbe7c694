"""Asks any scheme to keep each row of `h_eves` under an SNR of its own."""

from dataclasses import dataclass

import numpy as np

from ..._core import MAX_CONSTRAINTS, MAX_EVES
from ...regions import Disc, Region, bounds_of
from ...schemes import (
    CappedScheme,
    Conventional,
    LeastPowerScheme,
    RegionScheme,
    Scheme,
    options_in,
    options_of,
)


class RowCaps:
    """For one scheme. An Eve has a first row, and may have further ones for her multipath."""

    def __init__(self, scheme: Scheme, irs: int, eves: int) -> None:
        self.scheme, self.size = scheme, (irs, eves)
        self._regions: list[Region] = []
        self._with_rows: dict[bytes, Scheme] = {}
        self._most_rows = MAX_EVES
        if isinstance(scheme, LeastPowerScheme) and scheme.checks_own_answers:
            self._regions = [*scheme.regions(irs, eves)]
            self._errors, self._caps = scheme._errors(irs, eves), scheme._eve_snrs(eves)
            counts = (bounds_of(each, scheme.order).constraint_count for each in self._regions)
            self._most_rows = min(MAX_EVES, eves + max(MAX_CONSTRAINTS - sum(counts) - irs, 0))

    def most_rows(self, antennas: int, *, has_noise: bool) -> int:
        scheme, irs = self.scheme, self.size[0]
        spare = antennas - irs - has_noise
        if isinstance(scheme, Conventional):
            # Its jamming would be counted on in every row, but has credit in the first alone.
            return 0
        if self._regions or (isinstance(scheme, CappedScheme) and scheme.checks_own_answers):
            # Several IRs need room for every vector of symbols, and a mask needs a null space.
            return min(spare, self._most_rows) if irs > 1 or has_noise else self._most_rows
        has_lists = any(np.ndim(getattr(scheme, name)) for name in scheme._options_for_each("eve"))
        return 0 if has_lists else spare

    def tightened(self, snrs: np.ndarray, owners: np.ndarray) -> tuple[Scheme, np.ndarray]:
        """The scheme to ask, and a gain for each row. `owners` says which Eve each row is of."""
        scheme, ones = self.scheme, np.ones(len(snrs))
        if self._regions:
            # A stronger row has a smaller region, which spares each design a new scheme.
            gains = np.sqrt(self._caps[owners] / snrs)
            return self._on_rows(owners, gains), gains
        if isinstance(scheme, CappedScheme) and scheme.checks_own_answers:
            errors = scheme._for_each_eve("eve_error", self.size[1])[owners] * _is_first(owners)
            snrs_db = 10 * np.log10(snrs)
            return scheme._with(max_leak_bits=None, eve_snr_db=snrs_db, eve_error=errors), ones
        options, bits = options_in(scheme), np.log2(1 + snrs)
        if "max_leak_bits" not in options:
            return scheme, ones
        if np.ndim(options["max_leak_bits"]):
            return scheme._with(max_leak_bits=tuple(bits.tolist())), ones
        # Its code may take only one number, so the rows with more room are made weaker instead.
        return scheme._with(max_leak_bits=float(bits.min())), (snrs.min() / snrs) ** 0.5

    def _on_rows(self, owners: np.ndarray, gains: np.ndarray) -> Scheme:
        scheme, (irs, eves) = self.scheme, self.size
        has_errors = self._errors[irs:].any()
        if len(owners) == eves and not has_errors:
            return scheme
        if has_errors or owners.tobytes() not in self._with_rows:
            rows = [
                self._regions[irs + eve] if is_first else Disc(self._caps[eve] ** 0.5)
                for eve, is_first in zip(owners, _is_first(owners), strict=True)
            ]
            shared = options_of(RegionScheme)
            options = {name: each for name, each in options_in(scheme).items() if name in shared}
            options["ir_error"] = self._errors[:irs]
            options["eve_error"] = self._errors[irs + owners] * _is_first(owners) * gains
            self._with_rows[owners.tobytes()] = _GivenRegions(
                **options,
                given=(*self._regions[:irs], *rows),
                is_slow=scheme.is_slow,
                is_phase_equivariant=scheme.is_phase_equivariant,
            )
        return self._with_rows[owners.tobytes()]


@dataclass(frozen=True, kw_only=True)
class _GivenRegions(RegionScheme):
    given: tuple[Region, ...]
    is_slow: bool = False
    is_phase_equivariant: bool = True  # type: ignore[misc]

    def regions(self, irs: int, eves: int) -> tuple[Region, ...]:
        return self.given


def _is_first(owners: np.ndarray) -> np.ndarray:
    """An Eve's own region and her error apply once, on her first row."""
    return np.r_[True, owners[1:] != owners[:-1]]
