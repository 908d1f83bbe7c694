"""The interface that every scheme implements, ours and a user's alike."""

import dataclasses
import inspect
from functools import cached_property
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.grid import on_grid
from .._support.options import explained
from .._support.scales import check_noise_powers
from ..regions import Wedge
from ._answers import as_design
from ._arrays import as_batch, flat, numeric
from ._choices import Choices, phasors_of, steps_of
from ._design import Design, Transmission, reshaped
from ._options import SchemeOptions, budget_of, options_in
from ._own_methods import BEAM_METHODS, SYMBOL_METHODS, CheckHistory, OwnMethodSolver
from ._secret_noise import SecretNoise
from ._solver import Size, Solver
from ._symbols import exact_symbols


@dataclasses.dataclass
class _Prepared:
    """All that a scheme keeps besides its options. It stays behind when the scheme is copied."""

    solvers: dict[tuple[Size, bool], Solver[Any]] = dataclasses.field(default_factory=dict)
    history: CheckHistory = dataclasses.field(default_factory=CheckHistory)
    is_noise_checked: bool = False


@explained()
@dataclasses.dataclass(frozen=True, kw_only=True)
class Scheme(SchemeOptions):
    """A rule that turns channels, and perhaps symbols, into what N antennas send.

    A receiver with the channel h hears y = hᵀx + n, with no conjugate. There are U intended
    receivers (IRs), and K listed eavesdroppers (Eves), whose channels are known. A scheme never
    changes, so threads may share it.

    For a scheme of your own, write a frozen dataclass with `solve` or `solve_symbols`:

        @dataclass(frozen=True, kw_only=True)
        class Matched(secprec.Scheme):
            power: float = 10.0

            def solve(self, h_ir, h_eves):
                return self.power**0.5 * h_ir.conj() / np.linalg.norm(h_ir)

    Its fields are options, beside those below. If one is `max_leak_bits`, the radio link holds the
    scheme to it. A method with a last parameter `rng`, a `numpy.random.Generator`, makes the scheme
    random, and is asked afresh for each symbol. `solve_batch` and `solve_symbols_batch` are quicker
    forms, `check_scheme` looks for mistakes, and docs/own-scheme.md has the rest. A `RegionScheme`
    needs no solver of its own.
    """

    def __init_subclass__(cls) -> None:
        """A class that solves in its own way inherits neither the other methods nor the claims."""
        mixins = [*takewhile(lambda each: not issubclass(each, Scheme), cls.__bases__)]

        def is_new(name: str) -> bool:
            return name in vars(cls) or any(hasattr(each, name) for each in mixins)

        if not (methods := [*filter(is_new, BEAM_METHODS + SYMBOL_METHODS)]):
            if is_new("_our_solver"):
                cls._beam_method = cls._symbol_method = ""
            return
        methods = [name for name in methods if not name.startswith("_")] or methods
        cls._beam_method, cls._symbol_method = (
            next((name for name in names if name in methods), "")
            for names in (BEAM_METHODS, SYMBOL_METHODS)
        )
        cls._methods_with_rng = frozenset(
            name for name in methods if "rng" in inspect.signature(getattr(cls, name)).parameters
        )
        cautious = {"checks_own_answers": False, "caps_each_symbol": False}
        if "_design" not in methods:
            cautious |= {"is_slow": True, "sends_noise": True}
        for name in (name for name in cautious if not is_new(name)):
            setattr(cls, name, cautious[name])

    def __post_init__(self) -> None:
        if not (self._has_own_methods or self._has_our_solver):
            raise TypeError(
                f"{type(self).__name__} needs a method solve(self, h_ir, h_eves), or "
                "solve_symbols(self, h_irs, h_eves, symbols). For a method regions(self, irs, "
                "eves), subclass RegionScheme"
            )
        super().__post_init__()

    def solve(self, h_ir: np.ndarray, h_eves: np.ndarray) -> Any:
        """Write this for a beamformer, which sends x = w·s + F·z to one IR with PSK.

        `h_ir` is (N,) and `h_eves` (K, N), where K may be 0. Return the weights w of shape (N,), or
        a pair of w and the artificial noise's beams F of shape (N, D), or None if there is no
        solution. z is fresh CN(0, 1) noise. `h_ir @ w` must have a phase of about 0.
        """
        irs, eves, _ = as_batch(h_ir, h_eves)
        design = self._read("solve_batch", self.solve_batch(irs[:, 0], eves), irs)
        if not design.feasible:
            return None
        return (design.weights, design.noise) if design.noise.size else design.weights

    def solve_symbols(self, h_irs: np.ndarray, h_eves: np.ndarray, symbols: np.ndarray) -> Any:
        """Write this for a symbol-level precoder, which serves any number of IRs, and QAM too.

        `h_irs` is (U, N), `h_eves` (K, N) and `symbols` (U,). PSK symbols have modulus 1, QAM's a
        mean power of 1, and an IR whose symbol is 0 is to get nothing. Return the antennas' samples
        x of shape (N,), or a pair of x and noise beams as for `solve`, or None if there is no
        solution.
        """
        wanted = numeric("symbols", symbols).astype(complex)[None]
        irs, eves, _ = as_batch(h_irs, h_eves, symbols=wanted.shape)
        design = self._read("solve_symbols_batch", self.solve_symbols_batch(irs, eves, wanted), irs)
        return design.weights if design.feasible else None

    def solve_batch(self, h_ir: np.ndarray, h_eves: np.ndarray) -> Any:
        """`solve` for B channels at once, of shapes (B, N) and (B, K, N).

        Return weights of shape (B, N), with a row of zeros where there is no solution, or a pair of
        those and (B, N, D) noise beams, or a `Design`.
        """
        if not self._has_our_solver:
            return self.design(h_ir, h_eves)
        return self._checked_solver(h_ir[:, None], h_eves, ours=True).beams(h_ir[:, None], h_eves)

    def solve_symbols_batch(
        self, h_irs: np.ndarray, h_eves: np.ndarray, symbols: np.ndarray
    ) -> Any:
        """`solve_symbols` for B problems at once, of shapes (B, U, N), (B, K, N) and (B, U).

        Return samples of shape (B, N), with a row of zeros where there is no solution, or a pair of
        those and (B, N, D) noise beams, or a `Design` whose weights they are.
        """
        return self._checked_solver(h_irs, h_eves, ours=True).samples(h_irs, h_eves, symbols)

    def design(self, h_ir: ArrayLike, h_eves: ArrayLike | None = None) -> Design:
        """The `Design` for one IR with PSK, and channels of (..., N) and (..., K, N).

        A receiver hears hᵀx, with no conjugate. Leading axes broadcast against each other.
        """
        if not self.has_beam():
            cause = "with QAM" if self.modulation == "qam" else "without phase equivariance"
            cause = "for a random scheme" if self.is_random else cause
            raise ValueError(f"{cause} no one design serves every symbol: use transmit")
        irs, eves, shape = as_batch(h_ir, h_eves)
        design = self._checked_solver(irs, eves).beams(irs, eves)
        return design if len(shape) == 1 else reshaped(design, shape)

    def transmit(
        self,
        h_irs: ArrayLike,
        h_eves: ArrayLike | None,
        symbols: ArrayLike,
        *,
        noise: SecretNoise | None = None,
    ) -> Transmission:
        """The `Transmission` for channels of (..., U, N) and (..., K, N), and symbols (..., U).

        Leading axes broadcast. A PSK symbol counts by its phase, and a QAM symbol must be on the
        grid of unit mean power. An IR whose symbol is zero gets a null. `noise` is the source of
        any artificial noise and of a random scheme's choices; by default a fresh, secret one.
        """
        given = numeric("symbols", symbols)
        irs, eves, shape = as_batch(h_irs, h_eves, symbols=given.shape)
        solver = self._checked_solver(irs, eves)
        wanted = np.ascontiguousarray(flat(given, np.complex128, shape, 1))
        choices: Choices = noise
        eve_symbols = None
        if self._has_random_regions:
            choices = steps_of(self, noise, *eves.shape[:2])
            eve_symbols = wanted[:, :1] * phasors_of(self.order, choices)
        design = solver.samples(irs, eves, wanted, choices)
        return Transmission.of(design, wanted, shape, noise, eve_symbols)

    def margins(
        self, design: Design | Transmission, h_ir: ArrayLike, h_eves: ArrayLike | None = None
    ) -> np.ndarray:
        """(..., U+K): how far inside its constraint each receiver is on these channels.

        `h_ir` is as for the `design` or `transmit` that gave the first argument. The IRs come
        first, and the unit is the amplitude of each receiver's thermal noise. Below 0 the
        constraint is broken. A receiver on which the scheme puts none has infinity. For a
        scheme with its own `solve`, the constraints are `ir_snr_db` and any `max_leak_bits`.
        Under `power_budget_db`, an IR's threshold counts as 0. `Linear` constrains only means,
        so it gives NaN for several IRs or QAM.
        """
        if isinstance(design, Transmission):
            sent, symbols = design.data, exact_symbols(design.symbols, self.order, self.modulation)
            irs, eves, shape = as_batch(h_ir, h_eves, symbols=symbols.shape[-1:])
        else:
            sent, symbols = design.weights, np.ones(1)
            irs, eves, shape = as_batch(h_ir, h_eves)
        self._checked_solver(irs, eves)
        channels = np.concatenate([irs, eves], axis=1)
        channels = channels.reshape(*shape, *channels.shape[1:])
        channels = channels / np.sqrt(self._noise_powers(irs.shape[1], eves.shape[1]))[:, None]
        with np.errstate(invalid="ignore"):
            points = (channels @ sent[..., None])[..., 0]
            if isinstance(design, Transmission) and design.eve_symbols is not None:
                turns = np.angle(design.symbols[..., :1] * design.eve_symbols.conj())
                points[..., irs.shape[1] :] *= np.exp(1j * turns)
            jamming = design._beams.jamming(channels)
            return self._margins(points, jamming, symbols)

    def check_size(self, *, antennas: int, eves: int, irs: int = 1) -> None:
        """Raises ValueError unless the scheme can serve so many antennas, listed Eves and IRs."""
        self._solver_for(Size(checks.antennas(antennas), checks.irs(irs), checks.eves(eves)))

    def _our_solver(self, size: Size) -> Solver[Any]:
        """Each of our schemes has its own. A user's methods get an `OwnMethodSolver` instead."""
        raise TypeError(f"{type(self).__name__} has only the methods that its class has written")

    @property
    def _has_our_solver(self) -> bool:
        return type(self)._our_solver is not Scheme._our_solver

    @cached_property
    def _prepared_solvers(self) -> _Prepared:
        return _Prepared()

    def _solver_for(self, size: Size, *, ours: bool = False) -> Solver[Any]:
        """It is prepared on first use. `ours` is for `super()` in a subclass's own method."""
        calls_own = self._has_own_methods and not (ours and self._has_our_solver)
        prepared = self._prepared_solvers
        if (solver := prepared.solvers.get((size, calls_own))) is None:
            antennas, irs, eves = size
            self._check_size(checks.antennas(antennas), checks.irs(irs), checks.eves(eves))
            solver = prepared.solvers[size, calls_own] = (
                OwnMethodSolver(self, size, prepared.history)
                if calls_own
                else self._our_solver(size)
            )
        return solver

    def _checked_solver(self, irs: np.ndarray, eves: np.ndarray, ours: bool = False) -> Solver[Any]:
        """For a user's call, which outside a run has had no warning of its noise powers."""
        size, prepared = Size.of(irs, eves), self._prepared_solvers
        if (size, self._has_own_methods) not in prepared.solvers:
            self.check_size(**size._asdict())
        if size.eves and not prepared.is_noise_checked:
            prepared.is_noise_checked = check_noise_powers(self.ir_noise, self.eve_noise)
        return self._solver_for(size, ours=ours)

    def _with(self, **options: Any) -> "Scheme":
        """With no options, a copy that has seen nothing."""
        changed = dataclasses.replace(self, **options)
        if options:
            # Or each of the link's designs would pay again for the first checks.
            changed._prepared_solvers.history = self._prepared_solvers.history
        return changed

    def _design(self, irs: np.ndarray, eves: np.ndarray) -> Design:
        """This and `_transmit` are for `super()` in a scheme that was written for release 0.2.0."""
        return self.solve_batch(irs[:, 0], eves)

    def _transmit(self, irs: np.ndarray, eves: np.ndarray, symbols: np.ndarray) -> Design:
        if self.has_beam(irs.shape[1]):
            return solve_samples(self, irs, eves, symbols)
        return self.solve_symbols_batch(irs, eves, symbols)

    def _read(self, method: str, answer: Any, irs: np.ndarray) -> Design:
        """The one design in a batch of one."""
        name, shape = f"{type(self).__name__}.{method}", (1, irs.shape[2])
        return as_design(name, answer, shape)[0]

    def _scales(self, irs: np.ndarray, eves: np.ndarray) -> np.ndarray:
        """(B, U): what a QAM symbol of size 1 is meant to arrive as."""
        return np.broadcast_to(self._ir_amplitudes(irs.shape[1]), irs.shape[:2])

    def _margins(self, points: np.ndarray, jamming: np.ndarray, symbols: np.ndarray) -> np.ndarray:
        """From (..., U+K) points and jamming over unit noise."""
        irs = symbols.shape[-1]
        own, thresholds = points[..., :irs], self._ir_thresholds(irs)
        if self.modulation == "psk":
            # A budget promises no SNR, so the margin is then to the edge of the symbol's sector.
            apex = thresholds * (budget_of(self) is None)
            depths = Wedge(0).depth(own * symbols.conj() - apex, order=self.order)
        else:
            senses, misses = on_grid(symbols, self.order)[1], own - thresholds * symbols
            parts = np.stack([misses.real, misses.imag], axis=-1)
            depths = np.where(senses == 0, -np.abs(parts), senses * parts).min(axis=-1)
        margins = np.full(points.shape, np.inf)
        margins[..., :irs] = np.where(symbols == 0, -np.abs(own), depths)
        limits = np.sqrt(self._eve_snrs(points.shape[-1] - irs))
        amplitudes = np.abs(points[..., irs:]) / np.sqrt(1 + jamming[..., irs:])
        margins[..., irs:] = np.where(np.isinf(limits), np.inf, limits - amplitudes)
        return margins

    def _check_size(self, antennas: int, irs: int, eves: int) -> None:
        if self._beam_method and not self._symbol_method and (irs > 1 or self.modulation == "qam"):
            asked = f"{irs} IRs" if irs > 1 else "QAM"
            raise ValueError(
                f"{type(self).__name__} has one beam, which serves one IR with PSK. For {asked}, "
                "give it a method solve_symbols(self, h_irs, h_eves, symbols)"
            )
        for name in self._options_for_each("ir"):
            self._for_each_ir(name, irs)
        for name in self._options_for_each("eve"):
            self._for_each_eve(name, eves)

    def _check_one_ir(self, irs: int, reason: str) -> None:
        if irs > 1:
            raise ValueError(
                f"{type(self).__name__} serves one IR, not {irs}, as {reason}. Use Constructive, "
                "ZeroForcing or Linear"
            )

    def __reduce__(self) -> tuple[Any, ...]:
        """Only the options travel to other processes, not what was cached from them."""
        return _made_again, (type(self), options_in(self))


def _made_again(kind: type[Scheme], options: dict[str, Any]) -> Scheme:
    return kind(**options)


def solve_beams(
    scheme: Scheme, h_irs: np.ndarray, h_eves: np.ndarray, choices: Choices = None
) -> Design:
    return scheme._solver_for(Size.of(h_irs, h_eves)).beams(h_irs, h_eves, choices)


def solve_samples(
    scheme: Scheme,
    h_irs: np.ndarray,
    h_eves: np.ndarray,
    symbols: np.ndarray,
    choices: Choices = None,
) -> Design:
    return scheme._solver_for(Size.of(h_irs, h_eves)).samples(h_irs, h_eves, symbols, choices)


def require_scheme(scheme: Any) -> Scheme:
    if isinstance(scheme, type) and issubclass(scheme, Scheme):
        raise TypeError(f"scheme must be an object, not its class: write {scheme.__name__}()")
    if not isinstance(scheme, Scheme):
        raise TypeError(f"scheme must be a scheme, such as secprec.MaxRatio(), not {scheme!r}")
    return scheme


def require_size(scheme: Any, antennas: int, eves: int, irs: int = 1) -> Scheme:
    require_scheme(scheme).check_size(antennas=antennas, eves=eves, irs=irs)
    return scheme


def warn_of_noise(scheme: Scheme, eves: int) -> None:
    """Each run and each block asks once, in place of each of its designs."""
    if eves:
        check_noise_powers(scheme.ir_noise, scheme.eve_noise)
        scheme._prepared_solvers.is_noise_checked = True
