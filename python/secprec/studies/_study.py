"""From a study file, or one setting to vary, to a table and figures."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._support import checks
from .._support.files import MAX_NAME_BYTES, check_apart, check_writable, user_path
from .._support.log import log, one_run
from .._support.options import explained
from .._support.results import Result, as_result, envelope
from .._support.running import Progress, check_progress
from ..channel_files import ChannelFile
from ..detection import DRAW_COLUMNS, draws_path, secrecy_against
from ._figures import figure_paths, save_sweep
from ._inputs import Functions, check_inputs, with_inputs
from ._looks import check_looks, with_looks, with_own_plot
from ._one_sweep import Schemes, one_sweep
from ._plan import RANGES, Placed, Study, check_kind_of_study, make_point
from ._plot_results import TABLE, as_list, plot_results
from ._runner import Results, run_study
from ._saved_table import read_table
from ._statistics import Summary
from ._study_file import PAPER, read_study
from ._table import TAKEN, describe_point, write_table
from ._workers import local_workers

_QUICK = {"draws": 30, "rounds": 4, "frames_per_visit": 8}


@explained(plot_results)
@one_run()
def study(
    file: str | Path | None = None,
    *,
    vary: str | Mapping[str, Iterable[Any]] | None = None,
    values: Iterable[float] | None = None,
    scheme: Schemes | None = None,
    plot: str | Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    channels: ChannelFile | str | Path | np.ndarray | Callable[..., Any] | None = None,
    metrics: Functions | None = None,
    detectors: Functions | None = None,
    style: str | None = None,
    labels: Mapping[str, str] | None = None,
    log_axes: str | Sequence[str] | None = None,
    draws: int | None = None,
    rig: str | Path | None = None,
    rounds: int | None = None,
    frames_per_visit: int | None = None,
    quick: bool = False,
    seed: int | None = None,
    out: str | Path | None = None,
    save_draws: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Sweeps a setting over many channels, and saves a table and figures with 95% intervals.

    Without `rig` it needs no GNU Radio. It returns the dict that `secprec study --json` prints,
    whose `points` each have `settings` and `metrics`, and whose `files` are those that it saved. A
    study that was interrupted goes on from its journal when it is called again.

    Args:
        file: A TOML study file, or "paper" for the paper's figures. Any code of your own that it
            names is run. None takes one sweep from `vary`, `values`, `scheme` and `plot`.
        vary: Without a file, the setting to sweep. It is an option of a scheme or of
            `ChannelModel`, or a keyword of `channels`, and on a rig only an option of a scheme. In
            place of `values`, it may be a dict of one or two settings with their values. The first
            is the horizontal axis, and each value of the second makes a curve for each scheme.
        values: The numbers that the varied setting takes.
        scheme: A scheme or its name, a list of those, or a dict of them by label. Each makes a
            curve. A name may be "file.py:Class" or "module:Class". None is
            `ConstructiveDestructive()`, or a rig's own scheme.
        plot: The metrics to draw. None draws `power_db`, the informed SER of each kind of Eve, and
            your own. On a rig it draws `ir_ser`, the Eves' bits and `power_db`.
        settings: A dict as in a study file, such as {"antennas": 6}. It must agree with any scheme
            that is given as an object. It also takes `colluding`, `unlisted_antennas`,
            `signalling`, `target_secrecy_bits` and `eve_samples`, which are as for `simulate`.
        channels: Channels to use in place of our random ones. It is a path, a `ChannelFile`, an
            array of shape (draws, receivers, N), or a function `make(rng, draws, …)` that returns
            one. The rows are the IRs, the listed Eves, and each antenna of the unlisted Eves. The
            function's keywords are settings. Here and in the next two, "file.py:name" names a
            function.
        metrics: Your own metrics, as functions by their names. Each gets a `draw` that had a
            design, and returns a real number. The draw has the true `h_irs` (U, N), `h_eves`
            (K, N) and `h_unlisted`, and the transmitter's `estimates` (U+K, N). Its `symbols`
            (S, U) and `samples` (S, N) are those that were sent, with any artificial noise.
        detectors: Your own Eves, as functions by their names. Each gets an Eve's `known_samples`
            (P, A), their `known_symbols` (P,) and her other `samples` (S, A), and returns (S,)
            complex estimates of the symbols. One named knn adds the metrics `knn_ser`,
            `unlisted_knn_ser` and `colluding_knn_ser`. A metric or a detector with a parameter
            named `rng` gets a seeded generator.
        draws: How many channels each point takes. None is all of a file or an array, or else the
            study file's number, or 1,000.
        rig: A rig file, on whose radios to measure the points. The rig's scheme and its options
            then stand under all other settings. None simulates.
        rounds: How many times a rig visits each point. It is 2 or more. None is the study file's
            number, or 10.
        frames_per_visit: How many frames of 4,096 symbols a rig sends or mutes on each visit. None
            is the study file's number, or 20.
        quick: Take only 30 channels for each point, or on a rig 4 rounds of 8 frames.
        seed: Repeats the random draws, or the order of a rig's visits. None is the study file's,
            or 1.
        out: The folder for the table, the figures and the journal. None is results/ and the study's
            name, and then any rig's.
        save_draws: A CSV file for the figures of every channel draw at every point. None saves
            none.
        workers: How many local processes to use. None is all cores, or inside another pool's
            worker, that worker alone.
        scheduler: Run on the Dask cluster at this address, such as tcp://host:8786. None runs here.
        progress: A function that is called with how many tasks or visits are done, and the total.
    """
    asked = {name: value for name, value in locals().items() if value is not None}
    check_kind_of_study(asked, is_on_rig=rig is not None)
    given, picks_plot = _plain(settings), file is None and not plot
    if file is None:
        plan = Study("sweep", [one_sweep(vary, values, scheme, plot, given)])
    else:
        for name, value in {"vary": vary, "values": values, "scheme": scheme, "plot": plot}.items():
            if value is not None:
                raise ValueError(f"--{name} is for a sweep from flags, without a study file")
        plan = read_study(PAPER if file == "paper" else user_path(file), is_on_rig=rig is not None)
    plan = with_looks(plan, style, labels, as_list(log_axes))
    stated = {*plan.settings, *given}
    plan, given, parts, stored = with_inputs(plan, given, channels, metrics, detectors)
    plan = _with_numbers(
        plan, quick, draws=draws, rounds=rounds, frames_per_visit=frames_per_visit, seed=seed
    )
    if rig is not None:
        return _on_rig(rig, plan, given, out, check_progress(progress), quick, picks_plot)
    if stored is not None and plan.draws < stored.draws and draws is None:
        log.warning("only the first %d of the %d draws are used", plan.draws, stored.draws)
    parts.check_names({*plan.setting_names, *TAKEN, *DRAW_COLUMNS})
    placed = plan.place(given, partial(make_point, parts=parts))
    if picks_plot:
        plan = with_own_plot(plan, placed)
    check_looks(plan, placed)
    check_inputs(placed, stored, stated)
    folder = _writable_folder(plan, out, quick)
    save_draws = None if save_draws is None else draws_path(save_draws)
    path = stored.path if isinstance(stored, ChannelFile) else None
    check_apart(channels=path, table=folder / TABLE, save_draws=save_draws)
    results = run_study(
        plan,
        placed,
        folder,
        stored=stored,
        save_draws=save_draws,
        workers=local_workers(workers),
        scheduler=scheduler,
        progress=check_progress(progress),
    )
    files = _save(folder, plan, results) + [str(save_draws)] * bool(save_draws)
    return envelope("study", seed=plan.seed, files=files, points=_as_dicts(results))


def _with_numbers(plan: Study, quick: bool, **given: int | None) -> Study:
    numbers: dict[str, Any] = {}
    if checks.switch("quick", quick):
        numbers = {name: min(getattr(plan, name), most) for name, most in _QUICK.items()}
    for name, number in given.items():
        if number is not None:
            numbers[name] = checks.whole(name, number, *RANGES[name])
    return replace(plan, **numbers)


def _on_rig(
    file: str | Path,
    plan: Study,
    given: Mapping[str, Any],
    out: str | Path | None,
    progress: Progress,
    quick: bool,
    picks_plot: bool,
) -> Result:
    # These need GNU Radio.
    from ..rig import read_rig
    from .on_rig import measure, place_on, usual_plot

    rig = read_rig(file)
    if picks_plot:
        plan = replace(plan, sweeps=[replace(each, plot=usual_plot(rig)) for each in plan.sweeps])
    plan, placed = place_on(rig, plan, given)
    check_looks(plan, placed)
    folder = _writable_folder(plan, out, quick)
    results, run = measure(rig, plan, placed, folder, progress)
    files = _save(folder, plan, results, run.origin)
    points = _as_dicts(results)
    return envelope("study", seed=plan.seed, files=files, points=points, rig=as_result(run))


def _writable_folder(plan: Study, out: str | Path | None, quick: bool) -> Path:
    folder = _default_folder(plan.name, quick) if out is None else user_path(out)
    figures = (path for sweep in plan.sweeps for path in figure_paths(folder, sweep.name))
    for path in [folder / TABLE, *figures]:
        check_writable(path)
    return folder


def _save(folder: Path, plan: Study, results: Results, origin: str = "") -> list[str]:
    write_table(table := folder / TABLE, plan, results, origin)
    figures = [path for sweep in read_table(table) for path in save_sweep(folder, sweep)]
    return [*map(str, [table, *figures])]


def _default_folder(name: str, quick: bool) -> Path:
    ending = "-quick" * quick
    fitting = os.fsencode(name)[: MAX_NAME_BYTES - len(ending)].decode(errors="ignore")
    return Path("results", fitting + ending)


def _plain(settings: Mapping[str, Any] | None) -> dict[str, Any]:
    if not isinstance(settings, Mapping | None):
        raise TypeError(f'settings must be a dict, such as {{"antennas": 6}}, not {settings!r}')
    if "scheme" in (settings or {}):
        raise ValueError("scheme is not a setting here: give it as study(scheme=…)")
    return dict(settings or {})


def _as_dicts(results: Results) -> list[dict[str, Any]]:
    return [_as_dict(*result) for result in results]


def _as_dict(placed: Placed, summary: Summary) -> dict[str, Any]:
    against = {name: secrecy_against(name, placed.point.colluding) for name in summary.estimates}
    draws = {"draws": summary.draws, "statuses": summary.statuses}
    return {
        **{name: value for name, value in vars(placed).items() if name != "point"},
        "settings": describe_point(placed.point, summary),
        **(summary.visited._asdict() if summary.visited else draws),
        "contradictions": summary.contradictions,
        "metrics": {name: each._asdict() for name, each in summary.estimates.items()},
        "own_metrics": [
            name for name in placed.point.parts.metric_names if name in summary.estimates
        ],
        "secrecy_against": {name: whom for name, whom in against.items() if whom},
        "notes": summary.notes,
        "lower_bounds": summary.lower_bounds,
        "closed_forms": summary.closed_forms,
    }
