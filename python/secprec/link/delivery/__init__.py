"""Packets and files over the link: one coded block in each frame."""

from ._arq_receiver import ArqReceiver, overheard
from ._arq_sender import ArqSender
from ._frame_code import BLOCK_SYMBOLS
from ._results import ReceivedDelivery, Secrecy, SentDelivery
