"""The transmitter.

For each frame, `Transmitter` reads the reports that have come, and asks `PrecoderControl` for the
precoder in force. If there is one, `PayloadSender` takes symbols from its `Source`, and the `Guard`
turns them into samples or mutes them.
"""

from ._payload_sender import Frame
from ._transmitter import Transmitter

__all__ = ["Frame", "Transmitter"]
