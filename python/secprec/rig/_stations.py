"""A rig's stations on their radios, in one flowgraph."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from .._support.errors import RadioLost, RunFailed
from .._support.garbage import collect_garbage
from .._support.running import raise_failure, running_flowgraph
from .._support.signals import folder_for_sockets
from ..link import DEFAULT_ADDRESS, Receiver, ReportSender, Transmitter
from ..radio import Gain
from ..schemes import Scheme
from ._rig import Options, Rig, naming

_POLL_S = 0.02
_TRANSMITTER = "the transmitter"


class Stations:
    """They share one process, as the users of one device must."""

    def __init__(self, rig: Rig, scheme: Scheme, reports: str) -> None:
        from .. import usrp_receiver, usrp_transmitter
        from ..blocks import flowgraph_of

        self.rig = rig
        address: Options = {"reports": reports}
        listening = {number: address | each for number, each in rig.receivers.items()}
        for number, options in listening.items():
            if options["reports"]:
                with naming(rig.title(number)):
                    ReportSender(options["reports"], options.get("keys"), number)
        with naming(_TRANSMITTER):
            self.transmitter_block = usrp_transmitter(scheme, **rig.transmitter | address)
        self.receiver_blocks: dict[int, Any] = {}
        for number, options in listening.items():
            with naming(rig.title(number)):
                self.receiver_blocks[number] = usrp_receiver(**options)
        self.blocks: dict[str, Any] = {_TRANSMITTER: self.transmitter_block}
        """By their titles."""
        self.blocks |= {rig.title(number): each for number, each in self.receiver_blocks.items()}
        self.flowgraph = flowgraph_of(*self.blocks.values())
        self._has_ended: Callable[[], bool] = lambda: False

    @property
    def station_blocks(self) -> list[Any]:
        """The `StationBlock` at the heart of each."""
        return [block._station_block for block in self.blocks.values()]

    @property
    def has_sent_all(self) -> bool:
        """Whether the transmitter has ended by itself, and its last frame is on the air."""
        return self.transmitter_block._station_block.has_ended

    @property
    def transmitter(self) -> Transmitter:
        return self.transmitter_block._station_block.transmitter

    @property
    def receivers(self) -> dict[int, Receiver]:
        return {n: block._station_block.receiver for n, block in self.receiver_blocks.items()}

    def transmit_gains(self) -> list[Gain]:
        return self.transmitter_block._usrp.gains()

    def receive_gain(self, number: int) -> Gain:
        return self.receiver_blocks[number]._radio.gains()[0]

    def error(self) -> Exception | None:
        """What stopped a station, if anything. A lost radio says whose it was."""
        for title, block in self.blocks.items():
            if isinstance(error := block.error, RadioLost):
                return RadioLost(f"the radio of {title} was lost: {error}")
            if error:
                return error
        return None

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        with running_flowgraph(self.flowgraph, self.error) as ended:
            self._has_ended = ended.is_set
            yield

    def wait_until(self, condition: Callable[[], Any], patience_s: float = math.inf) -> bool:
        """Whether it came true in time, while they run. Raises if a station fails or has ended."""
        deadline_s = time.monotonic() + patience_s
        while not condition():
            raise_failure(self.error())
            if self._has_ended():
                raise RunFailed("the stations stopped by themselves")
            if time.monotonic() > deadline_s:
                return False
            time.sleep(_POLL_S)
        return True

    def _close(self) -> None:
        """Frees the radios, which an exception's traceback could otherwise hold."""
        self.flowgraph.disconnect_all()
        vars(self).clear()
        collect_garbage()


@contextlib.contextmanager
def opened(rig: Rig, scheme: Scheme | None = None) -> Iterator[Stations]:
    """With `scheme` in place of the rig's own. They do not run yet."""
    with folder_for_sockets() as folder:
        stations = Stations(rig, scheme or rig.scheme(), _reports_address(rig, folder))
        try:
            yield stations
        finally:
            stations._close()


def _reports_address(rig: Rig, folder: Path) -> str:
    """A rig that is all in this process needs no port, and so meets no other rig."""
    return rig.transmitter.get("reports") or (
        DEFAULT_ADDRESS if rig.remote else f"ipc://{folder}/reports"
    )
