"""Keeps Python blocks alive in their graph, and tells each block of ours which flowgraph runs it.

GNU Radio's C++ graph keeps no reference to a block's Python half, which is then collected while in
use (gnuradio#3435, #8137). As in its pull request 8141, a graph here holds whatever has ever been
connected in it. For that, importing this module wraps `connect` and `msg_connect` of
`gr.hier_block2`. No block can learn of its flowgraph either, so it also wraps `start`, `lock` and
`unlock` of `gr.top_block`. All five do what they did.
"""

import contextlib
import functools
import math
import os
import sys
import threading
import weakref
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from gnuradio import blocks, gr

from ._exit_status import UnfinishedWork

# After a failure, what is already in the buffers gets this long to reach the sinks.
_DRAIN_SECONDS = 0.5

_in_no_top_block: dict[int, "Member"] = {}
"""A `connect` that was looked up before this module loaded holds nothing, so this holds ours."""


class Member:
    """A block of ours."""

    gateway: Any
    _flowgraph: "Flowgraph | None" = None
    _unfinished = UnfinishedWork()
    """Its flowgraph's, once that has started."""

    def to_basic_block(self) -> Any:
        if "_was_connected" not in vars(self):
            self._was_connected, _in_no_top_block[id(self)] = True, self
        return self.gateway.to_basic_block()

    def _expect_rate(self, items_per_second: float) -> None:
        """Called before buffers are made, with the rate of the slowest Throttle in its streams."""


@dataclass
class _Notes:
    """What is added to each graph."""

    held: dict[int, Any] = field(default_factory=dict)
    streams: set[frozenset[int]] = field(default_factory=set)
    """The ids of the blocks in each call of `connect`."""
    locks: int = 0
    flowgraph: "Flowgraph | None" = None


def _notes(graph: Any) -> _Notes:
    return vars(graph).setdefault("_secprec_notes", _Notes())


class Flowgraph:
    """What a block may know of its top block, without keeping that alive."""

    def __init__(self, top: Any) -> None:
        self._top = weakref.ref(top)
        self._process = os.getpid()
        self._starts = 0
        self._unfinished = UnfinishedWork()
        self._running: dict[int, tuple[Member, Any]] = {}
        weakref.finalize(top, self._end, top._impl)

    @property
    def is_locked(self) -> bool:
        top = self._top()
        return top is not None and _notes(top).locks > 0

    def prepare(self, top: Any, members: list[Member]) -> None:
        """Before each start, and each unlock."""
        self._starts += 1
        for member in members:
            member._flowgraph, member._unfinished = self, self._unfinished
        inside = list(contents(top))
        for block in inside:
            if isinstance(block, blocks.throttle) and 0 < block.sample_rate() < math.inf:
                throttled = _streaming_with(block, [top, *inside])
                for member in (each for each in members if id(each) in throttled):
                    member._expect_rate(block.sample_rate())

    def block_started(self, block: Member) -> None:
        """Holds it and the rest until its thread ends, even if the top block is dropped."""
        top = self._top()
        self._running[id(block)] = block, top is not None and _notes(top).held

    def block_stopped(self, block: Member) -> None:
        self._running.pop(id(block), None)

    def stop_soon(self) -> None:
        """On another thread, since `start` and `unlock` wait for the blocks' own."""
        with contextlib.suppress(RuntimeError):  # Python is exiting, which stops it too.
            threading.Timer(_DRAIN_SECONDS, self._stop, [self._starts]).start()

    def _stop(self, starts: int) -> None:
        top = self._top()
        if top is not None and starts == self._starts:
            top.stop()

    def _end(self, impl: Any) -> None:
        """A dropped top block waits for its threads with the GIL held, so this gets there first."""
        if not self._running or self._process != os.getpid():
            return
        gr.top_block_stop_unlocked(impl)
        if threading.current_thread().name.startswith("Dummy"):
            # The collector ran on a block's thread, which cannot wait for itself.
            threading.Thread(target=_wait, args=(impl, dict(self._running))).start()
        else:
            _wait(impl, dict(self._running))


def _wait(impl: Any, kept_meanwhile: Any) -> None:
    gr.top_block_wait_unlocked(impl)


def contents(graph: Any) -> Iterator[Any]:
    """Whatever has been connected in a graph, at any depth."""
    for block in list(_notes(graph).held.values()):
        yield block
        if isinstance(block, gr.hier_block2):
            yield from contents(block)


def _take_members(top: Any) -> list[Member]:
    """Ours in a top block, which alone holds them from now on."""
    members = [block for block in contents(top) if isinstance(block, Member)]
    for member in members:
        _in_no_top_block.pop(id(member), None)
    return members


def _streaming_with(block: Any, graphs: list[Any]) -> set[int]:
    """The ids of all that streams join to a block. A hier block is joined to its own ports."""
    graphs = [each for each in graphs if isinstance(each, gr.hier_block2)]
    chains = [chain for graph in graphs for chain in _notes(graph).streams]
    found = {id(block)}
    while more := {each for chain in chains if found & chain for each in chain} - found:
        found |= more
    return found


def _holding(method: Callable[..., Any], *, has_streams: bool) -> Callable[..., Any]:
    @functools.wraps(method)
    def connect(graph: Any, *points: Any, **named: Any) -> Any:
        ends = [
            end[0] if isinstance(end, tuple | list) and end else end
            for end in (*points, *named.values())
        ]
        for block in ends:
            if block is not graph and hasattr(block, "to_basic_block"):
                _notes(graph).held[id(block)] = block
        if has_streams:
            _notes(graph).streams.add(frozenset(map(id, ends)))
        result = method(graph, *points, **named)
        if isinstance(graph, gr.top_block) and _take_members(graph):
            _mend_number_boxes(graph)
        return result

    return connect


def _mend_number_boxes(top: Any) -> None:
    """GRC's flowgraph is its window too, and has all its widgets by the time that it is wired."""
    widgets = sys.modules.get("PyQt5.QtWidgets")
    if widgets is not None and isinstance(top, widgets.QWidget):
        from ._decimal_marks import accept_both_marks

        accept_both_marks(top)


def _preparing(method: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(method)
    def begin(top: Any, *arguments: Any, **named: Any) -> Any:
        notes = _notes(top)
        if members := _take_members(top):
            notes.flowgraph = notes.flowgraph or Flowgraph(top)
            notes.flowgraph.prepare(top, members)
        try:
            return method(top, *arguments, **named)
        finally:
            # Only now have the blocks stopped for the lock, and started again.
            notes.locks = max(notes.locks - 1, 0)

    return begin


def _lock(top: Any) -> None:
    _notes(top).locks += 1
    top._impl.lock()


gr.hier_block2.connect = _holding(gr.hier_block2.connect, has_streams=True)
gr.hier_block2.msg_connect = _holding(gr.hier_block2.msg_connect, has_streams=False)
gr.top_block.lock = _lock
gr.top_block.start = _preparing(gr.top_block.start)
gr.top_block.unlock = _preparing(gr.top_block.unlock)
