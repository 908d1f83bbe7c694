"""A path for the reports that can be made to lose them."""

import threading
from pathlib import Path

import zmq


class Relay:
    def __init__(self, folder: Path) -> None:
        self.for_receivers = f"ipc://{folder / 'reports'}"
        self.for_transmitter = f"ipc://{folder / 'relayed'}"
        self.losing = False
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _run(self) -> None:
        with (
            zmq.Context() as context,
            context.socket(zmq.PULL) as inward,
            context.socket(zmq.PUSH) as outward,
        ):
            outward.linger = 0
            inward.bind(self.for_receivers)
            outward.connect(self.for_transmitter)
            while not self._closing.is_set():
                if inward.poll(50):
                    report = inward.recv()
                    if not self.losing and outward.poll(0, zmq.POLLOUT):
                        outward.send(report)
