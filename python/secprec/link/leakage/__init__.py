"""Holding a listed Eve to her cap. docs/guard.md has the mathematics.

Before a frame, `ChannelTracker` says how far her channel may have moved, `EveCsi` turns that and
her report into a `Leak`, and `CapSearch` tightens the design until each leak fits. Afterwards her
`EnergyMeter` measures what came, and `LeakageMonitor` holds the bounds against that.
"""

from ._bands import weighting_of
from ._baseline import Baseline
from ._bound import EveCsi, Leak, bits_of, bits_of_any_samples
from ._cap_search import CapSearch
from ._drift import DriftSamples
from ._energy_meter import EnergyMeter
from ._monitor import LeakageMonitor
from ._noise_spectrum import FRAME_DEVIATION, NoiseSpectrum, floor_and_shape
from ._plan import (
    Plan,
    Premises,
    budgets_of,
    check_for_link,
    is_solved_ahead,
    overshoot,
    plan_for,
    with_noise_as_data,
)
from ._tracking import ChannelTracker
