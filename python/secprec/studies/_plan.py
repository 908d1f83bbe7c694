"""A study: sweeps, each of panels of curves, each a row of points."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from .._support import checks
from .._support.log import warn_once
from .._support.options import options_from
from ..channels import MODEL_OPTIONS, ChannelModel, describe_model, model_from_settings
from ..detection import (
    DRAW_METRICS,
    DRAW_SECRECY,
    KNOWN_SYMBOLS,
    LEAST_SCORED,
    NO_EVE,
    ScoringOptions,
    with_unlisted_eve,
)
from ..schemes import (
    ALL_OPTIONS,
    DEFAULT_SCHEME,
    SCHEMES,
    Scheme,
    budget_of,
    describe_scheme,
    is_ours,
    kind_named,
    make_scheme,
    options_of,
)
from ._curve_names import curve_names, describe
from ._metrics import LABELS
from ._own_parts import GROUPS, OwnParts
from ._saved_table import MOST_PLOTTED, FigureOptions, check_sweep_name

_IN_TIME = {"fading", "block_symbols", "doppler_hz", "symbol_rate_hz"}
TRIAL_DEFAULTS = {
    "symbols_per_draw": 200,
    "known_symbols": KNOWN_SYMBOLS,
    "scored_symbols": 4,
    **asdict(ScoringOptions()),
}
SETTINGS = (ALL_OPTIONS | MODEL_OPTIONS | {"scheme", *TRIAL_DEFAULTS}) - _IN_TIME
EXCLUSIVE = ("eve_snr_db", "max_leak_bits")
RANGES: dict[str, tuple[int, ...]] = {
    "draws": (1, 10**7),
    "rounds": (2, 10_000),
    "frames_per_visit": (1, 10**6),
    "seed": (0,),
}
_MAX_POINTS = 100_000
_ONLY_SIMULATED = (
    "channels",
    "metrics",
    "detectors",
    "draws",
    "save_draws",
    "workers",
    "scheduler",
)
_ONLY_ON_RIGS = ("rounds", "frames_per_visit")

Settings = Mapping[str, Any]
Layers = tuple[Settings, ...]
"""A later one overrides an earlier, and the last holds only the one or two varied settings."""
PointMaker = Callable[[Layers, set[str]], "Point"]
"""Its second argument has the name of every setting."""


@dataclass(frozen=True, eq=False)
class Point(ScoringOptions):
    """All that decides what one point of a curve measures."""

    scheme: Scheme
    model: ChannelModel
    symbols_per_draw: int
    known_symbols: int
    scored_symbols: int
    parts: OwnParts

    @property
    def why_no_draw_secrecy(self) -> str | None:
        """Any reason why it can have no ergodic secrecy rate and no outage."""
        if self.model.receivers == self.model.irs:
            return NO_EVE
        scored = min(self.scored_symbols, self.symbols_per_draw)
        if self.scheme.is_random:
            return None if scored else "no symbol is scored: raise scored_symbols"
        if scored < LEAST_SCORED and not self.scheme.has_beam(self.model.irs):
            return (
                f"with several IRs or QAM each draw needs {LEAST_SCORED} scored symbols, and has "
                f"{scored}: raise scored_symbols"
            )
        return None

    def why_unmeasured(self, metric: str) -> str | None:
        eves = (
            self.model.eves,
            self.model.unlisted_eves,
            self.colluding and self.model.receivers > self.model.irs,
        )
        for group, count in zip(GROUPS, eves, strict=True):
            if not count and metric in (f"{group}{name}_ser" for name in self.parts.detectors):
                return f"has no {group[:-1] or 'listed'} Eves"
        if metric == "lost_share":
            return "only a rig loses frames"
        if metric == "secrecy_outage" and self.target_secrecy_bits is None:
            return "has no target_secrecy_bits"
        if metric == "reached_snr_db" and self.scheme.modulation == "qam":
            return "that is measured for PSK alone"
        return self.why_no_draw_secrecy if metric in DRAW_SECRECY else None

    def described(self, taken: Settings) -> dict[str, Any]:
        """A user's option is renamed if its name is one of those `taken`."""
        model = {
            name: each for name, each in describe_model(self.model).items() if name in SETTINGS
        }
        trial = {name: getattr(self, name) for name in TRIAL_DEFAULTS}
        keywords = self.parts.channels.described() if self.parts.channels else {}
        return describe_scheme(self.scheme, {**trial, **model, **keywords, **taken})


@dataclass(frozen=True)
class Placed:
    """A point, and where it stands in the figures."""

    sweep: str
    panel: str
    curve: str
    varied: str
    value: float
    point: Point


@dataclass(frozen=True)
class Sweep:
    """A later layer of settings replaces an earlier: study, sweep, flags, panel, curve, value.

    `vary` is a setting that takes the `values`, or a dict of one or two settings with theirs.
    """

    name: str
    curves: list[dict[str, Any]]
    vary: str | dict[str, Any] | None = None
    values: list[float] = field(default_factory=list)
    title: str = ""
    plot: list[str] = field(default_factory=lambda: ["power_db"])
    against: str | None = None
    panels: list[dict[str, Any]] = field(default_factory=lambda: [{}])
    settings: dict[str, Any] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    log_axes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        check_sweep_name(self.name)
        if not (self.curves and self.panels and self.plot):
            raise ValueError(f"sweep {self.name} needs a curve, a panel and a metric to plot")
        if len(self.curves) > 24 or len(self.panels) > 6 or len(self.plot) > MOST_PLOTTED:
            raise ValueError(f"sweep {self.name} has over 24 curves, 6 panels or 6 metrics")

    def check_measured(self, points: list[Point]) -> None:
        needs = {
            "colluding": any(point.colluding for point in points),
            "unlisted": any(point.model.unlisted_eves for point in points),
        }
        own = points[0].parts.metric_names
        for metric in [*self.plot, *filter(None, [self.against])]:
            checks.choice("a plotted metric", metric, [*LABELS, *own])
            if metric in LABELS and not needs.get(kind := metric.split("_")[0], True):
                raise ValueError(f"sweep {self.name} plots {metric}, but has no {kind} Eves")
            reasons = [point.why_unmeasured(metric) for point in points]
            if all(reasons):
                raise ValueError(f"sweep {self.name} plots {metric}, but {reasons[0]}")

    def figure(self, style: str, origin: str = "") -> FigureOptions:
        own = {name: getattr(self, name) for name in ("title", "plot", "log_axes", "labels")}
        return FigureOptions(**own, against=self.against or "", style=style, origin=origin)

    @property
    def plots_draw_metrics(self) -> bool:
        return any(metric in DRAW_METRICS for metric in [*self.plot, self.against])

    @property
    def layers(self) -> list[dict[str, Any]]:
        return [self.settings, *self.panels, *self.curves]

    def place(
        self, shared: Settings, flags: Settings, make: Callable[[Layers], Point]
    ) -> Iterator[Placed]:
        for panel in self.panels:
            scheme = {"scheme": DEFAULT_SCHEME, **shared, **self.settings, **panel}["scheme"]
            for curve, name in zip(self.curves, curve_names(self.curves, scheme), strict=True):
                own = {key: value for key, value in curve.items() if key != "label"}
                for varied, value, second in self._varied(own):
                    label = ", ".join(filter(None, [name, describe(second)]))
                    layers = shared, self.settings, flags, panel, own, {varied: value, **second}
                    try:
                        point = make(layers)
                        number = checks.number(varied, value)
                    except (ValueError, TypeError) as error:
                        raise ValueError(f"sweep {self.name}, curve {label}: {error}") from None
                    yield Placed(self.name, describe(panel), label, varied, number, point)

    def _varied(self, curve: dict[str, Any]) -> Iterator[tuple[str, Any, dict[str, Any]]]:
        """Each point's setting and value, and any second setting. It takes those from `curve`."""
        vary, values = curve.pop("vary", None), curve.pop("values", None)
        if (isinstance(vary, dict) and values) or (isinstance(self.vary, dict) and self.values):
            raise ValueError(f"sweep {self.name} has its values in vary, so leave out values")
        if isinstance(vary, dict):
            pairs = [*vary.items()]
        else:
            pairs = [*self.vary.items()] if isinstance(self.vary, dict) else []
            name, usual = pairs[0] if pairs else (self.vary, self.values)
            pairs[:1] = [(name if vary is None else vary, usual if values is None else values)]
        if not pairs or not all(
            isinstance(name, str) and isinstance(each, list) and each for name, each in pairs
        ):
            raise ValueError(f"sweep {self.name} needs a setting to vary and a list of values")
        names = [name for name, _ in pairs]
        if (
            len(names) > 2
            or names[1:] == names[:1]
            or {*names} == {*EXCLUSIVE}
            or "scheme" in names
        ):
            raise ValueError(
                f"sweep {self.name} cannot vary {' and '.join(names)}: take one setting or two "
                "independent ones, and make curves or panels of anything else"
            )
        seconds = [{name: each} for name, own in pairs[1:] for each in own] or [{}]
        if len(seconds) * len(self.curves) > 24:
            raise ValueError(f"sweep {self.name} has over 24 curves, with those for {names[1]}")
        yield from ((names[0], value, second) for second in seconds for value in pairs[0][1])


@dataclass(frozen=True)
class Study:
    name: str
    sweeps: list[Sweep]
    draws: int = 1000
    seed: int = 1
    settings: dict[str, Any] = field(default_factory=dict)
    source: dict[str, Any] = field(default_factory=dict)
    """The channel file and how it was read, or the rig, if there is either."""
    rounds: int = 10
    frames_per_visit: int = 20
    style: str = "default"
    channels: Any = None
    """With the next two, as the user gave them."""
    metrics: dict[str, Any] = field(default_factory=dict)
    detectors: dict[str, Any] = field(default_factory=dict)

    @property
    def layers(self) -> list[dict[str, Any]]:
        """All its tables of settings."""
        return [self.settings, *(layer for sweep in self.sweeps for layer in sweep.layers)]

    @property
    def setting_names(self) -> set[str]:
        """Ours, and the options of its schemes."""
        kinds = [kind_named(layer["scheme"]) for layer in self.layers if "scheme" in layer]
        return SETTINGS.union(*map(options_of, kinds))

    def place(self, flags: Settings, make: PointMaker) -> list[Placed]:
        """Every point, checked before any is run."""
        for name in ("draws", *_ONLY_ON_RIGS):
            checks.whole(name, getattr(self, name), *RANGES[name])
        checks.seed(self.seed)
        if len({sweep.name for sweep in self.sweeps}) != len(self.sweeps) or not self.sweeps:
            raise ValueError("a study needs one sweep or more, each with a name of its own")
        known = self.setting_names
        placed: dict[tuple, Placed] = {}
        for sweep in self.sweeps:
            for each in sweep.place(self.settings, flags, lambda layers: make(layers, known)):
                if (
                    placed.setdefault((each.sweep, each.panel, each.curve, each.value), each)
                    is not each
                ):
                    raise ValueError(
                        f"sweep {each.sweep} has curve {each.curve} at {each.value:g} twice"
                    )
                if len(placed) * self.draws > 1000 * _MAX_POINTS:
                    raise ValueError(
                        f"a study can have {1000 * _MAX_POINTS:,} draws over all its points"
                    )
            sweep.check_measured(
                [each.point for each in placed.values() if each.sweep == sweep.name]
            )
        return list(placed.values())


def check_kind_of_study(given: Settings, *, is_on_rig: bool) -> None:
    """Refuses, among these options, any that only the other kind has."""
    for name in given:
        if is_on_rig and name in _ONLY_SIMULATED:
            hint = ": a rig has rounds and frames_per_visit" * (name == "draws")
            if name in ("metrics", "detectors") and isinstance(given[name], Mapping):
                hint = f", which keeps no draws to give to {', '.join(map(str, given[name]))}"
            raise ValueError(f"{name} is only for a simulation, and not for a rig{hint}")
        if not is_on_rig and name in _ONLY_ON_RIGS:
            raise ValueError(f"{name} is only for a study on radios, which --rig gives")


def make_point(layers: Layers, known: set[str], parts: OwnParts | None = None) -> Point:
    parts, settings = parts or OwnParts(), dict[str, Any]()
    function = parts.channels
    what = "a setting" + (f", or a keyword of {function.make.title}" if function else "")
    for layer in layers:
        checks.names(layer, known | parts.keywords.keys(), what)
        settings.update(layer)
    if function:
        parts = replace(parts, channels=(function := function.at(with_unlisted_eve(settings))))
        settings |= function.sizes(settings)
    settings = {"scheme": DEFAULT_SCHEME, **TRIAL_DEFAULTS, **with_unlisted_eve(settings)}
    kind = kind_named(settings["scheme"])
    for varied in [*layers[-1]][:1]:
        if kind in SCHEMES.values() and isinstance(getattr(kind, varied, None), bool):
            raise ValueError(f"{varied} is on or off, so make a curve for each and vary a number")
    caps = [option for layer in layers for option in EXCLUSIVE if option in layer]
    if caps and set(EXCLUSIVE) <= options_of(kind):
        settings = {
            key: value for key, value in settings.items() if key == caps[-1] or key not in caps
        }
    # A baseline that ignores the varied setting gives a flat curve, which is worth having.
    ignored = (layers[-1].keys() & ALL_OPTIONS) - options_of(kind)
    scheme = make_scheme(
        kind, {key: value for key, value in settings.items() if key not in ignored}
    )
    if "ir_snr_db" in layers[-1] and is_ours(scheme) and budget_of(scheme) is not None:
        warn_once("under a power budget, a sweep of ir_snr_db changes nothing: vary the budget")
    model = model_from_settings(settings)
    if function and not model._is_iid_rayleigh:
        raise function.make.wrong("makes the fading itself, so it takes no K-factor or correlation")
    scheme.check_size(antennas=model.antennas, irs=model.irs, eves=model.eves)
    told = checks.whole("known_symbols", settings["known_symbols"], 1)
    symbols = checks.whole("symbols_per_draw", settings["symbols_per_draw"], told + 1, 100_000)
    scoring = options_from(ScoringOptions, settings)
    scoring.check_for(scheme, model)
    scored = checks.whole("scored_symbols", settings["scored_symbols"], 0, 100_000)
    return Point(scheme, model, symbols, told, scored, parts, **vars(scoring))
