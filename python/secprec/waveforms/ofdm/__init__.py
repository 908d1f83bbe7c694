"""OFDM, with a design for each subcarrier."""

from ._waveform import Ofdm
