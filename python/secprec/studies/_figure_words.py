"""What a sweep's figure says: on its axes, in its legend, and of what it rests on."""

import math
import re
from collections.abc import Iterator

from ..detection import DRAW_SECRECY, secrecy_against
from ._metrics import LABELS, SCHEME_LABELS, SETTING_LABELS, SYMBOLS
from ._own_scores import BEATS_OURS
from ._saved_table import VALUE_IS_BOUND, SavedPoint, SavedSweep

NOTE = "note"
"""The key among a user's labels for the text that takes the place of `sizes`."""

_EVES = {"": "a listed Eve", "unlisted_": "an unlisted Eve", "colluding_": "colluding Eves"}
_SIZES = {"antennas": "antenna", "irs": "IR", "eves": "listed Eve", "unlisted_eves": "unlisted Eve"}
_MODEL = (
    *("k_factor_db", "ir_angle_deg", "eve_angle_deg", "transmit_correlation"),
    *("unlisted_correlation", "path_loss_db", "true_ir_error", "true_eve_error"),
    *("ir_error_variance", "eve_error_variance"),
)
_UNSET = (None, "", "0.0")


def metric_label(sweep: SavedSweep, metric: str) -> str:
    """A figure of secrecy says against whom it is, and with what signalling and target."""
    label = LABELS.get(metric, metric)
    detector = re.fullmatch(r"(unlisted_|colluding_|)(\w+)_ser", metric)
    if (
        detector
        and metric not in LABELS
        and detector[2] in sweep.points[0].cells.get("detectors", "").split()
    ):
        label = f"SER of {_EVES[detector[1]]} ({detector[2]})"
    for kind, column in {"a listed": "eves", "an unlisted": "unlisted_eves"}.items():
        # One of them may learn far more than that.
        if kind in label and any(point.number(column) > 1 for point in sweep.points):
            label = f"Mean {label if label.startswith('SER') else label[0].lower() + label[1:]}"
    targets = {point.number("target_secrecy_bits") for point in sweep.points}
    label = sweep.options.labels.get(metric, label)
    if metric == "secrecy_outage" and len(targets) == 1 and metric not in sweep.options.labels:
        label += f", $R_s$ = {targets.pop():g} bit"
    colluding = {each.cells.get("colluding", "").lower() == "true" for each in sweep.points}
    if whom := {secrecy_against(metric, each) for each in colluding} - {None}:
        label += "\nagainst " + ", or ".join(sorted(map(str, whom)))
    signallings = {point.cells.get("signalling") for point in sweep.points}
    if metric in DRAW_SECRECY and signallings == {"gaussian"}:
        label += ",\nwith Gaussian signalling"
    return label


def across_label(sweep: SavedSweep) -> str:
    if sweep.options.against:
        return metric_label(sweep, sweep.options.against)
    labels = {**SETTING_LABELS, **sweep.options.labels}
    varied = dict.fromkeys(point.varied for point in sweep.points)
    return ", or ".join(labels.get(name, name) for name in varied)


def name_in_words(sweep: SavedSweep, name: str) -> str:
    """A curve's or a panel's, with its schemes and settings as a paper would write them."""
    own = dict(sweep.options.labels)
    labels = SETTING_LABELS | SYMBOLS | own

    def in_words(part: str) -> str:
        setting, _, value = part.partition(" = ")
        if part in own or not value or setting not in labels:
            return (SCHEME_LABELS | own).get(part, re.sub(r"^\S+\.py:(?=\w+$)", "", part))
        words, _, unit = labels[setting].removesuffix(")").partition(" (")
        if not (unit and labels[setting].endswith(")")):
            words, unit = labels[setting], ""
        return f"{words} = {value.removesuffix('.0')} {unit}".strip()

    return own.get(name, ", ".join(map(in_words, name.split(", "))))


def remarks(points: list[SavedPoint], plotted: list[str]) -> Iterator[str]:
    """Under a curve's name in the legend."""
    shown = (each for each in points if not each.is_on_rig or each.number("sent_frames"))
    if share := max((each.left_out_share for each in shown), default=0.0):
        left_out = "muted" if points[0].is_on_rig else "infeasible"
        yield f"hollow: up to {max(share, 0.001):.1%} {left_out}"
    readings = [point[metric] for point in points for metric in plotted]
    if any(each.bound == VALUE_IS_BOUND for each in readings):
        yield "its bits are upper bounds"
    if any(math.isnan(each.value) and math.isnan(each.high) for each in readings):
        yield "not measured where left out"
    if any(each.note.startswith(BEATS_OURS) for point in points for each in point.metrics.values()):
        yield "in doubt: a detector beats the informed Eve"


def sizes(sweep: SavedSweep) -> str:
    """Its antennas and Eves."""

    def counted(column: str, noun: str) -> str:
        counts = sorted({each.number(column) for each in sweep.points if each.cells.get(column)})
        if (
            not counts
            or counts == [0]
            or (counts == [1] and column in ("irs", "unlisted_antennas"))
        ):
            return ""
        between = " or " if len(counts) == 2 else " to "
        ends = between.join(f"{each:g}" for each in sorted({counts[0], counts[-1]}))
        return f"{ends} {noun}{'s' * (counts != [1])}"

    parts = {column: counted(column, noun) for column, noun in _SIZES.items()}
    if parts["unlisted_eves"] and (antennas := counted("unlisted_antennas", "antenna")):
        parts["unlisted_eves"] += f" with {antennas}"
    if not (parts["eves"] or parts["unlisted_eves"]):
        parts["eves"] = "no Eve"
    return sweep.options.labels.get(NOTE, ", ".join(filter(None, parts.values())))


def channel_model(sweep: SavedSweep) -> str:
    """For a caption. What the sweep varies is left to its axis and its legend."""

    def only(column: str) -> str | None:
        values = {each.cells.get(column, "") for each in sweep.points}
        return values.pop() if len(values) == 1 else None

    if sweep.points[0].is_on_rig:
        return ""
    source = only("channels")
    fading = {"": "Rayleigh fading"}.get(str(only("k_factor_db")), "Rician fading")
    settings = (f"{name} = {only(name)}" for name in _MODEL if only(name) not in _UNSET)
    return ", ".join([f"Channels from {source}" if source else fading, *settings])


def basis(sweep: SavedSweep) -> str:
    """What the points and their intervals rest on."""
    first, plotted = sweep.points[0], sweep.options.plot
    if first.is_on_rig:
        return sweep.options.origin or "On a rig, with 95% intervals"
    whole = [metric for metric in plotted if metric in DRAW_SECRECY]
    over = ", over the feasible ones" * (len(whole) < len(plotted))
    rule = "\nIn an ergodic rate or an outage, the infeasible ones have no secrecy" * bool(
        whole and over
    )
    return f"{first.number('draws'):,.0f} channels a point{over}, with 95% intervals{rule}"
