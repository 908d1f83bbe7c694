"""Each Eve is held near a boundary between QPSK's symbols. Run it for a picture of the regions.

It follows Mayouche et al., "Multi-Antenna Data-Driven Eavesdropping Attacks and Symbol-Level
Precoding Countermeasures", arXiv:2011.03750.

python examples/random_strips.py
secprec simulate --scheme examples/random_strips.py:RandomStrips
"""

from dataclasses import dataclass

import numpy as np
from gnuradio import secprec
from gnuradio.secprec.regions import HalfPlane, Region, Wedge


@dataclass(frozen=True, kw_only=True)
class RandomStrips(secprec.RegionScheme):
    """Holds each Eve within `width` of the real or the imaginary axis, chosen for each symbol."""

    width: float = 0.3
    random_regions: bool = True

    def regions(self, irs: int, eves: int) -> list[Region]:
        across = np.exp(1j * np.pi / 4)  # QPSK's symbols lie at 45° to the axes.
        strip = HalfPlane(across, -self.width) & HalfPlane(-across, -self.width)
        return [Wedge(10 ** (self.ir_snr_db / 20))] * irs + [strip] * eves


if __name__ == "__main__":
    import matplotlib.pyplot as plt

    scheme, symbol = RandomStrips(), secprec.Psk(4).points[0]
    channels = secprec.ChannelStream(secprec.ChannelModel(), seed=1).take(300)[0]
    choices = secprec.SecretNoise(seed=1)
    sent = scheme.transmit(channels[:, :1], channels[:, 1:], [symbol], noise=choices)
    heard = np.einsum("brn,bn->rb", channels, sent.samples)
    axis = np.linspace(-4, 4, 401)
    plane = axis + 1j * axis[:, None]
    figure, panels = plt.subplots(1, 2, figsize=(7, 3.6), sharey=True, layout="constrained")
    for row, (panel, region) in enumerate(zip(panels, scheme.regions(1, 1), strict=True)):
        for turn in (1, 1j)[: 1 + row]:
            depths = region.depth(plane / (symbol * turn))
            panel.contourf(axis, axis, depths, [0, np.inf], colors="#56B4E9", alpha=0.4)
        panel.plot(heard[row].real, heard[row].imag, "k.", markersize=3)
        panel.set(title=("The IR", "Eve 1")[row], xlabel="In phase", aspect="equal")
        panel.set(xlim=(-4, 4), ylim=(-4, 4))
    panels[0].set_ylabel("Quadrature")
    figure.savefig(plot := "random_strips.png", dpi=110, bbox_inches="tight")
    print(plot)
