"""Puts a CSV file's rows in order by their labels, and refuses labels that contradict it."""

import re
from dataclasses import dataclass

import numpy as np

from . import _names
from ._axis_warnings import warn_of_antennas_as_draws
from ._csv_block import Block
from ._csv_cells import COMPLEX
from ._names import ANTENNA, COUNTER, DRAW, EVE, IR, RECEIVER
from ._reading import LabelColumn, ReadOptions

_LOOKED_AT = 64


@dataclass(frozen=True)
class Key:
    """Each row's label, as a number in the order of first appearance."""

    codes: np.ndarray
    firsts: np.ndarray
    """The first row of each."""

    @property
    def count(self) -> int:
        return len(self.firsts)


def key_of(*columns: np.ndarray) -> Key:
    """Of the columns together."""
    if len(columns) > 1:
        left, right = key_of(*columns[:-1]), key_of(columns[-1])
        return key_of(left.codes.astype(np.int64) * right.count + right.codes)
    distinct, firsts = np.unique(columns[0], return_index=True)
    order = np.argsort(firsts)
    ranks = np.argsort(order).astype(np.int32)
    return Key(ranks[np.searchsorted(distinct, columns[0])], firsts[order])


class Labels:
    def __init__(self, block: Block) -> None:
        self._block = block
        self.roles = {
            column: role
            for column in sorted(block.numeric + block.textual)
            if (role := self._role(column))
        }
        self.receivers, self.antennas, self.draws = (
            [
                column
                for column, own in self.roles.items()
                if own == role and (np.ptp(block.column(column)) or block.name(column) == DRAW)
            ]
            for role in (RECEIVER, ANTENNA, DRAW)
        )
        """The columns of each role, but for those that never change."""
        if self.antennas and not self.receivers:
            self.receivers = [column for column, role in self.roles.items() if role == RECEIVER]

    def arrange(self, values: np.ndarray, reading: ReadOptions) -> tuple[np.ndarray, str] | None:
        """(draws, receivers, antennas) and how, or None if the labels leave the order as it is."""
        total = len(values)
        draws = self._key(self.draws) if self.draws else None
        receivers = self._key(self.receivers) if self.receivers else None
        several = draws.count > 1 if draws else reading.rows not in (None, total, reading.picked)
        if receivers and receivers.count == total and several and not self.antennas:
            receivers = None  # They only count the rows.
        if self.antennas:
            self._check_long_format(values)
        elif reading.antennas not in (None, values.shape[1]):
            if receivers:
                raise ValueError(
                    f"its labels give each row to one receiver, whose {values.shape[1]} antennas "
                    f"are not the {reading.antennas} asked for"
                )
            return None
        if receivers:
            return self._by_receiver(values, receivers, reading)
        if draws is None or (draws.count == total and (reading.rows or reading.antennas)):
            return None
        if draws.count == total > 1 and reading.has_positions:
            if any(re.search("position|location", self._block.name(n).lower()) for n in self.draws):
                return None
            raise ValueError(
                f"{self._listed(self.draws)} makes each row a draw. If each row is a position, "
                "head its labels position or rx"
            )
        if draws.count == total > 1:
            raise ValueError("it holds several draws, so give its eves or its antennas")
        sizes = np.bincount(draws.codes)
        if sizes.min() != sizes.max():
            raise ValueError(f"its draws have from {sizes.min()} to {sizes.max()} rows each")
        self._check_rows(int(sizes[0]), self.draws, reading)
        arranged = values[np.argsort(draws.codes, kind="stable")]
        how = f"draws by {self._listed(self.draws)}, each with the IR's row first"
        return arranged.reshape(draws.count, -1, values.shape[1]), how

    def of_positions(self, reading: ReadOptions) -> tuple[LabelColumn, ...]:
        """For a map: what may tell the channels apart, in the order that `arrange` gives them."""
        block = self._block
        counters = [column for column, role in self.roles.items() if role == COUNTER]
        found = []
        if columns := next(
            (each for each in (self.receivers, self.draws) if each and self._key(each).count > 1),
            [],
        ):
            key = self._key(columns)
            name, texts = block.name(columns[0]), self._texts(columns, key)
            if self.antennas and columns is self.receivers:
                order = self._receiver_order(texts, reading)
                return (LabelColumn(name, [texts[each] for each in order], key.firsts[order]),)
            found.append(LabelColumn(name, texts))
            if key.count < len(block.rows):
                return tuple(found)
        others = [each for each in block.textual + counters + self.draws if each not in columns]
        for column in sorted(
            dict.fromkeys(others), key=lambda each: self._key([each]).count < len(block.rows)
        ):
            # pandas' index has no name, and may be any old order.
            if not found or block.name(column) or column in block.textual:
                found.append(LabelColumn(block.name(column), block.texts(column)))
        return tuple(found)

    def check_rows_are_antennas(self) -> None:
        """Of one draw, as the axes have it."""
        if self.receivers:
            raise ValueError("its rows are labelled with their receivers; leave the axes out")
        repeated = self.antennas and self._key(self.antennas).count < len(self._block.rows)
        if repeated or any(self._key([each]).count > 1 for each in self.draws):
            raise ValueError(
                "with a row for each antenna it can hold only one draw, and its labels show "
                "several; melt it to long format, with columns draw, receiver, antenna and a value"
            )

    def check_stacked(self, rows: int) -> None:
        """For when each `rows` rows are taken as a draw, and no label arranged them."""
        counters = [column for column, role in self.roles.items() if role == COUNTER]
        steps = np.arange(len(self._block.rows))
        for column in self._block.textual + counters:
            key = self._key([column])
            misplaced = False
            if column not in counters:
                whose = np.array([_names.whose(text) or "" for text in self._texts([column], key)])
                misplaced = bool(np.any(whose[key.codes] == np.where(steps % rows, IR, EVE)))
            run, repeats = len(steps) // key.count, 1 < key.count < len(steps) > rows
            # Runs may be draws, or whole sets of them unless there is one for each receiver.
            in_draws = run == rows or (run % rows == 0 and key.count != rows)
            grouped = repeats and np.array_equal(key.codes, steps // run) and not in_draws
            cycling = repeats and np.array_equal(key.codes, steps % key.count)
            if misplaced or grouped or (cycling and key.count != rows):
                raise ValueError(
                    f"the labels in column {column + 1} do not fit draws of {rows} rows with the "
                    "IR first; name that column draw or receiver in a header"
                )

    def _role(self, column: int) -> str | None:
        block, name = self._block, self._block.name(column)
        role = (
            DRAW if name == "t" and column < 3 else _names.role_of(name) if block.header else None
        )
        if column in block.textual:
            labels = block.column(column)
            some = np.r_[labels[:_LOOKED_AT], labels[:: max(1, len(labels) // _LOOKED_AT)]]
            texts = [block.grid.texts[int(each)] for each in some]
            if role in (None, COUNTER) and {EVE, IR} & set(map(_names.whose, texts)):
                return RECEIVER
            return role if role in (RECEIVER, ANTENNA, DRAW) else None
        if role is None or role == _names.PARTS or np.any(block.kinds[:, column] & COMPLEX):
            return None
        labels = block.column(column)
        if role == COUNTER and any(other < column for other in block.numeric) and not name:
            return None
        whole = np.isfinite(labels).all() and (role == DRAW or not np.any(labels % 1))
        return role if whole and len(block.numeric) > 1 else None

    def _key(self, columns: list[int]) -> Key:
        return key_of(*map(self._block.column, columns))

    def _texts(self, columns: list[int], key: Key) -> list[str]:
        """Each label, as it is written."""
        parts = [self._block.texts(column, key.firsts) for column in columns]
        return list(map("/".join, zip(*parts, strict=True)))

    def _listed(self, columns: list[int]) -> str:
        return " and ".join(f"column {self._block.name(each) or each + 1}" for each in columns)

    def _check_long_format(self, values: np.ndarray) -> None:
        names = [self._block.name(column) for column in self.antennas]
        if values.shape[1] > 1:
            raise ValueError(
                f"{self._listed(self.antennas)} gives each row to one antenna, but a row has "
                f"{values.shape[1]} values. Long format has one. If the columns of one draw are "
                "receivers, give --receiver-axis 1 --antenna-axis 0"
            )
        if not self.receivers:
            raise ValueError("it is in long format, but no column named receiver tells them apart")
        if len(names) > 1 and any(re.match("ant|elem|chain|port", name.lower()) for name in names):
            raise ValueError(
                f"it is in long format with {' and '.join(names)}; name an antenna's column "
                "tx_antenna or rx_antenna, to say whose it is"
            )

    def _check_rows(self, rows: int, columns: list[int], reading: ReadOptions) -> None:
        if reading.rows not in (None, rows, reading.picked):
            raise ValueError(
                f"{self._listed(columns)} says {rows} receivers a draw, so "
                f"{rows - reading.irs} Eves, not as asked; leave --eves out, or pick some with "
                "--receivers"
            )

    def _by_receiver(
        self, values: np.ndarray, receivers: Key, reading: ReadOptions
    ) -> tuple[np.ndarray, str]:
        self._check_rows(receivers.count, self.receivers, reading)
        labels = self._texts(self.receivers, receivers)
        order = self._receiver_order(labels, reading)
        slots = np.argsort(order).astype(np.int32)[receivers.codes]
        count, how = receivers.count, ""
        if self.antennas:
            antennas = self._key(self.antennas)
            names = self._texts(self.antennas, antennas)
            ranks = np.argsort(
                sorted(range(len(names)), key=lambda each: _label_order(names[each]))
            )
            slots = slots.astype(np.int64) * antennas.count + ranks[antennas.codes]
            count, how = count * antennas.count, f", antennas by {self._listed(self.antennas)}"
        steady = [
            each for each in self.draws if not re.match("t$|time", self._block.name(each).lower())
        ]
        try:
            columns, draws = self.draws, self._draws(self.draws, slots, count, values, reading)
        except ValueError:
            # Each receiver may have a time stamp of its own.
            if not steady or steady == self.draws:
                raise
            columns, draws = steady, self._draws(steady, slots, count, values, reading)
        arranged = np.empty_like(values)
        arranged[draws.astype(np.int64) * count + slots] = values
        shown = ", ".join(labels[each] for each in order[:8]) + ", …" * (len(order) > 8)
        how = f"receivers by {self._listed(self.receivers)} in the order {shown}{how}"
        how += f", draws by {self._listed(columns)}" if columns else ""
        return arranged.reshape(len(values) // count, receivers.count, -1), how

    def _draws(
        self,
        columns: list[int],
        slots: np.ndarray,
        count: int,
        values: np.ndarray,
        reading: ReadOptions,
    ) -> np.ndarray:
        """Each row's draw. Every draw has each of the `count` slots once."""
        total = len(slots)
        key = self._key(columns) if columns else None
        if key is not None and key.count == total:
            key = None
        if key is not None and key.count * count >= total:
            self._check_complete(key, slots, count)
            return key.codes
        # No label tells all the draws apart, so the order of the rows must.
        if total % count == 0:
            steps = np.arange(total)
            in_turn = np.all(np.sort(slots.reshape(-1, count), axis=1) == np.arange(count))
            if in_turn and (key is None or not np.ptp(key.codes.reshape(-1, count), axis=1).any()):
                if key is not None:
                    what = f"each repeat of a receiver within one value of {self._listed(columns)}"
                    warn_of_antennas_as_draws(what, reading, ". Otherwise, label every draw")
                return steps // count
            run = total // count
            grouped = key is None and np.array_equal(key_of(slots).codes, steps // run)
            if grouped and not self.antennas and (values.shape[1] > 1 or reading.antennas):
                return steps % run
        raise ValueError(
            f"{self._listed(self.receivers + self.antennas + columns)} do not tell its rows apart, "
            "or some are missing or misspelt. Case does not tell labels apart. In long format, "
            "name every index column draw, subcarrier, receiver or antenna"
        )

    def _check_complete(self, draws: Key, slots: np.ndarray, count: int) -> None:
        places = draws.codes.astype(np.int64) * count + slots
        if draws.count * count == len(slots) and np.bincount(places).max() == 1:
            return
        repeats = np.setdiff1d(np.arange(len(slots)), key_of(places).firsts)
        if len(repeats):
            row, problem = repeats[0], "has the labels of an earlier one"
        else:
            row, problem = draws.firsts[np.bincount(draws.codes).argmin()], "starts a short draw"
        raise ValueError(
            f"line {self._block.rows[row] + 1} {problem}, but every draw needs each label once; "
            "write NaN for what was not measured"
        )

    def _receiver_order(self, labels: list[str], reading: ReadOptions) -> list[int]:
        """The IR, then the Eves."""
        order = list(range(len(labels)))
        if reading.picked and not self.antennas:
            return order  # The user's rows are counted as they stand.
        whose = [_names.whose(label) for label in labels]
        by_name = sorted(order, key=lambda each: _label_order(labels[each]))
        alike = _names.are_alike(labels)
        if any(whose) and not (reading.has_positions and set(whose) == {EVE}):
            order = ir_first(by_name if self.antennas else order, whose, reading.irs)
            certain = reading.irs in (whose.count(IR), len(order) - whose.count(EVE))
        else:
            numbers = [re.sub(r"^\D+", "", labels[each]) for each in by_name]
            counted = any(numbers == [str(start + each) for each in order] for start in (0, 1))
            certain = alike and by_name == order
            order = by_name if alike and (counted or self.antennas) else order
        if not (certain or reading.has_positions):
            reading.warnings.append(
                f"its labels do not say which receiver is the IR, and {labels[order[0]]} is taken; "
                "label the IR's rows IR to be sure"
            )
        return order


def ir_first(order: list[int], whose: list[str | None], irs: int) -> list[int]:
    """So many who are named so, or else the first who are no Eves. The rest keep their order."""
    first = sorted(order, key=lambda each: [IR, None, EVE].index(whose[each]))[:irs]
    if whose[first[0]] == EVE:
        raise ValueError("all its receivers are labelled as Eves; --receivers picks the IR")
    if whose[first[-1]] == EVE:
        raise ValueError(f"it has fewer than {irs} receivers that are not labelled as Eves")
    return [*first, *(each for each in order if each not in first)]


def _label_order(label: str) -> tuple[float, list[tuple[int, str]]]:
    try:
        return float(label), []
    except ValueError:
        return 0.0, _names.natural(label)
