"""One line on how each end of the link is doing."""

import math
from typing import Any

from .._support.units import shown

_FAILED_BURSTS = ("underflows", "late_bursts", "sequence_errors")


def transmitter_line(result: dict[str, Any]) -> str:
    leak = f"at most {shown(result['predicted_leak_bits'], '.3f')} bits"
    if result["predicted_leak_bits"] is None:
        leak = "unknown" if result["listed_eves"] else "unknown, as no Eve is listed"
    if result["surprised_frames"]:
        leak += f", {result['surprised_frames']:,} frames went over the cap unforeseen"
    if result["listed_eves"] and any(result[name] for name in _FAILED_BURSTS):
        leak += ", and unknown in the bursts that failed"
    delivery = result["delivery"]
    sent = f" | {_sent(delivery)} | {_protection(delivery)}" if delivery else ""
    return (
        f"{result['state']}{sent} | predicted leak {leak} | "
        f"{result['payload_frames']:,} of {result['frames']:,} frames with payload, "
        f"{result['muted']:,} symbols muted | power {shown(result['power_db'], '.1f')} dB, "
        f"headroom {shown(result['headroom_db'], '.1f')} dB | {result['underflows']} underflows, "
        f"{result['late_bursts']} late, {result['sequence_errors']} sequence errors, "
        f"{sum(result['reports_refused'].values())} reports refused"
    )


def receiver_line(result: dict[str, Any]) -> str:
    if not result["frames"]:
        return "no frame yet: check the frequency, the sample rate, the waveform and the gains"
    sers = ", ".join(f"{name} {shown(count['ser'])}" for name, count in result["detectors"].items())
    heard = _heard(result["delivery"]) if result["delivery"] else f"SER {sers}"
    if result["noise_floor_db"] is None and result["starved_frames"]:
        heard = f"the converter is starved: raise the gain | {heard}"
    overflows = (
        "overflows unknown" if result["overflows"] is None else f"{result['overflows']} overflows"
    )
    return (
        f"{heard} | {result['payload_frames']:,} of {result['frames']:,} frames with payload, "
        f"{result['lost_frames']} lost | pilot SNR {shown(result['pilot_snr_db'], '.1f')} dB, "
        f"estimate error {shown(result['estimate_error_db'], '.1f')} dB | "
        f"{overflows}, {result['clipped_frames']} frames clipped"
    )


def undelivered_line(delivery: dict[str, Any]) -> str:
    """Of a file that the IR has not confirmed."""
    confirmed = _share(delivery["delivered_bytes"], delivery["size_bytes"])
    cause = _cause(delivery) or f"the run ended with {confirmed} confirmed"
    return f"the file was not delivered, as {cause}"


def unreceived_line(delivery: dict[str, Any]) -> str:
    """Of a file that the IR does not have whole."""
    received = _share(delivery["saved_bytes"], delivery["size_bytes"])
    cause = _cause(delivery) or f"the run ended with {received} received"
    return f"the file is not whole, as {cause}"


def secrecy_line(secrecy: dict[str, Any], *, is_encrypted: bool = False) -> str:
    if not secrecy["asked"]:
        return "no wiretap code, as asked" if is_encrypted else "NOT SECRET, as asked"
    if secrecy["bound"] is None:
        return f"no secrecy bound: {'; '.join(secrecy['doubts'])}"
    eves = secrecy["covered_eves"]
    who = f"Eve {eves[0]}"
    if len(eves) > 1:
        count = min(secrecy["colluders"], len(eves))
        who = f"{f'any {count}' if count > 1 else 'each'} of Eves {', '.join(map(str, eves))}"
    # Rounded towards the weaker claim.
    exponent = math.ceil(10 * math.log2(secrecy["bound"])) / 10
    line = (
        f"secrecy bound 2^{exponent:g} against {who}, if {secrecy['condition']} "
        f"({secrecy['leak_margin']:g} times the guard's budget)"
    )
    if unmeasured := secrecy["unmeasured_blocks"]:
        return (
            f"{line}; that is unknown for {unmeasured:,} block{'s' * (unmeasured > 1)} not measured"
        )
    return line + "; measurements cannot tell whether that held" * (secrecy["over_budget"] is None)


def _cause(delivery: dict[str, Any]) -> str | None:
    return delivery["failure"] or delivery["mismatch"]


def _protection(delivery: dict[str, Any]) -> str:
    """Encryption and the bound are different promises, so each has its own place."""
    cipher = "encrypted" if delivery["encrypted"] else "NOT ENCRYPTED"
    if delivery["mismatch"]:
        cipher += f", but {delivery['mismatch']}"
    return f"{cipher} | {secrecy_line(delivery['secrecy'], is_encrypted=delivery['encrypted'])}"


def _sent(delivery: dict[str, Any]) -> str:
    if delivery["kind"] == "packets":
        done = "packets: " + ", ".join(f"{n:,} {name}" for name, n in delivery["packets"].items())
    else:
        done = f"{_share(delivery['delivered_bytes'], delivery['size_bytes'])} confirmed"
    kbps = delivery["goodput_bps"] and delivery["goodput_bps"] / 1e3
    return (
        f"{done}, {shown(kbps, '.0f')} kb/s, rate {delivery['code_rate'] or '-'}, "
        f"{delivery['retries']:,} retries"
    )


def _heard(delivery: dict[str, Any]) -> str:
    if delivery["kind"] == "packets":
        done = f"{delivery['packets']:,} packets"
    elif delivery["whole"]:
        done = f"the file is whole, {delivery['saved_bytes']:,} bytes"
    else:
        done = f"{_share(delivery['saved_bytes'], delivery['size_bytes'])} so far"
        done = f"no file, as {delivery['failure']}" if delivery["failure"] else done
    blocks = f"{delivery['decoded_blocks']:,} of {delivery['blocks']:,} blocks decoded"
    parts = [done, blocks]
    if delivery["encrypted"]:
        parts.append("encrypted")
    elif delivery["read_bytes"]:
        parts.append("NOT ENCRYPTED")
    if delivery["blocks_without_secrecy"]:
        parts.append("no wiretap code" if delivery["encrypted"] else "sent WITHOUT SECRECY")
    if refused := {reason: n for reason, n in delivery["refused_blocks"].items() if n}:
        counts = ", ".join(f"{n:,} {reason.replace('_', ' ')}" for reason, n in refused.items())
        parts.append(f"blocks refused: {counts}")
    return ", ".join(parts) + (f"; {delivery['mismatch']}" if delivery["mismatch"] else "")


def _share(done: int, size: int | None) -> str:
    return f"{done:,} bytes" if size is None else f"{done:,} of {size:,} bytes"
