"""Choosing a sample rate and an analogue filter from those that a device has."""

from collections.abc import Sequence

from .._support.log import log
from ._settings import MODELS, RadioSettings

Ranges = Sequence[tuple[float, float]]
"""The lowest and the highest value of each, in Hz. A listed value is a range of its own."""

_ROUND_RATES_HZ = (0.25e6, 0.5e6, 1e6, 1.25e6, 2e6, 2.5e6, 4e6, 5e6, 10e6)
# Of the sample rate. The signal takes up to 0.79, and the rest is for its carrier's offset.
_SIGNAL_SHARE = 0.85


def is_within(value: float, ranges: Ranges) -> bool:
    return any(low <= value <= high for low, high in ranges)


def check_rate_is_listed(rate_hz: float, ranges: Ranges) -> None:
    """We do not resample, as that would hide clipping and a starved converter from the link."""
    if is_within(rate_hz, ranges):
        return
    listed = [low for low, high in ranges if low == high]
    rates = sorted({*listed, *(each for each in _ROUND_RATES_HZ if is_within(each, ranges))})
    above, below = [r for r in rates if r > rate_hz], [r for r in rates if r < rate_hz]
    choices = ", or ".join(
        f"--sample-rate-hz {each / 1e6:.10g}e6 (which suits {', '.join(_models_for(each))})"
        for each in above[:1] + below[-1:]
    )
    raise ValueError(
        f"this device cannot run at {rate_hz / 1e6:.10g} MS/s; it has {_in_millions(ranges)} MS/s. "
        f"Give both ends {choices or 'one of those as --sample-rate-hz'}"
    )


def choose_bandwidth_hz(settings: RadioSettings, ranges: Ranges, *, transmit: bool) -> float | None:
    """The analogue filter is centred on the oscillator. None means that it cannot be set."""
    rate_hz, asked_hz = settings.sample_rate_hz, settings.bandwidth_hz
    offset_hz = abs(settings.offset_hz(transmit=transmit))
    least_hz = _SIGNAL_SHARE * rate_hz + 2 * offset_hz
    need = f"the signal needs {least_hz / 1e6:.4g} MHz with an LO offset of {offset_hz / 1e6:g} MHz"
    is_fixed = len({edge for each in ranges for edge in each}) < 2
    if asked_hz is not None:
        if asked_hz < least_hz:
            raise ValueError(f"bandwidth_hz is {asked_hz / 1e6:g} MHz, and {need}")
        if not is_within(asked_hz, ranges):
            has = "a fixed filter" if is_fixed else f"{_in_millions(ranges)} MHz"
            raise ValueError(f"bandwidth_hz is {asked_hz / 1e6:g} MHz, and this device has {has}")
        return None if is_fixed else asked_hz
    if is_fixed:
        return None
    wanted_hz = rate_hz + 2 * offset_hz
    if wide_enough := [min(max(wanted_hz, low), high) for low, high in ranges if high >= least_hz]:
        return min(wide_enough, key=lambda each: abs(each - wanted_hz))
    widest_hz = max(high for _, high in ranges)
    log.warning("the radio's widest filter has %g MHz, and %s", widest_hz / 1e6, need)
    return widest_hz


def _models_for(rate_hz: float) -> list[str]:
    """The USRPs whose master clock is an even multiple of it, or follows it."""
    clocks_hz = {name: model["master_clock_hz"] for name, model in MODELS.items()}
    return [name for name, hz in clocks_hz.items() if hz is None or hz % (2 * rate_hz) == 0]


def _in_millions(ranges: Ranges) -> str:
    return ", ".join(
        f"{low / 1e6:.7g}" if low == high else f"{low / 1e6:.7g} to {high / 1e6:.7g}"
        for low, high in ranges
    )
