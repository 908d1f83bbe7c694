"""The rounds of visits, and their place in the journal."""

import hashlib
import json
import platform
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..._support.errors import RadioLost
from ..._support.log import log
from ..._support.running import Progress
from ..._version import __version__
from ...rig import Rig, opened
from ...schemes import Scheme
from ...virtual_radio import ask, name_in, socket_path
from .._journal import Journal
from .._keys import point_key
from .._own_points import OwnPoints
from .._plan import Placed, Study
from .._runner import Results
from .._trial import Task
from ._summary import summarise_visits
from ._theory import theory_of
from ._visits import PATIENCE_S, Failure, Visit, Visitor

_TRIED_CHANNELS = 2
# Someone may have to walk over and start a receiver.
_REMOTE_PATIENCE_S = 30.0

Stop = tuple[int, str]
"""A round's number, and a point's key."""


@dataclass(frozen=True, kw_only=True)
class RigRun:
    """The `rig` of a study's result. docs/formats.md describes it."""

    file: str
    stations: dict[str, Any]
    rounds: int
    frames_per_visit: int
    first_time: str | None
    last_time: str | None
    new_visits: int
    missing_visits: int
    failure: str | None
    origin: str


def measure(
    rig: Rig, study: Study, placed: list[Placed], folder: Path, progress: Progress
) -> tuple[Results, RigRun]:
    """`progress` is told how many visits are done, and of how many."""
    usual_s = _REMOTE_PATIENCE_S if rig.remote else PATIENCE_S
    patience_s, rig = rig.transmitter.get("max_wait_s", usual_s), rig.for_measuring()
    own = OwnPoints(Task(each.point, 0, 0, _TRIED_CHANNELS) for each in placed)
    points = [point_key(each.point, own.digest(each.point)) for each in placed]
    schemes = {key: each.point.scheme for key, each in zip(points, placed, strict=True)}
    stops = list(_in_order(sorted(schemes), study.rounds, study.seed))
    book = _VisitBook(folder, own, [_identity(rig), study.frames_per_visit, study.seed], stops)
    done, failures = len(book.visits), dict[str, str]()
    progress(done, len(stops))
    if done == len(stops):
        log.warning(
            "nothing new was measured: %s has all of this study, as of %s. If anything has moved "
            "since, measure afresh with another --out, or remove that file",
            book.path,
            _minute(book.times[-1]),
        )
    else:
        failures = _visit_the_rest(rig, schemes, book, study.frames_per_visit, patience_s, progress)
    results = []
    for each, point in zip(placed, points, strict=True):
        theory = theory_of(each.point, rig, own.sample(each.point))
        order, visits = each.point.scheme.order, book.of(point)
        results.append((each, summarise_visits(rig, order, visits, failures.get(point), theory)))
    run = _run_of(rig, study, book, done)
    if run.failure:
        log.warning("%s", run.failure)
    return results, run


def _in_order(points: list[str], rounds: int, seed: int) -> Iterator[Stop]:
    """Each order is followed by its reverse, which cancels a steady drift."""
    random, order = np.random.default_rng(seed), points
    for number in range(rounds):
        order = order[::-1] if number % 2 else [points[i] for i in random.permutation(len(points))]
        yield from ((number, point) for point in order)


def _identity(rig: Rig) -> Any:
    """All that is known to tell this rig from another. The scheme is in each point's key."""
    stations = [rig.transmitter, *(rig.receivers[number] for number in sorted(rig.receivers))]
    on_the_air = [
        {name: value for name, value in each.items() if name not in ("keys", "reports")}
        for each in stations
    ]
    names = sorted({name for each in stations if (name := name_in(each["device"]))})
    radios = [ask(socket_path(name), "describe") for name in names]
    rooms = [(each.made_from, each.positions_m) for each in radios]
    return [__version__, platform.node(), on_the_air, rooms]


class _VisitBook:
    """This study's visits in the journal.

    Only points that took turns can be compared. So each key covers all the study's points, and
    each visit is void once the source of any of its schemes has changed.
    """

    def __init__(self, folder: Path, own: OwnPoints, settings: Any, stops: list[Stop]) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.path, self.stops = folder / "journal.jsonl", stops
        self._journal, self._sources = Journal(self.path), own.sources()
        self._study = _hashed([settings, sorted({point for _, point in stops})])
        kept = self._journal.outcomes
        self.visits = {
            stop: Visit.of(outcome["visit"])
            for stop in stops
            if (outcome := kept.get(self._key(stop))) and own.have_sources(outcome["modules"])
        }
        if not self.visits and any("visit" in each for each in kept.values()):
            log.warning(
                "the visits in %s are of another rig, room or study, so none is used", self.path
            )

    @property
    def times(self) -> list[str]:
        return sorted(each.time for each in self.visits.values())

    def of(self, point: str) -> list[Visit]:
        return [visit for (_, own), visit in sorted(self.visits.items()) if own == point]

    def add(self, stop: Stop, visit: Visit) -> None:
        self._journal.add(self._key(stop), {"visit": visit.as_outcome(), "modules": self._sources})
        self.visits[stop] = visit

    def _key(self, stop: Stop) -> str:
        return _hashed([self._study, *stop])


def _hashed(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:32]


def _visit_the_rest(
    rig: Rig,
    schemes: dict[str, Scheme],
    book: _VisitBook,
    frames: int,
    patience_s: float,
    progress: Progress,
) -> dict[str, str]:
    """Returns why each point that failed did. It is left alone for the rest of this run."""
    missing = [stop for stop in book.stops if stop not in book.visits]
    failures: dict[str, str] = {}
    for number in rig.remote:
        log.warning("%s is on another host: start `secprec rx` there", rig.title(number))
    try:
        with opened(rig, schemes[missing[0][1]]) as stations:
            visitor = Visitor(stations, frames, patience_s)
            with stations.running():
                for index, (number, point) in enumerate(missing):
                    if point in failures:
                        continue
                    if not isinstance(found := visitor.visit(schemes[point]), Failure):
                        book.add((number, point), found)
                        progress(len(book.visits), len(book.stops))
                    elif found.lacks_reports:
                        return {each: found.reason for _, each in missing[index:]} | failures
                    else:
                        failures[point] = found.reason
    except RadioLost as error:
        raise RadioLost(
            f"{error}. {len(book.visits)} of {len(book.stops)} visits are kept, and once the radio "
            "is back the same command goes on from there"
        ) from None
    return failures


def _run_of(rig: Rig, study: Study, book: _VisitBook, done_before: int) -> RigRun:
    first, last = (book.times[0], book.times[-1]) if book.visits else (None, None)
    missing = len(book.stops) - len(book.visits)
    origin = (
        f"On the rig {rig.path.name}: {'up to ' * bool(missing)}{study.rounds} rounds of "
        f"{study.frames_per_visit} frames a point, with 95% intervals"
    )
    if first and last:
        origin += f"\nMeasured from {_minute(first)} to {_minute(last)}"
    failure = None
    if missing:
        failure = f"{missing} of {len(book.stops)} visits failed: the same command tries again"
    elif not any(each.sent_frames for each in book.visits.values()):
        failure = "every frame was muted, so no point was measured"
    return RigRun(
        file=str(rig.path),
        stations=rig.described(),
        rounds=study.rounds,
        frames_per_visit=study.frames_per_visit,
        first_time=first,
        last_time=last,
        new_visits=len(book.visits) - done_before,
        missing_visits=missing,
        failure=failure,
        origin=origin,
    )


def _minute(time: str) -> str:
    return f"{time[:10]} {time[11:16]} UTC"
