"""What a check's figures say must be mended, in the order in which to mend it.

A fault that hides or causes others comes first: a receiver that hears nothing, then a host that
loses samples, then the chains, the room, and last the link's own settings.
"""

from collections.abc import Iterator

import numpy as np

from .._support.units import from_db
from ..detection import psk_ser
from ..link import FOR_WEAK_CHAIN, ChainLevel, TransmitterOptions
from ..rig import Rig
from ..schemes import Scheme, budget_of
from ._receivers import REPORT_AGE_S
from ._recommendations import Recommended, is_turned_down
from ._results import ChainFigures, ReceiverFigures, RigFigures

MOST_DELAY_NS = 750.0
MOST_WANDER_DEG = 1.5
LEAST_NULL_DEPTH_DB = 15.0
LEAST_PILOT_SNR_DB = 10.0
MOST_DRIFT_DEG_PER_S = 60.0
# Within one frame, the pilots of such a chain no longer agree.
_BREAKING_DRIFT_DEG_PER_S = 3600.0
_MOST_PHASE_NOISE_DEG = 3.0
_MOST_RECEIVER_IMAGE_DB = -28.0
MOST_CHANNEL_CHANGE_DB = -25.0
_MOST_LOST_SHARE = 0.1
MOST_BURST_SHARE = 0.01
MOST_NEIGHBOUR_DB = 6.0
# Of the sample rate. Frames are found up to about twice this.
_MOST_OFFSET = 0.13
_LEAST_SENT_SHARE = 0.8
_MOST_SER, _MOST_SER_MULTIPLE = 0.02, 5.0
_ONE_REFERENCE = "Give all chains one 10 MHz reference, and set clock_source and time_source"
_CLEARER = "Move to a clearer frequency"
_ONE_TIME = "Check the PPS cables and time_source, and give the chains cables of one length"
_IMAGE = "Most is the I/Q image: calibrate it, as with uhd_cal_tx_iq_balance"
_COMPRESSION = "Most is an amplifier's compression: lower the transmitter's gain_db"
_UNKNOWN = "Its cause is neither an image nor compression: look for spurs or a loose connector"


class Problems:
    def __init__(
        self, rig: Rig, scheme: Scheme, figures: RigFigures, recommended: Recommended
    ) -> None:
        self._rig, self._scheme = rig, scheme
        self._figures, self._recommended = figures, recommended
        self._receivers = {rig.title(number): each for number, each in figures.receivers.items()}
        self._local = {who: each for who, each in self._receivers.items() if not each.is_remote}

    def in_order(self) -> list[str]:
        drifts = [abs(each.drift_deg_per_s or 0) for each in self._figures.chains]
        breaks_frames = max(drifts) > _BREAKING_DRIFT_DEG_PER_S and any(self._unlocked_chains())
        found = [
            *self._converters(),
            *self._unlocked_chains(),
            *(() if breaks_frames else self._unheard()),
            *self._host(),
            *self._weak_chains(),
            *self._weak_pilots(),
            *self._interference(),
            *(() if breaks_frames else self._lost_frames()),
            *self._chain_phases(),
            *self._chain_distortions(),
            *self._receiver_faults(),
            *self._moving_room(),
        ]
        if not (found or self._figures.link):
            found.append("the link could not run, as too few frames were heard and reported on")
        found += self._link(is_explained=bool(found))
        return [f"{each[0].upper()}{each[1:]}." for each in found]

    def _converters(self) -> Iterator[str]:
        for who, each in self._receivers.items():
            if each.clips:
                yield f"{who} clips, and reports on no frame that does. Lower its gain_db"
            elif each.is_starved:
                yield (
                    f"the converter of {who} is starved, so its noise cannot be measured. Raise "
                    "its gain_db, and if it then clips, lower the transmitter's"
                )

    def _unlocked_chains(self) -> Iterator[str]:
        chains = self._figures.chains
        most = max(MOST_DRIFT_DEG_PER_S, chains[0].drift_resolution_deg_per_s or 0)
        drifting = [each for each in chains if abs(each.drift_deg_per_s or 0) > most / 2]
        drifts = [each.drift_deg_per_s or 0 for each in chains]
        if max(drifts) - min(drifts) <= most:
            return
        # Two chains, or two halves of them, are each half of the way from their median.
        if 2 * len(drifting) > len(chains) or not drifting:
            apart = _hertz(max(drifts) - min(drifts))
            yield (
                f"the carriers of {_chains(drifting or chains)} lie up to {apart} apart. "
                f"{_ONE_REFERENCE}"
            )
            return
        for each in drifting:
            off = _hertz(each.drift_deg_per_s or 0)
            yield f"chain {each.chain} drifts against the others, by {off}. {_ONE_REFERENCE}"

    def _unheard(self) -> Iterator[str]:
        for who, each in self._receivers.items():
            if each.is_remote and not each.reports_arrive:
                yield (
                    f"no report has come from {who}, which has no table here. Start its "
                    "`secprec rx` with its keys and this transmitter's address. See what it prints"
                )
            elif each.is_remote or each.clips:
                continue
            elif each.lost_share is None and each.hears_bursts:
                yield (
                    f"{who} hears bursts, but finds no frame in them. Check that all chains share "
                    "one reference, that its carrier is within a fifth of the sample rate of the "
                    "transmitter's, and that nobody else sends there"
                )
            elif each.lost_share is None:
                yield (
                    f"{who} hears no frame. Check its antenna, its port and its frequency, and "
                    "then raise the transmitter's gain_db and the receiver's"
                )
            elif each.reports_arrive is False:
                yield f"the reports of {who} do not reach the transmitter. Check reports and keys"

    def _host(self) -> Iterator[str]:
        host = self._figures.host
        faults, over = host.faults, f"in {host.seconds:.1f} s"
        if faults.sequence_errors:
            yield (
                f"the transmitter lost Ethernet packets {faults.sequence_errors} times {over}. "
                "Give it a network port of its own, and check the cable and the MTU"
            )
        if faults.underflows or faults.late_bursts:
            yield (
                f"the host does not keep up with the transmitter, which had {faults.late_bursts} "
                f"late bursts and {faults.underflows} underflows {over}. Raise lead_s, or lower "
                "sample_rate_hz"
            )
        for who, each in self._local.items():
            if count := host.overflows[each.station]:
                yield (
                    f"the host does not keep up with {who}, which had {count} overflows {over}. "
                    "Lower sample_rate_hz, or give it a host of its own"
                )

    def _weak_chains(self) -> Iterator[str]:
        chains = self._figures.chains
        for each in chains:
            if not (level := level_of(each)):
                continue
            if is_turned_down(each, chains):
                highest_db = max(other.gain_db for other in chains)
                yield (
                    f"{level}, and its gain_db is {each.gain_db:g} where another's is "
                    f"{highest_db:g}. Raise it"
                )
            elif level.is_weak:
                yield f"{level}. {FOR_WEAK_CHAIN}"

    def _weak_pilots(self) -> Iterator[str]:
        for who, each in self._receivers.items():
            is_weak = each.pilot_snr_db is not None and each.pilot_snr_db < LEAST_PILOT_SNR_DB
            if is_weak and each.is_listed and not (each.is_starved or each.clips):
                yield (
                    f"{who} hears the pilots only {each.pilot_snr_db:.0f} dB over its noise. Check "
                    "its antenna, and raise the transmitter's gain_db"
                )

    def _interference(self) -> Iterator[str]:
        for who, each in self._local.items():
            if each.is_starved or each.clips:
                continue
            if (each.burst_share or 0) > MOST_BURST_SHARE:
                yield (
                    f"{who} hears bursts of interference {each.burst_share:.0%} of the time. "
                    f"{_CLEARER}"
                )
            elif (each.neighbour_db or 0) > MOST_NEIGHBOUR_DB:
                yield (
                    f"{who} hears steady interference in part of the band, {each.neighbour_db:.0f} "
                    f"dB over its noise. {_CLEARER}"
                )

    def _lost_frames(self) -> Iterator[str]:
        for who, each in self._local.items():
            if (each.lost_share or 0) > _MOST_LOST_SHARE and not each.clips:
                yield (
                    f"{who} lost {each.lost_share:.0%} of the frames. If no other problem explains "
                    "that, raise the transmitter's gain_db"
                )

    def _chain_phases(self) -> Iterator[str]:
        chains = self._figures.chains
        delays_ns = [each.delay_ns or 0 for each in chains]
        if len(chains) == 2 and abs(apart_ns := delays_ns[0] - delays_ns[1]) > MOST_DELAY_NS:
            late = int(apart_ns < 0)
            yield (
                f"chain {late} is {abs(apart_ns):,.0f} ns later than chain {1 - late}. {_ONE_TIME}"
            )
        for each in chains if len(chains) > 2 else ():
            if abs(delay_ns := each.delay_ns or 0) > MOST_DELAY_NS:
                when = "later" if delay_ns > 0 else "earlier"
                yield (
                    f"chain {each.chain} is {abs(delay_ns):,.0f} ns {when} than the others. "
                    f"{_ONE_TIME}"
                )
        if wandering := [each for each in chains if (each.phase_wander_deg or 0) > MOST_WANDER_DEG]:
            worst_deg = max(each.phase_wander_deg or 0 for each in wandering)
            yield (
                f"the phase of {_chains(wandering)} wanders against the others', by "
                f"{'up to ' * (len(wandering) > 1)}{worst_deg:.1f}° rms. Give the chains one "
                "oscillator or a better reference, and tighten their cables"
            )

    def _chain_distortions(self) -> Iterator[str]:
        causes: dict[str, list[ChainFigures]] = {}
        for each in self._figures.chains:
            found = each.distortion
            if found.distortion_db is not None and found.distortion_db > most_distortion_db(
                self._rig
            ):
                image, compression = (
                    from_db(x) if x else 0 for x in (found.image_db, found.compression_db)
                )
                rest = from_db(found.distortion_db) - image - compression
                _, cause = max((image, _IMAGE), (compression, _COMPRESSION), (rest, _UNKNOWN))
                causes.setdefault(cause, []).append(each)
        for cause, chains in causes.items():
            worst_db = max(each.distortion.distortion_db or 0 for each in chains)
            yield (
                f"the distortion of {_chains(chains)} is {'up to ' * (len(chains) > 1)}"
                f"{worst_db:.0f} dB, which no null takes away. {cause}. Or else allow for it, "
                f"with a distortion_db of {self._recommended.distortion_db:g}"
            )

    def _receiver_faults(self) -> Iterator[str]:
        noises_deg = {
            who: each.phase_noise_deg
            for who, each in self._local.items()
            if each.phase_noise_deg is not None
        }
        noisy = {
            who: degrees for who, degrees in noises_deg.items() if degrees > _MOST_PHASE_NOISE_DEG
        }
        if noisy and len(noisy) == len(noises_deg):
            yield (
                f"there are {min(noisy.values()):.1f}° rms or more of phase noise at "
                f"{_listed([*noisy])}. It may be the transmitter's or each receiver's own, so try "
                "a better reference on the transmitter first"
            )
        else:
            for who, degrees in noisy.items():
                yield f"{who} has {degrees:.1f}° rms of phase noise. Give it a better reference"
        rate_hz = self._rig.transmitter.get("sample_rate_hz", TransmitterOptions.sample_rate_hz)
        for who, each in self._local.items():
            if (each.image_db or -200) > _MOST_RECEIVER_IMAGE_DB:
                yield (
                    f"{who} has an I/Q image of {each.image_db:.0f} dB. Calibrate it, or move its "
                    "oscillator out of the band with lo_offset_hz"
                )
            if abs(offset_hz := each.carrier_offset_hz or 0) > _MOST_OFFSET * rate_hz:
                yield (
                    f"the carrier of {who} is {offset_hz / 1e3:+,.0f} kHz off, and not much more "
                    "would lose the frames. Take that from its frequency_hz"
                )

    def _moving_room(self) -> Iterator[str]:
        changes_db = {
            who: each.channel_change_db
            for who, each in self._receivers.items()
            if each.is_listed and not (each.is_starved or each.clips) and each.channel_change_db
        }
        if moving := [who for who, db in changes_db.items() if db > MOST_CHANNEL_CHANGE_DB]:
            share = min(from_db(max(changes_db.values())), 1.0)
            yield (
                f"the channel of {_listed(moving)} changes by up to {share:.1%} of its power in "
                f"{REPORT_AGE_S * 1e3:.0f} ms, and that much gets past a null. Keep the room and "
                "the antennas still"
            )

    def _link(self, *, is_explained: bool) -> Iterator[str]:
        """What the faults before it would cause is told as their result."""
        rig, link, cap = self._rig, self._figures.link, self._figures.cap
        if not link:
            return
        then = "Mend the above first" if is_explained else ""
        for who, each in self._receivers.items():
            if has_shallow_null(each) and rig.transmitter.get("waveform") == "ofdm":
                advice = then or "Look for a failing chain, or for very late echoes"
                yield f"the null at {who} is only {each.null_depth_db:.0f} dB deep. {advice}"
        if link.sent_share < _LEAST_SENT_SHARE:
            cause = then or f"It was {link.state}"
            if cap and cap.held_bits and link.has_cap:
                cause += f". The rig as it is held a max_leak_bits of {cap.held_bits:g}"
            yield (
                f"with this file's settings the transmitter sent only {link.sent_share:.0%} of its "
                f"frames. {cause}"
            )
        elif link.out_of_reach_share > 0.5 and not rig.transmitter.get("back_off"):
            yield (
                "the transmitter cannot reach the IR's SNR, and falls "
                f"{-(link.headroom_db or 0):.0f} dB short. Raise its gain_db, or lower ir_snr_db"
            )
        elif self._has_many_errors():
            advice = then or 'Use the waveform "ofdm", or a higher ir_snr_db'
            yield f"the IR's SER is {link.ir_ser:.2g}, which is far over theory's. {advice}"
        if link.surprised_frames or link.excess_stops:
            yield (
                "an Eve's reports showed that the transmitter went over her cap. "
                f"{then or 'Keep the room still, and raise distortion_db'}"
            )

    def _has_many_errors(self) -> bool:
        link, scheme = self._figures.link, self._scheme
        if not link or link.out_of_reach_share or budget_of(scheme) is not None:
            return False
        theory = float(psk_ser(scheme.order, from_db(np.min(scheme.ir_snr_db))))
        return (link.ir_ser or 0) > max(_MOST_SER, _MOST_SER_MULTIPLE * theory)


def most_distortion_db(rig: Rig) -> float:
    """What the rig's caps allow for, and a little for the measurement's own error."""
    return rig.transmitter.get("distortion_db", TransmitterOptions.distortion_db) + 1


def level_of(chain: ChainFigures) -> ChainLevel | None:
    if chain.level_db is None or chain.fade_chance is None:
        return None
    return ChainLevel(chain.chain, chain.level_db, chain.fade_chance)


def has_shallow_null(receiver: ReceiverFigures) -> bool:
    is_measured = receiver.null_depth_db is not None and not receiver.null_depth_is_limit
    return (
        is_measured and receiver.is_listed and (receiver.null_depth_db or 0) < LEAST_NULL_DEPTH_DB
    )


def _hertz(degrees_per_s: float) -> str:
    hertz = abs(degrees_per_s) / 360
    return f"{hertz:,.0f} Hz" if hertz >= 10 else f"{hertz:.2g} Hz"


def _chains(chains: list[ChainFigures]) -> str:
    return _listed([f"chain {each.chain}" for each in chains])


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
