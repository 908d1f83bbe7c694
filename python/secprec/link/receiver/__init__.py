"""An IR or an Eve.

`Receiver` finds frames. Her `Reporter` tells the transmitter of the channel that their pilots
show. Her `FrameScorer` finds what she makes of each test payload, and her `Periods` sum that.
"""

from ._receiver import Receiver
from ._score_totals import ScoreTotals
from ._scoring import FrameScorer
