"""Packets and files over the link: one coded block in each frame."""

from ._frame_code import BLOCK_SYMBOLS
from ._hearing import Hearing, overheard
from ._sending import Sending

__all__ = ["BLOCK_SYMBOLS", "Hearing", "Sending", "overheard"]
