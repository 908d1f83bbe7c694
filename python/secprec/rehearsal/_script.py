"""The link in closed loop, written down, so that one station can be timed alone."""

import itertools
import os
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._support.errors import RunFailed
from .._support.options import options_from
from ..channels import ChannelModel
from ..coding import Acknowledgement
from ..link import Receiver, ReceiverOptions, Report, Transmitter, TransmitterOptions
from ..schemes import Scheme
from ..waveforms import FRAME_PERIOD
from ._run import RehearsalOptions, air_for, role_of

_PATIENCE_S = 1.0


class Script(NamedTuple):
    first_payload: int
    """The number of the first frame with one."""
    samples: list[list[np.ndarray]]
    """For each receiver, what it heard during each frame."""
    feedback: list[list[Report | Acknowledgement]]
    """What the transmitter was told after each frame."""

    def samples_with_payload(self, receiver: int) -> np.ndarray:
        """To play in a loop, so they start just before a frame that was reported on.

        Each time that the loop starts again, an IR skips the frames whose design is from before it.
        Its timing is still off in the first frame, so no design may rest on that one.
        """
        later = range(self.first_payload + 1, len(self.feedback))
        reported = next(
            n for n in later if any(isinstance(each, Report) for each in self.feedback[n])
        )
        return np.concatenate(self.samples[receiver][reported - 1 :])

    def reports_with_payload(self, number: int) -> list[Report]:
        """Those before the first payload know little yet of the noise."""
        messages = itertools.chain(*self.feedback[self.first_payload + 1 :])
        return [each for each in messages if isinstance(each, Report) and each.receiver == number]


def _sending_options(options: RehearsalOptions, model: ChannelModel) -> TransmitterOptions:
    sizes = {"antennas": model.antennas, "irs": model.irs, "eves": model.eves}
    settings = {**vars(options), **options.transmitter, **sizes, "save_channels": None}
    return options_from(TransmitterOptions, settings)


def listening_options(options: RehearsalOptions, model: ChannelModel, row: int) -> ReceiverOptions:
    shared = options_from(ReceiverOptions, vars(options) | {"record": None})
    save = os.devnull if options.send is not None and row == 0 else None
    return replace(shared, **role_of(row, model.irs), save=save)


def write_script(
    options: RehearsalOptions, scheme: Scheme, model: ChannelModel, payloads: int
) -> Script:
    """From the start, until so many frames from the first payload on."""
    air, rate_hz = air_for(options, scheme, model), options.sample_rate_hz
    sending = _sending_options(options, model)
    transmitter = Transmitter(scheme, sending)
    samples: list[list[np.ndarray]] = [[] for _ in air.receivers]
    feedback: list[list[Report | Acknowledgement]] = []

    def take(message: Report | Acknowledgement) -> bool:
        feedback[-1].append(message)
        transmitter.take_report(message)
        return True

    receivers = [
        Receiver(listening_options(options, model, row), report=take)
        for row in range(model.receivers)
    ]
    patience_s = sending.settle_s + _PATIENCE_S * (10 if scheme.is_slow else 1)
    first_payload: int | None = None
    with air.changed:
        air.tune_all(options.frequency_hz, rate_hz)
        while first_payload is None or len(feedback) < first_payload + payloads:
            time_s = (len(feedback) + 1) * FRAME_PERIOD / rate_hz
            frame = transmitter.make_frame(time_s)
            if first_payload is None and frame.segments:
                first_payload = len(feedback)
            elif first_payload is None and time_s > patience_s:
                raise RunFailed(f"there is no payload to time: {transmitter.state}")
            feedback.append([])
            air.write(np.asarray(frame.samples), time_s, True, 0.0)
            for row, receiver in enumerate(receivers):
                heard = np.asarray(air.read(row, 4 * FRAME_PERIOD, 0.0)[2]).view(np.complex64)
                list(receiver.push(heard))
                samples[row].append(heard)
    return Script(first_payload, samples, feedback)
