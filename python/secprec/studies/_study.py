"""From a study file, or one setting to vary, to a table and figures."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import _checks
from .._files import check_writable
from .._results import Result, envelope
from .._running import Progress
from ..channels import ChannelFile, check_scale, describe_file, opened_channels
from ..schemes import DEFAULT_SCHEME, Scheme, describe_scheme, name_of_own
from ._figures import save_sweep
from ._plan import SETTINGS, Placed, Study, Sweep, check_names
from ._runner import run_study
from ._statistics import Summary
from ._study_file import PAPER, read_study
from ._table import describe_point, write_table
from ._workers import usable_cores

QUICK_DRAWS = 30

Schemes = Scheme | str | Sequence[Scheme | str] | Mapping[str, Scheme | str]


def study(
    file: str | Path | None = None,
    *,
    vary: str | None = None,
    values: Iterable[float] | None = None,
    scheme: Schemes | None = None,
    plot: str | Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    channels: ChannelFile | str | Path | None = None,
    draws: int | None = None,
    quick: bool = False,
    seed: int | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Sweeps a setting over many channels, and returns each point as `secprec study --json`.

    `file` is a TOML study, or "paper". Without one, the setting `vary` takes each of `values`, with
    a curve for each `scheme` and a figure of the metrics in `plot`. `scheme` is a scheme or its
    name, a list of them, or a dict of them by label. `settings` are as in a study file, such as
    {"antennas": 6}, but a scheme that is given as an object keeps all of its own.

    Each point takes `draws` channels: random, or those of the file `channels`. The table, figures
    and journal go to the folder `out`, by default results/NAME, and a study that was interrupted
    goes on from there. It runs on so many local `workers`, by default all cores, or on the Dask
    `scheduler`. `progress(done, total)` counts tasks.
    """
    stored, given = opened_channels(channels), _plain(settings)
    if file is None:
        plan = Study("sweep", [_sweep(vary, values, scheme, plot)])
    else:
        for name, value in {"vary": vary, "values": values, "scheme": scheme, "plot": plot}.items():
            if value is not None:
                raise ValueError(f"--{name} is for a sweep from flags, without a study file")
        plan = read_study(PAPER if file == "paper" else Path(file))
    if stored is not None:
        plan = replace(plan, draws=stored.draws, source=describe_file(stored))
        eves = stored.eves - _checks.whole("unlisted_eves", given.get("unlisted_eves", 0), 0)
        irs = {"irs": stored.irs} if stored.irs > 1 else {}
        given = {"antennas": stored.antennas, "eves": eves, **irs, **given}
    if _checks.switch("quick", quick):
        plan = replace(plan, draws=min(plan.draws, QUICK_DRAWS))
    if draws is not None:
        plan = replace(plan, draws=_checks.whole("draws", draws, 1, 10**7))
    if seed is not None:
        plan = replace(plan, seed=_checks.whole("seed", seed, 0))
    placed = plan.place(given)
    if stored is not None:
        for each in placed:
            check_scale(stored, each.point.scheme, each.point.model)
    folder = Path("results", plan.name + "-quick" * quick) if out is None else Path(out)
    files = [folder / "results.csv"]
    check_writable(files[0])
    results = run_study(
        plan,
        placed,
        folder,
        stored=stored,
        workers=_checks.whole("workers", usable_cores() if workers is None else workers, 1, 1024),
        scheduler=scheduler,
        progress=progress or (lambda done, total: None),
    )
    write_table(files[0], plan, results)
    for sweep in plan.sweeps:
        files += save_sweep(folder, sweep, results)
    points = [_as_dict(*result) for result in results]
    return envelope("study", seed=plan.seed, files=list(map(str, files)), points=points)


def _plain(settings: Mapping[str, Any] | None) -> dict[str, Any]:
    if not isinstance(settings, Mapping | None):
        raise TypeError(f'settings must be a dict, such as {{"antennas": 6}}, not {settings!r}')
    check_names(settings or {}, SETTINGS - {"scheme"}, "a setting")
    return dict(settings or {})


def _sweep(
    vary: str | None,
    values: Iterable[float] | None,
    schemes: Schemes | None,
    plot: str | Sequence[str] | None,
) -> Sweep:
    if vary is None or values is None:
        raise ValueError("name a study (paper, or a TOML file), or give --vary and --values")
    varied = vary.lstrip("-").replace("-", "_")
    if isinstance(schemes, Mapping):
        curves = [{**_curve(each), "label": label} for label, each in schemes.items()]
    elif isinstance(schemes, list | tuple):
        curves = [_curve(each) for each in schemes]
    else:
        curves = [_curve(DEFAULT_SCHEME if schemes is None else schemes)]
    metrics = [plot] if isinstance(plot, str) else list(plot or ("power_db", "informed_ser"))
    numbers = [each.item() if isinstance(each, np.generic) else each for each in values]
    return Sweep(varied, curves, varied, numbers, plot=metrics)


def _curve(scheme: Any) -> dict[str, Any]:
    if isinstance(scheme, str):
        return {"scheme": scheme}
    name, options = name_of_own(scheme), describe_scheme(scheme)
    changed = [
        f"{field.name} = {options[field.name]}"
        for field in fields(scheme)
        if options[field.name] != field.default
    ]
    # Of the two ways to cap an Eve, a curve names only the one that it uses.
    for cap in ("eve_snr_db", "max_leak_bits"):
        if options.get(cap) is None:
            options.pop(cap, None)
    return {**options, "label": ", ".join([name, *changed])}


def _as_dict(placed: Placed, summary: Summary) -> dict[str, Any]:
    return {
        **{name: value for name, value in vars(placed).items() if name != "point"},
        "settings": describe_point(placed.point),
        "draws": summary.draws,
        "statuses": summary.statuses,
        "contradictions": summary.contradictions,
        "metrics": {name: each._asdict() for name, each in summary.estimates.items()},
    }
