"""From a study to its results."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._support.files import write_csv
from .._support.log import log
from .._support.titles import receiver_title
from ..channel_files import ChannelFile
from ..channels import ChannelStream
from ..detection import COLLUDERS, DRAW_COLUMNS, warn_if_far_apart, warn_of_no_figure
from ..schemes import warn_of_excess
from ._closed_forms import closed_forms
from ._journal import Journal
from ._keys import point_key, released_key, task_key
from ._outcome import Outcome, figures_of
from ._own_channels import ChannelArray
from ._own_points import OwnPoints
from ._own_scores import BEATS_OURS, FALSE_ALARMS, contests_in, own_draws
from ._plan import Placed, Point, Study
from ._statistics import LEAKS, Summary, is_missing, summarise, why_no_secrecy
from ._trial import CHUNK, Task
from ._workers import run_tasks

_MAX_STORED_ENTRIES = 2**26
_MAX_WARNINGS = 10
_GROUPS = {"colluding": COLLUDERS, "streams": "any receiver"}
_LEAKS_TO = dict(zip(LEAKS, ("a listed Eve", "an unlisted Eve", COLLUDERS), strict=True))
PLACE = ("sweep", "panel", "curve", "varied", "varied_value")

Results = list[tuple[Placed, Summary]]


def run_study(
    study: Study,
    placed: list[Placed],
    folder: Path,
    *,
    stored: ChannelFile | ChannelArray | None,
    save_draws: Path | None,
    workers: int,
    scheduler: str | None,
    progress: Callable[[int, int], None],
) -> Results:
    """`progress` is told how many tasks are done, and of how many."""
    folder.mkdir(parents=True, exist_ok=True)
    journal = Journal(folder / "journal.jsonl")
    chunks = _chunks(study, placed, stored)
    own_points = OwnPoints(Task(each.point, study.seed, 0, *chunks[0]) for each in placed)
    points = [point_key(each.point, own_points.digest(each.point)) for each in placed]
    tasks = {
        key: [Task(each.point, study.seed, number, *chunk) for number, chunk in enumerate(chunks)]
        for key, each in zip(points, placed, strict=True)
    }
    needs_draws = bool(save_draws) or any(sweep.plots_draw_metrics for sweep in study.sweeps)
    done = {key for key, each in journal.outcomes.items() if "draws" in each or not needs_draws}
    keys = {task: _key_in(done, point, task) for point, own in tasks.items() for task in own}
    missing = [
        task
        for task, key in keys.items()
        if key not in done
        or not own_points.can_reuse(task.point, journal.outcomes[key])
        or _is_misweighted(journal.outcomes[key])
        or _lacks_a_plotted_learner(study, task.point, journal.outcomes[key])
    ]
    progress(len(keys) - len(missing), len(keys))
    with contextlib.closing(run_tasks(missing, own_points, workers, scheduler)) as running:
        for count, (task, outcome) in enumerate(running, len(keys) - len(missing) + 1):
            journal.add(keys[task], outcome)
            progress(count, len(keys))
    outcomes = {
        point: [journal.outcomes[keys[task]] for task in own] for point, own in tasks.items()
    }
    summaries = {
        point: summarise(
            own[0].point, outcomes[point], {} if stored else closed_forms(own[0].point)
        )
        for point, own in tasks.items()
    }
    results = [(each, summaries[point]) for each, point in zip(placed, points, strict=True)]
    for task, key in keys.items():
        for option in journal.outcomes[key].get("exceeded", ()):
            warn_of_excess(task.point.scheme, option)
    _warn_of_contradictions(results)
    _warn_of_loose_bounds(results)
    _warn_of_better_detectors(results, [outcomes[point] for point in points])
    if save_draws:
        measured = {name for summary in summaries.values() for name in summary.estimates}
        own = [name for name in placed[0].point.parts.metric_names if name in measured]
        rows = _draw_rows(results, [outcomes[point] for point in points], own)
        write_csv(save_draws, [*PLACE, *DRAW_COLUMNS, *own], rows)
    return results


def _key_in(done: set[str], point: str, task: Task) -> str:
    """An older release's, if the task is done under that alone."""
    key = task_key(point, task)
    older = released_key(task) if done and key not in done else None
    return older if older and older in done else key


def _is_misweighted(outcome: Outcome) -> bool:
    """Up to 0.3.0, a draw that muted most of its symbols counted as much as any other."""
    return "is_weighted" not in outcome and outcome["sums"].get("muted_share", [0])[0] > 0


def _lacks_a_plotted_learner(study: Study, point: Point, outcome: Outcome) -> bool:
    """Up to 0.3.0, an Eve with several antennas did not learn."""
    plotted = {metric for sweep in study.sweeps for metric in [*sweep.plot, sweep.against]}
    has = {"unlisted": point.model.unlisted_eves, "colluding": point.colluding}
    can_learn = point.model.irs == 1 and point.scheme.modulation == "psk"
    metrics = {f"{kind}_learning_ser" for kind in has if has[kind] and can_learn}
    return any(is_missing(metric, [outcome]) for metric in metrics & plotted)


def _draw_rows(
    results: Results, outcomes: list[list[Outcome]], names: list[str]
) -> Iterator[dict[str, Any]]:
    """`names` are the metrics that a user's parts add."""
    for (placed, summary), own in zip(results, outcomes, strict=True):
        place = placed.sweep, placed.panel, placed.curve, placed.varied, placed.value
        figures = figures_of(own)
        if why_no_secrecy(placed.point, summary.contradictions):
            figures = figures.without_bits()
        columns = {name: own_draws(own, name).tolist() for name in names}
        for draw, row in enumerate(figures.rows(placed.point)):
            row |= {name: each[draw] for name, each in columns.items() if not np.isnan(each[draw])}
            yield dict(zip(PLACE, place, strict=True)) | row


def _warn_of_better_detectors(results: Results, outcomes: list[list[Outcome]]) -> None:
    """And notes it beside their figures. All of a study's contests share one chance of a fluke."""
    contests = [
        (*result, contest)
        for result, own in zip(results, outcomes, strict=True)
        for contest in contests_in(own)
    ]
    warnings = {}
    for placed, summary, contest in contests:
        if contest.chance < FALSE_ALARMS / len(contests):
            summary.notes[contest.metric] = note = (
                f"{BEATS_OURS}: of the same symbols, it alone got "
                f"{contest.wins} right, and she alone {contest.losses}. One of the two is wrong, "
                "so trust no figure of secrecy here"
            )
            warnings[contest.metric, _where(placed)] = note
    for (metric, where), note in [*warnings.items()][:_MAX_WARNINGS]:
        log.warning("%s at %s: %s", metric, where, note)


def _warn_of_contradictions(results: Results) -> None:
    found = [
        (placed, who, cause)
        for placed, summary in results
        for who, cause in summary.contradictions.items()
    ]
    for placed, who, cause in found[:_MAX_WARNINGS]:
        subject = _GROUPS.get(who) or receiver_title(int(who))
        warn_of_no_figure(f"{subject} at {_where(placed)}", cause)
    if len(found) > _MAX_WARNINGS:
        log.warning("%d more figures in bits are left out", len(found) - _MAX_WARNINGS)


def _warn_of_loose_bounds(results: Results) -> None:
    """Of the loosest alone, as one setting mends them all."""
    bounds = [
        (f"{_LEAKS_TO[name]} at {_where(placed)}", lower, upper)
        for placed, summary in results
        for name, lower in summary.lower_bounds.items()
        if lower is not None and (upper := summary.estimates[name].value) is not None
    ]
    if bounds:
        warn_if_far_apart(*max(bounds, key=lambda each: each[2] - each[1]))


def _where(placed: Placed) -> str:
    return f"sweep {placed.sweep}, curve {placed.curve}, {placed.varied} {placed.value:g}"


def _chunks(
    study: Study, placed: list[Placed], stored: ChannelFile | ChannelArray | None
) -> list[tuple[int, np.ndarray | None]]:
    """Each task's number of draws, and its channels if they come from a file or an array."""
    counts = {start: min(CHUNK, study.draws - start) for start in range(0, study.draws, CHUNK)}
    if stored is None:
        return [(count, None) for count in counts.values()]
    size = stored.irs + stored.eves, stored.antennas
    title = stored.title if isinstance(stored, ChannelArray) else stored.path
    for model in {each.point.antenna_model(each.point.model) for each in placed}:
        if model.irs != stored.irs:
            raise ValueError(
                f"{title} has the {stored.irs} IRs that --irs says, so a study cannot have "
                f"{model.irs}"
            )
        # Refuses now what a task would refuse later.
        ChannelStream(model, stored=stored)
    most = min(stored.draws, _MAX_STORED_ENTRIES // (size[0] * size[1]))
    if study.draws > most:
        raise ValueError(f"a study can take at most {most:,} draws of {title}; give --draws")
    return [(count, stored.read(start, count)) for start, count in counts.items()]
