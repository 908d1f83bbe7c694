"""Trying a user's scheme on random channels, before a long run does."""

import time
from typing import Any

import numpy as np

from .._support import checks
from .._support.errors import running_users_code
from .._support.log import log, one_run
from .._support.options import explained
from .._support.units import to_db
from ..own_code import UNLIKE_ITS_SOURCE, Pickled
from ._base import Scheme, require_size, solve_samples
from ._design import Design
from ._own_methods import call
from ._probes import SAME_WITHIN, agree, not_equivariant, unrepeatable
from ._secret_noise import SecretNoise
from ._symbols import random_symbols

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
    method and its batched form, and code that a study's workers could not run the same. Like every
    run, it warns if the scheme goes over its own `power_budget_db` or `max_leak_bits`.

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
    symbols = random_symbols(scheme.order, scheme.modulation, random, (draws, int(irs)))
    problems = *np.split(channels, [int(irs)], axis=1), symbols
    # Before it solves, and so fills a cache with what no pickle can hold.
    pickled = Pickled(scheme, type(scheme))
    began = time.perf_counter()
    design = _solved(scheme._with(), problems)
    seconds = (time.perf_counter() - began) / draws
    name = type(scheme).__name__
    if not design.feasible.any():
        raise ValueError(f"{name} found no solution on any of {draws} channels of this size")
    if not _agree(design, _solved(scheme._with(), problems)):
        raise ValueError(unrepeatable(scheme, name))
    _check_copy(pickled, scheme, design, problems)
    if not scheme.is_random:  # Its forms and batches may take their draws in other orders.
        _check_batching(scheme, design, problems)
        _compare_forms(scheme, problems)
    _check_turns(scheme, problems)
    _check_qam_scale(scheme, design, problems)
    return {**_summary(scheme, design, channels, int(irs)), "seconds_per_solve": seconds}


def _check_decorated(kind: type) -> None:
    if "__dataclass_fields__" not in vars(kind) and vars(kind).get("__annotations__"):
        raise TypeError(
            f"{kind.__name__} needs @dataclass(frozen=True, kw_only=True) above it, or its fields "
            "are no options"
        )


def _solved(scheme: Scheme, problems: tuple[np.ndarray, ...]) -> Design:
    """A random scheme makes the same choices each time."""
    h_irs, h_eves, symbols = problems
    return solve_samples(scheme, h_irs, h_eves, symbols, SecretNoise(seed=0))


def _agree(first: Design, second: Design) -> bool:
    misses = np.linalg.norm(first.weights - second.weights, axis=1)
    return bool(np.all(misses <= SAME_WITHIN * np.linalg.norm(first.weights, axis=1)))


def _check_copy(
    pickled: Pickled, scheme: Scheme, design: Design, problems: tuple[np.ndarray, ...]
) -> None:
    name = type(scheme).__name__
    with running_users_code(f"a copy of {name} from its source"):
        copy = pickled.load()
    if not _agree(design, _solved(copy, problems)):
        raise ValueError(f"{name} would not run the same on a worker. {UNLIKE_ITS_SOURCE}")


def _check_batching(scheme: Scheme, design: Design, problems: tuple[np.ndarray, ...]) -> None:
    row = [design.feasible.argmax()]
    if not _agree(design[row], _solved(scheme._with(), tuple(each[row] for each in problems))):
        raise ValueError(
            f"{type(scheme).__name__}'s answer to a problem depends on the others in its batch. "
            "Look for a norm or a sum with no axis"
        )


def _compare_forms(scheme: Scheme, problems: tuple[np.ndarray, ...]) -> None:
    kind, irs = type(scheme), problems[0].shape[1]
    for forms in _FORMS[irs > 1 :]:
        is_written = all(getattr(kind, each) is not getattr(Scheme, each) for each in forms)
        has_both = is_written and forms[1] in (scheme._beam_method, scheme._symbol_method)
        if has_both and not _agree(*(call(scheme, each, *problems) for each in forms)):
            raise ValueError(f"{kind.__name__}'s {forms[0]} and {forms[1]} disagree")


def _check_turns(scheme: Scheme, problems: tuple[np.ndarray, ...]) -> None:
    """A run tries this on only a share of its problems."""
    is_symbol_level = scheme._symbol_method and not scheme._beam_method
    if scheme.is_phase_equivariant and is_symbol_level and scheme.modulation == "psk":
        (h_irs, h_eves, symbols), method = problems, scheme._symbol_method
        phases = symbols[:, :1]
        plain, turned = (
            call(scheme, method, h_irs, h_eves, each, choices=SecretNoise(seed=0))
            for each in (symbols / phases, symbols)
        )
        plain.weights[:] *= phases
        if not agree(plain, turned):
            raise ValueError(not_equivariant(scheme, f"{type(scheme).__name__}.{method}"))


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
    leaks = np.log2(1 + sinrs[:, irs:])
    return {
        "feasible_share": float(design.feasible.mean()),
        "power_db": to_db(sent.power.mean()),
        "least_ir_snr_db": to_db(sinrs[:, :irs].min()),
        "most_leaked_bits": float(leaks.max()) if leaks.size else None,
    }
