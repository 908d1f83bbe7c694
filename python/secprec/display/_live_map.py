"""Follows a virtual radio's room and a scheme with a map of the leakage, apart from the window."""

import math
import os
import threading
from concurrent.futures import Executor, Future
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._status import Status
from .._support.errors import RunFailed, running_users_code
from .._support.processes import process_pool
from ..channels import Area, Scene
from ..detection import EVE_SAMPLES
from ..maps import Radiation
from ..own_code import Pickled
from ..schemes import Scheme, require_size
from ..virtual_radio import VirtualRadio
from ..waveforms import mean_power

_MOST_CELLS = 14_000
_POLL_S = 0.1
# Each pass puts the listed receivers at other phases. Sevenths are no symmetry of our PSKs.
_TURNS = np.array([0, 3, 5, 1, 4, 6, 2]) / 7
_SAME_BITS = 1e-3

Positions = dict[str, tuple[float, ...]]


class Request(NamedTuple):
    """All that a map depends on."""

    scheme: Scheme
    listed_m: tuple[tuple[float, ...], ...]
    """The IRs first."""
    irs: int


class Prediction(NamedTuple):
    request: Request
    bits: np.ndarray | None
    """(y, x), with NaN where it is unknown. None if there is no map."""
    is_bound: bool = False
    passes: int = 0
    is_finished: bool = True
    problem: str = ""


def cells_of(scene: Scene) -> Area:
    """The scene's area, in few enough cells to follow a slider."""
    area = scene.area
    shrink = min(math.sqrt(_MOST_CELLS / math.prod(area.points)), 1)
    across, up = (max(round(each * shrink), 1) for each in area.points)
    return replace(area, points=(across, up))


class LiveMap:
    """A thread of its own talks to the radio, and a process of low priority does the sums.

    Other threads set `scheme` and `listed_eves`, call `move`, and read the other attributes.
    """

    def __init__(self, radio: VirtualRadio, scheme: Scheme) -> None:
        if radio.scene is None:
            raise ValueError("a room's map needs a virtual radio with a scene: give it one")
        self._radio, self.cells = radio, cells_of(radio.scene)
        self.antennas_m, self.scheme = radio.scene.geometry.antennas_m, scheme
        self.listed_eves: tuple[int, ...] | None = None
        """None until the transmitter has said."""
        self.positions_m: Positions = {}
        self.disturbance = ""
        """Why the scene does not predict what an Eve hears now."""
        self._look_at_the_room()
        self.prediction: Prediction | None = None
        self.refusal = ""
        """Why the last move was not made."""
        self.failure = ""
        """Why it has ended by itself."""
        self._moves: Positions = {}
        self._wake, self._is_stopping = threading.Event(), False
        self._thread: threading.Thread | None = None

    @property
    def request(self) -> Request | None:
        """What the map should now be of. It has none if a listed Eve is not in the room."""
        positions_m, eves = self.positions_m, self.listed_eves
        irs = [name for name in positions_m if name.startswith("ir")]
        listed = [*irs, *(f"eve{number}" for number in eves or ())]
        if eves is None or not set(listed) <= set(positions_m):
            return None
        return Request(self.scheme, tuple(positions_m[name] for name in listed), len(irs))

    def move(self, name: str, position_m: tuple[float, float]) -> None:
        """Of a drag's many moves, only the newest is made."""
        self._moves[name] = position_m
        self._wake.set()

    def start(self) -> None:
        self._is_stopping, self.failure = False, ""
        self._thread = threading.Thread(target=self._run, name="secprec map", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._is_stopping = True
        self._wake.set()
        if self._thread is not None:
            self._thread.join()

    def _run(self) -> None:
        try:
            with process_pool(1, _yield_to_the_link) as pool:
                self._follow(pool)
        except Exception as error:
            self.failure = str(error) or type(error).__name__

    def _follow(self, pool: Executor) -> None:
        running: tuple[Request, Future] | None = None
        while not self._is_stopping:
            self._wake.clear()
            self._make_moves()
            self._look_at_the_room()
            request = self.request
            if running and running[1].done():
                if running[0] == request:
                    self._take(*running)
                running = None
            if request and not running and not self._has_finished(request):
                running = request, self._submit(pool, request)
                running[1].add_done_callback(lambda _: self._wake.set())
            self._wake.wait(_POLL_S)

    def _look_at_the_room(self) -> None:
        room = self._radio._describe()
        self.positions_m = {name: tuple(each.tolist()) for name, each in room.positions_m.items()}
        self.disturbance = room.disturbance

    def _make_moves(self) -> None:
        while self._moves:
            try:
                self._radio.move(*self._moves.popitem())
                self.refusal = ""
            except ValueError as refusal:
                self.refusal = str(refusal)

    def _so_far(self, request: Request) -> Prediction | None:
        return self.prediction if self.prediction and self.prediction.request == request else None

    def _has_finished(self, request: Request) -> bool:
        return (so_far := self._so_far(request)) is not None and so_far.is_finished

    def _submit(self, pool: Executor, request: Request) -> Future:
        so_far = self._so_far(request)
        try:
            packed = Pickled(request, type(request.scheme))
        except TypeError as problem:
            refused: Future = Future()
            refused.set_exception(problem)
            return refused
        turn = _TURNS[so_far.passes if so_far else 0]
        return pool.submit(_one_pass, self._radio.name, self.cells, packed, turn)

    def _take(self, request: Request, answer: Future) -> None:
        try:
            bits, is_bound = answer.result()
        except (ValueError, TypeError, RunFailed) as problem:
            self.prediction = Prediction(request, None, problem=str(problem))
            return
        so_far = self._so_far(request)
        if so_far is None or so_far.bits is None:
            self.prediction = Prediction(request, bits, is_bound, 1, len(request.listed_m) == 1)
            return
        passes = so_far.passes + 1
        is_steady = passes == 2 and np.allclose(bits, so_far.bits, 0, _SAME_BITS, equal_nan=True)
        mean = so_far.bits + (bits - so_far.bits) / passes
        self.prediction = Prediction(
            request, mean, is_bound, passes, is_steady or passes == len(_TURNS)
        )


def predicted_bits(
    scheme: Scheme, listed: np.ndarray, irs: int, channels: np.ndarray, turn: float
) -> tuple[np.ndarray, bool]:
    """What an informed Eve learns on each of `channels`, and whether that is an upper bound.

    The link's transmitter sees each receiver at a phase of its own, which changes from frame to
    frame. Here the listed rows are turned by multiples of `turn` cycles against the first.
    """
    scheme = require_size(scheme, listed.shape[1], len(listed) - irs, irs)
    # As the link has it: each noise is 1, and so is the mean gain from an antenna to the IRs.
    scheme, gain = scheme._with(ir_noise=1.0, eve_noise=1.0), math.sqrt(mean_power(listed[:irs]))
    turned = listed * np.exp(2j * np.pi * turn * np.arange(len(listed)))[:, None]
    radiation = Radiation(scheme, turned / gain, irs, EVE_SAMPLES, seed=1)
    if radiation.status is not Status.OPTIMAL:
        raise RunFailed(f"the scheme has no design here ({radiation.status.name.lower()})")
    return radiation.received(channels / gain, 1.0).bits, not radiation.is_exact


def _yield_to_the_link() -> None:
    os.nice(19)


def _one_pass(name: str, cells: Area, packed: Pickled, turn: float) -> tuple[Any, bool]:
    with running_users_code("a copy of the scheme from its source"):
        scheme, listed_m, irs = packed.load()
    # In one call, since the channels' unit changes when an IR moves.
    channels = VirtualRadio.attach(name).channels_at(np.vstack([listed_m, cells.positions_m()]))
    listed, in_cells = np.split(channels, [len(listed_m)])
    bits, is_bound = predicted_bits(scheme, listed, irs, in_cells, turn)
    return bits.reshape(cells.points[::-1]), is_bound
