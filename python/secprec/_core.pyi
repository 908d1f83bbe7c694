from collections.abc import Callable, Sequence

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
def soft_syndrome(shifts: ndarray, size: int, llrs: ndarray, /) -> float: ...
def add_toeplitz_product(diagonals: ndarray, vector: ndarray, sums: ndarray, /) -> None: ...
def decide_softly(
    points: ndarray, noise: ndarray, constellation: ndarray, amplitude: float, llrs: ndarray, /
) -> None: ...
def largest_part(samples: ndarray, /) -> float: ...
def rotate(samples: ndarray, phase: float, step: float, rotated: ndarray, /) -> None: ...
def multiply_in_turn(samples: ndarray, factors: ndarray, products: ndarray, /) -> None: ...
def orthogonal_parts(before: ndarray, after: ndarray, parts: ndarray, /) -> None: ...
def assemble(
    base: ndarray,
    pieces: Sequence[tuple[ndarray, Sequence[tuple[int, int]]]],
    outputs: Sequence[ndarray],
    /,
) -> None: ...
def peak_between_samples(samples: ndarray, threshold: float, interpolator: ndarray, /) -> float: ...
def filtered_energy(spectra: ndarray, filters: ndarray, weights: ndarray, /) -> float: ...
def beam_energies(
    weights: ndarray, responses: ndarray, spectra: ndarray, rows: ndarray, energies: ndarray, /
) -> None: ...
def measure_windows(samples: ndarray, size: int, moments: ndarray, /) -> None: ...
def map_to_carriers(
    symbols: ndarray, places: ndarray, scrambler: ndarray, bins: ndarray, /
) -> None: ...
def taper(
    periods: ndarray, prefix: int, shape: ndarray, spacing: int, samples: ndarray, /
) -> None: ...
def derotate(bins: ndarray, delays: ndarray, phases: ndarray, carriers: ndarray, /) -> None: ...
def fit_pilots(
    received: ndarray,
    inverse: ndarray,
    unmodelled: ndarray,
    signs: ndarray,
    grid: ndarray,
    to_grid: ndarray,
    from_grid: ndarray,
    reference: int,
    responses: ndarray,
    of_blocks: ndarray,
    /,
) -> int: ...
def average_pilots(
    responses: ndarray,
    residuals: ndarray,
    unit_variances: ndarray,
    is_clean: ndarray,
    mean: ndarray,
    /,
) -> tuple[int, float, float]: ...
def view_capsule(capsule: object, size: int, /) -> memoryview: ...
def set_failed_exit(failed: bool, /) -> None: ...
def instruction_sets() -> list[str]: ...
def instruction_set() -> str: ...
def use_instruction_set(name: str, /) -> None: ...
