"""What a check could not measure, or cannot tell apart."""

from collections.abc import Iterator

from ..link import ir_of
from ..rig import Rig
from ..virtual_radio import name_in
from ._problems import has_shallow_null, level_of
from ._recommendations import Recommended, is_turned_down
from ._results import RigFigures

_NO_CAP = "the file's scheme has no max_leak_bits, so nothing limits what an Eve learns"
_LOW_LEVEL_DB = -10.0
_MOST_CORES = 0.9


def caveats(rig: Rig, figures: RigFigures, recommended: Recommended) -> list[str]:
    found = [
        *[_NO_CAP] * bool(figures.link and not figures.link.has_cap),
        *_of_chains(figures),
        *_of_distortion(figures, recommended),
        *_of_receivers(rig, figures),
        *_of_cap(rig, figures),
        *_of_host(rig, figures),
    ]
    return [f"{each[0].upper()}{each[1:]}." for each in found]


def _of_chains(figures: RigFigures) -> Iterator[str]:
    chains = figures.chains
    if len(chains) > 1:
        yield (
            "over the air, a chain's level includes its fades, and its delay includes its echoes. "
            "Only equal cables through a combiner show the chains alone"
        )
    for level in filter(None, map(level_of, chains)):
        if level.level_db < _LOW_LEVEL_DB and not is_turned_down(chains[level.chain], chains):
            odds = (
                f"one room in {1 / level.fade_chance:,.0f}"
                if level.fade_chance < 0.5
                else "most rooms"
            )
            odds = "under one room in 10,000" if level.fade_chance < 1e-4 else odds
            yield (
                f"{level}, and a fade cannot be told from a weak chain. Independent fades do that "
                f"in {odds}. Swap its antenna's cable with another's, and check again: a fade "
                "stays with the antenna"
            )
    if len(chains) > 1 and any(each.phase_wander_deg is None for each in chains):
        yield "a wander is not known where noise or a moving room hides it, or no receiver is here"
    if resolution := chains[0].drift_resolution_deg_per_s:
        yield (
            f"a drift under {resolution:,.0f}° a second cannot be told from the room's own movement"
        )
    if len(chains) == 2:
        yield "with two chains, each gets half of any wander, drift or delay between them"


def _of_distortion(figures: RigFigures, recommended: Recommended) -> Iterator[str]:
    unknown = [str(each.chain) for each in figures.chains if each.distortion.evm_db is None]
    if unknown:
        yield (
            f"no receiver on this host heard chain {', '.join(unknown)} well enough for an EVM, so "
            "distortion_db may be too low"
        )
    resolutions_db = [each.distortion.resolution_db for each in figures.chains]
    roughest_db = max(filter(None, resolutions_db), default=None)
    if roughest_db is not None:
        yield (
            "an EVM includes the phase noise of the best receiver. Distortion other than an image "
            f"or compression is lost in its noise under {roughest_db:.0f} dB"
        )


def _of_receivers(rig: Rig, figures: RigFigures) -> Iterator[str]:
    for number, each in figures.receivers.items():
        who = rig.title(number)
        if each.is_remote:
            yield (
                f"{who} is on another host, so its carrier offset, clipping, interference and "
                "overflows are not known here. Its `secprec rx` prints them"
            )
        elif figures.host.overflows[each.station] is None:
            yield f"the radio of {who} does not tell of overflows, which show only as lost frames"
        if "channel" in rig.receivers.get(number, ()):
            yield (
                f"{who} is on the transmitter's device. That device's leakage cannot be told from "
                "the air, and can hide a chain's loose cable. Its own I/Q image counts as the "
                "chains'"
            )
        if "channel" in rig.receivers.get(number, ()) and ir_of(number) is None:
            yield (
                f"the null and the cap at {who} include that leakage, so they DO NOT HOLD for a "
                "radio at her antenna"
            )
        if has_shallow_null(each) and rig.transmitter.get("waveform") != "ofdm":
            yield (
                f"the null at {who} is only {each.null_depth_db:.0f} dB deep. Echoes and the "
                "chains' delays get past a single carrier's nulls, so use the waveform \"ofdm\""
            )
        if ir_of(number) is None and each.is_listed and figures.cap and each.null_depth_db is None:
            yield f"the null at {who} is not known, as too few frames with nulls were sent or heard"
        if ir_of(number) is None and not each.is_listed:
            yield f"{who} is unlisted, so she gets no null, and no cap covers her"


def _of_cap(rig: Rig, figures: RigFigures) -> Iterator[str]:
    cap = figures.cap
    if not figures.link:
        yield "the link did not run, so no null and no cap were measured. Check again once it can"
    elif not rig.transmitter["eves"]:
        yield "no Eve is listed, so there is no null, no cap and no secrecy"
    elif not cap and len(rig.listed) <= len(figures.chains):
        yield "no cap was measured, as the host was too slow or the scheme gave no design"
    elif not cap:
        yield (
            "there are fewer antennas than IRs and listed Eves, so no null and no cap were measured"
        )
    elif cap.held_bits is None:
        yield (
            f"no cap was held at an SNR of {cap.ir_snr_db:g} dB. Mend any problem, use more "
            "antennas or a lower ir_snr_db, and check again"
        )
    else:
        yield (
            f"the recommended cap is for the scheme constructive at an SNR of {cap.ir_snr_db:g} "
            "dB, with the "
            "gains and the fades of this check. Check again if you move an antenna or change a gain"
        )


def _of_host(rig: Rig, figures: RigFigures) -> Iterator[str]:
    if name_in(rig.transmitter["device"]):
        yield "a virtual radio waits for a slow host, which a real one would not"
    if (figures.host.cores or 0) > _MOST_CORES:
        yield (
            "the stations share one Python process, and took about a whole core or more. A longer "
            "run on real radios may lose samples, so consider a lower sample_rate_hz"
        )
