"""A transmitter's account of what it has sent, and of what it is doing now."""

from collections import Counter
from dataclasses import dataclass, field

from .._state import SENDING, State, waiting_for
from ._guard import ApprovedPayload, Muted, out_of_reach


@dataclass
class Totals:
    """Of the whole run, or of one interval."""

    state: State = field(default_factory=lambda: waiting_for("reports"))
    """Of the last frame."""
    frames_by_kind: Counter[str] = field(default_factory=Counter)
    last_of_kind: dict[str, State] = field(default_factory=dict)
    waiting_frames: int = 0
    """Those with no plan."""
    backed_off_frames: int = 0
    sent: int = 0
    """In symbols, as is `muted` for each reason."""
    muted: Counter[str] = field(default_factory=Counter)
    energy: float = 0.0
    headroom_db: float | None = None
    shortfall_db: float = 0.0
    predicted_leak_bits: float | None = None
    """Of the last payload, until a frame is muted or waits for reports."""
    worst_predicted_leak_bits: float | None = None
    sent_artificial_noise: bool = False
    frames: int = 0

    @property
    def payload_frames(self) -> int:
        return self.frames_by_kind["sending"]

    @property
    def symbols(self) -> int:
        return self.sent + sum(dict(self.muted).values())

    @property
    def usual_state(self) -> State | None:
        """The last of the kind that most frames had. Between packets, "ready" gives way."""
        has_payloads = self.frames_by_kind["sending"] or self.frames_by_kind["muted"]
        kinds = (kind for kind, _ in self.frames_by_kind.most_common())
        usual = next((kind for kind in kinds if not (kind == "ready" and has_payloads)), None)
        return self.last_of_kind[usual] if usual else None

    def add_idle(self, state: State) -> None:
        self._add_frame(state)

    def add_waiting(self, state: State) -> None:
        self._add_frame(state)
        self.predicted_leak_bits = None
        self.waiting_frames += 1

    def add_muted(self, muted: Muted, symbols: int) -> None:
        self._add_frame(muted.state)
        self.predicted_leak_bits = None
        self.muted[muted.reason] += symbols
        if muted.headroom_db is not None:
            self._note_headroom(muted.headroom_db)

    def add_sent(self, approved: ApprovedPayload, symbols: int, leak_bits: float | None) -> None:
        state = SENDING
        if approved.headroom_db < 0:
            cause, advice = out_of_reach(approved.headroom_db)
            state = State("sending", f"backing off, as {cause}", advice)
            self.backed_off_frames += 1
        self._add_frame(state)
        self.sent_artificial_noise |= approved.has_artificial_noise
        self.sent += symbols
        self.energy += approved.power * symbols
        self._note_headroom(approved.headroom_db)
        if leak_bits is not None:
            self.predicted_leak_bits = leak_bits
            self.worst_predicted_leak_bits = max(self.worst_predicted_leak_bits or 0.0, leak_bits)

    def _add_frame(self, state: State) -> None:
        self.state = self.last_of_kind[state.kind] = state
        self.frames_by_kind[state.kind] += 1
        self.frames += 1

    def _note_headroom(self, headroom_db: float) -> None:
        self.headroom_db, self.shortfall_db = headroom_db, max(self.shortfall_db, -headroom_db)
