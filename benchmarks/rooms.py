"""A cap of 0.05 bits in many rooms, through libuhd, judged by each Eve's true energy."""

import json
import math
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from scipy import stats

from .measuring import print_header, print_row, sized

_FIRST, _LAST = map(int, os.environ.get("SECPREC_SEEDS", sized("1-5", "1-1")).split("-"))
SEEDS = range(_FIRST, _LAST + 1)
CAPPED = "--scheme constructive --max-leak-bits 0.05 --eves 1"
_SHARED = f"{CAPPED} --sample-rate-hz 5e6 --symbols {sized(1e6, 1e4):g}"
_ROOMS = {
    "150 ns": "--delay-spread-ns 150",
    "50 ns, Eve +10 dB": "--delay-spread-ns 50 --path-loss-db 0 -10",
    "50 ns, Eve +20 dB": "--delay-spread-ns 50 --path-loss-db 0 -20",
    "an echo of −20 dB at 8 Hz": "--delay-spread-ns 50 --reflector-hz 8",
    "an echo of −30 dB at 8 Hz": "--delay-spread-ns 50 --reflector-hz 8 --reflector-db -30",
    "300 bursts a second": "--delay-spread-ns 50 --bursts-hz 300",
}
_AT_THE_EVE = "--delay-spread-ns 50 --impaired-receivers eves"
_POOR_RADIOS = {
    "cheap receivers": "--room cheap-receiver --delay-spread-ns 50",
    "a neighbour on 16% of her band, 10 dB up": (
        f"{_AT_THE_EVE} --neighbour-width-hz 8e5 --neighbour-offset-hz 9e5"
    ),
    "one on 70%, 20 dB up, Eve +10 dB": (
        f"{_AT_THE_EVE} --neighbour-width-hz 3.5e6 --neighbour-offset-hz=-7.5e5 --neighbour-db 20 "
        "--path-loss-db 0 -10 --pilot-snr-db 30"
    ),
    "chains that wander by 1.5°, Eve +5 dB": (
        "--delay-spread-ns 50 --chain-wander-deg 1.5 --path-loss-db 0 -5"
    ),
    "an echo of −24 dB at the rate of reports": (
        "--delay-spread-ns 50 --reflector-hz 82.96 --reflector-db -24"
    ),
}


def _cases() -> Iterator[tuple[str, str, tuple[int, ...]]]:
    for waveform in ("ofdm", "single-carrier"):
        for room in list(_ROOMS)[:2]:
            yield from ((waveform, room, (antennas,)) for antennas in (4, 8))
        yield waveform, "150 ns", (2,)
        yield from ((waveform, room, (4, 8)) for room in list(_ROOMS)[2:])
    yield from (("ofdm", room, (4,)) for room in _POOR_RADIOS)


def rehearse(flags: str) -> dict[str, Any]:
    command = [sys.executable, "-m", "gnuradio.secprec", "rehearse", *flags.split(), "--json"]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{flags}: {done.stderr}")
    return json.loads(done.stdout)


def _loss_db(ser: float) -> float:
    """Against QPSK at 10 dB."""
    amplitude = stats.norm.isf(1 - (1 - ser) ** 0.5)
    return 10 - 20 * math.log10(max(amplitude, 1e-3))


def main() -> None:
    print_header(
        "waveform",
        "room",
        "antennas",
        "sent: all, worst seed",
        "frames over the cap",
        "worst frame, bits",
        "IR's loss, dB: worst seed",
    )
    wanted = os.environ.get("SECPREC_CASES", "")
    with ThreadPoolExecutor(2) as pool:
        for waveform, room, sizes in _cases():
            if not re.search(wanted, f"{waveform} {room} {sizes}"):
                continue
            flags = f"{_SHARED} --waveform {waveform} {(_ROOMS | _POOR_RADIOS)[room]}"
            each = [f"{flags} --antennas {n} --seed {seed}" for n in sizes for seed in SEEDS]
            runs = list(pool.map(rehearse, each))
            sent = [run["sent"] / run["symbols"] for run in runs]
            energies = [run["eves"][0]["true_energy"] for run in runs]
            over, frames = (
                sum(e[name] for e in energies) for name in ("frames_over_cap", "frames")
            )
            worst = max(energy["worst_bits"] or 0 for energy in energies)
            losses = [_loss_db(run["ir"]["ser"]) for run in runs if run["ir"]["symbols"] > 40_000]
            print_row(
                waveform,
                room,
                " and ".join(map(str, sizes)),
                f"{sum(sent) / len(sent):.0%}, {min(sent):.0%}",
                f"{over} of {frames:,}",
                f"{worst:.3f}" if frames else "-",
                f"{max(losses):.1f}" if losses else "-",
            )
