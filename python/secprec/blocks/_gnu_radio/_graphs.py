"""Gives each graph a hold on what is connected in it, and each block of ours a way to its graph.

GNU Radio's C++ graph keeps no reference to a block's Python half, which is then collected while in
use, and it tells no block which flowgraph runs it. So importing this module wraps the methods of
`gr.hier_block2` and `gr.top_block` that wire and start a graph. They do what they did, and a graph
also holds each Python object for as long as that has a connection in it.
"""

import contextlib
import functools
import math
import os
import sys
import threading
import weakref
from collections.abc import Callable, Iterator
from typing import Any

from gnuradio import blocks, gr

from ._exit_status import UnfinishedWork

_HELD = "_secprec_held"
_FLOWGRAPH = "_secprec_flowgraph"
_WIRED = "_secprec_wired"
_STREAMS = "_secprec_streams"
_LOCKED = "_secprec_locked"
# After a failure, what is already in the buffers gets this long to reach the sinks.
_DRAIN_SECONDS = 0.5

_kept_for_good: list[Any] = []


class Member:
    """A block of ours."""

    gateway: Any
    _flowgraph: "Flowgraph | None" = None
    _unfinished = UnfinishedWork()
    """Its flowgraph's, once that has started."""

    def to_basic_block(self) -> Any:
        _keep_if_unwired(self)
        return self.gateway.to_basic_block()

    def _expect_rate(self, items_per_second: float) -> None:
        """Called before buffers are made, with the rate of the slowest Throttle in its streams."""


class Flowgraph:
    """What a block may know of its top block, without keeping that alive."""

    def __init__(self, top: Any) -> None:
        self._top = weakref.ref(top)
        self._process = os.getpid()
        self._starts = 0
        self._unfinished = UnfinishedWork()
        self._running: dict[int, tuple[Member, Any]] = {}
        weakref.finalize(top, self._end, top._impl)

    def prepare(self, top: Any, inside: list[Any]) -> None:
        """Before each start, and each unlock."""
        self._starts += 1
        members = [block for block in inside if isinstance(block, Member)]
        for member in members:
            member._flowgraph, member._unfinished = self, self._unfinished
        for block in inside:
            if isinstance(block, blocks.throttle) and 0 < block.sample_rate() < math.inf:
                throttled = _streaming_with(block, [top, *inside])
                for member in (each for each in members if id(each) in throttled):
                    member._expect_rate(block.sample_rate())

    @property
    def is_locked(self) -> bool:
        top = self._top()
        return top is not None and bool(vars(top).get(_LOCKED))

    def block_started(self, block: Member) -> None:
        """Holds it and the rest until its thread ends, even if the top block is dropped."""
        top = self._top()
        self._running[id(block)] = block, top is not None and vars(top).get(_HELD)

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
    """Whatever is connected in a graph, at any depth."""
    for block, _ in list(vars(graph).get(_HELD, {}).values()):
        yield block
        if isinstance(block, gr.hier_block2):
            yield from contents(block)


def _streaming_with(block: Any, graphs: list[Any]) -> set[int]:
    """The ids of all that streams join to a block. A hier block is joined to its own ports."""
    chains = [
        chain
        for graph in graphs
        if isinstance(graph, gr.hier_block2)
        for chain in vars(graph).get(_STREAMS, ())
    ]
    found = {id(block)}
    while more := {each for chain in chains if found & chain for each in chain} - found:
        found |= more
    return found


def _block_of(end: Any) -> Any:
    return end[0] if isinstance(end, tuple | list) and end else end


def _count(graph: Any, ends: list[Any], step: int) -> None:
    held = vars(graph).setdefault(_HELD, {})
    for block in map(_block_of, ends):
        if block is not graph and hasattr(block, "to_basic_block"):
            if isinstance(block, Member | gr.hier_block2):
                vars(block)[_WIRED] = True
            _, connections = held.get(id(block), (block, 0))
            held[id(block)] = block, connections + step
            if connections + step <= 0:
                del held[id(block)]


def _keep_if_unwired(block: Any) -> None:
    """A `connect` that was looked up before this module loaded cannot say which graph it serves."""
    if not vars(block).get(_WIRED) and any(
        isinstance(each, Member) for each in (block, *contents(block))
    ):
        vars(block)[_WIRED] = True
        _kept_for_good.append(block)


def _mend_number_boxes(graph: Any) -> None:
    """GRC's flowgraph is its window too, and has all its widgets by the time that it is wired."""
    widgets = sys.modules.get("PyQt5.QtWidgets")
    is_window = widgets is not None and isinstance(graph, widgets.QWidget)
    if is_window and any(isinstance(block, Member) for block in contents(graph)):
        from ._decimal_marks import accept_both_marks

        accept_both_marks(graph)


def _wrap_wiring(name: str, step: int) -> None:
    method = getattr(gr.hier_block2, name)

    @functools.wraps(method)
    def wire(graph: Any, *points: Any, **named: Any) -> Any:
        # In a chain of streams, each block but the first and the last has two connections.
        ends = [*points, *named.values(), *(() if name.startswith("msg") else points[1:-1])]
        # Held before and let go after, in case the call fails half way.
        if step > 0:
            _count(graph, ends, step)
        if name == "connect":
            vars(graph).setdefault(_STREAMS, set()).add(frozenset(id(_block_of(p)) for p in points))
        if _WIRED not in vars(graph) and not isinstance(graph, gr.top_block):
            # It is older than this module, so it may be connected somewhere already.
            _keep_if_unwired(graph)
        # A hier block names itself for its own ports, which does not connect it to anything.
        before = {key: vars(graph)[key] for key in (_WIRED,) if key in vars(graph)}
        vars(graph)[_WIRED] = True
        try:
            result = method(graph, *points, **named)
        finally:
            del vars(graph)[_WIRED]
            vars(graph).update(before)
        if step < 0:
            _count(graph, ends, step)
        else:
            _mend_number_boxes(graph)
        return result

    setattr(gr.hier_block2, name, wire)


def _prepared(method: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(method)
    def begin(top: Any, *arguments: Any, **named: Any) -> Any:
        inside = list(contents(top))
        if _FLOWGRAPH not in vars(top) and any(isinstance(block, Member) for block in inside):
            vars(top)[_FLOWGRAPH] = Flowgraph(top)
        if _FLOWGRAPH in vars(top):
            vars(top)[_FLOWGRAPH].prepare(top, inside)
        try:
            return method(top, *arguments, **named)
        finally:
            if vars(top).get(_LOCKED):
                vars(top)[_LOCKED].pop()

    return begin


def _lock(top: Any) -> None:
    """What is disconnected under a lock goes on running until the unlock."""
    vars(top).setdefault(_LOCKED, []).append(list(contents(top)))
    top._impl.lock()


def _born_unwired(method: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(method)
    def construct(graph: Any, *arguments: Any, **named: Any) -> None:
        method(graph, *arguments, **named)
        vars(graph)[_WIRED] = False

    return construct


def _to_basic_block(graph: Any) -> Any:
    _keep_if_unwired(graph)
    return graph._impl.to_basic_block()


def _disconnect_all(graph: Any) -> None:
    graph._impl.disconnect_all()
    vars(graph).pop(_HELD, None)


for _prefix in ("", "msg_"):
    _wrap_wiring(f"{_prefix}connect", 1)
    _wrap_wiring(f"{_prefix}disconnect", -1)
gr.hier_block2.to_basic_block = _to_basic_block
gr.hier_block2.disconnect_all = _disconnect_all
gr.hier_block2.__init__ = _born_unwired(gr.hier_block2.__init__)
gr.top_block.lock = _lock
gr.top_block.start = _prepared(gr.top_block.start)
gr.top_block.unlock = _prepared(gr.top_block.unlock)
