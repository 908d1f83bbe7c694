"""An IR or an Eve.

`Receiver` finds frames. Its `Reporter` tells the transmitter of the channel that their pilots
show. Its `FrameScorer` finds what it makes of each test payload, and its `Periods` sum that.
"""

from ._receiver import Receiver
from ._score_totals import ScoreTotals
from ._scoring import FrameScorer
