"""SigMF recordings, receivers run again on them, measured channels, and stations' logs."""

from ._channel_log import ChannelLog
from ._interval_log import IntervalLog
from ._replay import aligned, collude, receiver_for, replay, score_recordings
from ._sigmf import Recorder, Recording, recording_paths
