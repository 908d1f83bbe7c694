from collections.abc import Callable, Sequence
from typing import Any

from numpy import ndarray

MAX_ANTENNAS: int
MAX_CONSTRAINTS: int
MAX_EVES: int
MAX_IRS: int
NORM_LIMIT: float
EVIDENCE_RUN: int
MIXTURE_BLOCK: int

class BitGenerator:
    def __init__(self, refill: Callable[[], bytes], /) -> None: ...
    def raise_pending(self) -> None: ...

class HalfPlane:
    receiver: int
    direction: complex
    offset: float
    margin: float
    equality: bool
    on_grid: bool
    def __init__(
        self,
        receiver: int,
        direction: complex,
        offset: float,
        margin: float = 0.0,
        equality: bool = False,
        on_grid: bool = False,
    ) -> None: ...

class Either:
    first: HalfPlane
    second: HalfPlane
    def __init__(self, first: HalfPlane, second: HalfPlane, /) -> None: ...

class Cap:
    receiver: int
    radius: float
    margin: float
    def __init__(self, receiver: int, radius: float, margin: float) -> None: ...

class Budget:
    def __init__(self, norm: float, least_gain: float) -> None: ...

class LeastNormProblem:
    half_planes: list[HalfPlane]
    eithers: list[Either]
    caps: list[Cap]
    mask_norm: float
    max_nodes: int
    antenna_radius: float
    def __init__(
        self,
        resolution: Sequence[float],
        half_planes: Sequence[HalfPlane],
        eithers: Sequence[Either],
        caps: Sequence[Cap],
        mask_norm: float,
        max_nodes: int,
        antenna_radius: float,
    ) -> None: ...
    def solve(
        self,
        ir: ndarray,
        eves: ndarray,
        weights: ndarray,
        power: ndarray,
        status: ndarray,
        threads: int,
        symbols: ndarray | None = None,
        levels: int = 0,
        gains: ndarray | None = None,
        budget: Budget | None = None,
        steps: ndarray | None = None,
        order: int = 0,
        /,
    ) -> int: ...

class ArtificialNoiseProblem:
    def __init__(self, sinr: Sequence[float], thermal_noise: Sequence[float]) -> None: ...
    def solve(
        self,
        ir: ndarray,
        eves: ndarray,
        weights: ndarray,
        power: ndarray,
        status: ndarray,
        noise: ndarray,
        threads: int,
        gains: ndarray | None,
        /,
    ) -> None: ...

def mix(
    symbols: ndarray,
    starts: ndarray,
    weights: ndarray,
    noise: ndarray,
    draws: ndarray,
    outputs: Sequence[ndarray],
    /,
) -> int: ...
def look_up(
    symbols: Sequence[ndarray],
    order: int,
    table: ndarray,
    entries: ndarray,
    outputs: Sequence[ndarray],
    choices: ndarray | None,
    choice_count: int,
    /,
) -> None: ...
def gaussians(random_bytes: bytes, draws: ndarray, /) -> None: ...
def simulated_gaussians(key: int, first: int, draws: ndarray, /) -> None: ...
def propagate(
    channels: ndarray,
    hold: int,
    served: int,
    first: int,
    samples: Sequence[ndarray],
    kept: Sequence[float],
    lost: float,
    outputs: Sequence[ndarray],
    /,
) -> int: ...
def decide(
    points: ndarray, rows: int, signal: ndarray, effective: ndarray, decisions: ndarray, /
) -> None: ...
def weigh(
    points: ndarray,
    rows: int,
    signal: ndarray,
    effective: ndarray,
    noise: ndarray,
    sent: ndarray,
    bits: ndarray,
    /,
) -> tuple[float, float, float, float, complex, float, int, float]: ...
def weigh_mixtures(signals: ndarray, centres: ndarray, logs: ndarray, /) -> None: ...
def count_errors(sent: ndarray, decided: ndarray, undecided: int, /) -> tuple[int, int, int]: ...
def shape(symbols: ndarray, taps: ndarray, samples: ndarray, /) -> None: ...
def find_changes(rows: ndarray, starts: ndarray, /) -> int: ...
def decode_ldpc(
    shifts: ndarray,
    layers: int,
    size: int,
    passes: int,
    llrs: ndarray,
    bits: ndarray,
    ok: ndarray,
    /,
) -> None: ...
def encode_ldpc(shifts: ndarray, size: int, data: ndarray, codewords: ndarray, /) -> None: ...

class BlockCode:
    def __init__(
        self, shifts: ndarray, size: int, passes: int, points: ndarray, shuffle: list[int], /
    ) -> None: ...
    def encode(self, block: ndarray, numbers: ndarray, /) -> None: ...
    def decode(
        self, points: ndarray, equalised: ndarray, gain: float, may_give_up: bool, block: ndarray, /
    ) -> bool: ...

def add_toeplitz_product(diagonals: ndarray, vector: ndarray, sums: ndarray, /) -> None: ...
def decide_softly(
    points: ndarray, noise: ndarray, constellation: ndarray, amplitude: float, llrs: ndarray, /
) -> None: ...
def peak_iq(samples: ndarray, /) -> float: ...
def rotate(samples: ndarray, phase: float, step: float, rotated: ndarray, /) -> None: ...
def multiply_cyclic(samples: ndarray, factors: ndarray, products: ndarray, /) -> None: ...
def orthogonal_parts(before: ndarray, after: ndarray, parts: ndarray, /) -> None: ...
def align_phases(channel: ndarray, reference: ndarray, phasors: ndarray, /) -> float: ...
def beam_energies(
    weights: ndarray, responses: ndarray, spectra: ndarray, rows: ndarray, energies: ndarray, /
) -> None: ...
def measure_windows(samples: ndarray, size: int, moments: ndarray, /) -> None: ...
def harmonic_power(samples: ndarray, least: float, /) -> float: ...

class NoiseFloor:
    def __init__(self, frames: float, frame_deviation: float, /) -> None: ...
    def add(self, power: float, /) -> None: ...
    value: float
    deviation: float

def add_to_floors(floors: list[NoiseFloor], powers: ndarray, found: ndarray, /) -> None: ...

SLOT_CELLS: int

class FrameWriter:
    def __init__(
        self,
        layout: dict[str, Any],
        cells: ndarray,
        beams: ndarray,
        taps: ndarray,
        weights: ndarray,
        /,
    ) -> None: ...
    def write(
        self, header: bytes, symbols: ndarray, outputs: Sequence[ndarray] | ndarray, /
    ) -> tuple[float, list[float], float]: ...

class FittedPilots:
    reference: int
    kept: int
    variance: float
    disagreement: float

class ReadFrame:
    peak_iq: float
    typical_power: float
    mean_power: float
    highest_power: float
    noise: float
    cfo: float
    timing: float
    timing_slope: float
    pilots: FittedPilots
    has_carriers: bool

class _FrameReader:
    def __init__(self, layout: dict[str, Any], /) -> None: ...
    def read(self, raw: ndarray, cfo: float, /, *outputs: ndarray) -> tuple[bytes, ReadFrame]: ...

class OfdmReader(_FrameReader): ...
class SingleCarrierReader(_FrameReader): ...

def fit_pilots(
    model: dict[str, Any],
    received: ndarray,
    reference: int,
    responses: ndarray,
    of_blocks: ndarray,
    is_clean: ndarray,
    mean: ndarray,
    /,
) -> FittedPilots: ...
def view_capsule(capsule: object, size: int, /) -> memoryview: ...
def set_failed_exit(failed: bool, /) -> None: ...
def instruction_sets() -> list[str]: ...
def instruction_set() -> str: ...
def use_instruction_set(name: str, /) -> None: ...
