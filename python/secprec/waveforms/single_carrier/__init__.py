"""One carrier under a root-raised cosine."""

from ._waveform import SingleCarrier
