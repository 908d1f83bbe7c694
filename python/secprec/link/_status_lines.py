"""One line on how each end of the link is doing: in its last interval, or in all."""

from .._support.units import shown
from ._delivery_lines import received_line, sent_line
from ._intervals import Interval, ReceiverInterval, TransmitterInterval
from ._results import FrameCounts, RadioFaults, ReceiverResult, TransmitterResult
from ._state import State
from .delivery import SentDelivery


def interval_line(interval: Interval, totals: TransmitterResult | ReceiverResult) -> str:
    """A delivery's progress and its doubts are those of the `totals`, and the line says so."""
    parts = [". ".join(filter(None, [interval.reason, interval.advice]))]
    if interval.frames and isinstance(interval, TransmitterInterval):
        parts += _sent_in(interval)
    elif interval.frames and isinstance(interval, ReceiverInterval):
        parts += _heard_in(interval)
    if interval.goodput_bps is not None:
        parts.append(f"{interval.goodput_bps / 1e3:.0f} kb/s")
    if isinstance(totals, TransmitterResult):
        so_far = [*_doubts(totals), *([sent_line(totals.delivery)] if totals.delivery else [])]
    else:
        so_far = [received_line(totals.delivery)] if totals.delivery else []
    line = f"last {interval.seconds:.1f} s: {' | '.join(parts)}"
    return f"{line} | so far: {', '.join(so_far)}" if so_far else line


def totals_line(totals: TransmitterResult | ReceiverResult) -> str:
    if isinstance(totals, TransmitterResult):
        return f"{transmitter_line(totals)} | totals of the whole run"
    return f"{receiver_line(totals)} | totals of the whole run"


def stopped_state(totals: TransmitterResult | ReceiverResult) -> State:
    """The "stopped" state, whose line says what became of any delivery."""
    if totals.delivery is None:
        return State("stopped", "stopped")
    if isinstance(totals.delivery, SentDelivery):
        return State("stopped", f"stopped: {sent_line(totals.delivery)}")
    return State("stopped", f"stopped: {received_line(totals.delivery)}")


def transmitter_line(totals: TransmitterResult) -> str:
    leak = _leak(totals.worst_predicted_leak_bits, totals.listed_eves, totals.faults)
    sent = f" | {sent_line(totals.delivery)}" if totals.delivery else ""
    return (
        f"{totals.state}{sent} | {', '.join([leak, *_doubts(totals)])} | "
        f"{_frames(totals)}, {totals.muted:,} symbols muted | "
        f"power {shown(totals.power_db, '.1f')} dB, "
        f"last headroom {shown(totals.headroom_db, '.1f')} dB | "
        f"{_faults(totals.faults)}, {sum(totals.reports_refused.values())} reports refused"
    )


def receiver_line(totals: ReceiverResult) -> str:
    counts, levels = totals.counts, totals.levels
    if not counts.frames:
        return "no frame yet: check the frequency, the sample rate, the waveform and the gains"
    scores = [each.score for each in totals.sessions] or [totals.score]
    heard = "; then ".join(
        _sers({name: count.ser for name, count in score.errors.items()}) for score in scores
    )
    if totals.delivery:
        heard = received_line(totals.delivery)
    elif scores[1:]:
        heard += f", in {len(scores)} sessions"
    if levels.noise_floor_db is None and counts.starved_frames:
        heard = f"the converter is starved: raise the gain | {heard}"
    return (
        f"{heard} | {_frames(counts)}, {counts.lost_frames} lost | "
        f"last pilot SNR {shown(levels.pilot_snr_db, '.1f')} dB, "
        f"estimate error {shown(levels.estimate_error_db, '.1f')} dB | {_overflows(counts)}"
    )


def _sent_in(interval: TransmitterInterval) -> list[str]:
    return [
        _leak(interval.predicted_leak_bits, interval.listed_eves, interval),
        f"{_frames(interval)}, {interval.muted:,} symbols muted",
        f"headroom {shown(interval.headroom_db, '.1f')} dB",
        _faults(interval),
    ]


def _heard_in(interval: ReceiverInterval) -> list[str]:
    sers, parts = {"fixed": interval.fixed_ser}, []
    if interval.role == "eve":
        sers |= {"informed": interval.informed_ser, "learning": interval.learning_ser}
    if interval.symbols:
        parts.append(_sers(sers))
    if interval.symbols and interval.role == "eve":
        bits = f"{'at most ' * interval.bits_are_bound}{shown(interval.leaked_bits, '.3f')} bits"
        parts.append(f"leak {'unknown' if interval.leaked_bits is None else bits}")
    return [
        *parts,
        f"{_frames(interval)}, {interval.lost_frames} lost",
        f"pilot SNR {shown(interval.pilot_snr_db, '.1f')} dB",
        _overflows(interval),
    ]


def _leak(bits: float | None, eves: list[int], faults: RadioFaults | TransmitterInterval) -> str:
    if not eves:
        return "predicted leak unknown, as no Eve is listed"
    leak = "unknown" if bits is None else f"at most {bits:.3f} bits"
    has_failed = faults.underflows or faults.late_bursts or faults.sequence_errors
    return f"predicted leak {leak}" + ", and unknown in the bursts that failed" * bool(has_failed)


def _doubts(totals: TransmitterResult) -> list[str]:
    counts = {
        "frames went over the cap unforeseen": totals.surprised_frames,
        "of the Eves' reports could not be checked": totals.unchecked_reports,
    }
    return [f"{count:,} {what}" for what, count in counts.items() if count]


def _faults(faults: RadioFaults | TransmitterInterval) -> str:
    if faults.underflows is None:
        return "radio faults unknown"
    return (
        f"{faults.underflows} underflows, {faults.late_bursts} late, "
        f"{faults.sequence_errors} sequence errors"
    )


def _frames(counts: TransmitterResult | FrameCounts | Interval) -> str:
    return f"{counts.payload_frames:,} of {counts.frames:,} frames with payload"


def _overflows(counts: FrameCounts | ReceiverInterval) -> str:
    overflows = "overflows unknown" if counts.overflows is None else f"{counts.overflows} overflows"
    return f"{overflows}, {counts.clipped_frames} frames clipped"


def _sers(sers: dict[str, float | None]) -> str:
    return "SER " + ", ".join(f"{name} {shown(ser)}" for name, ser in sers.items())
