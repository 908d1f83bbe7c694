"""secprec simulate"""

import argparse
from pathlib import Path
from typing import Any

from .. import _checks
from ..channels import ChannelFile, ChannelModel, check_scale, describe_model
from ..detection import KNOWN_SYMBOLS, SCORED_SYMBOLS
from ..schemes import Scheme, describe_scheme
from ..study import check_picture_path
from . import _file_flags, _flags
from ._constellations import save_constellations
from ._output import INTERRUPTED, add_json_flag, envelope, print_json, quiet_stdout, run_report
from ._running import run_simulation

# In a Doppler channel the learning Eve starts again after this share of a fading cycle.
_COHERENT_CYCLES = 0.05
_PLOT = Path("constellations.png")


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_run_flags(parser)
    _flags.stating_defaults(parser)(
        "--scored-symbols",
        type=_flags.count,
        default=SCORED_SYMBOLS,
        metavar="N",
        help="with several IRs or QAM, how many the informed receivers take",
    )
    _file_flags.add_file_flags(parser)


def add_run_flags(parser: argparse.ArgumentParser) -> None:
    add = _flags.stating_defaults(parser)
    add("--symbols", type=_flags.count, default=100_000, metavar="N", help="how many to send")
    add("--max-power-db", type=float, metavar="DB", help="mute symbols that need more")
    add(
        "--known-symbols",
        type=int,
        default=KNOWN_SYMBOLS,
        metavar="N",
        help="what the learning Eve is told of each block; she runs if blocks are longer",
    )
    add("--colluding", action="store_true", help="also let all Eves pool their antennas")
    add(
        "--plot",
        type=Path,
        nargs="?",
        const=_PLOT,
        metavar="FILE",
        help=f"save the constellations as PNG, PDF or SVG ({_PLOT})",
    )
    _flags.add_seed_flag(parser)
    add_json_flag(parser)
    _flags.add_scheme_flags(parser)
    _flags.add_channel_flags(parser)


def run(options: argparse.Namespace) -> int:
    file = _file_flags.file_from(options)
    scheme, model = _flags.scheme_from(options), _flags.model_from(options)
    scheme.check_size(antennas=model.antennas, irs=model.irs, eves=model.eves)
    if file is not None:
        check_scale(file, scheme, model)
    if options.plot:
        check_picture_path(options.plot)
    result, points = simulate(
        scheme,
        model,
        stored=file,
        label=options.scheme,
        seed=options.seed,
        symbols=options.symbols,
        max_power_db=options.max_power_db,
        known_symbols=options.known_symbols,
        wants_points=bool(options.plot),
        colluding=options.colluding,
        scored_symbols=options.scored_symbols,
    )
    result["settings"] |= _file_flags.describe_file(options, file)
    return finish(options, result, points)


def finish(options: argparse.Namespace, result: dict[str, Any], points: dict[str, Any]) -> int:
    if options.json:
        print_json(result)
    else:
        print(run_report(result))
    if options.plot:
        save_constellations(options.plot, {options.scheme: (result, points)})
    return INTERRUPTED if result["interrupted"] else 0


def simulate(
    scheme: Scheme,
    model: ChannelModel,
    *,
    label: str,
    seed: int,
    stored: ChannelFile | None = None,
    wants_points: bool = True,
    **settings: Any,
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The result, and a sample of the received points."""
    from ..simulation import Simulation

    _checks.seed(seed)
    known = _checks.whole("known_symbols", settings.get("known_symbols", KNOWN_SYMBOLS), 1)
    steady = _steady_symbols(model, settings["symbols"])
    with quiet_stdout():
        learning_symbols = steady if steady > known else None
        simulation = Simulation(
            scheme,
            model,
            seed=seed,
            stored=stored,
            learning_symbols=learning_symbols,
            wants_points=wants_points,
            **settings,
        )
        interrupted = run_simulation(simulation, settings["symbols"], label)
    settings = {**describe_scheme(scheme), **describe_model(model), **settings}
    result = envelope("run", seed=seed, interrupted=interrupted, **simulation.result())
    return {**result, "settings": settings}, simulation.points()


def _steady_symbols(model: ChannelModel, symbols: int) -> int:
    """How long a channel that an Eve has learnt stays good."""
    if model.fading == "block":
        return model.block_symbols
    if model.fading == "doppler" and model.doppler_hz > 0:
        return int(min(symbols, _COHERENT_CYCLES * model.symbol_rate_hz / model.doppler_hz))
    return symbols
