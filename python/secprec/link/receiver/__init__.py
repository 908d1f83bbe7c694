"""An IR or an Eve.

`Receiver` finds frames. Her `Reporter` tells the transmitter of the channel that their pilots
show, and her `FrameScorer` counts what she makes of the test payload.
"""

from ._receiver import Receiver
from ._scoring import FrameScorer

__all__ = ["FrameScorer", "Receiver"]
