"""From a scheme and a channel to a result."""

import threading
from pathlib import Path

from .._support.blas import one_blas_thread
from .._support.log import one_run
from .._support.options import options_from
from .._support.randomness import seed_to_report
from .._support.results import Result, envelope
from .._support.running import Progress, check_progress, check_stop, run_flowgraph
from ..channel_files import ChannelFile, check_scale, describe_file, opened_channels
from ..channels import ChannelModel, check_model, describe_model
from ..detection import KNOWN_SYMBOLS, SCORED_SYMBOLS
from ..figures import Run, picture_path, save_constellations
from ..schemes import ConstructiveDestructive, Scheme, check_scheme, describe_scheme, warn_of_noise
from ._options import SimulationOptions


@one_run()
def simulate(
    scheme: Scheme | None = None,
    model: ChannelModel | None = None,
    *,
    channels: ChannelFile | str | Path | None = None,
    symbols: int = SimulationOptions.symbols,
    seed: int | None = None,
    max_power_db: float | None = None,
    known_symbols: int = KNOWN_SYMBOLS,
    colluding: bool = False,
    scored_symbols: int = SCORED_SYMBOLS,
    plot: str | Path | None = None,
    progress: Progress | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Runs a flowgraph, and returns the power, errors and leakage as `secprec simulate --json`.

    The scheme is by default `ConstructiveDestructive()`. The model is by default `ChannelModel()`,
    or of the size of `channels`, a file whose draws replace the random ones. Symbols that need more
    than `max_power_db` are muted. Where a channel holds for over `known_symbols`, each Eve also
    tries to learn it from that many. With `colluding` the Eves also pool their antennas. With
    several IRs or QAM, informed receivers take `scored_symbols`. `plot` names a picture to save.

    `progress(done, total)` is called now and then. Setting `stop` ends the run early, and the
    result is then marked `interrupted`.
    """
    file = opened_channels(channels)
    if model is None and file is not None:
        model = ChannelModel(antennas=file.antennas, irs=file.irs, eves=file.eves)
    options = options_from(SimulationOptions, locals())
    plot = None if plot is None else picture_path(plot)
    result, points = simulate_with_points(
        ConstructiveDestructive() if scheme is None else scheme,
        check_model(model),
        options,
        seed=seed_to_report(seed),
        file=file,
        wants_points=plot is not None,
        progress=check_progress(progress),
        stop=check_stop(stop),
    )
    if plot is not None:
        save_constellations(plot, {result["settings"]["scheme"]: (result, points)})
    return result


def simulate_with_points(
    scheme: Scheme,
    model: ChannelModel,
    options: SimulationOptions,
    *,
    seed: int,
    file: ChannelFile | None = None,
    wants_points: bool = True,
    progress: Progress,
    stop: threading.Event,
) -> Run:
    check_scheme(scheme, model.antennas, model.eves, model.irs)
    warn_of_noise(scheme, model.eves + model.unlisted_eves)
    if file is not None:
        check_scale(file, scheme, model)

    from ._graph import Simulation

    graph = Simulation(scheme, model, options, seed=seed, stored=file, wants_points=wants_points)

    def poll() -> None:
        progress(graph.symbols_done(), options.symbols)

    with one_blas_thread:
        run_flowgraph(graph, poll, stop, graph.error)
    poll()
    settings = describe_scheme(scheme) | describe_model(model) | vars(options) | describe_file(file)
    result = envelope(
        "run", seed=seed, interrupted=stop.is_set(), **graph.result(), settings=settings
    )
    return result, graph.points()
