"""A delivery's progress and its promises, in words."""

import math

from .._support.units import shown
from ..coding import ReceivedPackets, SentPackets
from .delivery import ReceivedDelivery, Secrecy, SentDelivery


def sent_line(delivery: SentDelivery) -> str:
    """Encryption and the bound are different promises, so each has its own place."""
    stream, throughput = delivery.stream, delivery.throughput
    if isinstance(stream, SentPackets):
        done = "packets: " + ", ".join(f"{n:,} {name}" for name, n in stream.packets.items())
    else:
        done = f"{_share(throughput.delivered_bytes, stream.size_bytes)} confirmed"
    kbps = throughput.goodput_bps and throughput.goodput_bps / 1e3
    cipher = "encrypted" if delivery.encrypted else "NOT ENCRYPTED"
    if delivery.mismatch:
        cipher += f", but {delivery.mismatch}"
    return (
        f"{done}, {shown(kbps, '.0f')} kb/s, rate {throughput.code_rate or '-'}, "
        f"{delivery.retries:,} retries | {cipher} | "
        f"{secrecy_line(delivery.secrecy, is_encrypted=delivery.encrypted)}"
    )


def received_line(delivery: ReceivedDelivery) -> str:
    stream, counts = delivery.stream, delivery.counts
    if isinstance(stream, ReceivedPackets):
        done = f"{stream.packets:,} packets"
    elif stream.whole:
        done = f"the file is whole, {stream.saved_bytes:,} bytes"
    else:
        done = f"{_share(stream.saved_bytes, stream.size_bytes)} so far"
        done = f"no file, as {stream.failure}" if stream.failure else done
    parts = [done, f"{counts.decoded_blocks:,} of {counts.blocks:,} blocks decoded"]
    if delivery.encrypted:
        parts.append("encrypted")
    elif delivery.read_bytes:
        parts.append("NOT ENCRYPTED")
    if counts.blocks_without_secrecy:
        parts.append("no wiretap code" if delivery.encrypted else "sent WITHOUT SECRECY")
    if refused := {reason: n for reason, n in delivery.refused_blocks.items() if n}:
        reasons = ", ".join(f"{n:,} {reason.replace('_', ' ')}" for reason, n in refused.items())
        parts.append(f"blocks refused: {reasons}")
    return ", ".join(parts) + (f"; {delivery.mismatch}" if delivery.mismatch else "")


def undelivered_line(delivery: SentDelivery) -> str:
    """Says why the IR has not confirmed the file."""
    file = delivery.file
    assert file is not None
    confirmed = _share(delivery.throughput.delivered_bytes, file.size_bytes)
    cause = file.failure or delivery.mismatch or f"the run ended with {confirmed} confirmed"
    return f"the file was not delivered, as {cause}"


def unreceived_line(delivery: ReceivedDelivery) -> str:
    """Says why the IR does not have the whole file."""
    file = delivery.file
    assert file is not None
    received = _share(file.saved_bytes, file.size_bytes)
    cause = file.failure or delivery.mismatch or f"the run ended with {received} received"
    return f"the file is not whole, as {cause}"


def secrecy_line(secrecy: Secrecy, *, is_encrypted: bool = False) -> str:
    if not secrecy.asked:
        return "no wiretap code, as asked" if is_encrypted else "NOT SECRET, as asked"
    if secrecy.bound is None:
        return f"no secrecy bound: {'; '.join(secrecy.doubts)}"
    eves = secrecy.covered_eves
    who = f"Eve {eves[0]}"
    if len(eves) > 1:
        count = min(secrecy.colluders, len(eves))
        who = f"{f'any {count}' if count > 1 else 'each'} of Eves {', '.join(map(str, eves))}"
    # Rounded towards the weaker claim.
    exponent = math.ceil(10 * math.log2(secrecy.bound)) / 10
    line = (
        f"secrecy bound 2^{exponent:g} against {who}, if {secrecy.condition} "
        f"({secrecy.leak_margin:g} times the guard's budget)"
    )
    if unmeasured := secrecy.unmeasured_blocks:
        return (
            f"{line}; that is unknown for {unmeasured:,} block{'s' * (unmeasured > 1)} not measured"
        )
    return line + "; measurements cannot tell whether that held" * (secrecy.over_budget is None)


def _share(done: int, size: int | None) -> str:
    return f"{done:,} bytes" if size is None else f"{done:,} of {size:,} bytes"
