"""Trying a user's scheme on random channels, before a long run does."""

import pickle
import time
from typing import Any

import numpy as np

from .._support import checks
from .._support.grid import unit_of
from .._support.log import log, one_run
from .._support.options import explained
from .._support.units import to_db
from ._base import Scheme, cap_of, require_size
from ._design import Design
from ._own_code import pickled
from ._phases import SAME_WITHIN, check_turned
from ._solving import call, solve_samples

# Each is a method for one problem, and its batched form.
_FORMS = (("solve", "solve_batch"), ("solve_symbols", "solve_symbols_batch"))
_QAM_GAIN_WITHIN = 1.5


@explained()
@one_run()
def check_scheme(
    scheme: Scheme,
    *,
    antennas: int = 4,
    irs: int = 1,
    eves: int = 2,
    draws: int = 40,
    seed: int = 1,
) -> dict[str, Any]:
    """Solves for random Rayleigh channels, and raises an error that names any mistake.

    It finds a wrong shape, NaN, a wrong phase at an IR, more IRs than the scheme serves, no
    solution on any channel, answers that differ when asked again, in another batch, or between a
    method and its batched form, and code that cannot be sent to a study's workers. It warns if the
    scheme goes over its own `max_leak_bits`, since the radio link would then mute it.

    Returns a dict with `feasible_share`, the mean `power_db`, `least_ir_snr_db`,
    `most_leaked_bits`, which is log2(1 + SINR) at the worst Eve on the worst draw, and
    `seconds_per_solve`.

    Args:
        scheme: The scheme to try, as an object.
        antennas: The number of transmit antennas, N.
        irs: The number of intended receivers, U.
        eves: The number of listed eavesdroppers, K.
        draws: How many channels to try, each with random symbols.
        seed: It fixes the channels and the symbols.
    """
    require_size(scheme, antennas, eves, irs)
    _check_decorated(type(scheme))
    random, draws = np.random.default_rng(checks.seed(seed)), checks.whole("draws", draws, 1)
    channels = random.normal(0, 0.5**0.5, (draws, int(irs + eves), int(antennas), 2)) @ [1, 1j]
    problems = *np.split(channels, [int(irs)], axis=1), _symbols(scheme, random, (draws, int(irs)))
    began = time.perf_counter()
    design = solve_samples(scheme._with(), *problems)
    seconds = (time.perf_counter() - began) / draws
    name = type(scheme).__name__
    if not design.feasible.any():
        raise ValueError(f"{name} found no solution on any of {draws} channels of this size")
    if not _agree(design, solve_samples(pickle.loads(pickled(scheme, scheme)), *problems)):
        raise ValueError(
            f"{name} gives other answers when it is asked again. Informed receivers work out what "
            "was sent by solving again, so seed any randomness inside the method"
        )
    _check_batching(scheme, design, problems)
    _compare_forms(scheme, problems)
    _check_qam_scale(scheme, design, problems)
    return {**_summary(scheme, design, channels, int(irs)), "seconds_per_solve": seconds}


def _symbols(scheme: Scheme, random: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
    if scheme.modulation == "psk":
        return np.exp(2j * np.pi / scheme.order * (random.integers(scheme.order, size=shape) + 0.5))
    side = round(scheme.order**0.5)
    return (
        unit_of(scheme.order) * (2 * random.integers(side, size=(*shape, 2)) - side + 1) @ [1, 1j]
    )


def _check_decorated(kind: type) -> None:
    if "__dataclass_fields__" not in vars(kind) and vars(kind).get("__annotations__"):
        raise TypeError(
            f"{kind.__name__} needs @dataclass(frozen=True, kw_only=True) above it, or its fields "
            "are no options"
        )


def _agree(first: Design, second: Design) -> bool:
    misses = np.linalg.norm(first.weights - second.weights, axis=1)
    return bool(np.all(misses <= SAME_WITHIN * np.linalg.norm(first.weights, axis=1)))


def _check_batching(scheme: Scheme, design: Design, problems: tuple[np.ndarray, ...]) -> None:
    row = [design.feasible.argmax()]
    if not _agree(design[row], solve_samples(scheme._with(), *(each[row] for each in problems))):
        raise ValueError(
            f"{type(scheme).__name__}'s answer to a problem depends on the others in its batch. "
            "Look for a norm or a sum with no axis"
        )


def _compare_forms(scheme: Scheme, problems: tuple[np.ndarray, ...]) -> None:
    h_irs, h_eves, symbols = problems
    kind, irs = type(scheme), h_irs.shape[1]
    for forms in _FORMS[irs > 1 :]:
        is_written = all(getattr(kind, each) is not getattr(Scheme, each) for each in forms)
        has_both = is_written and forms[1] in (scheme._beam_method, scheme._symbol_method)
        if has_both and not _agree(*(call(scheme, each, *problems) for each in forms)):
            raise ValueError(f"{kind.__name__}'s {forms[0]} and {forms[1]} disagree")
    if scheme.is_phase_equivariant and not scheme._beam_method and scheme.modulation == "psk":
        # A run tries this on its first problem alone.
        phases = symbols[:, :1]
        plain, turned = (
            call(scheme, scheme._symbol_method, h_irs, h_eves, each).weights
            for each in (symbols / phases, symbols)
        )
        check_turned(f"{kind.__name__}.{scheme._symbol_method}", plain * phases, turned)


def _check_qam_scale(scheme: Scheme, design: Design, problems: tuple[np.ndarray, ...]) -> None:
    h_irs, h_eves, symbols = (each[design.feasible] for each in problems)
    if scheme.modulation == "qam":
        received = (h_irs @ design.weights[design.feasible, :, None])[..., 0]
        gain = np.median(np.abs(received / symbols) / scheme._scales(h_irs, h_eves))
        if not 1 / _QAM_GAIN_WITHIN < gain < _QAM_GAIN_WITHIN:
            log.warning(
                "%s's QAM symbols arrive at %.2g times the size that the IRs expect, which is "
                "sqrt(ir_noise * 10 ** (ir_snr_db / 10))",
                *(type(scheme).__name__, gain),
            )


def _summary(scheme: Scheme, design: Design, channels: np.ndarray, irs: int) -> dict[str, Any]:
    sent, channels = design[design.feasible], channels[design.feasible]
    noise = scheme._noise_powers(irs, channels.shape[1] - irs)
    jamming = np.sum(np.abs(channels @ sent.noise) ** 2, axis=-1)
    sinrs = np.abs(channels @ sent.weights[..., None])[..., 0] ** 2 / (noise + jamming)
    leaks, cap = np.log2(1 + sinrs[:, irs:]), cap_of(scheme)
    if cap is not None and (over := np.any(leaks > 1.01 * np.asarray(cap) + 1e-6, axis=1)).any():
        log.warning(
            "%s goes over its max_leak_bits on %d of %d channels, by up to %.3g bits. A simulation "
            "measures that leak, and the radio link mutes it",
            *(type(scheme).__name__, over.sum(), len(over), (leaks - cap).max()),
        )
    return {
        "feasible_share": float(design.feasible.mean()),
        "power_db": to_db(sent.power.mean()),
        "least_ir_snr_db": to_db(sinrs[:, :irs].min()),
        "most_leaked_bits": float(leaks.max()) if leaks.size else None,
    }
