"""From schemes and a site to maps."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.blas import one_blas_thread
from .._support.files import atomic_write, user_path
from .._support.log import one_run, warn_once
from .._support.options import explained
from .._support.results import Result, envelope
from .._support.scales import check_gains
from .._support.titles import receiver_title
from .._support.units import to_db
from ..channel_files import PositionedFile, is_scene
from ..channels import thermal_noise
from ..detection import EVE_SAMPLES, check_eve_samples, warn_if_far_apart
from ..figures import picture_path, save_angle_plots, save_heat_maps
from ..schemes import Scheme, describe_scheme, name_of, require_scheme, require_size, warn_of_noise
from ._radiation import Radiation, Reception
from ._sites import Site, site_of_arrays, site_of_file, site_of_scene

_VALUES_AT_ONCE = 2**19
# Its nulls are then some twenty times narrower than its lobes.
_STRONG_JAMMING_DB = 25
# 0 dB, less what a solver may miss it by.
_LEAST_IR_SNR = 0.999
SEED = 1
_FIGURES = (*Reception._fields, "fixed_ser")
_ARRAYS = (*_FIGURES, "positions_m", "angles_deg")


@explained()
@one_run()
def leakage_map(
    scheme: Scheme | Mapping[str, Scheme],
    *,
    scene: str | Path | None = None,
    angles_deg: ArrayLike | None = None,
    distance_m: float | None = None,
    channels: ArrayLike | str | Path | None = None,
    positions_m: ArrayLike | str | Path | None = None,
    antennas_m: ArrayLike | str | Path | None = None,
    list_order: str | None = None,
    ir: int | Sequence[int] | None = None,
    eves: Sequence[int] | None = None,
    threshold_bits: float | None = None,
    plot: str | Path | None = None,
    eve_samples: int = EVE_SAMPLES,
    seed: int | None = SEED,
) -> Result:
    """Fixes one design, and gives what an unlisted Eve would learn at each of many positions.

    The design is for the IRs and the listed Eves. The Eve at each position has one antenna and the
    least of the scheme's `eve_noise`, and she knows her channel and the design, but not a random
    scheme's choices. Give either a `scene`, or `channels` with their positions.

    It returns a dict. Its arrays `bits`, `ser` and `positions_m` have an entry for each position,
    and `leaking_share` is the share of those at which more than the threshold leaks. What is not
    known is NaN, and counts as leaking. Where a scheme has too many answers to list, `exact` is
    False: her bits then lie between `low_bits` and `bits`, and `ser` is a lower bound. A map
    against angle also has `fixed_ser`, the SER of a fixed slicer. docs/maps.md has the other
    entries.

    Args:
        scheme: The precoding scheme, one of ours or your own. A dict of titles and schemes draws
            them side by side, and returns a dict of those titles and their maps.
        scene: A TOML file that places the antennas, the receivers and any walls.
        angles_deg: Map these rising angles round a scene's array, in place of its area. They run
            from the y axis towards the x axis.
        distance_m: How far from the array's centre those angles are taken. None is as far as the
            first IR.
        channels: A row of N for each position, in place of a scene. It is an array, or the path of
            a channel file. A row is unknown if it is all zero, or if any value is masked or not
            finite.
        positions_m: The x, y and perhaps z of each channel. It is an array, or for a channel file
            the name of a variable or of another file. None looks for them in the channel file.
        antennas_m: Where to mark the antennas on a map of channels. It is given as `positions_m`
            is, and None takes a file's variable of this name, if it has one.
        list_order: Where a file's list is paired with a grid, whether the list runs through the
            grid by "rows", as in NumPy, or by "columns", as in MATLAB. None goes by the format.
        ir: The row of the channels that is the IR's, counted from 0. Give several for several IRs.
        eves: The rows of the channels that are the listed Eves', counted from 0. None lists none.
        threshold_bits: A position counts as leaking above so many bits a symbol. None is half of
            one symbol's bits.
        plot: A PNG, PDF or SVG file for the picture. None saves none.
        eve_samples: How many answers stand for a random scheme's choices, where those cannot all be
            listed. More bring `bits` and `low_bits` together, and take longer.
        seed: Picks that sample of a random scheme's choices. None picks a new one each time.
    """
    if (scene is None) == (channels is None):
        raise ValueError("give either a scene, or channels with their positions")
    if not isinstance(channels, str | Path):
        _refuse("a channel file", list_order=list_order)
    if scene is not None:
        _refuse("channels", positions_m=positions_m, antennas_m=antennas_m, ir=ir, eves=eves)
        site = site_of_scene(scene, angles_deg, distance_m)
    elif not isinstance(channels, str | Path):
        _refuse("a scene", angles_deg=angles_deg, distance_m=distance_m)
        site = site_of_arrays(channels, positions_m, ir, eves, antennas_m)
    elif is_scene(user_path(channels)):
        raise ValueError(f"{channels} is a scene, so give it as scene, and not as channels")
    else:
        _refuse("a scene", angles_deg=angles_deg, distance_m=distance_m)
        file = PositionedFile(channels, positions_m, antennas_m, list_order=list_order)
        site = site_of_file(file, ir, eves)
    if isinstance(scheme, Mapping):
        return map_schemes(scheme, site, threshold_bits, plot, eve_samples, seed)
    title = name_of(require_scheme(scheme))
    return map_schemes({title: scheme}, site, threshold_bits, plot, eve_samples, seed)[title]


def map_schemes(
    schemes: Mapping[str, Scheme],
    site: Site,
    threshold_bits: float | None,
    plot: str | Path | None,
    eve_samples: int = EVE_SAMPLES,
    seed: int | None = SEED,
) -> dict[str, Result]:
    path = None if plot is None else picture_path(plot)
    if not schemes:
        raise ValueError("there is no scheme to map")
    sampling: dict[str, Any] = {
        "eve_samples": check_eve_samples("eve_samples", eve_samples),
        "seed": checks.seed(seed),
    }
    noises = [_noise_powers(scheme, site) for scheme in schemes.values()]
    threshold = _threshold(threshold_bits, min(each.order for each in schemes.values()), site.irs)
    radiations = [
        Radiation(scheme, site.listed_channels, site.irs, **sampling) for scheme in schemes.values()
    ]
    receptions = _receive(site, radiations, [noise[-1] for noise in noises])
    maps = {
        title: _result(title, scheme, site, threshold, radiation, reception, noise)
        for (title, scheme), radiation, reception, noise in zip(
            schemes.items(), radiations, receptions, noises, strict=True
        )
    }
    for scheme, found in zip(schemes.values(), maps.values(), strict=True):
        if scheme.is_random and not found["exact"]:
            found["settings"] |= sampling
    if path is not None:
        (save_heat_maps if site.angles_deg is None else save_angle_plots)(path, maps)
    return maps


def summary_of(maps: Mapping[str, Result]) -> Result:
    """Without the arrays, for JSON."""
    summaries = [
        {"title": title, **{name: each[name] for name in each if name not in _ARRAYS}}
        for title, each in maps.items()
    ]
    return envelope("maps", maps=summaries)


def save_maps(path: Path, maps: Mapping[str, Result]) -> None:
    """As .npz. Each figure has a row for each scheme."""
    first = next(iter(maps.values()))
    names = [name for name in _FIGURES if name in first]
    arrays = {name: np.stack([each[name] for each in maps.values()]) for name in names}
    arrays |= {name: first[name] for name in ("positions_m", "angles_deg") if name in first}
    arrays["exact"] = np.array([each["exact"] for each in maps.values()])
    with atomic_write(path) as file:
        np.savez(file, format_version=1, titles=list(maps), **arrays)


def _refuse(needed: str, **options: Any) -> None:
    for name in (name for name, value in options.items() if value is not None):
        raise ValueError(f"{name} is only for a map of {needed}")


def _noise_powers(scheme: Scheme, site: Site) -> np.ndarray:
    """Each listed receiver's, and then that of the Eve at each position."""
    receivers, antennas = site.listed_channels.shape
    require_size(scheme, antennas, receivers - site.irs, site.irs)
    warn_of_noise(scheme, receivers - site.irs + 1)
    noise = thermal_noise(scheme, site.irs, receivers - site.irs, unlisted=1)
    if "scene" not in site.settings:
        gains = np.mean(np.abs(site.listed_channels) ** 2, axis=1)
        check_gains(site.settings.get("channels", "channels"), gains, noise[:-1], site.irs)
    return noise


def _threshold(threshold_bits: float | None, order: int, irs: int) -> float:
    if threshold_bits is None:
        return math.log2(order) / 2
    if checks.not_negative("threshold_bits", threshold_bits) >= (most := irs * math.log2(order)):
        raise ValueError(
            f"threshold_bits must be under the {most:g} bits that there are to leak, "
            f"not {threshold_bits:g}"
        )
    return float(threshold_bits)


def _parts(site: Site) -> list[slice]:
    step = _VALUES_AT_ONCE // site.listed_channels.shape[1]
    return [slice(start, start + step) for start in range(0, len(site.positions_m), step)]


def _receive(site: Site, radiations: list[Radiation], noises: list[float]) -> list[Reception]:
    """Each part's channels are found once for all schemes, and are not kept."""
    figures = np.empty((len(radiations), len(Reception._fields), len(site.positions_m)))
    with one_blas_thread:
        for part in _parts(site):
            channels = site.channels_at(part)
            for own, radiation, noise in zip(figures, radiations, noises, strict=True):
                own[:, part] = radiation.received(channels, noise)
    return [Reception(*own) for own in figures]


def _result(
    title: str,
    scheme: Scheme,
    site: Site,
    threshold_bits: float,
    radiation: Radiation,
    reception: Reception,
    noise: np.ndarray,
) -> Result:
    status, is_unknown = radiation.status.name.lower(), np.isnan(reception.bits)
    if status != "optimal":
        warn_once(f"{title} has no design here ({status}), so nothing is known of its leakage")
    if np.mean(reception.jamming_db > _STRONG_JAMMING_DB) > 0.5:
        warn_once(
            f"the artificial noise of {title} is so strong that its nulls may fall between the "
            "points. An Eve in one of them, as at the IR, learns more than the map shows"
        )
    if radiation.is_sampled and not is_unknown.all():
        widest = np.nanargmax(reception.bits - reception.low_bits)
        subject = f"an Eve at {_place(site, int(widest))} under {title}"
        warn_if_far_apart(subject, reception.low_bits[widest], reception.bits[widest])
    listed = _listed(site, radiation.received(site.listed_channels, noise[:-1]))
    for row, snr in enumerate(radiation.ir_snrs()):
        is_known = status == "optimal" and 0 < snr < math.inf
        listed[row]["snr_db"] = to_db(snr) if is_known else None
        if status == "optimal" and snr < _LEAST_IR_SNR:
            level = f"an SNR of only {to_db(snr):.1f} dB" if snr else "no signal of its own"
            warn_once(
                f"under {title}, {receiver_title(row, site.irs)} has {level}. Where it cannot "
                "read either, a dark map is no sign of secrecy"
            )
    area = site.area and {"x_m": site.area.x_m, "y_m": site.area.y_m, "points": site.area.points}
    result = envelope(
        "map",
        status=status,
        power_db=to_db(radiation.power) if status == "optimal" else None,
        exact=radiation.is_exact,
        resolved=site.is_resolved,
        threshold_bits=threshold_bits,
        leaking_share=float(np.mean(is_unknown | (reception.bits > threshold_bits))),
        unknown_share=float(is_unknown.mean()),
        irs=listed[: site.irs],
        eves=listed[site.irs :],
        antennas_m=None if site.antennas_m is None else site.antennas_m.tolist(),
        area=area,
        settings=describe_scheme(scheme, site.settings),
    )
    result |= {**reception._asdict(), "positions_m": site.positions_m}
    if site.paths is not None:
        result["angles_deg"] = site.angles_deg
        result["fixed_ser"] = np.concatenate(
            [
                radiation.fixed_ser(site.channels_at(part), noise[-1], site.paths[part])
                for part in _parts(site)
            ]
        )
    return result


def _place(site: Site, number: int) -> str:
    if site.angles_deg is not None:
        return f"{site.angles_deg[number]:.4g}°"
    return f"({', '.join(f'{each:.4g}' for each in site.positions_m[number])}) m"


def _listed(site: Site, reception: Reception) -> list[Result]:
    """Each listed receiver's figures, under its own noise."""
    receivers: list[Result] = [{"position_m": each} for each in site.listed_m.tolist()]
    for row, receiver in enumerate(receivers):
        # An IR's own figures are not those of an Eve where several streams are sent.
        for name in ("signal_db", *(() if row < site.irs else ("bits", "low_bits", "ser"))):
            value = float(getattr(reception, name)[row])
            receiver[name] = value if math.isfinite(value) else None
        if site.angles_deg is not None:
            receiver["angle_deg"] = float(site.listed_deg[row])
    return receivers
