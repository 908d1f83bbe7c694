"""A sender and an assembler, joined by frames that may be muted, lost or late, with no coding."""

from collections import deque

import numpy as np
from gnuradio.secprec.coding import Acknowledgement, parse_acknowledgement, parse_segment


class Path:
    def __init__(self, sender, assembler, *, loss=0.0, seed=0, rooms=(40, 700)):
        self.sender, self.loss, self.rooms, self.frame = sender, loss, rooms, 0
        self.overhearing = []
        self.assembler = None
        self._rng, self._answers = np.random.default_rng(seed), deque()
        self.restart(assembler)

    def restart(self, assembler):
        if self.assembler is not None:
            self.assembler.close()
        self.assembler, self._kept = assembler, 0
        assembler.open()

    def run(self, frames, until=lambda: False):
        for _ in range(frames):
            if self.sender.is_finished or until():
                return
            self.step()

    def step(self):
        self.frame += 1
        muted, lost, unanswered = self._rng.random(3) < self.loss
        self.sender.tick(0.01, "testing")
        self._kept = self._kept << 1 & 2**256 - 1
        if self.sender.has_segment:
            segment = self.sender.take(self.frame, self._rng.integers(*self.rooms))
            if muted:
                self.sender.put_back(self.frame)
            else:
                segment = parse_segment(segment.encode() + bytes(3))
                self._kept |= not lost and self.assembler.add(segment)
                for each in self.overhearing:
                    each(segment)
        held = self.assembler
        held.flush()
        answer = Acknowledgement(
            1, self.frame, held.run, held.stream, held.offset, held.state, 0, self._kept
        )
        self._answers.append(None if unanswered else parse_acknowledgement(answer.encode()))
        if len(self._answers) > 5 and (answer := self._answers.popleft()):
            assert self.sender.objection(answer) is None
            self.sender.acknowledge(answer)
