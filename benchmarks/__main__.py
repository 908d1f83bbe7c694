import argparse
import importlib
import os
import platform
import re
from pathlib import Path

# Before NumPy loads: every figure is for one core unless it says otherwise.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

from gnuradio import secprec

USUAL = ("solvers", "regions", "blocks", "runs", "several", "limits", "random_regions", "threads")
LONG = (
    "profile",
    "scaling",
    "memory",
    "files",
    "maps",
    "accuracy",
    "several_accuracy",
    "limits_accuracy",
    "region_accuracy",
    "endurance",
    "stations",
    "dashboard",
    "link",
    "rooms",
    "faults",
    "codes",
    "delivery",
    "long_delivery",
)


def processor() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.machine()


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run bench")
    names = USUAL + LONG
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"of {', '.join(names)} ({', '.join(USUAL)})"
    )
    parser.add_argument("--instruction-set", choices=secprec.instruction_sets())
    parser.add_argument(
        "--tiny", action="store_true", help="only to see that they run: the figures mean nothing"
    )
    options = parser.parse_args()
    if options.tiny:
        # In the environment, so that worker processes have it too.
        os.environ["SECPREC_TINY"] = "1"
    if unknown := set(options.parts) - set(names):
        parser.error(f"no such part: {', '.join(unknown)}")
    secprec.use_instruction_set(options.instruction_set or secprec.instruction_set())
    print(f"{processor()}, {os.cpu_count()} cores, {secprec.instruction_set()} path")
    for part in options.parts or USUAL:
        print()
        importlib.import_module(f"benchmarks.{part}").main()


if __name__ == "__main__":
    main()
