"""Each fault under a cap: the frames that it puts over, and how soon the payload is back."""

from concurrent.futures import ThreadPoolExecutor

from gnuradio.secprec.rehearsal import FAULTS

from .measuring import print_header, print_row
from .rooms import CAPPED, SEEDS, rehearse

_LINKS = {"ofdm": "--room home --antennas 4", "single-carrier": "--room home --antennas 8"}


def main() -> None:
    print_header("waveform", "fault", "most frames over the cap", "payload back within, s")
    for waveform, link in _LINKS.items():
        flags = f"{CAPPED} --waveform {waveform} {link} --fault {' '.join(FAULTS)}"
        with ThreadPoolExecutor(2) as pool:
            runs = list(pool.map(rehearse, [f"{flags} --seed {seed}" for seed in SEEDS]))
        causes = [run["eves"][0]["true_energy"]["frames_over_cap_by_cause"] for run in runs]
        log = [entry for run in runs for entry in run["air"]["faults"]]
        for fault in FAULTS:
            back_s = max(each["payload_back_after_s"] for each in log if each["fault"] == fault)
            over = max(each.get(fault, 0) for each in causes)
            print_row(waveform, fault, str(over), f"{back_s:.2f}")
        print_row(waveform, "none", str(max(each.get("steady", 0) for each in causes)), "")
