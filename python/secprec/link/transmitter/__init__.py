"""The transmitter.

For each frame, `Transmitter` reads the reports that have come, and asks `PrecoderControl` for the
`Plan` in force. If there is one, `PayloadSender` takes symbols from its `Source`, and the `Guard`
has the plan's writer make their samples, which it then passes or mutes.
"""

from ._payload_sender import Frame
from ._transmitter import Transmitter
