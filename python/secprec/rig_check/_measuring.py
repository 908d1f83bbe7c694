"""The order of the check's steps, each of which rests on those before."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..link import RadioFaults, Report, bits_of, frequency_response, ir_of, receiver_name
from ..schemes import Constructive, Scheme, ZeroForcing, cap_of
from ..waveforms import power_of
from ._chains import chain_figures
from ._distortion import heard_chains
from ._problems import MOST_CHANNEL_CHANGE_DB, most_distortion_db
from ._receivers import receiver_figures, with_null_depth, with_own_faults
from ._recommendations import distortion_db_for
from ._results import CapFigures, HostFigures, LinkFigures, ReceiverFigures, RigFigures
from ._soundings import soundings_of
from ._survey import Counted, Survey

# No rig holds this, so under it the guard's search ends at the least bound that it can find.
_IMPOSSIBLE_CAP_BITS = 1e-4
# On the energy, for fades that the check has not seen.
_CAP_MARGINS = (2.0, 5.0)
_LEAST_SENT_SHARE = 0.9
_SOUNDINGS = 80
_EVERY_CARRIER = 16
_PRESENT = 4


def measure(survey: Survey, scheme: Scheme, say: Callable[[str], None]) -> RigFigures:
    """`scheme` is the rig's own."""
    say("probing each chain")
    survey.probe_chains()
    heard = {n: soundings_of(each, survey.frame_s) for n, each in survey.heard.items()}
    receivers = {n: receiver_figures(survey, n, soundings) for n, soundings in heard.items()}
    soundings = {number: each for number, each in heard.items() if each}
    # Clipping and a starved converter distort, and would be taken for the chains' faults.
    linear = [n for n in soundings if not (receivers[n].clips or receivers[n].is_starved)]
    distortions = {n: heard_chains(survey.probe, survey.heard[n].probes) for n in linear}
    receivers |= {n: with_own_faults(receivers[n], each) for n, each in distortions.items()}
    moving = {
        n for n in soundings if (receivers[n].channel_change_db or -200) > MOST_CHANNEL_CHANGE_DB
    }
    chains = chain_figures(survey, soundings, moving, [*distortions.values()])
    link, cap, runs = None, None, [survey.probing]
    if all(number in linear and receivers[number].reports_arrive for number in survey.rig.listed):
        say("running the link as the file has it")
        survey.let_eves_settle()
        runs.append(survey.run_link(scheme))
        link = _link_figures(runs[-1], scheme)
        receivers |= {
            n: replace(receivers[n], leaked_bits=b) for n, b in survey.leaked_bits().items()
        }
    if _can_null(survey):
        say("measuring the nulls")
        survey.steer_nulls(_zero_forcing(survey, receivers))
        eves = [number for number in linear if ir_of(number) is None]
        receivers |= {n: with_null_depth(receivers[n], survey, n) for n in eves}
    if _can_null(survey):
        say("finding the smallest cap")
        cap = _smallest_cap(survey, scheme, distortion_db := distortion_db_for(chains))
        is_stated = distortion_db is None or distortion_db <= most_distortion_db(survey.rig)
        # Never advise a looser cap than the file's own, if that has just been held.
        if link and link.has_cap and _has_held(link) and is_stated:
            own_bits = float(np.max(cap_of(scheme) or 0.0))
            cap = replace(cap, held_bits=min(cap.held_bits or own_bits, own_bits))
    return RigFigures(
        chains=chains,
        receivers=receivers,
        link=link,
        cap=cap,
        host=_host_figures(survey, runs),
    )


def _can_null(survey: Survey) -> bool:
    has_room = survey.rig.transmitter["eves"] > 0 and len(survey.rig.listed) <= survey.antennas
    return has_room and survey.has_designed and survey.has_time


def _zero_forcing(survey: Survey, receivers: dict[int, ReceiverFigures]) -> Scheme:
    """As strong as all pilots together at each IR, since a null shows best over a low noise."""
    snrs_db = [receivers[n].pilot_snr_db or 0.0 for n in survey.rig.listed if ir_of(n) is not None]
    return ZeroForcing(ir_snr_db=[each + 10 * math.log10(survey.antennas) for each in snrs_db])


def _smallest_cap(survey: Survey, own: Scheme, distortion_db: float | None) -> CapFigures:
    """For the scheme that files are sent with, at the SNR and the order of the rig's own."""

    def capped(bits: float) -> Scheme:
        return Constructive(ir_snr_db=own.ir_snr_db, order=own.order, max_leak_bits=bits)

    tightest = survey.run_link(
        capped(_IMPOSSIBLE_CAP_BITS), distortion_db=distortion_db, is_short=True
    )
    bounds = [each.bound for each in tightest.sent if each.bound is not None]
    cap = CapFigures(ir_snr_db=float(np.max(own.ir_snr_db)), bound_bits=None, held_bits=None)
    if not (bounds and math.isfinite(bound := float(np.quantile(bounds, 0.9)))):
        return cap
    cap = replace(cap, bound_bits=bits_of(bound))
    bound *= fade_margin(survey)
    for margin in _CAP_MARGINS:
        bits = _rounded_up(bits_of(margin * bound))
        if bits >= math.log2(own.order) or not survey.has_time:
            break
        if _has_held(_link_figures(survey.run_link(scheme := capped(bits)), scheme)):
            return replace(cap, held_bits=bits)
    return cap


def _has_held(link: LinkFigures) -> bool:
    return link.sent_share >= _LEAST_SENT_SHARE and not (link.surprised_frames or link.excess_stops)


def _rounded_up(value: float) -> float:
    """To two digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / unit) * unit:.2g}")


def _link_figures(run: Counted, scheme: Scheme) -> LinkFigures:
    frames = max(len(run.sent), 1)
    headrooms_db = [each.headroom_db for each in run.sent if each.headroom_db is not None]
    unsent = [each.state for each in run.sent if not each.has_payload]
    sers = [each.ser for each in run.errors.values() if each.ser is not None]
    return LinkFigures(
        has_cap=cap_of(scheme) is not None,
        frames=len(run.sent),
        sent_share=len(headrooms_db) / frames,
        out_of_reach_share=sum(each < 0 for each in headrooms_db) / frames,
        headroom_db=float(np.quantile(headrooms_db, 0.1)) if headrooms_db else None,
        state=Counter(unsent or ["sending"]).most_common(1)[0][0],
        ir_ser=max(sers, default=None),
        surprised_frames=run.surprised_frames,
        excess_stops=run.excess_stops,
    )


def _host_figures(survey: Survey, runs: list[Counted]) -> HostFigures:
    """The load is the last run's, which is the link's own if that could run."""

    def total(counts: list[int | None]) -> int | None:
        return None if None in counts else sum(filter(None, counts))

    last_s = runs[-1].frames * survey.frame_s
    return HostFigures(
        seconds=sum(each.frames for each in runs) * survey.frame_s,
        real_time_share=min(last_s / runs[-1].wall_s, 1.0) if last_s else None,
        cores=runs[-1].cpu_s / last_s if last_s else None,
        faults=RadioFaults(
            **{
                name: total([getattr(each.faults, name) for each in runs])
                for name in vars(RadioFaults())
            }
        ),
        overflows={
            receiver_name(number): total([each.counts[number].overflows for each in runs])
            for number in survey.rig.receivers
        },
    )


def fade_margin(survey: Survey) -> float:
    """A factor on the guard's present bound, which is 1 in a room that has stood still.

    Every part of the bound grows with the power that zero forcing needs. Some parts grow with the
    Eve's gain too.
    """
    by_frame = [
        {each.frame: each for each in survey.heard[number].reports.copy() if each.noise}
        for number in survey.rig.listed
    ]
    frames = sorted(set.intersection(*map(set, by_frame)))
    if not frames:
        return 1.0
    spread = frames[:: max(len(frames) // _SOUNDINGS, 1)]
    earlier, present = (
        np.array([_loads(survey, [reports[frame] for reports in by_frame]) for frame in chosen])
        for chosen in (spread, frames[-_PRESENT:])
    )
    return max(float(np.max(np.quantile(earlier, 0.95, axis=0) / present.mean(axis=0))), 1.0)


def _loads(survey: Survey, reports: list[Report]) -> np.ndarray:
    """The power, and the power times each Eve's gain."""
    irs = survey.rig.transmitter["irs"]
    responses = [frequency_response(survey.waveform, each)[::_EVERY_CARRIER] for each in reports]
    channels = np.stack(responses, axis=1)
    power = np.median(power_of(np.linalg.pinv(channels)[..., :irs]).sum(axis=(1, 2)))
    return power * np.r_[1, power_of(channels[:, irs:]).mean(axis=(0, 2))]
