"""One line on how each end of the link is doing."""

from typing import Any

from .._units import shown


def transmitter_line(result: dict[str, Any]) -> str:
    leak = f"at most {shown(result['predicted_leak_bits'], '.3f')} bits"
    if result["predicted_leak_bits"] is None:
        leak = "unknown" if result["listed_eves"] else "unknown, as no Eve is listed"
    if result["surprised_frames"]:
        leak += f", {result['surprised_frames']:,} frames went over the cap unforeseen"
    if result["listed_eves"] and (result["underflows"] or result["late_bursts"]):
        leak += ", and unknown in the bursts that failed"
    return (
        f"{result['state']} | predicted leak {leak} | "
        f"{result['payload_frames']:,} of {result['frames']:,} frames with payload, "
        f"{result['muted']:,} symbols muted | power {shown(result['power_db'], '.1f')} dB, "
        f"headroom {shown(result['headroom_db'], '.1f')} dB | {result['underflows']} underflows, "
        f"{result['late_bursts']} late, {sum(result['reports_refused'].values())} reports refused"
    )


def receiver_line(result: dict[str, Any]) -> str:
    if not result["frames"]:
        return "no frame yet: check the frequency, the sample rate, the waveform and the gains"
    sers = ", ".join(f"{name} {shown(count['ser'])}" for name, count in result["detectors"].items())
    return (
        f"SER {sers} | {result['payload_frames']:,} of {result['frames']:,} frames with payload, "
        f"{result['lost_frames']} lost | pilot SNR {shown(result['pilot_snr_db'], '.1f')} dB, "
        f"estimate error {shown(result['estimate_error_db'], '.1f')} dB | "
        f"{result['overflows']} overflows, {result['clipped_frames']} frames clipped"
    )
