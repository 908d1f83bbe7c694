"""From a file of channels to a figure: what each cap on the Eves' leak costs in power.

usage: python leak_against_power.py [CHANNELS [FIGURE]]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
from gnuradio import secprec

path = sys.argv[1] if sys.argv[1:] else Path(__file__).with_name("channels.csv")
picture = sys.argv[2] if sys.argv[2:] else "leak_against_power.png"
# A table of stacked draws does not say how many rows each has. Most other files do.
channels = secprec.ChannelFile(path, eves=None if sys.argv[1:] else 4)

curves = {
    "Constructive": [secprec.Constructive(max_leak_bits=bits) for bits in (0, 0.1, 0.3, 1)],
    "P2": [secprec.ConstructiveDestructive()],
    "MaxRatio": [secprec.MaxRatio()],
}
for label, schemes in curves.items():
    runs = [secprec.simulate(scheme, channels=channels, seed=1) for scheme in schemes]
    # A leak that could not be measured is None. That must fail here, and never be drawn as 0.
    leaks = [max(float(eve["leaked_bits"]) for eve in run["eves"]) for run in runs]
    plt.plot(leaks, [run["power_db"] for run in runs], "o-", label=label)

plt.xlabel("Bits of each symbol that the best-placed Eve can learn")
plt.ylabel("Transmit power, dB")
plt.legend()
plt.savefig(picture)
print(picture)
