"""A megabyte through the virtual radio: under each fault, in harder rooms, and past unlisted Eves.

SECPREC_CASES, a regular expression, picks the rows.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from gnuradio.secprec.rehearsal import FAULTS

from .measuring import print_header, print_row, sized

_LINK = "--waveform ofdm --delay-spread-ns 100 --antennas 4 --eves 2 --seed 1"
_CASES = [
    "",
    *(f"--fault {fault}" for fault in FAULTS),
    "--colluders 2",
    "--ir-snr-db 5",
    "--bursts-hz 300",
    "--room cheap-receiver",
    "--reflector-hz 8 --reflector-db -26 --leak-budget adaptive",
    "--leak-margin 1",
    "--encrypt --unlisted-eves 1 --unlisted-correlation 0.99",
    "--unlisted-eves 1 --unlisted-correlation 0.99",
    "--unlisted-eves 1 --path-loss-db 0 0 0 -10",
]


def _print_case(flags: str, original: Path, copy: Path) -> None:
    copy.unlink(missing_ok=True)
    files = ["--send", str(original), "--save", str(copy), "--json"]
    command = [sys.executable, "-m", "gnuradio.secprec", "rehearse", *f"{_LINK} {flags}".split()]
    run = json.loads(subprocess.run([*command, *files], stdout=subprocess.PIPE).stdout)
    delivery, secrecy = run["delivery"], run["delivery"]["secrecy"]
    is_same = copy.exists() and copy.read_bytes() == original.read_bytes()
    print_row(
        f"`{flags}`" if flags else "none",
        "yes" if is_same else "NO",
        f"{delivery['bits_per_symbol']:.2f}",
        f"{delivery['goodput_bps'] / 1e3:.0f}",
        str(delivery["retries"]),
        str(max(eve["true_energy"].get("frames_over_budget", 0) for eve in run["eves"])),
        str(secrecy["unmeasured_blocks"]),
        {True: "yes", False: "no", None: "unknown"}[secrecy["over_budget"]],
        f"{secrecy['bound']:.1e}" if secrecy["bound"] else "; ".join(secrecy["doubts"]),
        ", ".join(f"{eve['delivery']['read_bytes']:,}" for eve in run["eves"]),
    )


def main() -> None:
    print_header(
        *("flags", "identical", "bits a symbol", "kb/s", "retries", "true frames over the budget"),
        *("blocks not measured", "measured over", "bound", "bytes that each Eve read"),
    )
    with tempfile.TemporaryDirectory() as folder:
        original = Path(folder, "original")
        original.write_bytes(os.urandom(sized(2**20, 5000)))
        for flags in _CASES:
            if re.search(os.environ.get("SECPREC_CASES", ""), flags):
                _print_case(flags, original, Path(folder, "copy"))
